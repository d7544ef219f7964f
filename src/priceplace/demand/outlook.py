"""What any fitted model says of a future: each product's law of demand, at any price."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from priceplace.demand.prices.evidence import PriceEvidence
from priceplace.demand.prices.response import PriceEffects, PriceResponse
from priceplace.demand.prices.rivals import Rivals
from priceplace.demand.rate_scenarios import Uncertainty, draw_scenarios
from priceplace.demand.scenarios import (
    Demand,
    MeanDemand,
    Price,
    Totals,
    TotalsWithPromised,
    WithPromised,
)
from priceplace.demand.stretch_totals import PATHS, TotalsWithSets, draw_totals
from priceplace.demand.zones import ZoneLaw
from priceplace.errors import Note


@dataclass(frozen=True)
class Offers:
    """Those that are not listed, and may come. By period: their mean `lift`, the share of the price
    that they take off the mean unit, and their part of the law's `log_covariance`."""

    lift: np.ndarray
    discount: np.ndarray
    log_covariance: np.ndarray


@dataclass(frozen=True)
class InSets:
    """The units of a part that its sets are `expected` to take in each period."""

    expected: np.ndarray
    uncertainty: Uncertainty

    def over_first(self, periods: int) -> "InSets":
        return InSets(self.expected[:periods], self.uncertainty.over_first(periods))


@dataclass(frozen=True)
class ProductDemand:
    """`expected` is the units in each planned period at the regular price.

    `listed_lift` is the factor of that which is due to events, promotions, `offers` and drivers.
    `rivalry` is the effect of its rivals' mean discount, with the standard deviation `rivalry_sd`.
    `shared_error` is the share of the standard deviation of its elasticity that it has in common
    with the products that it has borrowed from. `weekly_units_before` is what it used to sell, if
    it has stopped lately. It sells in multiples of `unit`, and `end_hazard` is the weekly chance
    that it stops for good. One that `is_run_down` is to get no new stock.

    If the merchant has adjusted it, `unadjusted` is what `expected` was before, and `promised` the
    units that are certain on top. A plan adds those that it needs `in_sets`.
    """

    product: str
    status: str
    expected: np.ndarray
    listed_lift: np.ndarray
    uncertainty: Uncertainty
    zones: ZoneLaw
    price_effects: PriceEffects
    price_evidence: PriceEvidence
    rivalry: float = 0.0
    rivalry_sd: float = 0.0
    shared_error: float = 0.0
    weekly_units_before: float = np.nan
    unit: float = 1.0
    end_hazard: float = 0.0
    notes: tuple[str, ...] = ()
    is_run_down: bool = False
    unadjusted: np.ndarray | None = None
    promised: np.ndarray | None = None
    offers: Offers | None = None
    in_sets: InSets | None = None

    @property
    def _at_any_price(self) -> np.ndarray | None:
        if self.in_sets is None:
            return self.promised
        return self.in_sets.expected + (0 if self.promised is None else self.promised)

    def among_rivals(self, discount: float | np.ndarray) -> "ProductDemand":
        """With the other products at this mean discount, throughout or in each period."""
        lift = np.exp(self.rivalry * discount)
        unadjusted = None if self.unadjusted is None else self.unadjusted * lift
        return replace(self, expected=self.expected * lift, unadjusted=unadjusted)

    def means(self, path: np.ndarray) -> np.ndarray:
        """The units in each period at these prices."""
        units = self.expected * self.price_effects.mean_lifts(path)
        return units if (more := self._at_any_price) is None else units + more

    def unadjusted_means(self, means: np.ndarray, path: np.ndarray) -> np.ndarray:
        """Our own figures for these adjusted `means`, with the same draws of the price's effect."""
        if self.unadjusted is None or self.promised is None:
            return means
        lifts = self.price_effects.mean_lifts(path)
        np.divide(means - self.promised, self.expected, lifts, where=self.expected > 1e-9)
        return self.unadjusted * lifts

    def over_first(self, periods: int) -> "ProductDemand":
        return replace(
            self,
            expected=self.expected[:periods],
            listed_lift=self.listed_lift[:periods],
            unadjusted=None if self.unadjusted is None else self.unadjusted[:periods],
            promised=None if self.promised is None else self.promised[:periods],
            in_sets=self.in_sets and self.in_sets.over_first(periods),
            uncertainty=self.uncertainty.over_first(periods),
            zones=self.zones.over_first(periods),
            price_effects=self.price_effects.over_first(periods),
        )

    def in_one_zone(self) -> "ProductDemand":
        return replace(self, zones=ZoneLaw(np.ones(1), np.zeros(1), 0.0, None))

    def plain_means(self) -> np.ndarray:
        """Expected units at the regular price, with no event or promotion."""
        return self.expected / self.listed_lift

    def scenarios(self, count: int, seed: int) -> Demand:
        demand = self._uncertain_scenarios(count, seed)
        if (more := self._at_any_price) is None:
            return demand
        return WithPromised(demand, np.outer(more, self.zones.shares))

    def totals(self, bounds: np.ndarray, window: int, seed: int, paths: int = PATHS) -> Totals:
        """As from `draw_totals`."""
        law = self.over_first(bounds[-1])
        draw = partial(draw_totals, unit=law.unit, bounds=bounds, window=window, paths=paths)
        totals: Totals = draw(law.expected, law.uncertainty, law.price_effects, seed=seed)
        if law.promised is not None:
            totals = TotalsWithPromised(totals, law.promised, bounds)
        if sets := law.in_sets:
            unmoved = PriceEffects(PriceResponse(0.0), 1.0, 1.0)
            totals = TotalsWithSets(
                totals, draw(sets.expected, sets.uncertainty, unmoved, seed=seed)
            )
        return totals

    def _uncertain_scenarios(self, count: int, seed: int) -> Demand:
        if not self.expected.any():
            return MeanDemand(np.outer(self.expected, self.zones.shares))
        laws = self.uncertainty, self.zones, self.price_effects
        return draw_scenarios(self.expected, *laws, count, seed, self.unit)


