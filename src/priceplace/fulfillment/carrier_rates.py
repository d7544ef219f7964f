"""How shipping rates have moved, so that a carrier's new rates are not averaged away."""

import numpy as np

_HALF_LIVES = (np.inf, 8.0, 3.0, 1.0, 0.4)  # in weeks
_CLEARLY_BETTER = 0.7  # of the plain mean's squared error, for a shorter memory to be used
_LEAST_WEEKS = 4
_LEAST_CHANGE = 0.03


def rate_index(
    group: np.ndarray, size: int, week: np.ndarray, ratio: np.ndarray
) -> np.ndarray | None:
    """Group × week: the level of `ratio`, which is each parcel's cost over its fitted cost.

    The level is exponentially smoothed, with the half-life that best forecast each next week. None
    if every group is best served by its plain mean.
    """
    weeks = week.max() + 1
    parcels, sums = (
        np.bincount(group * weeks + week, values, size * weeks).reshape(size, weeks)
        for values in (None, ratio)
    )
    levels, errors = zip(*(_smoothed(sums, parcels, life) for life in _HALF_LIVES), strict=True)
    best, rows = np.argmin(errors, axis=0), np.arange(size)
    index = np.array(levels)[best, rows]
    has_moved = np.min(errors, axis=0) < _CLEARLY_BETTER * errors[0]
    has_moved &= (parcels > 0).sum(axis=1) >= _LEAST_WEEKS
    has_moved &= np.abs(index[:, -1] / levels[0][:, -1] - 1) > _LEAST_CHANGE
    return np.where(has_moved[:, None], index, 1.0) if has_moved.any() else None


def _smoothed(
    sums: np.ndarray, parcels: np.ndarray, half_life: float
) -> tuple[np.ndarray, np.ndarray]:
    """The level after each week, and each group's squared error in forecasting a week ahead."""
    levels, errors = np.ones(sums.shape), np.zeros(len(sums))
    total, weight, kept = np.zeros(len(sums)), np.zeros(len(sums)), 0.5 ** (1 / half_life)
    for week in range(sums.shape[1]):
        count = parcels[:, week]
        mean = sums[:, week] / count.clip(1)
        errors += (weight > 0) * count * (mean - levels[:, week - 1]) ** 2
        fading = np.where(count > 0, kept, 1)
        total, weight = fading * total + sums[:, week], fading * weight + count
        levels[:, week] = np.where(weight > 0, total / weight.clip(1e-12), 1).clip(1e-3)
    return levels, errors
