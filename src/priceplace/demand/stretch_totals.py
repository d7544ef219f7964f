"""One product's total demand by stretch of periods, drawn finely enough to order by.

The best order lies in the tail of the demand up to the next delivery, where a plain sample is at
its noisiest. So many times more paths are drawn than are kept, and those that are kept are evenly
spaced in that demand: a systematic sample.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import special

from priceplace.demand.draws import poisson_quantile, stratified
from priceplace.demand.rate_scenarios import PriceEffects, Uncertainty

PATHS, _CURVES, _OVERSAMPLING = 1024, 128, 16


@dataclass(frozen=True)
class StretchTotals:
    """`rates` is path × stretch, in multiples of `unit` and for a lift of 1."""

    effects: PriceEffects
    shape: np.ndarray
    elasticity: np.ndarray
    expected: np.ndarray
    bounds: np.ndarray
    rates: np.ndarray
    uniform_draws: np.ndarray
    unit: float

    @cached_property
    def _expected_by_stretch(self) -> np.ndarray:
        return np.add.reduceat(self.expected, self.bounds[:-1]).clip(1e-300)

    def by_curve(self, path: np.ndarray) -> np.ndarray:
        return self.effects.path_lifts(path, self.shape, self.elasticity) * self.expected

    def scenarios(self, path: np.ndarray) -> np.ndarray:
        lifts = np.add.reduceat(self.by_curve(path), self.bounds[:-1], axis=1)
        lifts = np.tile(lifts / self._expected_by_stretch, (PATHS // _CURVES, 1))
        return poisson_quantile(self.uniform_draws, self.rates * lifts) * self.unit


def draw_totals(
    expected: np.ndarray,
    uncertainty: Uncertainty,
    effects: PriceEffects,
    unit: float,
    bounds: np.ndarray,
    window: int,
    seed: int,
) -> StretchTotals:
    """`expected` is by period. The stretches lie between `bounds`, one of which is `window`."""
    rng, stretches = np.random.default_rng([seed, 1]), len(bounds) - 1
    shape, elasticity = effects.response.draw(_CURVES, rng)
    means, early = (
        np.add.reduceat(expected, bounds[:-1]) / unit,
        int(np.searchsorted(bounds, window)),
    )
    normal, uniform, later_normal, for_counts = _common_draws(seed, early, stretches)
    rates = np.zeros((PATHS, stretches))
    if means.any():
        factor = _triangular_factor(expected, uncertainty, bounds)
        variance, excess = max(uncertainty.level_variance, 1e-6), uncertainty.lumpiness - 1
        level = rng.gamma(1 / variance, variance, len(normal)) * (uniform >= uncertainty.ended)

        def drawn(columns: slice, level: np.ndarray, normal: np.ndarray) -> np.ndarray:
            own = factor[columns, : normal.shape[1]]
            rates = (
                level[:, None] * means[columns] * np.exp(normal @ own.T - (own**2).sum(axis=1) / 2)
            )
            return rng.standard_gamma(rates / excess) * excess if excess > 1e-3 else rates

        level /= 1 - uncertainty.ended
        in_window = drawn(slice(early), level, normal)
        kept = np.argsort(in_window.sum(axis=1))[_OVERSAMPLING // 2 :: _OVERSAMPLING]
        later = drawn(slice(early, None), level[kept], np.hstack([normal[kept], later_normal]))
        rates = np.hstack([in_window[kept], later])
    return StretchTotals(effects, shape, elasticity, expected, bounds, rates, for_counts, unit)


@lru_cache(maxsize=16)
def _common_draws(seed: int, early: int, stretches: int) -> tuple[np.ndarray, ...]:
    """The same for every product. The last are a lattice, which has no clusters."""
    rng, many = np.random.default_rng([seed, 2]), PATHS * _OVERSAMPLING
    uniform = stratified(rng, many, early + 1)
    later = special.ndtri(stratified(rng, PATHS, stretches - early))
    steps = np.sqrt(_primes(stretches)) % 1
    lattice = (np.arange(PATHS)[:, None] * steps + rng.random(stretches)) % 1
    return special.ndtri(uniform[:, 1:]), uniform[:, 0], later, lattice.clip(1e-4, 1 - 1e-4)


def _primes(count: int) -> list[int]:
    found, number = [2], 3
    while len(found) < count:
        found += [number] * all(number % prime for prime in found)
        number += 2
    return found


def _triangular_factor(
    expected: np.ndarray, uncertainty: Uncertainty, bounds: np.ndarray
) -> np.ndarray:
    """Of the covariance of the stretches' log factors, which match their sums' two moments."""
    member = np.searchsorted(bounds, np.arange(len(expected)), "right") - 1
    weights = np.eye(len(bounds) - 1)[:, member] * (expected + 1e-12 * expected.max())
    weights /= weights.sum(axis=1, keepdims=True)
    covariance = np.log(weights @ np.exp(uncertainty.path_covariance()) @ weights.T)
    variances, directions = np.linalg.eigh(covariance)
    return np.linalg.cholesky((directions * variances.clip(1e-10)) @ directions.T)
