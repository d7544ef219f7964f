"""The recommended demand model, from order lines to each product's scenarios.

1. `evidence` tabulates what was sold, and when it could have been.
2. `catalogue_fit` fits a state-space model to each product, with a shared calendar and priors.
3. `week_tables` replays those models, and `anniversary` and `boosting` add further forecasts.
4. `scenarios` draws demand around the result, over the zones of `zones`.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from priceplace.demand.history.panel import WHOLE, Timeline
from priceplace.demand.history.prices import PriceHistory
from priceplace.demand.pooled.calendar.yearly import may_have_season
from priceplace.demand.pooled.evidence import Evidence, gather_evidence
from priceplace.demand.pooled.findings import gather_findings
from priceplace.demand.pooled.level.lifecycle import LONGEST_SILENCE_WEEKS
from priceplace.demand.pooled.level.seasonal_naive import fit_anniversary
from priceplace.demand.pooled.level.week_tables import tabulate_weeks
from priceplace.demand.pooled.prices.announced import announced_prices
from priceplace.demand.pooled.prices.price_evidence import PriceEvidence, weigh_price_evidence
from priceplace.demand.pooled.regression.catalogue_fit import CatalogueFit, fit_catalogue
from priceplace.demand.pooled.regression.regressors import (
    DISCOUNT,
    LISTED,
    RIVALS,
    gather_regressors,
)
from priceplace.demand.pooled.trees.boosting import averaged_rates
from priceplace.demand.pooled.trees.predictors import Predictors
from priceplace.demand.pooled.uncertainty import shop_wide_sd, uncertainties
from priceplace.demand.rate_scenarios import PriceEffects, Uncertainty, draw_scenarios
from priceplace.demand.rivals import Rivals
from priceplace.demand.scenarios import Demand, MeanDemand
from priceplace.demand.work import Mapper, on_one_thread, product_rng
from priceplace.demand.zones import ZoneLaw, fit_zones, shop_shares, zone_sales
from priceplace.sales.calendar import Calendar
from priceplace.sales.dataset import Dataset
from priceplace.sales.status import UNPLANNED


@dataclass(frozen=True)
class ProductModel:
    """`expected` is the units in each planned period at the reference price.

    `listed_lift` is the factor of that which is due to events and promotions.
    `rivalry` is the RIVALS effect, with the standard deviation `rivalry_sd`. `shared_doubt` is the
    share of the standard deviation of its elasticity that it has in common with the products that
    it has borrowed from. `weekly_units_before` is as in `Findings`.
    """

    product: str
    status: str
    expected: np.ndarray
    listed_lift: np.ndarray
    uncertainty: Uncertainty
    zones: ZoneLaw
    price_effects: PriceEffects
    rivalry: float
    rivalry_sd: float
    price_evidence: PriceEvidence
    shared_doubt: float
    weekly_units_before: float
    notes: tuple[str, ...]

    def among_rivals(self, discount: float) -> "ProductModel":
        """With the other products at this mean discount."""
        return replace(self, expected=self.expected * np.exp(self.rivalry * discount))

    def over_first(self, periods: int) -> "ProductModel":
        uncertainty, effects = self.uncertainty, self.price_effects
        return replace(
            self,
            expected=self.expected[:periods],
            listed_lift=self.listed_lift[:periods],
            uncertainty=replace(
                uncertainty,
                log_covariance=uncertainty.log_covariance[:periods, :periods],
                in_campaign=uncertainty.in_campaign[:periods],
            ),
            price_effects=replace(effects, sale_lift=np.atleast_1d(effects.sale_lift)[:periods]),
        )

    def in_one_zone(self) -> "ProductModel":
        return replace(self, zones=ZoneLaw(np.ones(1), np.zeros(1), 0.0, None))

    def plain_demand(self) -> float:
        """Expected units at the regular price, with no event or promotion."""
        return float((self.expected / self.listed_lift).sum() * self.price_effects.regular_lift)

    def scenarios(self, count: int, seed: int) -> Demand:
        if not self.expected.any():
            return MeanDemand(np.outer(self.expected, self.zones.shares))
        rng = product_rng(seed, self.product)
        return draw_scenarios(
            self.expected, self.uncertainty, self.zones, self.price_effects, count, rng
        )


@dataclass(frozen=True)
class CatalogueModel:
    """`shop_wide_sd` is how far a week strays for all products at once, as a share.

    `notes` concern the plan as a whole.
    """

    products: list[ProductModel]
    rivals: Rivals
    shop_wide_sd: float
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Pricing:
    """Past prices, each product's margin as a share (NaN if unknown), and which are in a test."""

    history: PriceHistory
    margins: np.ndarray
    is_in_test: np.ndarray


