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
    draws = (rng.permuted(slices, axis=-1) + jitter) / count
    return np.ascontiguousarray(np.moveaxis(draws, -1, 0))


@cache
def shuffled_normal_scores(count: int) -> np.ndarray:
    """Evenly spaced quantiles of the standard normal law, always in the same random order."""
    return special.ndtri((np.random.default_rng(0).permutation(count) + 0.5) / count)


def poisson_quantile(chance: np.ndarray, mean: np.ndarray) -> np.ndarray:
    """Exact for small means, and a Cornish-Fisher expansion for large ones.

    SciPy's own is a hundred times slower, and a price ladder needs a quarter of a million.
    """
    chances, means = chance.ravel(), mean.ravel()
    counts = _by_inversion(chances, means)
    large = np.flatnonzero(means >= _EXACT_BELOW)
    means, normal = means[large], special.ndtri(chances[large])
    counts[large] = np.round(means + np.sqrt(means) * normal + (normal**2 - 1) / 6).clip(0)
    return counts.reshape(mean.shape)


def compile_now() -> None:
    """Fill numba's cache, which otherwise happens on first use."""
    _by_inversion(np.zeros(1), np.zeros(1))


@compiled()
def _by_inversion(chances: np.ndarray, means: np.ndarray) -> np.ndarray:
    """Large means are left at 0."""
    counts = np.zeros(len(means))
    for n, mean in enumerate(means):
        if mean >= _EXACT_BELOW or chances[n] < 1 - mean:  # no sale, since exp(-mean) > 1 - mean
            continue
        count, term = 0, math.exp(-mean)
        left = chances[n] - term
        while left > 0 and count < _MOST_EXACT:
            count += 1
            term *= mean / count
            left -= term
        counts[n] = count
    return counts
