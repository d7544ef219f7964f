"""The one adapter from a point forecast to scenarios, at any price."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from priceplace.demand.drivers import driver_notes, gather_drivers
from priceplace.demand.forecasters.interface import Forecaster, Future, Model
from priceplace.demand.forecasters.point.errors import (
    LONGEST_WEEKS,
    ErrorLaw,
    PastForecast,
    fit_error_law,
)
from priceplace.demand.forecasters.point.grid import SalesGrid, sales_grid
from priceplace.demand.forecasters.point.spread import Prediction, with_own_spread
from priceplace.demand.forecasters.set_prices import at_set_prices
from priceplace.demand.history.history import History, require_history
from priceplace.demand.outlook import Outlook, ProductDemand
from priceplace.demand.prices.effect import fit_price_model
from priceplace.demand.prices.learning import PriceSettings
from priceplace.demand.rate_scenarios import Uncertainty
from priceplace.demand.work import Mapper, on_one_thread
from priceplace.demand.zones import ZoneLaw, fit_zone_laws
from priceplace.errors import Caution, Note, some
from priceplace.sales.status import ACTIVE, UNPLANNED

# From a grid to the units expected, product × period ahead, or to those with their own spread.
Predictor = Callable[[SalesGrid], np.ndarray | Prediction]

_HELD_OUT_WEEKS = 12  # or a third of the history, if that is less


class PointForecaster(Forecaster):
    """Unless it `reads_covariates`, its forecast is taken to be for the current price.

    So is that of one which `gets_regular_sales`: what would have sold at that price.
    """

    reads_covariates = False
    gets_regular_sales = False

    @property
    def prices_by_itself(self) -> bool:
        return self.reads_covariates and not self.gets_regular_sales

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
            expected = Prediction.of(predict(grid.before(origin, actual.shape[1]))).mean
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
        zones = history.once(
            ("zones", is_live.tobytes()),
            partial(fit_zone_laws, history.panel, history.is_shown, is_live, mapper),
        )
        prices = fit_price_model(history, np.full(len(is_live), np.nan), PriceSettings())
        return PointModel(self, history, prices, errors, zones)


def _as_predicted(
    demand: ProductDemand, prediction: Prediction, product: int, skipped: int
) -> ProductDemand:
    """With the forecast's own spread, and through the prices that it is for, if it has those."""
    usual, effects = demand.uncertainty, demand.price_effects
    near = slice(skipped, skipped + len(usual.in_campaign))
    prices = pd.Series(prediction.prices[product]).ffill().to_numpy()[skipped:]
    if not np.isnan(prices).all():
        anchors = np.where(np.isnan(prices), effects.regular_price, prices)
        effects = replace(effects, anchors=anchors, sale_lift=None)
    spread = with_own_spread(usual, prediction, product, near, demand.unit)
    return replace(demand, uncertainty=spread, price_effects=effects)


def _past_grid(history: History) -> SalesGrid:
    timeline = history.panel.timeline
    return sales_grid(history, timeline, gather_drivers(history, timeline))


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
        if forecaster.gets_regular_sales:
            grid = replace(grid, units=grid.units / self.price_model.past_lifts(history))
        paths = prices.or_else(current)
        seen = (
            self._grid.prices.min(axis=1, keepdims=True),
            self._grid.prices.max(axis=1, keepdims=True),
        )
        known = paths.clip(
            np.minimum(seen[0], current[:, None]), np.maximum(seen[1], current[:, None])
        )
        prediction = Prediction.of(on_one_thread(self._predictor, grid.priced(known)))
        expected, notes = forecaster.for_plan(prediction.mean, grid, planned)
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
        if not forecaster.prices_by_itself:
            products = at_set_prices(products, prices, self.price_model, history, skipped)
        products = [_as_predicted(own, prediction, n, skipped) for n, own in enumerate(products)]
        notes += self.price_model.notes
        return Outlook(
            products,
            self.price_model.rivals,
            self.errors.shop_wide_sd,
            notes,
            self.price_model.chance_right,
        )

    @cached_property
    def _grid(self) -> SalesGrid:
        return _past_grid(self.history)

    @cached_property
    def _predictor(self) -> Predictor:
        predictor: Predictor = on_one_thread(self.forecaster.train, self._grid)
        return predictor

    def _product(
        self, product: int, expected: np.ndarray, weeks: int, future: Future, is_unseen: bool
    ) -> ProductDemand:
        """`expected` is at the set prices, or else at the current one."""
        history, prices, periods = self.history, self.price_model, len(expected)
        status, current = history.dataset.products.status.iloc[product], history.prices.current
        path, notes = future.set_prices(len(self.zones)).paths[product], tuple[str, ...]()
        effects = replace(prices.curves[product], regular_price=current[product])
        if self.forecaster.prices_by_itself and not np.isnan(path[0]):
            effects = replace(effects, anchors=path)
            if is_unseen:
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
            price_effects=effects,
            price_evidence=prices.evidence[product],
            shared_error=prices.shared_errors[product],
            unit=history.sale_units[product],
            notes=notes,
        )

    def _unread(self, covariates: list[str]) -> tuple[Note, ...]:
        unread = Caution(f"forecaster={self.forecaster.name} does not read {some(covariates)}.")
        return (unread,) * bool(covariates)
