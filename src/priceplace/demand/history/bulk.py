"""Large orders count towards how much a product sells, but say little of when it does."""

import numpy as np
import pandas as pd

from priceplace.demand.history.panel import repeats_rows
from priceplace.sales.extremes import ordinary_quantities

_LARGE_LINE = 0.85  # the quantile of a product's lines past which units are bulk
_TIMES_THE_WEEK = 3.0  # nor are they bulk within this many times the week's median line
_LINES_FOR_A_MEDIAN = 5
_PRIOR_LINES = 200.0


def are_single_orders(orders: pd.DataFrame) -> bool:
    """Whether rows are single orders, rather than daily or weekly totals."""
    return repeats_rows(orders, ["product", "date", "zone", "warehouse", "unit_price"])


def spread_bulk(orders: pd.DataFrame) -> np.ndarray:
    """By line: winsorised quantities, scaled up to what recurs. A large total may be a good week,
    so it stays.

    The scale is shrunk towards the shop's, since a product has had few bulk orders.
    """
    quantity = pd.Series(ordinary_quantities(orders), orders.index)
    if not are_single_orders(orders):
        return quantity.to_numpy()
    product = orders["product"].cat.codes.to_numpy()
    large = quantity.groupby(product).quantile(_LARGE_LINE, interpolation="lower").to_numpy()
    week = quantity.groupby([product, (orders.date - orders.date.min()).dt.days // 7])
    usual = week.transform("median").where(week.transform("size") >= _LINES_FOR_A_MEDIAN, 0)
    ordinary = np.minimum(quantity, np.maximum(large[product], _TIMES_THE_WEEK * usual)).to_numpy()
    lines = np.bincount(product)
    scales = np.bincount(product, quantity) / np.bincount(product, ordinary)
    shop = np.exp(np.average(np.log(scales), weights=lines.clip(max=_PRIOR_LINES)))
    shrunk = np.exp((lines * np.log(scales) + _PRIOR_LINES * np.log(shop)) / (lines + _PRIOR_LINES))
    return ordinary * shrunk[product]
