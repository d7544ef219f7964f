"""The prices that a price list, a promotion or a test has settled. A plan only stocks for them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from priceplace.books.books import DAY
from priceplace.books.price_list import decided, discounts_on, prices_on
from priceplace.demand.history.panel import Timeline
from priceplace.sales.dataset import Dataset
from priceplace.sales.units import price_decimals

BY_TEST, BY_LIST, BY_PROMOTION = "price_test", "price_list", "promotion"


@dataclass(frozen=True)
class Decided:
    """`today` has, for each settled product, its `price` on the plan's first day, what it is
    `set_by`, `until` when that price holds, and whether it `is_by_zone`. `promotions` are
    those with a discount that is still to come."""

    today: pd.DataFrame
    promotions: pd.DataFrame
    dataset: Dataset
    current: pd.Series

    @classmethod
    def of(cls, dataset: Dataset, future: Timeline, current_prices: np.ndarray) -> "Decided":
        products, (first, last) = dataset.products.index, future.all_days[[0, -1]]
        current = pd.Series(current_prices, products)
        rows = decided(dataset.price_list, dataset.history_end + DAY).astype({"product": str})
        rows = rows[(rows.start <= last) & ~(rows.end < first) & rows["product"].isin(products)]
        names = pd.Index(rows["product"].unique())
        listed = pd.DataFrame(
            {
                "price": _daily_prices(dataset, current, names, future.all_days[:1])[:, 0],
                "set_by": BY_LIST,
                "until": rows[rows.start <= first].groupby("product").end.min().reindex(names),
                "is_by_zone": names.isin(rows["product"][rows.zone.notna()]),
            },
            names,
        )
        promotions = dataset.promotions[
            (dataset.promotions.discount > 0) & (dataset.promotions.end >= first)
        ]
        promotions = promotions[promotions["product"].isna() | promotions["product"].isin(products)]
        discounts = discounts_on(promotions, products, future.all_days)
        names = products[discounts.any(axis=1) & ~products.isin(names[listed.until.notna()])]
        if len(names):
            promoted = {
                "price": _daily_prices(dataset, current, names, future.all_days[:1])[:, 0],
                "set_by": BY_PROMOTION,
                "until": _last_days(promotions[promotions.start <= first], names),
                "is_by_zone": False,
            }
            listed = pd.concat([listed.drop(names, errors="ignore"), pd.DataFrame(promoted, names)])
        tests = dataset.price_tests.astype({"product": str})
        tests = tests[
            (tests.start <= first) & (tests.end >= first) & tests["product"].isin(products)
        ]
        tested = tests.groupby("product").agg(price=("price", "first"), until=("end", "first"))
        tested = tested.assign(set_by=BY_TEST, is_by_zone=False)
        return cls(
            pd.concat([listed.drop(tested.index, errors="ignore"), tested]),
            promotions,
            dataset,
            current,
        )

    def paths(self, periods: Timeline) -> dict[int, np.ndarray]:
        """By period, for the products whose price is settled or promoted, by their positions."""
        products, days = self.current.index, periods.all_days
        is_promoted = discounts_on(self.promotions, products, days).any(axis=1)
        set_by = self.today.set_by.reindex(products)
        names = products[(is_promoted | set_by.notna()) & (set_by != BY_TEST)]
        daily = _daily_prices(self.dataset, self.current, names, days)
        means = daily.reshape(len(names), len(periods), periods.days).mean(axis=2).round(6)
        return dict(zip(products.get_indexer(names).tolist(), means, strict=True))


def _last_days(running: pd.DataFrame, products: pd.Index) -> pd.Series:
    """By product, when the first of its promotions ends."""
    own = running.end.groupby(running["product"].astype(object)).min().reindex(products)
    return (
        pd.DataFrame({"own": own, "all": running.end[running["product"].isna()].min()})
        .astype("datetime64[s]")
        .min(axis=1)
    )


def _daily_prices(
    dataset: Dataset, current: pd.Series, names: pd.Index, days: pd.DatetimeIndex
) -> np.ndarray:
    """Product × day. The `current` price holds wherever the list says nothing, and a listed sale
    goes before a promotion."""
    if names.empty:
        return np.zeros((0, len(days)))
    so_far = pd.DataFrame({"start": pd.Timestamp(0), "price": current[names]}).reset_index(
        names="product"
    )
    rows = pd.concat([so_far, decided(dataset.price_list, dataset.history_end + DAY)])
    listed, discounts = (
        prices_on(rows, names, days, dataset.orders),
        discounts_on(dataset.promotions, names, days),
    )
    promoted = (listed.regular * (1 - discounts)).round(price_decimals(current.to_numpy()))
    return np.where(np.isnan(listed.dated) & (discounts > 0), promoted, listed.charged)
