"""Random draws that can be reused at another price."""

import math
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from scipy import special

from priceplace.jit import compiled

_EXACT_BELOW, _MOST_EXACT = 12.0, 59  # a mean, and a count
GAMMA_POOL = 4096
_NEGLIGIBLE = 30.0  # in logs, against the largest weight


def stratified(rng: np.random.Generator, count: int, *shape: int) -> np.ndarray:
    """Uniform draws, `count` × `shape`, with one in each of `count` equal slices (a Latin cube)."""
    slices = np.broadcast_to(np.arange(count), (*shape, count))
    jitter = rng.uniform(0.01, 0.99, slices.shape)
    draws = (rng.permuted(slices, axis=-1) + jitter) / count
    return np.ascontiguousarray(np.moveaxis(draws, -1, 0))


@dataclass(frozen=True)
class CellDraws:
    """Scenario × period × zone. Every product uses the same, so they are drawn only once.

    `uniform` is stratified, and `picks` are positions in a pool of GAMMA_POOL draws.
    """

    uniform: np.ndarray
    normal: np.ndarray
    exponential: np.ndarray
    picks: np.ndarray


@lru_cache(maxsize=2)
def cell_draws(seed: int, *shape: int) -> CellDraws:
    rng = np.random.default_rng(seed)
    return CellDraws(
        uniform=stratified(rng, *shape),
        normal=rng.standard_normal(shape, np.float32),
        exponential=rng.standard_exponential(shape, np.float32),
        picks=rng.integers(GAMMA_POOL, size=shape),
    )


def dirichlet(shapes: np.ndarray, draws: CellDraws) -> np.ndarray:
    """For each scenario, shares of all its cells."""
    flat = (own.reshape(len(own), -1) for own in (shapes, draws.normal, draws.exponential))
    return _dirichlet(*flat).reshape(shapes.shape)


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
    if len(large := np.flatnonzero(means >= _EXACT_BELOW)):
        means, normal = means[large], special.ndtri(chances[large])
        counts[large] = np.round(means + np.sqrt(means) * normal + (normal**2 - 1) / 6).clip(0)
    return counts.reshape(mean.shape)


def copula_ranks(
    outcomes: np.ndarray, shared_sd: float, common: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """For each draw of the normal factor that is `common` to all products, the rank of the one of
    these equally likely `outcomes` that goes with it (a one-factor Gaussian copula).

    They move by `shared_sd`, with its sign, for one standard deviation of the factor.
    """
    loading = np.clip(shared_sd / max(outcomes.std(), 1e-12), -1, 1)
    latent = loading * common + np.sqrt(1 - loading**2) * rng.standard_normal(len(common))
    return np.argsort(np.argsort(latent)) * len(outcomes) // len(common)


def compile_now() -> None:
    """Fill numba's cache, which otherwise happens on first use."""
    _by_inversion(np.zeros(1), np.zeros(1))
    dirichlet(np.ones((1, 1)), cell_draws(0, 1, 1))


@compiled(error_model="numpy")
def _dirichlet(shapes: np.ndarray, normal: np.ndarray, exponential: np.ndarray) -> np.ndarray:
    """Gamma(a) is Gamma(a + 1) × exp(−E / a), which in logs does not underflow for a tiny shape.
    Gamma(a + 1) is close to the cube of a normal draw (Wilson and Hilferty, 1931)."""
    shares = np.zeros(shapes.shape)
    for row in range(len(shapes)):
        falls = exponential[row] / shapes[row]
        least = falls.min()
        for cell, fall in enumerate(falls):
            if fall - least < _NEGLIGIBLE:
                shape = shapes[row, cell] + 1
                root = 1 - 1 / (9 * shape) + normal[row, cell] / (3 * math.sqrt(shape))
                shares[row, cell] = shape * max(root, 0.05) ** 3 * math.exp(least - fall)
        shares[row] *= 1 / shares[row].sum()
    return shares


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
