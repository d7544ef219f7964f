"""The smallest amounts that a shop deals in: of each product, and of money."""

import numpy as np
import pandas as pd

_STRAY_SHARE = 0.01
_SMALL_LINE = 0.1  # the quantile of a product's lines that sets its unit
_WHOLE_FROM = 100.0  # a whole price may be a coincidence below this, where a step of 1 is coarse


def sale_units(orders: pd.DataFrame) -> np.ndarray:
    """By product: 1, or for goods sold by weight the power of ten below a small line.

    It is a tenth of that where the quantities are given so finely.
    """
    product, quantity = orders["product"].cat.codes.to_numpy(), orders.quantity.to_numpy()
    lines = np.bincount(product)
    is_fractional = np.bincount(product, quantity % 1 > 0) > _STRAY_SHARE * lines
    if not is_fractional.any():
        return np.ones(len(is_fractional))
    small = orders.groupby("product").quantity.quantile(_SMALL_LINE).to_numpy()
    units = np.where(is_fractional, 10 ** np.floor(np.log10(small) + 1e-9).clip(max=-1), 1)
    counts = quantity / units[product]
    is_finer = np.bincount(product, np.abs(counts - counts.round()) > 1e-6) > _STRAY_SHARE * lines
    return np.where(is_fractional & is_finer & (small < 10 * units), units / 10, units)


def price_decimals(prices: np.ndarray) -> int:
    """Those of the shop's own prices. Unless those are small, more than two mean averages."""
    typical = np.median(prices)
    for decimals in ([0] if typical >= _WHOLE_FROM else []) + ([2, 3, 4] if typical < 1 else []):
        if np.mean(np.abs(prices.round(decimals) - prices) > 1e-9) <= _STRAY_SHARE:
            return decimals
    return 2 if typical >= 1 else 4
