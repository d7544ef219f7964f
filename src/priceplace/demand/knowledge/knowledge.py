"""What is known today, and may change without a new fit."""

from collections.abc import Iterable
from dataclasses import dataclass
from graphlib import TopologicalSorter

import numpy as np
import pandas as pd

from priceplace.books.books import DAY
from priceplace.books.price_list import decided
from priceplace.demand.prices.charged import LEAST_CUT, PriceHistory
from priceplace.sales.dataset import JUDGED, Dataset
from priceplace.sales.side_tables.launches import LINKS


@dataclass(frozen=True)
class Knowledge:
    """`products` has those of the history, and then the new ones.

    Its columns are JUDGED, `category`, `status`, today's `price`, whether it `is_part` of a set,
    the units `on_hand`, and as `supply` all those that it has or has coming. `adjustments` is as
    data.adjustments. The user has listed prices and discounts up to `prices_until`, and any other
    promotions up to `promotions_until`.
    """

    products: pd.DataFrame
    adjustments: pd.DataFrame
    prices_until: pd.Timestamp
    promotions_until: pd.Timestamp

    @classmethod
    def of(cls, dataset: Dataset, prices: PriceHistory) -> "Knowledge":
        listed = dataset.with_launches().products
        on_hand, coming = (
            lots.units.groupby(lots["product"].astype(str)).sum().reindex(listed.index).fillna(0)
            for lots in (dataset.on_hand, dataset.arrivals)
        )
        products = listed[["category", "status", *JUDGED]].assign(
            price=prices_today(listed, prices),
            is_part=listed.index.isin(dataset.kits.component),
            on_hand=on_hand,
            supply=np.fmax(on_hand, listed.stock) + coming,
        )
        promotions, today = dataset.promotions, dataset.history_end
        priced = decided(dataset.price_list, today + DAY), promotions[promotions.discount > 0]
        return cls(
            products, dataset.adjustments, _last_day(priced, today), _last_day([promotions], today)
        )


def _last_day(tables: Iterable[pd.DataFrame], earliest: pd.Timestamp) -> pd.Timestamp:
    return max([earliest, *(own.end.fillna(own.start).max() for own in tables if len(own))])


def linked_in_order(products: pd.DataFrame) -> list[str]:
    """Those that are like or replace another, each after any that it rests on."""
    links = products[list(LINKS)].dropna(how="all")
    graph = {name: sorted(row.dropna()) for name, row in links.iterrows()}
    return [name for name in TopologicalSorter(graph).static_order() if name in graph]


def prices_today(products: pd.DataFrame, prices: PriceHistory) -> np.ndarray:
    """Those of the history's products, and then the new ones'.

    Before a `sell_by`, a cut is no short sale. A new product with no price has that of the one it
    follows.
    """
    found, sold = products.current_price.copy(), products[: len(prices.current)]
    is_marked_down = sold.sell_by.notna() & sold.current_price.isna()
    is_marked_down &= np.log(prices.current / prices.lines.latest) >= LEAST_CUT
    found.iloc[: len(sold)] = np.where(is_marked_down, prices.lines.latest.round(2), prices.current)
    for name in linked_in_order(products):
        if np.isnan(found[name]):
            found[name] = found[products.loc[name, list(LINKS)].dropna().iloc[-1]]
    return found.to_numpy()
