"""Running sums over time."""

import numpy as np


def discounted_sums(values: np.ndarray, half_life: float) -> np.ndarray:
    """Row t is the discounted sum of the rows before t. There is one more row than given."""
    sums, kept = np.zeros((len(values) + 1, *values.shape[1:])), 0.5 ** (1 / half_life)
    for period, row in enumerate(values):
        sums[period + 1] = kept * sums[period] + row
    return sums


def smoothed_ratio(sums: np.ndarray, weights: np.ndarray, half_life: float) -> np.ndarray:
    """Series × period: exponential smoothing of `sums` for each unit of `weights`, or 0."""
    above, below = (discounted_sums(own.T, half_life)[1:].T for own in (sums, weights))
    return above / below.clip(1e-200)


def trailing_sums(values: np.ndarray, window: int) -> np.ndarray:
    """Along the last axis, each entry added to the `window` - 1 before it."""
    sums = values.cumsum(axis=-1)
    sums[..., window:] -= sums[..., :-window].copy()
    return sums.clip(0)
