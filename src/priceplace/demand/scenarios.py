"""Joint scenarios of demand, drawn once and then read off at any price."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import special

from priceplace.demand.price_effect import Posterior, lift
from priceplace.demand.zones import ZoneLaw
from priceplace.sales import limits
from priceplace.sales.draws import poisson_quantile, stratified


class Demand(Protocol):
    """One product's demand over the horizon. Every price uses the same random draws."""

    def mean(self, price: float) -> np.ndarray:
        """Expected units, period × zone."""

    def by_period(self, price: float) -> np.ndarray:
        """Equally likely scenarios, scenario × period × zone."""

    def totals(self, price: float) -> np.ndarray:
        """Equally likely scenarios of the horizon's sum, scenario × zone."""


@dataclass(frozen=True)
class MeanDemand:
    """The one scenario of a point forecast, period × zone, at the price it was made for."""

    units: np.ndarray

    def mean(self, price: float) -> np.ndarray:
        return self.units

    def by_period(self, price: float) -> np.ndarray:
        return self.units[None]

    def totals(self, price: float) -> np.ndarray:
        return self.units.sum(axis=0)[None]


@dataclass(frozen=True)
class RateScenarios:
    """Poisson demand around random rates, each scenario with a price curve of its own."""

    reference_price: float
    last_prices: np.ndarray  # period: the price a week earlier, or 0 where that is the new price
    shape: np.ndarray  # scenario
    elasticity: np.ndarray  # scenario
    fresh_cut: np.ndarray  # scenario
    level: np.ndarray  # scenario × period: the total rate at the reference price
    shares: np.ndarray  # zone
    rates: np.ndarray  # scenario × period × zone
    luck: np.ndarray  # like `rates`, uniform

    def _lift(self, price: float) -> np.ndarray:
        lasting = lift(self.shape, self.elasticity, price / self.reference_price)
        return lasting[:, None] * np.maximum(self.last_prices / price, 1) ** self.fresh_cut[:, None]

    def mean(self, price: float) -> np.ndarray:
        return np.outer((self._lift(price) * self.level).mean(axis=0), self.shares)

    def by_period(self, price: float) -> np.ndarray:
        return poisson_quantile(self.luck, self.rates * self._lift(price)[..., None])

    def totals(self, price: float) -> np.ndarray:
        return poisson_quantile(
            self.luck[:, 0], np.einsum("st,stz->sz", self._lift(price), self.rates)
        )


@dataclass(frozen=True)
class PriceContext:
    """The prices that a new price is seen against. See RateScenarios and level.RIVALS."""

    reference_price: float
    last_prices: np.ndarray
    rival_discount: float


def draw_scenarios(
    posterior: Posterior,
    zones: ZoneLaw,
    lumpiness: float,
    context: PriceContext,
    count: int,
    rng: np.random.Generator,
) -> RateScenarios:
    periods, shares = len(context.last_prices), zones.shares
    cells = count * periods * len(shares)
    limits.require(
        cells,
        limits.SCENARIO_CELLS,
        "Scenarios × horizon × zones",
        "Lower policy.scenarios or horizon.",
    )
    # Curves come in pairs with opposite luck, so that chance links no curve to a good week.
    pairs = (count + 1) // 2
    curve = np.searchsorted(posterior.probability.cumsum(), stratified(rng, pairs))
    curve = np.tile(curve, 2)[:count]
    size = pairs, len(posterior.spread)
    normal = special.ndtri((1 + stratified(rng, *size)) / 2) * rng.choice([-1, 1], size)
    variances, directions = np.linalg.eigh(posterior.spread)
    shocks = np.vstack([normal, -normal])[:count] * np.sqrt(variances.clip(0)) @ directions.T
    drawn = posterior.means[curve] + shocks
    level = np.exp(drawn[:, :periods] + drawn[:, -1:] * context.rival_discount)

    def noise(variance: np.ndarray | float, *shape: int) -> np.ndarray:
        variance = np.maximum(variance, 1e-9)
        return rng.gamma(1 / variance, variance, (count, *shape)) + 1e-300

    split = (
        shares * noise(zones.lasting, 1, len(shares)) * noise(zones.passing, periods, len(shares))
    )
    rates = level[..., None] * split / split.sum(axis=2, keepdims=True)
    expected = np.outer(level.mean(axis=0), shares)
    rates *= noise((lumpiness - 1) / expected, periods, len(shares))
    # Take the sampling error out of each zone's mean.
    rates *= expected.sum(axis=0) / rates.sum(axis=1).mean(axis=0).clip(1e-300)
    return RateScenarios(
        context.reference_price,
        context.last_prices,
        posterior.shape[curve],
        posterior.elasticity[curve],
        drawn[:, -2].clip(0),
        level,
        shares,
        rates,
        stratified(rng, count, periods, len(shares)),
    )
