"""The default forecaster, which pools what the products of a catalogue show.

In `fit`, the effect of price is learned first, by itself. `evidence` tabulates what was sold and
when it could have been, and `regression` fits a state-space model to each product, with a shared
calendar and priors. `trees` add a second forecast of each level, and `uncertainty` measures the
past errors of the two together.

`from_history` runs those models over the future that is asked about. Drivers and set prices come
last, so that trying others repeats none of that work.
"""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from priceplace.demand.drivers import Driver, driver_notes, gather_drivers
from priceplace.demand.forecasters.interface import Forecaster, Future, Model
from priceplace.demand.forecasters.pooled.evidence import Evidence, gather_evidence
from priceplace.demand.forecasters.pooled.findings import gather_findings, reported_effects
from priceplace.demand.forecasters.pooled.level.blend import Blend, fit_blend
from priceplace.demand.forecasters.pooled.level.lifecycle import LONGEST_SILENCE_WEEKS
from priceplace.demand.forecasters.pooled.level.week_tables import WeekTables, tabulate_weeks
from priceplace.demand.forecasters.pooled.offers import OfferHabit, offer_habits, with_usual_offers
from priceplace.demand.forecasters.pooled.regression.catalogue_fit import (
    CatalogueFit,
    CataloguePaths,
    fit_catalogue,
)
from priceplace.demand.forecasters.pooled.regression.regressors import (
    Regressors,
    gather_regressors,
)
from priceplace.demand.forecasters.pooled.settings import PooledSettings
from priceplace.demand.forecasters.pooled.trees.boosting import Trees
from priceplace.demand.forecasters.pooled.uncertainty import Calibration, calibrate, uncertainties
from priceplace.demand.forecasters.set_prices import at_set_prices
from priceplace.demand.history.history import History, require_history
from priceplace.demand.history.panel import WHOLE
from priceplace.demand.outlook import Outlook, ProductDemand
from priceplace.demand.prices.effect import PriceModel, fit_price_model
from priceplace.demand.rate_scenarios import Uncertainty
from priceplace.demand.work import Mapper, on_one_thread
from priceplace.demand.zones import ZoneLaw, fit_zone_laws
from priceplace.sales.status import UNPLANNED

_Run = tuple[Evidence, Regressors, dict[str, Driver], CataloguePaths]


@dataclass(frozen=True)
class PooledForecaster(PooledSettings, Forecaster):
    name = "pooled"

    @property
    def reads_margins(self) -> bool:
        return self.uses("margins")

    def fit(self, history: History, mapper: Mapper) -> "PooledModel":
        timeline = history.panel.timeline
        next_week = Future(timeline.following(timeline.per_week))
        margins = history.margins if self.reads_margins else np.full(len(history.units), np.nan)
        require_history(history.panel)
        prices = fit_price_model(history, margins, self)
        evidence, regressors, drivers = self.tables(history, prices, next_week)
        is_live = evidence.silent_weeks() <= LONGEST_SILENCE_WEEKS
        is_live &= ~history.dataset.products.status.isin(UNPLANNED).to_numpy()
        is_whole = evidence.observed >= WHOLE * evidence.panel.exposure
        zones = fit_zone_laws(evidence.panel, is_whole, is_live, mapper)
        ranges = _lumpiness_ranges(evidence, zones)
        fit, paths = fit_catalogue(evidence, regressors, ranges, is_live, mapper)
        weeks = tabulate_weeks(evidence, paths, np.zeros(len(is_live)))
        blend, calibration = on_one_thread(
            partial(_from_past_weeks, evidence, regressors, fit, mapper), weeks
        )
        habits = (
            offer_habits(history, prices, evidence, regressors, fit, paths)
            if self.uses("offers")
            else {}
        )
        model = PooledModel(self, history, prices, fit, zones, blend, calibration, habits)
        model.first_run[_span_of(next_week)] = evidence, regressors, drivers, paths
        return model

    def tables(
        self, history: History, prices: PriceModel, future: Future
    ) -> tuple[Evidence, Regressors, dict[str, Driver]]:
        evidence = gather_evidence(history, future, self)
        drivers = gather_drivers(history, evidence.timeline) if self.uses("drivers") else {}
        lifts = prices.past_lifts(history)
        return evidence, gather_regressors(evidence, history, drivers, lifts), drivers


@dataclass(frozen=True)
class _PlainOutlook:
    """With every price free, and every driver at its mean."""

    evidence: Evidence
    regressors: Regressors
    drivers: dict[str, Driver]
    outlook: Outlook


