"""Random draws that can be reused at another price."""

import math
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from scipy import special

from priceplace.jit import compiled

_EXACT_BELOW, _MOST_EXACT = 12.0, 59  # a mean, and a count
_NEGLIGIBLE = 16.0  # in logs, against the largest weight
_LOG_SHAPES, _SCORES = np.linspace(-9.25, 9.25, 149), np.linspace(-4.5, 4.5, 145)  # of a table
POOL = 1024


def stratified(rng: np.random.Generator, count: int, *shape: int) -> np.ndarray:
    """Uniform draws, `count` × `shape`, with one in each of `count` equal slices (a Latin cube)."""
    slices = np.broadcast_to(np.arange(count), (*shape, count))
    jitter = rng.uniform(0.01, 0.99, slices.shape)
    draws = (rng.permuted(slices, axis=-1) + jitter) / count
    return np.ascontiguousarray(np.moveaxis(draws, -1, 0))


@dataclass(frozen=True)
class CellDraws:
    """Scenario × period × zone. Every product uses the same, so they are drawn only once.

    `uniform` is stratified, and `picks` are positions in a POOL of draws. `of_zones` is normal,
    and has no axis of periods.
    """

    uniform: np.ndarray
    normal: np.ndarray
    exponential: np.ndarray
    picks: np.ndarray
    of_zones: np.ndarray


@lru_cache(maxsize=2)
def cell_draws(seed: int, *shape: int) -> CellDraws:
    rng = np.random.default_rng(seed)
    return CellDraws(
        uniform=stratified(rng, *shape),
        normal=rng.standard_normal(shape, np.float32),
        exponential=rng.standard_exponential(shape, np.float32),
        picks=rng.integers(POOL, size=shape, dtype=np.uint16),
        of_zones=special.ndtri(stratified(rng, shape[0], shape[-1])),
    )


def dirichlet(shapes: np.ndarray, draws: CellDraws) -> np.ndarray:
    """For each scenario, shares of all its cells."""
    flat = (own.reshape(len(own), -1) for own in (shapes, draws.normal, draws.exponential))
    return _dirichlet(*flat).reshape(shapes.shape)


@cache
def shuffled_normal_scores(count: int) -> np.ndarray:
    """Evenly spaced quantiles of the standard normal law, always in the same random order."""
    return special.ndtri((np.random.default_rng(0).permutation(count) + 0.5) / count)


def gamma_factors(shapes: np.ndarray | float, scores: np.ndarray) -> np.ndarray:
    """Quantiles of gamma laws with a mean of 1, at these standard normal `scores`.

    They are interpolated in a table, to about 1%, since SciPy's own are thirty times slower.
    """
    flat = np.full(scores.shape, shapes, float).ravel()
    return _interpolated(_gamma_table(), flat, scores.ravel()).reshape(scores.shape)


@cache
def _gamma_table() -> np.ndarray:
    """Shape × score: log(quantile / shape) × shape / √(1 + shape), which is smooth in both."""
    shapes, chances = np.exp(_LOG_SHAPES)[:, None], special.ndtr(_SCORES)
    near_zero = (np.log(chances) + special.gammaln(shapes + 1)) / shapes
    logs = np.log(special.gammaincinv(shapes, chances).clip(1e-300))
    logs = np.where(near_zero < -30, near_zero, logs)  # where the quantile itself underflows
    return (logs - np.log(shapes)) * shapes / np.sqrt(1 + shapes)


def poisson_quantile(chance: np.ndarray, mean: np.ndarray) -> np.ndarray:
    """Exact for small means, and a Cornish-Fisher expansion for large ones.

    SciPy's own is a hundred times slower, and a price ladder needs a quarter of a million.
    """
    chances, means = chance.ravel(), mean.ravel()
    counts, large = _by_inversion(chances, means)
    if len(large):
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
    ranks = np.empty(len(common), int)
    ranks[np.argsort(latent)] = np.arange(len(common)) * len(outcomes) // len(common)
    return ranks


