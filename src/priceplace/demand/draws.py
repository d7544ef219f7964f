"""Random draws that can be reused at another price."""

import math
from functools import cache

import numpy as np
from scipy import special

from priceplace.jit import compiled

_EXACT_BELOW, _MOST_EXACT = 12.0, 59  # a mean, and a count


def stratified(rng: np.random.Generator, count: int, *shape: int) -> np.ndarray:
    """Uniform draws, `count` × `shape`, with one in each of `count` equal slices (a Latin cube)."""
    slices = np.broadcast_to(np.arange(count), (*shape, count))
    jitter = rng.uniform(0.01, 0.99, slices.shape)
    return np.moveaxis((rng.permuted(slices, axis=-1) + jitter) / count, -1, 0)


@cache
def shuffled_normal_scores(count: int) -> np.ndarray:
    """Evenly spaced quantiles of the standard normal law, always in the same random order."""
    return special.ndtri((np.random.default_rng(0).permutation(count) + 0.5) / count)


def poisson_quantile(chance: np.ndarray, mean: np.ndarray) -> np.ndarray:
    """Exact for small means, and a Cornish-Fisher expansion for large ones.

    SciPy's own is a hundred times slower, and a price ladder needs a quarter of a million.
    """
    counts, is_large = np.empty(mean.shape), mean >= _EXACT_BELOW
    large, normal = mean[is_large], special.ndtri(chance[is_large])
    counts[is_large] = np.round(large + np.sqrt(large) * normal + (normal**2 - 1) / 6).clip(0)
    counts[~is_large] = _by_inversion(chance[~is_large], mean[~is_large])
    return counts


def compile_now() -> None:
    """Fill numba's cache, which otherwise happens on first use."""
    _by_inversion(np.zeros(1), np.zeros(1))


@compiled()
def _by_inversion(chances: np.ndarray, means: np.ndarray) -> np.ndarray:
    counts = np.zeros(len(means))
    for n, mean in enumerate(means):
        term = math.exp(-mean)
        left = chances[n] - term
        while left > 0 and counts[n] < _MOST_EXACT:
            counts[n] += 1
            term *= mean / counts[n]
            left -= term
    return counts
