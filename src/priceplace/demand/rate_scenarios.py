"""Joint scenarios of one product's demand, drawn once and then read off at any price."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from priceplace.demand.draws import (
    GAMMA_POOL,
    CellDraws,
    cell_draws,
    dirichlet,
    poisson_quantile,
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

    def between_stretches(self, expected: np.ndarray, bounds: np.ndarray) -> np.ndarray:
        """The covariance of the stretches' log factors, which match their sums' two moments.

        `expected` is by period. Any past the last that is known stray as that one does.
        """
        periods = np.arange(len(expected))
        member = np.searchsorted(bounds, periods, "right") - 1
        weights = np.eye(len(bounds) - 1)[:, member] * (expected + 1e-12 * expected.max() + 1e-300)
        weights /= weights.sum(axis=1, keepdims=True)
        known = periods.clip(max=len(self.log_covariance) - 1)
        return np.log(weights @ np.exp(self.path_covariance()[np.ix_(known, known)]) @ weights.T)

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

    def _lift(self, price: Price) -> np.ndarray:
        """Scenario × period."""
        path = np.full(len(self.expected), price, float)
        if (key := path.tobytes()) not in self._known_lifts:
            self._known_lifts[key] = self.effects.path_lifts(path, self.bends, self.elasticity)
        return self._known_lifts[key]

    def mean(self, price: Price) -> np.ndarray:
        return self._lift(price).mean(axis=0)[:, None] * self.expected

    def by_period(self, price: Price) -> np.ndarray:
        rates = self.rates * self._lift(price)[..., None]
        return poisson_quantile(self.uniform_draws, rates) * self.unit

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
    rng: np.random.Generator,
    unit: float = 1.0,
) -> RateScenarios:
    """`expected` is the units in each planned period, at the regular price."""
    periods, shares = len(expected), zones.shares
    size_limits.require(
        count * periods * len(shares),
        size_limits.SCENARIO_CELLS,
        "Scenarios × horizon × zones",
        "Lower policy.scenarios or horizon.",
    )
    cells = cell_draws(int(rng.integers(2**31)), count, periods, len(shares))
    # Curves come in pairs with opposite draws, so that chance links no curve to a good week.
    pairs = (count + 1) // 2
    bends, elasticity = (np.tile(drawn, 2)[:count] for drawn in effects.response.draw(pairs, rng))
    half = (1 + stratified(rng, pairs, periods + 2) * rng.choice([-1, 1], (pairs, periods + 2))) / 2
    uniform = np.vstack([half, 1 - half])[:count]

    totals = expected / unit * _level_factors(uncertainty, uniform[:, 0], uniform[:, 2:])
    rates = totals[..., None] * _zone_shares(zones, cells, rng)
    rates = _in_lumps(rates, uncertainty.lumpiness, uniform[:, 1], cells)
    rates *= (
        expected.sum() / unit / max(rates.sum() / count, 1e-300)
    )  # takes out the sampling error
    by_zone = expected[:, None] * zones.planned_shares
    return RateScenarios(effects, bends, elasticity, by_zone, rates, cells.uniform, unit)


def _level_factors(
    uncertainty: Uncertainty, of_the_level: np.ndarray, of_the_path: np.ndarray
) -> np.ndarray:
    """Scenario × period, with mean 1, from uniform draws."""
    alive, variance = 1 - uncertainty.ended, max(uncertainty.level_variance, 1e-6)
    chance = ((of_the_level - uncertainty.ended) / alive).clip(0)
    level = special.gammaincinv(1 / variance, chance) * variance / alive
    covariance = uncertainty.path_covariance()
    variances, directions = np.linalg.eigh(covariance)
    path = special.ndtri(of_the_path) * np.sqrt(variances.clip(0)) @ directions.T
    return level[:, None] * np.exp(path - np.diag(covariance) / 2)


def _zone_shares(zones: ZoneLaw, cells: CellDraws, rng: np.random.Generator) -> np.ndarray:
    """Scenario × period × zone."""

    def noise(variance: np.ndarray | float, *shape: int) -> np.ndarray:
        variance = np.maximum(variance, 1e-9)
        return rng.gamma(1 / variance, variance, shape) + 1e-150

    shares = zones.shares * noise(zones.lasting, len(cells.picks), 1, len(zones.shares))
    if zones.passing:
        shares = shares * noise(zones.passing, GAMMA_POOL).take(cells.picks)
    shares *= 1 / shares.sum(axis=2, keepdims=True)
    # Dividing by the sum favours the small zones, so the means are put back.
    return shares * (zones.planned_shares / shares.mean(axis=0).mean(axis=0))


def _in_lumps(
    rates: np.ndarray, lumpiness: float, uniform: np.ndarray, cells: CellDraws
) -> np.ndarray:
    """Gamma rates that make the counts negative binomial.

    A scenario's total is drawn first, so that it is stratified, and then split by a Dirichlet law.
    """
    if (excess := lumpiness - 1) < 1e-3:
        return rates
    shapes = np.maximum(rates * (1 / excess), 1e-12)
    totals = special.gammaincinv(shapes.sum(axis=(1, 2)), uniform) * excess
    return dirichlet(shapes, cells) * totals[:, None, None]