@dataclass(frozen=True)
class PooledModel(Model):
    forecaster: PooledForecaster
    fit: CatalogueFit
    zones: list[ZoneLaw]
    blend: Blend
    calibration: Calibration
    habits: dict[str, OfferHabit]

    def from_history(self, future: Future) -> Outlook:
        plain = self._plain(future)
        evidence, outlook, drivers = plain.evidence, plain.outlook, plain.drivers
        if future.drivers is not None and self.forecaster.uses("drivers"):
            drivers = gather_drivers(self.history, evidence.timeline, future.drivers)
        products = list(outlook.products)
        if drivers:
            products = [self._driven(own, n, drivers, evidence) for n, own in enumerate(products)]
        prices, skipped = future.set_prices(len(products)), evidence.planned.start - evidence.past
        products = at_set_prices(products, prices, self.price_model, self.history, skipped)
        products = with_usual_offers(
            products, self.habits, future, plain.regressors, evidence.planned
        )
        notes = outlook.notes + driver_notes(drivers, self.history, evidence.reported)
        return replace(outlook, products=products, notes=notes)

    def other_effects(self) -> list[pd.DataFrame]:
        timeline = self.history.panel.timeline
        if not self._latest:
            self._plain(Future(timeline.following(timeline.per_week)))
        (plain,) = self._latest.values()
        return reported_effects(
            self.fit, self.price_model, self.history.panel.products, plain.regressors, plain.drivers
        )

    @cached_property
    def first_run(self) -> dict[Hashable, _Run]:
        """The fit has run over the next week already, which is most often what is asked first."""
        return {}

    @cached_property
    def _latest(self) -> dict[Hashable, _PlainOutlook]:
        """Only one is kept, since it is as large as the history."""
        return {}

    def _plain(self, future: Future) -> _PlainOutlook:
        known = (future.knowledge or self.knowledge).products[: len(self.zones)]
        stock = known.on_hand.to_numpy()
        reaches = np.searchsorted(future.timeline.starts, known.sell_by, "right")
        reaches = (reaches * known.sell_by.notna().to_numpy()).clip(future.near)
        key = (_span_of(future), stock.tobytes(), reaches.tobytes())
        if key not in self._latest:
            self._latest.clear()
            self._latest[key] = self._run_over(future, stock, reaches)
        return self._latest[key]

    def _run(self, future: Future) -> _Run:
        known = self.first_run.get(_span_of(future))
        self.first_run.clear()
        if known:
            return known
        evidence, regressors, drivers = self.forecaster.tables(
            self.history, self.price_model, future
        )
        return evidence, regressors, drivers, self.fit.paths(evidence, regressors)

    def _run_over(self, future: Future, stock: np.ndarray, reaches: np.ndarray) -> _PlainOutlook:
        """`reaches` is the number of periods for which each product's spread is wanted."""
        evidence, regressors, drivers, paths = self._run(future)
        dataset, fit, steps = self.history.dataset, self.fit, evidence.steps_ahead
        weeks = tabulate_weeks(evidence, paths, stock / self.history.sale_units)
        leads, lead = np.unique(evidence.weeks_ahead, return_inverse=True)
        rates = self.blend.today(weeks, leads)[:, lead]

        lumpiness = np.array([own.lumpiness for own in fit.products])
        findings = gather_findings(evidence, regressors, weeks, dataset.products.status, lumpiness)
        spreads: dict[int, Uncertainty] = {}
        for reach in np.unique(reaches):
            whose = np.flatnonzero(reaches == reach).tolist()
            found = uncertainties(evidence, regressors, fit, weeks, self.calibration, reach, whose)
            spreads |= zip(whose, found, strict=True)
        products, prices = [], self.price_model
        for n, (own, path) in enumerate(zip(fit.products, paths.products, strict=True)):
            factors = path.factors[evidence.past - evidence.first_sale[n] - 2 + steps]
            listed, unit = regressors.ahead(n, evidence.planned), self.history.sale_units[n]
            products.append(
                ProductDemand(
                    product=evidence.panel.products[n],
                    status=findings.statuses[n],
                    expected=factors
                    * (0 if findings.statuses[n] in UNPLANNED else rates[n] * unit),
                    listed_lift=np.exp(listed @ own.effects),
                    uncertainty=spreads[n],
                    zones=self.zones[n],
                    price_effects=prices.curves[n],
                    price_evidence=prices.evidence[n],
                    rivalry=prices.effect("rival_discount", n),
                    rivalry_sd=prices.rivalry_sd(n),
                    shared_error=prices.shared_errors[n],
                    weekly_units_before=findings.weekly_units_before[n] * unit,
                    unit=unit,
                    end_hazard=weeks.end_hazard,
                    notes=findings.notes[n],
                )
            )
        together = self.calibration.shop_wide_sd
        outlook = Outlook(
            products,
            prices.rivals,
            together,
            findings.shop_notes + prices.notes,
            prices.chance_right,
        )
        return _PlainOutlook(evidence, regressors, drivers, outlook)

    def _driven(
        self, demand: ProductDemand, product: int, drivers: dict[str, Driver], evidence: Evidence
    ) -> ProductDemand:
        """Drivers are the last of the listed effects."""
        fit, planned, own = self.fit.products[product], evidence.planned, slice(-len(drivers), None)
        effects = fit.effects[own]
        scores = np.column_stack([each.scores[product, planned] for each in drivers.values()])
        unknown = np.column_stack([each.variance[product, planned] for each in drivers.values()])
        near = slice(len(demand.uncertainty.log_covariance))
        covariance = scores[near] @ fit.effect_covariance[own, own] @ scores[near].T
        covariance += demand.uncertainty.log_covariance + np.diag(unknown[near] @ effects**2)
        zones, lift = demand.zones, np.exp(scores @ effects)
        tilts = [
            effect * driver.by_zone[product][evidence.steps_ahead - 1]
            for effect, driver in zip(effects, drivers.values(), strict=True)
            if product in driver.by_zone
        ]
        return replace(
            demand,
            expected=demand.expected * lift,
            listed_lift=demand.listed_lift * lift,
            uncertainty=replace(demand.uncertainty, log_covariance=covariance),
            zones=zones.tilted(np.sum(tilts, axis=0)) if tilts else zones,
        )


def _span_of(future: Future) -> Hashable:
    return future.periods.starts[0], len(future.periods), future.beyond, future.far


def _from_past_weeks(
    evidence: Evidence, regressors: Regressors, fit: CatalogueFit, mapper: Mapper, weeks: WeekTables
) -> tuple[Blend, Calibration]:
    trees = Trees(weeks, evidence.lump, evidence.settings, mapper)
    weight = evidence.settings.tree_weight * evidence.settings.uses("trees")
    blend, past_units = fit_blend(weeks, trees, evidence.lump, weight)
    return blend, calibrate(evidence, regressors, fit, weeks, past_units)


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