def fit_model(
    dataset: Dataset,
    pricing: Pricing,
    future: Timeline,
    calendar: Calendar,
    mapper: Mapper,
    beyond: int = 0,
) -> CatalogueModel:
    """The models run on for `beyond` periods past `future`, at the level of its last week."""
    evidence = gather_evidence(dataset, pricing.history, future, calendar, beyond)
    regressors, per_week = gather_regressors(evidence, dataset.promotions), evidence.per_week
    is_live = evidence.silent_weeks() <= LONGEST_SILENCE_WEEKS
    is_live &= ~dataset.products.status.isin(UNPLANNED).to_numpy()
    zones = _fit_zones(evidence, is_live, mapper)
    lumpiness_ranges = _lumpiness_ranges(evidence, zones)
    fit = fit_catalogue(evidence, regressors, lumpiness_ranges, is_live, pricing.margins, mapper)

    on_hand = dataset.on_hand["product"][dataset.on_hand.units > 0]
    weeks = tabulate_weeks(evidence, fit.products, evidence.panel.products.isin(on_hand))
    anniversary = fit_anniversary(weeks)
    predictors = Predictors(
        weeks=weeks,
        anniversary=anniversary,
        lines=evidence.by_week(evidence.lines),
        calendar=evidence.by_week(fit.calendar),
        promotions=[evidence.by_week(kind) for kind in regressors.promotions],
    )
    steps = evidence.steps_ahead
    leads = (steps[: len(future)] - 1) // per_week + 1
    season = fit.season if may_have_season(evidence) else None
    rates = on_one_thread(partial(averaged_rates, predictors, season, evidence.rivals.group), leads)
    rates = rates[:, np.pad(leads - leads[0], (0, beyond), mode="edge")]

    lumpiness = np.array([own.lumpiness for own in fit.products])
    findings = gather_findings(
        evidence, regressors, weeks, dataset.products.status, anniversary.share, lumpiness
    )
    spreads = uncertainties(evidence, regressors, fit, weeks, anniversary)
    announced = announced_prices(dataset, evidence, pricing.is_in_test)
    price_evidence = weigh_price_evidence(dataset, evidence, fit)
    models = []
    for n, own in enumerate(fit.products):
        factors = own.factors[evidence.past - evidence.first_sale[n] - 2 + steps]
        uncertainty, notes = spreads[n], findings.notes[n]
        if announced.is_sale(evidence, n):
            uncertainty = replace(uncertainty, in_campaign=np.ones(len(steps), bool))
            notes += ("taken as a short sale, with the lift that past ones had",)
        effects = announced.effects(evidence, n, own, regressors.is_dense[n])
        if announced.prices[n] < effects.lowest_price:
            notes += (
                "its price is far below any that it has had, so the forecast is the one for "
                f"{effects.lowest_price:,.2f}, and may be too low",
            )
        models.append(
            ProductModel(
                product=evidence.panel.products[n],
                status=findings.statuses[n],
                expected=0 * factors if findings.statuses[n] in UNPLANNED else rates[n] * factors,
                listed_lift=np.exp(regressors.listed(n)[evidence.planned] @ own.effects[LISTED]),
                uncertainty=uncertainty,
                zones=zones[n],
                price_effects=effects,
                rivalry=own.effects[RIVALS],
                rivalry_sd=own.rivalry_sd,
                price_evidence=price_evidence[n],
                shared_doubt=_shared_doubt(fit, n),
                weekly_units_before=findings.weekly_units_before[n],
                notes=notes,
            )
        )
    together = shop_wide_sd(evidence, weeks, anniversary)
    return CatalogueModel(models, evidence.rivals, together, findings.shop_notes)


def _shared_doubt(fit: CatalogueFit, product: int) -> float:
    """An error in the prior's mean reaches the posterior's by the ratio of their variances."""
    posterior = fit.products[product].effect_covariance[DISCOUNT, DISCOUNT]
    prior = fit.pooled.priors.variance[product, DISCOUNT]
    return min(np.sqrt(posterior * fit.pooled.shared_variance[product, DISCOUNT]) / prior, 1.0)


def _fit_zones(evidence: Evidence, is_live: np.ndarray, mapper: Mapper) -> list[ZoneLaw]:
    """A product that is not live is given the shop's shares."""
    panel, live = evidence.panel, np.flatnonzero(is_live).tolist()
    is_whole, cells = evidence.observed >= WHOLE * panel.exposure, panel.units.tocoo()
    shown = cells.data * is_whole[cells.row, cells.col // len(panel.zones)]
    by_zone = np.bincount(cells.col, shown, cells.shape[1]).reshape(evidence.past, -1)
    shop = shop_shares(by_zone, evidence.per_week)
    sales = (zone_sales(panel.cells(n), is_whole[n], shop, evidence.per_week) for n in live)
    fitted = dict(zip(live, mapper(fit_zones, sales, len(live), "Learning zones"), strict=True))
    usual = ZoneLaw(shop[-1], np.zeros(len(panel.zones)), 0.0, None)
    return [fitted.get(n, usual) for n in range(len(is_live))]


def _lumpiness_ranges(evidence: Evidence, zones: list[ZoneLaw]) -> np.ndarray:
    """Product × (least, greatest).

    It is the size of a lump if rows are single orders, and less if they are totals. Where the rows
    do not show which, the zones may show the lumpiness. Failing that, the more often a sale is
    followed by a period with none, the more they must be single orders.
    """
    if evidence.rows_are_orders:
        return np.column_stack([evidence.lump, evidence.lump]).clip(1)
    is_sale, is_shown = evidence.units > 0, evidence.exposure()[:, 1 : evidence.past] > 0
    followed = is_sale[:, :-1] & is_shown
    alone = ((followed & ~is_sale[:, 1:]).sum(axis=1) + 1e-9) / (followed.sum(axis=1) + 1e-9)
    ranges = np.column_stack([alone * evidence.lump, evidence.lump]).clip(1)
    for n, law in enumerate(zones):
        if law.lumpiness is not None:
            ranges[n] = np.clip(law.lumpiness, *ranges[n])
    return ranges
