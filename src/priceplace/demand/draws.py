"""Random draws that can be reused at another price."""

import numpy as np
from scipy import special

_EXACT_BELOW = 12.0


def stratified(rng: np.random.Generator, count: int, *shape: int) -> np.ndarray:
    """Uniform draws, `count` × `shape`, with one in each of `count` equal slices (a Latin cube)."""
    slices = np.broadcast_to(np.arange(count), (*shape, count))
    jitter = rng.uniform(0.01, 0.99, slices.shape)
    return np.moveaxis((rng.permuted(slices, axis=-1) + jitter) / count, -1, 0)


def poisson_quantile(chance: np.ndarray, mean: np.ndarray) -> np.ndarray:
    """Exact for small means, and a Cornish-Fisher expansion for large ones.

    SciPy's own is a hundred times slower, and a price ladder needs a quarter of a million.
    """
    normal = special.ndtri(chance)
    counts = np.round(mean + np.sqrt(mean) * normal + (normal**2 - 1) / 6).clip(0)
    small = mean < _EXACT_BELOW
    rate, left = mean[small], chance[small] - np.exp(-mean[small])
    term, exact = np.exp(-rate), np.zeros(len(rate))
    for count in range(1, 60):
        if not (beyond := left > 0).any():
            break
        exact += beyond
        term *= rate / count
        left -= term
    counts[small] = exact
    return counts
