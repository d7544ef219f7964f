"""How a shop's prices end, so that a new one looks like the others."""

from dataclasses import dataclass

import numpy as np

from priceplace.sales.units import price_decimals

_USUAL_DIGITS, _LEAST_SHARE = (0, 5, 8, 9), 0.7  # of the prices end in these, where that is meant
_NEAR = 0.03  # how far a price may move to get one of the shop's endings


@dataclass(frozen=True)
class Endings:
    """`usual` are what is left over whole multiples of `base`: 0.99 of 1, or 80 of 100 in yen.
    There are none if the shop's prices end anyhow."""

    decimals: int = 2
    usual: tuple[float, ...] = ()
    base: float = 1.0

    @classmethod
    def of_shop(cls, prices: np.ndarray) -> "Endings":
        decimals = price_decimals(prices)
        prices = prices.round(decimals)
        is_meant = np.isin((prices * 10**decimals).round() % 10, _USUAL_DIGITS)
        if is_meant.mean() < _LEAST_SHARE:
            return cls(decimals)
        base = 1.0 if decimals else 10 ** max(np.floor(np.log10(2 * np.median(prices))) - 1, 1)
        return cls(decimals, tuple(np.unique((prices[is_meant] % base).round(decimals))), base)

    def nearest(self, prices: np.ndarray, current: float) -> np.ndarray:
        """With one of the usual endings, or failing that with the `current` price's last digit.

        In a shop where all prices end in .99, 26.80 becomes 26.99 and 5.46 becomes 5.49.
        """
        found, step = prices.round(self.decimals), 10.0 ** (1 - self.decimals)
        if not self.usual:
            return found
        same_digit = (current + ((prices - current) / step).round() * step).round(self.decimals)
        for better in (
            same_digit,
            self.base * nearest_ending(prices / self.base, np.divide(self.usual, self.base)),
        ):
            found = np.where(np.abs(better / prices - 1) <= _NEAR, better, found)
        return found.round(self.decimals)


def with_endings(prices: np.ndarray, endings: np.ndarray | tuple[float, ...]) -> np.ndarray:
    """For each of `prices`, a row of those near it that have one of the `endings`."""
    near = np.floor(prices)[:, None, None] + np.array([[-1], [0], [1]]) + endings
    return near.reshape(len(prices), -1).round(6)


def nearest_ending(prices: np.ndarray, endings: np.ndarray | tuple[float, ...]) -> np.ndarray:
    near = with_endings(prices, endings)
    return near[np.arange(len(prices)), np.abs(near - prices[:, None]).argmin(axis=1)]