@dataclass(frozen=True)
class PlannedDemand:
    """A `Demand` over the first `horizon` periods, drawn only when it is asked for.

    Its totals by stretch go on past those, and have many more scenarios.
    """

    law: ProductDemand
    horizon: int
    count: int
    seed: int

    @cached_property
    def _by_zone(self) -> Demand:
        return self.law.over_first(self.horizon).scenarios(self.count, self.seed)

    def mean(self, price: Price) -> np.ndarray:
        return self._by_zone.mean(price)

    def by_period(self, price: Price) -> np.ndarray:
        return self._by_zone.by_period(price)

    def totals(self, price: Price) -> np.ndarray:
        return self._by_zone.totals(price)

    def in_stretches(self, bounds: np.ndarray, window: int) -> Totals:
        return self.law.totals(bounds, window, self.seed)


@dataclass(frozen=True)
class Outlook:
    """`shop_wide_sd` is how far a week strays for all products at once, as a share.

    `notes` concern the plan as a whole. `chance_right` is as in PriceModel.
    """

    products: list[ProductDemand]
    rivals: Rivals
    shop_wide_sd: float
    notes: tuple[Note, ...]
    chance_right: float

    def along(self, paths: np.ndarray) -> list[ProductDemand]:
        """Each product with its rivals at these prices, product × period."""
        if not any(own.rivalry for own in self.products):
            return self.products
        pairs = zip(self.products, self._rival_discounts(paths), strict=True)
        return [own.among_rivals(discounts) for own, discounts in pairs]

    def mean_lifts(self, paths: np.ndarray) -> np.ndarray:
        """Product × period: what its own price and its rivals' do to its `expected` units."""
        rows = zip(self.products, paths, self._rival_discounts(paths), strict=True)
        return np.array(
            [
                own.price_effects.mean_lifts(path) * np.exp(own.rivalry * of_rivals)
                for own, path, of_rivals in rows
            ]
        )

    def _rival_discounts(self, paths: np.ndarray) -> np.ndarray:
        return np.column_stack([self.rivals.at(prices) for prices in paths.T])


def shop_wide_sd(expected: np.ndarray, actual: np.ndarray) -> float:
    """From past forecasts, product × week.

    Its square is the mean product of two products' errors, over that of their forecasts.
    """
    weights = (expected > 0) / np.sqrt(1 + expected.mean(axis=1, keepdims=True))

    def over_pairs(values: np.ndarray) -> float:
        return float((values.sum(axis=0) ** 2).sum() - (values**2).sum())

    together, scale = over_pairs(weights * (actual - expected)), over_pairs(weights * expected)
    return float(np.sqrt(max(together, 0) / max(scale, 1e-9)))
