"""One product's total demand by stretch of periods, drawn finely enough to order by.

The best order lies in the tail of demand, where it takes thousands of paths to pin it down. Prices
can be compared on far fewer, if those are evenly spaced in the demand up to the next delivery.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy import special

from priceplace.demand.draws import poisson_quantile, stratified
from priceplace.demand.prices.response import CURVES, PriceEffects
from priceplace.demand.rate_scenarios import Uncertainty

_PATHS, _THINNING = 4096, 8


@dataclass(frozen=True)
class StretchTotals:
    """`rates` is path × stretch, in multiples of `unit` and for a lift of 1, and sorted."""

    effects: PriceEffects
    bends: np.ndarray
    elasticity: np.ndarray
    expected: np.ndarray
    bounds: np.ndarray
    rates: np.ndarray
    unit: float
    seed: int

    @cached_property
    def _expected_by_stretch(self) -> np.ndarray:
        return np.add.reduceat(self.expected, self.bounds[:-1]).clip(1e-300)

    @cached_property
    def _known_curves(self) -> dict[bytes, np.ndarray]:
        return {}

    def by_curve(self, path: np.ndarray) -> np.ndarray:
        if (key := path.tobytes()) not in self._known_curves:
            lifts = self.effects.path_lifts(path, self.bends, self.elasticity)
            self._known_curves[key] = lifts * self.expected
        return self._known_curves[key]

    def scenarios(self, path: np.ndarray) -> np.ndarray:
        lifts = np.add.reduceat(self.by_curve(path), self.bounds[:-1], axis=1)
        rates = self.rates.reshape(-1, *lifts.shape) * (lifts / self._expected_by_stretch)
        chances = _lattice(self.seed, *self.rates.shape)
        return poisson_quantile(chances, rates.reshape(chances.shape)) * self.unit

    def thinned(self) -> "StretchTotals":
        return replace(
            self,
            rates=_with_means(self.rates[_THINNING // 2 :: _THINNING], self.rates.mean(axis=0)),
        )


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
    bends, elasticity = effects.response.draw(CURVES, rng)
    means, rates = np.add.reduceat(expected, bounds[:-1]) / unit, np.zeros((_PATHS, stretches))
    if means.any():
        normal, uniform = _common_draws(seed, stretches)
        variance, excess = max(uncertainty.level_variance, 1e-6), uncertainty.lumpiness - 1
        level = rng.gamma(1 / variance, variance, _PATHS) * (uniform >= uncertainty.ended)
        factor = triangular_factor(uncertainty.between_stretches(expected, bounds))
        rates = _with_means(level[:, None] * np.exp(normal @ factor.T), means)
        if excess > 1e-3:
            rates = _with_means(rng.standard_gamma(rates / excess) * excess, means)
        rates = rates[np.argsort(rates[:, : np.searchsorted(bounds, window)].sum(axis=1))]
    return StretchTotals(effects, bends, elasticity, expected, bounds, rates, unit, seed)


def _with_means(rates: np.ndarray, means: np.ndarray) -> np.ndarray:
    """Takes out the sampling error."""
    return rates * (means / rates.mean(axis=0).clip(1e-100))


@lru_cache(maxsize=16)
def _common_draws(seed: int, stretches: int) -> tuple[np.ndarray, np.ndarray]:
    """Normal ones by stretch, and uniform ones. They are the same for every product."""
    uniform = stratified(np.random.default_rng([seed, 2]), _PATHS, stretches + 1)
    return special.ndtri(uniform[:, 1:]), uniform[:, 0]


@lru_cache(maxsize=16)
def _lattice(seed: int, paths: int, stretches: int) -> np.ndarray:
    """Uniform draws with no clusters, in any run of paths (Richtmyer's sequence)."""
    shift = np.random.default_rng([seed, 3]).random(stretches)
    return ((np.arange(paths)[:, None] * np.sqrt(_primes(stretches)) + shift) % 1).clip(
        1e-4, 1 - 1e-4
    )


def _primes(count: int) -> list[int]:
    found, number = [2], 3
    while len(found) < count:
        found += [number] * all(number % prime for prime in found)
        number += 2
    return found


def triangular_factor(covariance: np.ndarray) -> np.ndarray:
    """Cholesky's, of the nearest covariance that has one."""
    variances, directions = np.linalg.eigh(covariance)
    return np.linalg.cholesky((directions * variances.clip(1e-10)) @ directions.T)
