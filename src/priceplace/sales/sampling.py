"""A sample of a catalogue that has its best sellers and its tail in their true proportions."""

import numpy as np


def sample_by_rank(units: np.ndarray, size: int) -> np.ndarray:
    """Positions of at most `size` products that sold: a systematic sample by rank in `units`."""
    ranked = np.argsort(-units, kind="stable")[: np.count_nonzero(units)]
    size = min(len(ranked), size)
    return np.sort(ranked[(2 * np.arange(size) + 1) * len(ranked) // max(2 * size, 1)])
