"""The recommended demand model, from order lines to each product's scenarios.

1. `evidence` tabulates what was sold, and when it could have been.
2. `catalogue_fit` fits a state-space model to each product, with a shared calendar and priors.
3. `week_tables` replays those models, and `anniversary` and `boosting` add two further forecasts.
4. `scenarios` draws demand around the result, over the zones of `zones`.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from priceplace.demand.panel import WHOLE, Timeline
from priceplace.demand.pooled.anniversary import fit_anniversary
from priceplace.demand.pooled.boosting import Predictors, averaged_rates
from priceplace.demand.pooled.catalogue_fit import fit_catalogue
from priceplace.demand.pooled.effects import FRESH_CUT, RIVALS, gather_regressors
from priceplace.demand.pooled.evidence import Evidence, gather_evidence
from priceplace.demand.pooled.findings import gather_findings, no_evidence_reason
from priceplace.demand.pooled.lifecycle import LONGEST_SILENCE_WEEKS
from priceplace.demand.pooled.prices import PriceHistory
from priceplace.demand.pooled.product_fit import ProductFit
from priceplace.demand.pooled.scenarios import PriceEffects, Uncertainty, draw_scenarios
from priceplace.demand.pooled.uncertainty import uncertainties
from priceplace.demand.pooled.week_tables import tabulate_weeks
from priceplace.demand.pooled.zones import ZoneLaw, fit_zones, shop_shares, zone_sales
from priceplace.demand.scenarios import Demand, MeanDemand
from priceplace.demand.work import Mapper, on_one_thread, product_rng
from priceplace.sales.calendar import Calendar
from priceplace.sales.dataset import Dataset
from priceplace.sales.status import UNPLANNED


@dataclass(frozen=True)
class ProductModel:
    """`expected` is the units in each planned period at the reference price.

    `listed_lift` is the factor of that which is due to events and promotions.
    `rivalry` is the RIVALS effect. `no_evidence_reason` says why the product's history cannot
    tell the effect of price, if it cannot.
    """

    product: str
    status: str
    expected: np.ndarray
    listed_lift: np.ndarray
    uncertainty: Uncertainty
    zones: ZoneLaw
    price_effects: PriceEffects
    rivalry: float
    no_evidence_reason: str | None
    notes: tuple[str, ...]

    def among_rivals(self, discount: float) -> "ProductModel":
        """With the other products at this mean discount."""
        return replace(self, expected=self.expected * np.exp(self.rivalry * discount))

    def plain_demand(self) -> float:
        """Expected units at the last price paid, with no event or promotion."""
        effects = self.price_effects
        lift = effects.response.lift(effects.ratio(effects.last_price))
        return float((self.expected / self.listed_lift).sum() * lift)

    def scenarios(self, count: int, seed: int) -> Demand:
        if not self.expected.any():
            return MeanDemand(np.outer(self.expected, self.zones.shares))
        rng = product_rng(seed, self.product)
        return draw_scenarios(
            self.expected, self.uncertainty, self.zones, self.price_effects, count, rng
        )


@dataclass(frozen=True)
class CatalogueModel:
    """`notes` concern the plan as a whole."""

    products: list[ProductModel]
    prices: PriceHistory
    notes: tuple[str, ...]


def fit_model(
    dataset: Dataset, future: Timeline, calendar: Calendar, mapper: Mapper
) -> CatalogueModel:
    evidence = gather_evidence(dataset, future, calendar)
    regressors, per_week = gather_regressors(evidence, dataset.promotions), evidence.per_week
    is_live = evidence.silent_weeks() <= LONGEST_SILENCE_WEEKS
    is_live &= ~dataset.products.status.isin(UNPLANNED).to_numpy()
    zones = _fit_zones(evidence, is_live, mapper)
    fit = fit_catalogue(evidence, regressors, _lumpiness_ranges(evidence, zones), is_live, mapper)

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
    leads = (steps - 1) // per_week + 1
    rates = on_one_thread(partial(averaged_rates, predictors), leads)[:, leads - leads[0]]

    lumpiness = np.array([own.lumpiness for own in fit.products])
    findings = gather_findings(
        evidence, regressors, weeks, dataset.products.status, anniversary.share, lumpiness
    )
    spreads = uncertainties(evidence, regressors, fit.products, weeks, anniversary)
    models = []
    for n, own in enumerate(fit.products):
        factors = own.factors[evidence.past - evidence.first_sale[n] - 2 + steps]
        elasticity = fit.elasticity_estimates[n], fit.elasticity_precisions[n]
        models.append(
            ProductModel(
                product=evidence.panel.products[n],
                status=findings.statuses[n],
                expected=0 * factors if findings.statuses[n] in UNPLANNED else rates[n] * factors,
                listed_lift=np.exp(
                    regressors.listed(n)[evidence.planned] @ own.effects[:FRESH_CUT]
                ),
                uncertainty=spreads[n],
                zones=zones[n],
                price_effects=_price_effects(evidence, n, own, steps, regressors.is_dense[n]),
                rivalry=own.effects[RIVALS],
                no_evidence_reason=no_evidence_reason(evidence, n, *elasticity),
                notes=findings.notes[n],
            )
        )
    return CatalogueModel(models, evidence.prices, findings.shop_notes)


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
    """Product × (least, greatest). Where zones show the lumpiness, both are that.

    It is the size of a lump if rows are single orders, and less if they are totals. The more
    often a sale is followed by a period with none, the more they must be single orders.
    """
    is_sale, is_shown = evidence.units > 0, evidence.exposure()[:, 1 : evidence.past] > 0
    followed = is_sale[:, :-1] & is_shown
    alone = ((followed & ~is_sale[:, 1:]).sum(axis=1) + 1e-9) / (followed.sum(axis=1) + 1e-9)
    ranges = np.column_stack([alone * evidence.lump, evidence.lump]).clip(1)
    for n, law in enumerate(zones):
        if law.lumpiness is not None:
            ranges[n] = np.clip(law.lumpiness / evidence.bulk_factor[n], *ranges[n])
    return ranges


def _price_effects(
    evidence: Evidence, product: int, fit: ProductFit, steps: np.ndarray, is_dense: bool
) -> PriceEffects:
    history = evidence.prices
    paid = history.ratios[product] * history.reference[product]
    week_before = evidence.past - 1 + steps - evidence.per_week
    is_known = week_before < evidence.past
    least, greatest = history.band[product]
    return PriceEffects(
        response=fit.response,
        band=(least, greatest),
        last_price=min(max(paid[-1], least), greatest) if history.mixed[product] else paid[-1],
        prices_a_week_before=paid[week_before.clip(max=evidence.past - 1)] * is_known,
        fresh_cut=max(fit.effects[FRESH_CUT], 0) if is_dense and not history.mixed[product] else 0,
    )
