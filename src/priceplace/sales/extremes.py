"""Order lines too large to be ordinary demand."""

import numpy as np
import pandas as pd

_TIMES_A_LARGE_LINE = 8
_SHARE_OF_THE_DAY = 0.25


def ordinary_quantities(orders: pd.DataFrame) -> np.ndarray:
    """Quantities, with each extreme line cut to its product's 99th percentile.

    A line is extreme when it is far above that and is much of its day's sales too, which the
    lines of a successful promotion are not.
    """
    by_product = orders.groupby("product", observed=False).quantity
    large = by_product.quantile(0.99, interpolation="lower").to_numpy()[orders["product"].cat.codes]
    quantity = orders.quantity.to_numpy()
    if not (far := quantity > _TIMES_A_LARGE_LINE * large).any():
        return quantity
    day = orders.groupby(["product", "date"], observed=True).quantity.transform("sum")
    return np.where(far & (quantity > _SHARE_OF_THE_DAY * day), large, quantity)
