"""The steps in a series of mean prices, apart from the noise that coupons add to each mean."""

import numpy as np

from priceplace.jit import compiled

_MOST_SPREAD = 1.0  # of the log price paid for one unit; tiers make no more than this
_QUARTILE = 0.3186  # the lower one of a standard normal's absolute value
_STEP_COST = 10.0  # in squared standard errors


def stepped(prices: np.ndarray, units: np.ndarray) -> tuple[np.ndarray, float]:
    """Each run of `prices` that differ only by chance, replaced by its mean; and the standard
    deviation of that noise in a usual log price.

    Left in, that noise would pass for price changes that did nothing, and so hide part of the
    elasticity. Its variance falls with the `units`, and is read from the calmest of the changes.
    """
    logs, units = np.log(prices), units.clip(max=np.median(units))  # one large order is one price
    changes = np.abs(np.diff(logs)) / np.sqrt(1 / units[1:] + 1 / units[:-1])
    changes = changes[changes > 1e-6]
    if not len(changes):
        return prices, 0.0
    spread = min(np.quantile(changes, 0.25) / _QUARTILE, _MOST_SPREAD)
    run = _runs(logs - logs.mean(), units / spread**2)
    means = np.bincount(run, prices * units) / np.bincount(run, units).clip(1e-300)
    return means[run], spread / np.sqrt(units.max())


@compiled()
def _runs(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """For each value, the first index of its run, by optimal partitioning (Jackson, 2005)."""
    best, start = np.zeros(len(values) + 1), np.zeros(len(values), np.int64)
    for last in range(len(values)):
        best[last + 1], weight, total, squares = np.inf, 0.0, 0.0, 0.0
        for first in range(last, -1, -1):
            weight += weights[first]
            total += weights[first] * values[first]
            squares += weights[first] * values[first] ** 2
            cost = best[first] + squares - total**2 / weight
            if cost + _STEP_COST < best[last + 1]:
                best[last + 1], start[last] = cost + _STEP_COST, first
            elif cost > best[last + 1]:  # no earlier start can do better
                break
    last = len(values) - 1
    while last >= 0:
        start[start[last] : last] = start[last]
        last = start[last] - 1
    return start