def compile_now() -> None:
    """Fill numba's cache, which otherwise happens on first use."""
    _by_inversion(np.zeros(1), np.zeros(1))
    dirichlet(np.ones((1, 1)), cell_draws(0, 1, 1))
    gamma_factors(1.0, np.zeros(1))
    noisy_shares(np.ones((1, 1)), np.ones(POOL), cell_draws(0, 1, 1, 1).picks)


@compiled(error_model="numpy")
def _interpolated(table: np.ndarray, shapes: np.ndarray, scores: np.ndarray) -> np.ndarray:
    found, least = np.empty(len(shapes)), math.exp(_LOG_SHAPES[0])
    for n in range(len(shapes)):
        shape = max(shapes[n], least)
        row, down = _place_in(_LOG_SHAPES, math.log(shape))
        column, along = _place_in(_SCORES, scores[n])
        upper = (1 - along) * table[row, column] + along * table[row, column + 1]
        lower = (1 - along) * table[row + 1, column] + along * table[row + 1, column + 1]
        scaled = ((1 - down) * upper + down * lower) * math.sqrt(1 + shape) / shape
        found[n] = math.exp(max(scaled, -100.0))
    return found


@compiled(inline="always", error_model="numpy")
def _place_in(grid: np.ndarray, value: float) -> tuple[int, float]:
    """The step of an even grid that a value is in, and how far along. Past an end it is there."""
    steps = len(grid) - 1
    place = min(max((value - grid[0]) * (steps / (grid[-1] - grid[0])), 0.0), steps - 1e-9)
    return int(place), place - int(place)


@compiled(error_model="numpy")
def noisy_shares(weights: np.ndarray, pool: np.ndarray, picks: np.ndarray) -> np.ndarray:
    """Scenario × period × zone: each scenario's `weights` by zone, times a pick from the `pool`."""
    scenarios, periods, zones = picks.shape
    shares = np.empty(picks.shape)
    for scenario in range(scenarios):
        for period in range(periods):
            total = 0.0
            for zone in range(zones):
                weight = weights[scenario, zone] * pool[picks[scenario, period, zone]]
                shares[scenario, period, zone] = weight
                total += weight
            for zone in range(zones):
                shares[scenario, period, zone] *= 1 / total
    return shares


@compiled(error_model="numpy")
def _dirichlet(shapes: np.ndarray, normal: np.ndarray, exponential: np.ndarray) -> np.ndarray:
    """Gamma(a) is Gamma(a + 1) × exp(−E / a), which in logs does not underflow for a tiny shape.
    Gamma(a + 1) is close to the cube of a normal draw (Wilson and Hilferty, 1931)."""
    shares, cells = np.empty(shapes.shape), shapes.shape[1]
    falls = np.empty(cells)
    for row in range(len(shapes)):
        for cell in range(cells):
            falls[cell] = exponential[row, cell] / (shapes[row, cell] + 1e-12)
            shape = shapes[row, cell] + 1
            spread = 1 / (3 * math.sqrt(shape))
            shares[row, cell] = shape * max(1 + spread * (normal[row, cell] - spread), 0.05) ** 3
        least, total = np.inf, 0.0
        for cell in range(cells):
            least = min(least, falls[cell])
        for cell in range(cells):
            fall = falls[cell] - least
            shares[row, cell] = shares[row, cell] * math.exp(-fall) if fall < _NEGLIGIBLE else 0.0
            total += shares[row, cell]
        for cell in range(cells):
            shares[row, cell] *= 1 / total
    return shares


@compiled(error_model="numpy")
def _by_inversion(chances: np.ndarray, means: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Also the positions of the large means, which are left at 0."""
    counts, large, found = np.zeros(len(means)), np.empty(len(means), np.int64), 0
    for n in range(len(means)):
        mean = means[n]
        if mean >= _EXACT_BELOW:
            large[found], found = n, found + 1
        elif chances[n] >= 1 - mean:  # or there is no sale, since exp(-mean) > 1 - mean
            count, term = 0, math.exp(-mean)
            left = chances[n] - term
            while left > 0 and count < _MOST_EXACT:
                count += 1
                term *= mean / count
                left -= term
            counts[n] = count
    return counts, large[:found]
