"""The one adapter from a point forecast to scenarios, at any price."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np
import pandas as pd

from priceplace.demand.drivers import driver_notes, gather_drivers
from priceplace.demand.forecasters.interface import Forecaster, Future, Model, effect_rows
from priceplace.demand.forecasters.point.errors import (
    LONGEST_WEEKS,
    ErrorLaw,
    PastForecast,
    fit_error_law,
)
from priceplace.demand.forecasters.point.grid import SalesGrid, sales_grid
from priceplace.demand.forecasters.point.poisson import PRICE, fit_poisson
from priceplace.demand.history.history import History, require_history
from priceplace.demand.outlook import Outlook, PriceEvidence, ProductDemand
from priceplace.demand.prices.response import PriceResponse
from priceplace.demand.prices.rivals import Rivals
from priceplace.demand.rate_scenarios import PriceEffects, Uncertainty
from priceplace.demand.work import Mapper, on_one_thread
from priceplace.demand.zones import ZoneLaw, fit_zone_laws
from priceplace.errors import Caution, Note, some
from priceplace.sales.status import ACTIVE, UNPLANNED

# From a grid to the units expected, product × period ahead.
Predictor = Callable[[SalesGrid], np.ndarray]

_HELD_OUT_WEEKS = 12  # or a third of the history, if that is less
_NEARBY = 1.2  # the elasticity is measured between prices within this factor of the current one
_LEAST_Z_SCORE = 2.0


class PointForecaster(Forecaster):
    """One that `reads_covariates` is shown prices, events, promotions and drivers."""

    reads_covariates: ClassVar[bool] = False

    @abstractmethod
    def train(self, grid: SalesGrid) -> Predictor:
        """The result may be given a later grid, or other prices."""

    def past_forecasts(self, grid: SalesGrid) -> list[PastForecast]:
        """From each of the last weeks, by a predictor that was trained before them all."""
        per_week = grid.timeline.per_week
        first = grid.past - max(min(_HELD_OUT_WEEKS, grid.past // per_week // 3) * per_week, 1)
        predict, found = self.train(grid.before(first, 0)), []
        for origin in range(first, grid.past, per_week):
            actual = grid.units[:, origin : origin + LONGEST_WEEKS * per_week]
            expected = predict(grid.before(origin, actual.shape[1]))
            has_sold = (grid.units[:, :origin] > 0).any(axis=1, keepdims=True)
            found.append(PastForecast(np.where(has_sold, expected, np.nan), actual))
        return found

    def for_plan(
        self, expected: np.ndarray, grid: SalesGrid, planned: slice
    ) -> tuple[np.ndarray, tuple[Note, ...]]:
        """A last look at the forecast for the `planned` periods ahead, and any notes on it."""
        return expected, ()

    def fit(self, history: History, mapper: Mapper) -> "PointModel":
        require_history(history.panel)
        grid = _past_grid(history)
        unit = history.sale_units[:, None]
        forecasts = [
            PastForecast(own.expected / unit, own.actual / unit)
            for own in on_one_thread(self.past_forecasts, grid)
        ]
        errors = fit_error_law(forecasts, replace(grid, units=grid.units / unit))
        is_live = grid.recent_mean(52) > 0
        zones = fit_zone_laws(history.panel, history.is_shown, is_live, mapper)
        return PointModel(self, history, errors, zones)


def _past_grid(history: History) -> SalesGrid:
    timeline = history.panel.timeline
    return sales_grid(history, timeline, gather_drivers(history, timeline))


@dataclass(frozen=True)
class _Elasticities:
    """By product, and positive if demand falls as the price rises."""

    mean: np.ndarray
    sd: np.ndarray
    evidence: list[PriceEvidence]


@dataclass(frozen=True)
class PointModel(Model):
    """The predictor is code, so it is not stored, but trained when it is first needed."""

    forecaster: PointForecaster
    errors: ErrorLaw
    zones: list[ZoneLaw]

    def from_history(self, future: Future) -> Outlook:
        history, forecaster = self.history, self.forecaster
        timeline, current = history.panel.timeline, history.prices.current
        skipped = timeline.periods_until(future.periods)
        planned = slice(skipped, skipped + len(future.periods))
        timeline = timeline.extended(skipped + len(future))
        drivers = gather_drivers(history, timeline, future.drivers)
        grid, prices = sales_grid(history, timeline, drivers), future.set_prices(len(current))
        paths = prices.or_else(current)
        seen = (
            self._grid.prices.min(axis=1, keepdims=True),
            self._grid.prices.max(axis=1, keepdims=True),
        )
        known = paths.clip(
            np.minimum(seen[0], current[:, None]), np.maximum(seen[1], current[:, None])
        )
        expected, notes = forecaster.for_plan(self._predict(grid.priced(known)), grid, planned)
        if forecaster.reads_covariates:
            notes += driver_notes(
                drivers, history, slice(grid.past + skipped, grid.past + planned.stop)
            )
        else:
            notes += self._unread(list(grid.covariates))

        weeks = min(-(-planned.stop // timeline.per_week), LONGEST_WEEKS)
        is_unseen = (np.abs(np.log(known / paths)) > 0.01).any(axis=1)
        products = [
            self._product(n, expected[n, skipped:], weeks, future, is_unseen[n])
            for n in range(len(current))
        ]
        return Outlook(products, Rivals.none(current), self.errors.shop_wide_sd, notes)

    def effects(self) -> pd.DataFrame:
        own = self._elasticities
        means = np.where([evidence.lack is None for evidence in own.evidence], -own.mean, np.nan)
        return effect_rows(self.history.panel.products, "elasticity", means, own.sd)

    @cached_property
    def _grid(self) -> SalesGrid:
        return _past_grid(self.history)

    @cached_property
    def _predictor(self) -> Predictor:
        predictor: Predictor = on_one_thread(self.forecaster.train, self._grid)
        return predictor

    def _predict(self, grid: SalesGrid) -> np.ndarray:
        return on_one_thread(self._predictor, grid)

    @cached_property
    def _elasticities(self) -> _Elasticities:
        """Of next week's forecast. How well history can tell is a Poisson regression's error."""
        history, name = self.history, self.forecaster.name
        timeline, current = history.panel.timeline, history.prices.current
        if not self.forecaster.reads_covariates:
            unknown = PriceEvidence(f"forecaster={name} knows nothing of price", is_testable=False)
            return _Elasticities(0 * current, 1e-9 + 0 * current, [unknown] * len(current))
        timeline = timeline.extended(timeline.per_week)
        grid = sales_grid(history, timeline, gather_drivers(history, timeline))
        low = np.maximum(grid.prices.min(axis=1), current / _NEARBY)
        high = np.minimum(grid.prices.max(axis=1), current * _NEARBY)
        cheap, dear = (self._predict(grid.priced(at[:, None])).sum(axis=1) for at in (low, high))
        mean = np.log((cheap + 1e-9) / (dear + 1e-9)) / np.log(high / low).clip(0.01)
        sd = fit_poisson(self._grid).sd[:, PRICE].clip(1e-9)
        evidence = []
        for n, is_sure in enumerate(history.sells_surely()):
            lack = None
            if not is_sure:
                lack = "too few sales to show the effect of price"
            elif np.ptp(self._grid.prices[n]) == 0:
                lack = "it has sold at one price only"
            elif mean[n] < _LEAST_Z_SCORE * sd[n]:
                lack = f"forecaster={name} finds no clear effect of its price"
            evidence.append(PriceEvidence(lack, is_testable=False))
        return _Elasticities(mean * [own.lack is None for own in evidence], sd, evidence)

    def _product(
        self, product: int, expected: np.ndarray, weeks: int, future: Future, is_unseen: bool
    ) -> ProductDemand:
        """`expected` is at the set prices, or else at the current one."""
        history, elasticities, periods = self.history, self._elasticities, len(expected)
        status, current = (
            history.dataset.products.status.iloc[product],
            history.prices.current[product],
        )
        evidence = elasticities.evidence[product]
        sd = 1e-9 if evidence.lack else elasticities.sd[product]
        response = PriceResponse.of_constant_elasticity(elasticities.mean[product], sd)
        path = future.set_prices(len(self.zones)).paths[product]
        anchors = None if np.isnan(path[0]) else path
        notes: tuple[str, ...] = ()
        if (
            not self.forecaster.reads_covariates
            and anchors is not None
            and (anchors != current).any()
        ):
            notes = ("its forecast takes no account of the new price",)
        elif is_unseen:
            notes = ("its forecast is the one for the nearest price that its sales have shown",)
        return ProductDemand(
            product=history.panel.products[product],
            status=ACTIVE if pd.isna(status) else status,
            expected=expected * (status not in UNPLANNED),
            listed_lift=np.ones(periods),
            uncertainty=Uncertainty.of_level(
                self.errors.level_variance[weeks - 1, product],
                self.errors.lumpiness[weeks - 1, product],
                future.near,
            ),
            zones=self.zones[product],
            price_effects=PriceEffects(response, current, current, 1.0, anchors=anchors),
            price_evidence=evidence,
            unit=history.sale_units[product],
            notes=notes,
        )

    def _unread(self, covariates: list[str]) -> tuple[Note, ...]:
        others = f" Nor does it read {some(covariates)}." if covariates else ""
        name = self.forecaster.name
        return (Caution(f"forecaster={name} knows nothing of price, so prices are kept.{others}"),)
