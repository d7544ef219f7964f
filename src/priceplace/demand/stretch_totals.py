"""One product's total demand by stretch of periods, drawn finely enough to order by.

The best order lies in the tail of demand, where it takes thousands of paths to pin it down. Prices
can be compared on far fewer, if those are evenly spaced in the demand up to the next delivery.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from priceplace.demand.draws import gamma_factors, poisson_quantile, stratified
from priceplace.demand.prices.response import PriceEffects
from priceplace.demand.rate_scenarios import Uncertainty
from priceplace.demand.scenarios import Totals

PATHS, _THINNING = 4096, 8


@dataclass(frozen=True)
class _RateLaw:
    """A stretch's rate is its mean, times its path's level, a lognormal factor, and a gamma one for
    its lumps. `factor` is the triangular one of the lognormals' covariance."""

    means: np.ndarray
    levels: np.ndarray
    factor: np.ndarray
    excess: float
    draws: "_CommonDraws"

    def rates(self, paths: np.ndarray | slice, stretches: int) -> np.ndarray:
        """Path × stretch, for the first so many, with no sampling error in their means."""
        means, factor = self.means[:stretches], self.factor[:stretches, :stretches]
        logs = factor @ self.draws.of_stretches[:stretches, paths]
        rates = _with_means(self.levels[paths] * np.exp(logs), means)
        if self.excess > 1e-3:
            rates *= gamma_factors(rates / self.excess, self.draws.of_lumps[:stretches, paths])
        return _with_means(rates, means).T


@dataclass(frozen=True)
class StretchTotals:
    """Its `paths` of the `law` are in order of their demand up to the next delivery. Rates are in
    multiples of `unit`, and for a lift of 1."""

    effects: PriceEffects
    expected: np.ndarray
    bounds: np.ndarray
    law: _RateLaw
    paths: np.ndarray
    unit: float
    seed: int

    @cached_property
    def rates(self) -> np.ndarray:
        return np.ascontiguousarray(self.law.rates(self.paths, len(self.bounds) - 1))

    @cached_property
    def _expected_by_stretch(self) -> np.ndarray:
        return np.add.reduceat(self.expected, self.bounds[:-1]).clip(1e-300)

    @cached_property
    def _known_curves(self) -> dict[bytes, np.ndarray]:
        return {}

    def by_curve(self, path: np.ndarray) -> np.ndarray:
        if (key := path.tobytes()) not in self._known_curves:
            lifts = self.effects.path_lifts(path, *self.effects.response.curves)
            self._known_curves[key] = lifts * self.expected
        return self._known_curves[key]

    def scenarios(self, path: np.ndarray) -> np.ndarray:
        lifts = np.add.reduceat(self.by_curve(path), self.bounds[:-1], axis=1)
        rates = self.rates.reshape(-1, *lifts.shape) * (lifts / self._expected_by_stretch)
        chances = _lattice(self.seed, *self.rates.shape)
        return poisson_quantile(chances, rates.reshape(chances.shape)) * self.unit

    def thinned(self) -> "StretchTotals":
        return replace(self, paths=self.paths[_THINNING // 2 :: _THINNING])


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
    in_window = int(np.searchsorted(bounds, window))
    draws = _common_draws(seed, paths, len(bounds) - 1, in_window)
    law = _RateLaw(
        means=np.add.reduceat(expected, bounds[:-1]) / unit,
        levels=uncertainty.levels(draws.of_level) * (draws.of_ending >= uncertainty.ended),
        factor=triangular_factor(uncertainty.between_stretches(expected, bounds)),
        excess=uncertainty.lumpiness - 1,
        draws=draws,
    )
    ranked = np.argsort(law.rates(slice(None), in_window).sum(axis=1))
    return StretchTotals(effects, expected, bounds, law, ranked, unit, seed)


def _with_means(rates: np.ndarray, means: np.ndarray) -> np.ndarray:
    """`rates` is stretch × path."""
    return rates * (means * rates.shape[1] / np.maximum(rates.sum(axis=1), 1e-100))[:, None]


class _CommonDraws(NamedTuple):
    """The same for every product. Paths are the last axis, and all but `of_ending` are normal."""

    of_ending: np.ndarray
    of_level: np.ndarray
    of_stretches: np.ndarray
    of_lumps: np.ndarray


@lru_cache(maxsize=16)
def _common_draws(seed: int, paths: int, stretches: int, in_window: int) -> _CommonDraws:
    uniform = _lattice(seed + 1, paths, stretches + 3).T.copy()
    of_lumps = stratified(np.random.default_rng([seed, 1]), paths, stretches).T.copy()
    of_lumps[in_window - 1] = uniform[0]  # an order turns most on the stretch that it arrives for
    normal = special.ndtri(uniform)
    return _CommonDraws(uniform[1], normal[2], normal[3:], special.ndtri(of_lumps))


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
