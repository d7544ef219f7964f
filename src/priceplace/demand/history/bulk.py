"""Large orders count towards how much a product sells, but say little of when it does."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from priceplace.demand.history.panel import repeats_rows
from priceplace.sales.extremes import ordinary_quantities

_LARGE_LINE = 0.85  # the quantile of a product's lines past which units are bulk
_TIMES_THE_WEEK = 3.0  # nor are they bulk within this many times the week's median line
_LINES_FOR_A_MEDIAN = 5
_PRIOR_LINES = 200.0


@dataclass(frozen=True)
class Quantities:
    """By line. `to_recur` is without the units of one-off orders, which no forecast should expect
    again. `spread` has the rest of the bulk shared out over all the product's lines."""

    to_recur: np.ndarray
    spread: np.ndarray


def are_single_orders(orders: pd.DataFrame) -> bool:
    """Whether rows are single orders, rather than daily or weekly totals."""
    return repeats_rows(orders, ["product", "date", "zone", "warehouse", "unit_price"])


def without_bulk(orders: pd.DataFrame, rows_are_orders: bool) -> Quantities:
    """Winsorised quantities, scaled up to what recurs. A large total may be a good week, so it
    stays.

    The scale is shrunk towards the shop's, since a product has had few bulk orders.
    """
    quantity = pd.Series(ordinary_quantities(orders), orders.index)
    if not rows_are_orders:
        return Quantities(quantity.to_numpy(), quantity.to_numpy())
    product = orders["product"].cat.codes.to_numpy()
    large = quantity.groupby(product).quantile(_LARGE_LINE, interpolation="lower").to_numpy()
    week = quantity.groupby([product, (orders.date - orders.date.min()).dt.days // 7])
    usual = week.transform("median").where(week.transform("size") >= _LINES_FOR_A_MEDIAN, 0)
    ordinary = np.minimum(quantity, np.maximum(large[product], _TIMES_THE_WEEK * usual)).to_numpy()
    lines = np.bincount(product)
    scales = np.bincount(product, quantity) / np.bincount(product, ordinary)
    shop = np.exp(np.average(np.log(scales), weights=lines.clip(max=_PRIOR_LINES)))
    shrunk = np.exp((lines * np.log(scales) + _PRIOR_LINES * np.log(shop)) / (lines + _PRIOR_LINES))
    return Quantities(quantity.to_numpy(), ordinary * shrunk[product])
