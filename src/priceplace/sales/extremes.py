"""Order lines too large to be ordinary demand."""

import numpy as np
import pandas as pd

_TIMES_A_LARGE_LINE = 8
_SHARE_OF_THE_DAY = 0.25


def by_product(extreme: np.ufunc, orders: pd.DataFrame, values: pd.Series) -> np.ndarray:
    """Each product's np.maximum or np.minimum of `values`."""
    found = np.full(len(orders["product"].cat.categories), -extreme(np.inf, -np.inf))
    extreme.at(found, orders["product"].cat.codes.to_numpy(), values.to_numpy())
    return found


def ordinary_quantities(orders: pd.DataFrame) -> np.ndarray:
    """Quantities, with each extreme line cut to its product's 99th percentile.

    A line is extreme when it is far above that and is much of its day's sales too, which the
    lines of a successful promotion are not.
    """
    quantity, product = orders.quantity.to_numpy(), orders["product"].cat.codes.to_numpy()
    # Sorting is slow, so first find the products in which few lines come near the largest.
    near = (
        quantity >= (by_product(np.maximum, orders, orders.quantity) / _TIMES_A_LARGE_LINE)[product]
    )
    if near.all():
        return quantity
    suspect = np.bincount(product, near) <= 0.01 * np.bincount(product) + 2
    if not suspect.any():
        return quantity
    percentile = (
        orders.loc[suspect[product], ["product", "quantity"]]
        .groupby("product", observed=False)
        .quantity
    )
    large = percentile.quantile(0.99, interpolation="lower").to_numpy()[product]
    far = quantity > _TIMES_A_LARGE_LINE * large
    has_far, day = np.bincount(product, far)[product] > 0, np.zeros(len(orders))
    by_day = orders.loc[has_far, ["product", "date", "quantity"]].groupby(["product", "date"])
    day[has_far] = by_day.quantity.transform("sum")
    return np.where(far & (quantity > _SHARE_OF_THE_DAY * day), large, quantity)
