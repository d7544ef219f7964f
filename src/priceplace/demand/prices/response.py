"""What a new price does to one product's demand: a posterior over curves that all slope down."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy import special

from priceplace.demand.draws import stratified

CURVES = 128
MOST_BEND = 4.0
_BENDS_WITHIN = 0.4  # of the log reference price; further out the elasticity stays as it is there


def discount(ratio: np.ndarray | float, bend: np.ndarray | float) -> np.ndarray:
    """(1 − ratio^bend) / bend, whose coefficient is the elasticity at the reference price.

    `ratio` is a price over that one. A bend of 0 is constant elasticity, 1 is exponential demand,
    and 3 is close to a straight line. With an elasticity of 2, a rise of 10% then loses 17%, 18%
    and 20% of the sales.
    """
    logs = np.log(ratio)
    near = np.clip(logs, -_BENDS_WITHIN, _BENDS_WITHIN)
    return -near * special.exprel(bend * near) - np.exp(bend * near) * (logs - near)


@dataclass(frozen=True)
class PriceResponse:
    """A normal belief about the elasticity at the reference price and the curve's `bend`, both cut
    off at 0. The elasticity is a positive number."""

    elasticity: float
    elasticity_sd: float = 1e-9
    bend: float = 0.0
    bend_sd: float = 0.0
    correlation: float = 0.0

    def draw(self, count: int, seed: int = 0) -> tuple[np.ndarray, np.ndarray]:
        """Bends and elasticities, stratified."""
        log_chances, others = _common_draws(count, seed)
        mean, sd, scores = self.elasticity, self.elasticity_sd, self._scores(log_chances)
        alone = np.sqrt(1 - self.correlation**2) * others
        bends = self.bend + self.bend_sd * (self.correlation * scores + alone)
        return bends.clip(0, MOST_BEND), (mean + sd * scores).clip(0)

    @cached_property
    def curves(self) -> tuple[np.ndarray, np.ndarray]:
        """The CURVES draws that prices are compared on."""
        return self.draw(CURVES)

    def elasticity_quantiles(self, levels: list[float]) -> np.ndarray:
        return (
            self.elasticity + self.elasticity_sd * self._scores(np.log1p(np.negative(levels)))
        ).clip(0)

    def _scores(self, log_chances: np.ndarray) -> np.ndarray:
        """Upper-tail quantiles of the truncated normal, in logs so that a far cut-off holds."""
        cut_off = special.log_ndtr(self.elasticity / self.elasticity_sd)
        return -special.ndtri_exp(log_chances + cut_off)


@lru_cache(maxsize=8)
def _common_draws(count: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Logs of uniform ones, and normal ones."""
    chances, others = stratified(np.random.default_rng(seed), count, 2).T
    return np.log(chances), special.ndtri(others)


@dataclass(frozen=True)
class PriceEffects:
    """Every curve passes through 1 at `regular_price`, where demand is best known.

    Any price is taken as a new regular one, but those in `sale_prices` (least, greatest) also have
    `sale_lift` in each planned period. `anchors` has, for each period, a price that stands for the
    regular one then. The curves are flat below `lowest_price`: their variance grows exponentially
    with the cut, and would soon make up most of the mean. One that `is_extrapolated` goes on from
    there along the curves' mean, since a clearance has to be priced somehow.
    """

    response: PriceResponse
    reference: float
    regular_price: float
    lowest_price: float = 0.0
    sale_prices: tuple[float, float] = (0.0, np.inf)
    sale_lift: np.ndarray | None = None
    anchors: np.ndarray | None = None
    is_extrapolated: bool = False

    def over_first(self, periods: int) -> "PriceEffects":
        return replace(
            self,
            sale_lift=None if self.sale_lift is None else self.sale_lift[:periods],
            anchors=None if self.anchors is None else self.anchors[:periods],
        )

    def path_lifts(self, path: np.ndarray, bends: np.ndarray, elasticity: np.ndarray) -> np.ndarray:
        """Curve × period, for a price in each period."""
        prices = path if self.anchors is None else path / self.anchors * self.regular_price
        distinct = sorted(set(prices.tolist()))
        by_price = np.array([self.lifts(price, bends, elasticity) for price in distinct])
        lifts = by_price[np.searchsorted(distinct, prices)].T
        if self.sale_lift is None:
            return lifts
        least, greatest = self.sale_prices
        return lifts * np.where((least <= path) & (path <= greatest), self.sale_lift, 1)

    def mean_lifts(self, path: np.ndarray) -> np.ndarray:
        """By period, over the curves."""
        return self.path_lifts(path, *self.response.curves).mean(axis=0)

    def lifts(self, price: float, bends: np.ndarray, elasticity: np.ndarray) -> np.ndarray:
        """Demand over that at the regular price, under each of these curves."""
        if price == self.regular_price:
            return np.ones(len(bends))
        prices = np.array([[self.regular_price], [max(price, self.lowest_price)], [price]])
        now, floored, new = elasticity * discount(prices / self.reference, bends)
        return np.exp(floored - now + self.is_extrapolated * np.mean(new - floored))
