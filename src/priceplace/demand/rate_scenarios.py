"""Joint scenarios of one product's demand, drawn once and then read off at any price."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy import special

from priceplace.demand.draws import (
    POOL,
    CellDraws,
    cell_draws,
    dirichlet,
    gamma_factors,
    noisy_shares,
    poisson_quantile,
    shuffled_normal_scores,
    stratified,
)
from priceplace.demand.prices.response import PriceEffects
from priceplace.demand.scenarios import AddedUp, Price
from priceplace.demand.zones import ZoneLaw
from priceplace.sales import size_limits

_MOST_LOG_VARIANCE = 2.0  # of a period's factor; a wider lognormal has its mean in a few scenarios


@dataclass(frozen=True)
class Uncertainty:
    """How demand over the planned periods strays from its mean. No part moves that mean.

    With chance `ended` there is none. Otherwise the rate has a gamma factor with variance
    `level_variance`, and lognormal ones by period with `log_covariance`; the periods
    `in_campaign` share one more, with `campaign_variance`. Given the rate, units have variance
    `lumpiness` × rate.
    """

    ended: float
    level_variance: float
    log_covariance: np.ndarray
    campaign_variance: float
    in_campaign: np.ndarray
    lumpiness: float

    @classmethod
    def of_level(cls, variance: float, lumpiness: float, periods: int) -> "Uncertainty":
        """With one error for all the periods."""
        none = np.broadcast_to(0.0, (periods, periods))
        return cls(0.0, variance, none, 0.0, np.zeros(periods, bool), lumpiness)

    def over_first(self, periods: int) -> "Uncertainty":
        covariance = self.log_covariance[:periods, :periods]
        return replace(self, log_covariance=covariance, in_campaign=self.in_campaign[:periods])

    def levels(self, scores: np.ndarray) -> np.ndarray:
        """The gamma factors at these normal scores, given that it has not ended."""
        return gamma_factors(1 / max(self.level_variance, 1e-6), scores) / (1 - self.ended)

    def between_stretches(self, expected: np.ndarray, bounds: np.ndarray) -> np.ndarray:
        """The covariance of the stretches' log factors, which match their sums' two moments.

        `expected` is by period. Any past the last that is known stray as that one does.
        """
        periods = np.arange(len(expected))
        member = np.searchsorted(bounds, periods, "right") - 1
        weights = np.eye(len(bounds) - 1)[:, member] * (expected + 1e-12 * expected.max() + 1e-300)
        weights /= weights.sum(axis=1, keepdims=True)
        known = np.arange(min(len(expected), len(self.log_covariance)))
        weights = np.add.reduceat(weights, known, axis=1)
        covariance = self.over_first(len(known)).path_covariance()
        return np.log(weights @ np.exp(covariance) @ weights.T)

    def path_covariance(self) -> np.ndarray:
        of_campaigns = self.campaign_variance * np.outer(self.in_campaign, self.in_campaign)
        covariance = self.log_covariance + of_campaigns
        shrinking = np.sqrt(_MOST_LOG_VARIANCE / np.diag(covariance).clip(_MOST_LOG_VARIANCE))
        return covariance * np.outer(shrinking, shrinking)


@dataclass(frozen=True)
class RateScenarios:
    """Poisson demand around random rates, each scenario with a price curve of its own."""

    effects: PriceEffects
    bends: np.ndarray  # scenario
    elasticity: np.ndarray  # scenario
    expected: np.ndarray  # period × zone, for a lift of 1
    rates: np.ndarray  # scenario × period × zone, likewise, but counted in `unit`
    uniform_draws: np.ndarray  # like `rates`
    unit: float = 1.0

    @cached_property
    def _known_lifts(self) -> dict[bytes, np.ndarray]:
        return {}

    @cached_property
    def _last_units(self) -> dict[int, np.ndarray]:
        return {}

    def _lift(self, price: Price) -> np.ndarray:
        """Scenario × period."""
        path = np.full(len(self.expected), price, float)
        if (key := path.tobytes()) not in self._known_lifts:
            self._known_lifts[key] = self.effects.path_lifts(path, self.bends, self.elasticity)
        return self._known_lifts[key]

    def mean(self, price: Price) -> np.ndarray:
        return self._lift(price).mean(axis=0)[:, None] * self.expected

    def by_period(self, price: Price) -> np.ndarray:
        lift = self._lift(price)
        if (key := id(lift)) not in self._last_units:
            self._last_units.clear()
            counts = poisson_quantile(self.uniform_draws, self.rates * lift[..., None])
            self._last_units[key] = np.multiply(counts, self.unit, counts)
        return self._last_units[key]

    def totals(self, price: Price) -> np.ndarray:
        lift = self._lift(price)
        if (lift[0] == lift[0, 0]).all():
            rates = lift[:, :1] * self._total_rates
        else:
            rates = np.einsum("st,stz->sz", lift, self.rates)
        return poisson_quantile(self.uniform_draws[:, 0], rates) * self.unit

    def in_stretches(self, bounds: np.ndarray, window: int) -> AddedUp:
        return AddedUp(self, bounds)

    @cached_property
    def _total_rates(self) -> np.ndarray:
        return self.rates.sum(axis=1)


def draw_scenarios(
    expected: np.ndarray,
    uncertainty: Uncertainty,
    zones: ZoneLaw,
    effects: PriceEffects,
    count: int,
    seed: int,
    unit: float = 1.0,
) -> RateScenarios:
    """`expected` is the units in each planned period, at the regular price. Every product has the
    same draws, so that no name matters."""
    shape = count, len(expected), len(zones.shares)
    size_limits.require(
        math.prod(shape),
        size_limits.SCENARIO_CELLS,
        "Scenarios × horizon × zones",
        "Lower policy.scenarios or horizon.",
    )
    cells, scores = cell_draws(seed, *shape), _paired_scores(seed, count, len(expected) + 2)
    bends, elasticity = (
        np.concatenate([drawn, drawn])[:count]
        for drawn in effects.response.draw((count + 1) // 2, seed)
    )
    rates = _zone_shares(zones, cells)
    rates *= (expected * _level_factors(uncertainty, scores[:, 0], scores[:, 2:]))[..., None]
    totals = rates.sum(axis=(1, 2))
    if (excess := (uncertainty.lumpiness - 1) * unit) >= 1e-3 * unit:
        # Gamma rates make the counts negative binomial. A scenario's total is drawn first, so that
        # it is stratified, and then split by a Dirichlet law.
        rates *= 1 / excess
        totals *= gamma_factors(totals / excess, scores[:, 1])
        rates, scale = dirichlet(rates, cells), totals
    else:
        scale = np.ones(count)
    # This takes out the sampling error.
    rates *= (scale * (expected.sum() / unit / max(totals.mean(), 1e-300)))[:, None, None]
    by_zone = expected[:, None] * zones.planned_shares
    return RateScenarios(effects, bends, elasticity, by_zone, rates, cells.uniform, unit)


@lru_cache(maxsize=8)
def _paired_scores(seed: int, count: int, columns: int) -> np.ndarray:
    """Normal draws whose second half is the opposite of the first. Both halves have the same price
    curves, so that chance links no curve to a good week."""
    rng, pairs = np.random.default_rng([seed, 4]), (count + 1) // 2
    half = special.ndtri((1 + stratified(rng, pairs, columns)) / 2)
    half *= rng.choice([-1, 1], half.shape)
    return np.vstack([half, -half])[:count]


def _level_factors(
    uncertainty: Uncertainty, of_the_level: np.ndarray, of_the_path: np.ndarray
) -> np.ndarray:
    """Scenario × period, with mean 1, from normal draws."""
    alive = 1 - uncertainty.ended
    chance = ((special.ndtr(of_the_level) - uncertainty.ended) / alive).clip(0)
    level = uncertainty.levels(special.ndtri(chance)) * (chance > 0)
    covariance = uncertainty.path_covariance()
    variances, directions = np.linalg.eigh(covariance)
    # The symmetric root, since a rounding error can turn the directions themselves.
    path = of_the_path @ ((directions * np.sqrt(variances.clip(0))) @ directions.T)
    return level[:, None] * np.exp(path - np.diag(covariance) / 2)


def _zone_shares(zones: ZoneLaw, cells: CellDraws) -> np.ndarray:
    """Scenario × period × zone."""
    if len(zones.shares) == 1:
        return np.ones(cells.picks.shape)
    lasting = gamma_factors(1 / np.maximum(zones.lasting, 1e-9), cells.of_zones)
    passing = gamma_factors(1 / max(zones.passing, 1e-9), shuffled_normal_scores(POOL))
    shares = noisy_shares(zones.shares * lasting, passing, cells.picks)
    # Dividing by the sum favours the small zones, so the means are put back.
    shares *= zones.planned_shares / shares.mean(axis=0).mean(axis=0)
    return shares
