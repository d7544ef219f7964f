"""What in a sales history is not evidence of ordinary demand, or of the effect of price."""

import numpy as np
import pandas as pd

CATEGORY = "a category's mean price moves with its mix, not with pricing"
_STOCK_OUT_CHANCE = 1e-5
_NEIGHBOUR_WEEKS = 6
DISCONTINUED_WEEKS = 6


def stock_outs(units: np.ndarray, trading: np.ndarray, per_week: int) -> np.ndarray:
    """Mark the runs of zeros that the sales on either side make all but impossible.

    Only `trading` periods count. A run that ends the history and has lasted more than six weeks
    is left unmarked: the product is more likely discontinued.
    """
    marked, periods = np.zeros(len(units), bool), np.flatnonzero(trading)
    sold, reach = units[periods], _NEIGHBOUR_WEEKS * per_week
    edges = np.flatnonzero(np.diff(sold == 0, prepend=False, append=False))
    runs = sorted(zip(edges[::2], edges[1::2], strict=True), key=lambda run: run[0] - run[1])
    for first, end in runs:
        if end == len(sold) and len(units) - periods[first] > DISCONTINUED_WEEKS * per_week:
            continue
        sides = [slice(max(first - reach, 0), first), slice(end, end + reach)]
        seen = [sold[side][~marked[periods[side]]] for side in sides]
        zero = max((_log_chance_of_zero(side) for side in seen if len(side) > 2), default=0.0)
        if (end - first) * zero < np.log(_STOCK_OUT_CHANCE):
            marked[periods[first] : periods[end - 1] + 1] = True
    return marked


def _log_chance_of_zero(sales: np.ndarray) -> float:
    """Under a negative binomial with these moments, and no less than the share seen."""
    mean = sales.mean()
    if mean == 0:
        return 0.0
    excess = max(sales.var() / mean - 1, 1e-6)
    return max(-mean * np.log1p(excess) / excess, np.log(np.mean(sales == 0) + 1e-300))


def priced_by_order_size(orders: pd.DataFrame) -> np.ndarray:
    """For each product, whether larger orders paid less on the same day in the same zone.

    A day's mean price then falls whenever a large order comes, which looks like a price effect.
    """
    logs = np.log(orders[["quantity", "unit_price"]])
    product = orders["product"]
    size, price = (
        logs - logs.groupby([product, orders.date, orders.zone]).transform("mean")
    ).T.to_numpy()
    overall = logs.unit_price - logs.unit_price.groupby(product).transform("mean")

    def total(values: np.ndarray) -> np.ndarray:
        return np.bincount(product.cat.codes, values)

    correlation = total(size * price) / np.sqrt(total(size**2) * total(price**2) + 1e-12)
    return (correlation < -0.2) & (total(price**2) > 0.2 * total(overall**2) + 1e-9)
