"""Quantiles of scenarios."""

from collections.abc import Sequence

import numpy as np


def quantiles(values: np.ndarray, levels: Sequence[float]) -> np.ndarray:
    """As `np.quantile` over the first axis, in a fraction of its time for small arrays."""
    ranked, positions = np.sort(values.T).T, np.multiply(levels, len(values) - 1)
    below = positions.astype(int)
    low, high = ranked[below], ranked[np.minimum(below + 1, len(values) - 1)]
    return low + ((high - low).T * (positions - below)).T
