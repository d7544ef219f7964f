"""One product's total demand by stretch of periods, drawn finely enough to order by.

The best order lies in the tail of demand, where it takes thousands of paths to pin it down. Prices
can be compared on far fewer, if those are evenly spaced in the demand up to the next delivery.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy import special

from priceplace.demand.draws import poisson_quantile
from priceplace.demand.prices.response import CURVES, PriceEffects
from priceplace.demand.rate_scenarios import Uncertainty
from priceplace.demand.scenarios import Totals

PATHS, _THINNING = 4096, 8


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


@dataclass(frozen=True)
class TotalsWithSets:
    """A part's own demand, and that of the `sets` that it is in, on which its price has no
    effect."""

    own: Totals
    sets: StretchTotals

    def scenarios(self, path: np.ndarray) -> np.ndarray:
        in_sets = self.sets.scenarios(np.ones(len(path)))
        return self.own.scenarios(path) + np.random.default_rng(0).permutation(in_sets)

    def by_curve(self, path: np.ndarray) -> np.ndarray:
        return self.own.by_curve(path) + self.sets.expected

    def thinned(self) -> "TotalsWithSets":
        return TotalsWithSets(self.own.thinned(), self.sets.thinned())


def draw_totals(
    expected: np.ndarray,
    uncertainty: Uncertainty,
    effects: PriceEffects,
    unit: float,
    bounds: np.ndarray,
    window: int,
    seed: int,
    paths: int,
) -> StretchTotals:
    """`expected` is by period. The stretches lie between `bounds`, one of which is `window`. There
    are so many `paths`, a multiple of CURVES."""
    rng, stretches = np.random.default_rng([seed, 1]), len(bounds) - 1
    bends, elasticity = effects.response.draw(CURVES, rng)
    means, rates = np.add.reduceat(expected, bounds[:-1]) / unit, np.zeros((paths, stretches))
    if means.any():
        (of_lumps, of_ending), normal = _common_draws(seed, paths, stretches)
        variance, excess = max(uncertainty.level_variance, 1e-6), uncertainty.lumpiness - 1
        scores = np.linspace(-4, 4, 33)
        roots = np.cbrt(special.gammaincinv(1 / variance, special.ndtr(scores)))
        level = np.interp(normal[:, 0], scores, roots) ** 3 * (of_ending >= uncertainty.ended)
        factor = triangular_factor(uncertainty.between_stretches(expected, bounds))
        rates = _with_means(level[:, None] * np.exp(normal[:, 1:] @ factor.T), means)
        last = int(np.searchsorted(bounds, window)) - 1
        if excess > 1e-3:
            lumps = rng.standard_gamma(rates / excess)
            # An order turns most on the stretch that it arrives for, so that is drawn evenly.
            lumps[:, last] = special.gammaincinv(rates[:, last] / excess + 1e-300, of_lumps)
            rates = _with_means(lumps, means)
        rates = rates[np.argsort(rates[:, : last + 1].sum(axis=1))]
    return StretchTotals(effects, bends, elasticity, expected, bounds, rates, unit, seed)


def _with_means(rates: np.ndarray, means: np.ndarray) -> np.ndarray:
    """Takes out the sampling error."""
    return rates * (means / rates.mean(axis=0).clip(1e-100))


@lru_cache(maxsize=16)
def _common_draws(seed: int, paths: int, stretches: int) -> tuple[np.ndarray, np.ndarray]:
    """Two rows of uniform ones, and normal ones for the level and each stretch. They are the same
    for every product."""
    uniform = _lattice(seed + 1, paths, stretches + 3)
    return uniform[:, :2].T, special.ndtri(uniform[:, 2:])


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
