"""The past prices that the books know, which take the place of those inferred from order lines."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from priceplace.books.price_list import in_order, prices_on
from priceplace.demand.history.panel import Timeline
from priceplace.demand.history.shelf import SAME, ShelfPrices
from priceplace.sales.dataset import Dataset
from priceplace.sales.layouts import INFERRED


@dataclass(frozen=True)
class ListedHistory:
    """`regular`, `dated` and `is_given` are as in ListedPrices, but by period.

    `paid_share` is by product: its lines' usual price over its listed one. It is 0.8 where most
    orders pay a trade price of 8 and the list has always said 10. Earlier lines are read on that
    scale, so that the day on which the list begins does not pass for a change of price.
    """

    regular: np.ndarray
    dated: np.ndarray
    is_given: np.ndarray
    paid_share: np.ndarray


def listed_history(dataset: Dataset, timeline: Timeline, lines: ShelfPrices) -> ListedHistory:
    products, rows, shape = dataset.products.index, dataset.price_list, lines.seen.shape
    rows = rows[rows.start <= timeline.all_days[-1]]
    if rows.empty or dataset.prices_held:
        unknown = np.broadcast_to(np.nan, shape)
        return ListedHistory(unknown, unknown, np.broadcast_to(False, shape), np.ones(shape[0]))
    listed = prices_on(rows, products, timeline.all_days, dataset.orders)

    def by_period(daily: np.ndarray) -> np.ndarray:
        return daily.reshape(*shape, timeline.days).mean(axis=2).round(8)

    regular, charged = by_period(listed.regular), by_period(listed.charged)
    dated = np.where(by_period(~np.isnan(listed.dated)) > 0, charged, np.nan)
    known = in_order(rows[rows.end.isna() & rows.zone.isna() & (rows.source != INFERRED)])
    first = known.groupby(known["product"].astype(str)).price.first().reindex(products).to_numpy()
    before = np.where(np.isnan(regular).cumprod(axis=1), lines.seen, np.nan)
    before = pd.DataFrame(before.T).ffill().to_numpy()[-1]
    share = pd.DataFrame(lines.seen / regular).mask(~np.isnan(dated)).median(axis=1).to_numpy()
    joins_up = ~(np.abs(np.log(before / share / first)) >= np.abs(np.log(before / first)))
    share = np.where(joins_up & (np.abs(np.log(share)) > SAME), share, 1)
    return ListedHistory(regular, dated, by_period(listed.is_given) == 1, share)
