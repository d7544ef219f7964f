"""The user's own forecast, from the table `data.forecast`."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from priceplace.demand.forecasters.point.adapter import PointForecaster, PointModel, Predictor
from priceplace.demand.forecasters.point.baselines import RecentMean
from priceplace.demand.forecasters.point.errors import LONGEST_WEEKS, PastForecast
from priceplace.demand.forecasters.point.grid import SalesGrid
from priceplace.demand.forecasters.point.spread import Prediction, gamma_moments
from priceplace.demand.history.history import History
from priceplace.demand.history.panel import Timeline
from priceplace.demand.work import Mapper
from priceplace.errors import Caution, InputError, Note, some
from priceplace.sales.layouts import quantile_columns

_SCORED_WEEKS = 104


@dataclass(frozen=True)
class GivenForecast(PointForecaster):
    """Rows a week apart are a week's units, from their date on. Those of zones are added up."""

    name = "given"

    def fit(self, history: History, mapper: Mapper) -> PointModel:
        if history.dataset.forecast.empty:
            raise InputError("forecaster=given needs data.forecast, with product, date and units.")
        return super().fit(history, mapper)

    def can_replay(self, history: History, periods: Timeline) -> bool:
        products = history.panel.products
        has_sold = history.units[:, -LONGEST_WEEKS * periods.per_week :].any(axis=1)
        return not np.isnan(_by_period(history.dataset.forecast, products, periods)[has_sold]).any()

    def train(self, grid: SalesGrid) -> Predictor:
        return _predict

    def past_forecasts(self, grid: SalesGrid) -> list[PastForecast]:
        """Its past rows. With none, the errors of the recent mean stand in."""
        if not self._has_past(grid):
            return RecentMean().past_forecasts(grid)
        per_week = grid.timeline.per_week
        expected = _by_period(grid.given, grid.products, grid.timeline)[:, : grid.past]
        scored = np.flatnonzero(~np.isnan(expected - grid.units).all(axis=0))
        firsts = range(scored[-1] + 1 - per_week, scored[0] - per_week, -per_week)[:_SCORED_WEEKS]
        windows = (slice(max(first, 0), first + LONGEST_WEEKS * per_week) for first in firsts)
        return [PastForecast(expected[:, own], grid.units[:, own]) for own in windows]

    def for_plan(
        self, expected: np.ndarray, grid: SalesGrid, planned: slice
    ) -> tuple[np.ndarray, tuple[Note, ...]]:
        """Past a product's last row, the mean of its last week goes on."""
        days, is_missing = grid.timeline.starts[grid.past :], np.isnan(expected)
        is_after = np.logical_and.accumulate(is_missing[:, ::-1], axis=1)[:, ::-1]
        is_gap = is_missing & ~is_after
        is_gap[:, planned.start] = is_missing[:, planned.start]
        is_selling = grid.recent_mean() > 0
        is_gap = is_gap[:, planned] & is_selling[:, None]
        if is_gap.any():
            raise InputError(
                f"data.forecast has no row for {some(grid.products[is_gap.any(axis=1)], 3)} on "
                f"{days[planned][is_gap.any(axis=0)][0].date()}. Give every product that sells a "
                "row for each period to forecast, if only with 0 units."
            )
        notes: list[Note] = []
        if len(cut_short := grid.products[is_after[:, planned].any(axis=1) & is_selling]):
            notes.append(
                Caution(
                    f"data.forecast ends early for {some(cut_short, 3)}, so its last week is "
                    f"carried on to {days[planned][-1].date()}. Give rows up to then."
                )
            )
        if len(absent := grid.products[is_missing[:, planned].all(axis=1)]):
            notes.append(
                f"No recent sale and no row in data.forecast, so no demand: {some(absent, 3)}."
            )
        if not self._has_past(grid) and not quantile_columns(grid.given):
            notes.append(
                "data.forecast has no past rows, so its errors are taken to be as large as those "
                "of the 8-week mean. Add the forecasts that you made earlier."
            )
        last_week = replace(grid, units=expected).recent_mean(weeks=1)
        return np.nan_to_num(np.where(is_after, last_week[:, None], expected)), tuple(notes)

    def _has_past(self, grid: SalesGrid) -> bool:
        expected = _by_period(grid.given, grid.products, grid.timeline)[:, : grid.past]
        return not np.isnan(expected - grid.units).all()


def _predict(grid: SalesGrid) -> Prediction:
    table = grid.given.reindex(columns=grid.given.columns.union(["price"]))
    units, variances = table.units.to_numpy(), np.full(len(table), np.nan)
    if names := quantile_columns(table.dropna(axis=1, how="all")):
        levels = np.array([int(name[1:]) / 100 for name in names])
        _, variances = gamma_moments(levels, table[names].to_numpy(), units)
        variances = np.where(units > 0, variances, 0)
    mean, variance, squares, paid, rows = (
        _by_period(table.assign(units=own), grid.products, grid.timeline)[:, grid.past :]
        for own in (units, variances, units**2, table.price, 1)
    )
    return Prediction(mean, variance, squares, (paid / rows).round(8))


def _by_period(table: pd.DataFrame, products: pd.Index, timeline: Timeline) -> np.ndarray:
    """Product × period, and NaN where the rows do not cover the whole period."""
    dates = table.date.drop_duplicates().sort_values()
    apart = dates.diff().dt.days.min() if len(dates) > 1 else timeline.days
    if apart % 7 and apart != 1:
        raise InputError(
            f"data.forecast has dates {apart:g} days apart. Give a row for each day or each week."
        )
    is_weekly = apart % 7 == 0
    product, period = (
        products.get_indexer(table["product"].astype(str)),
        timeline.locate(table.date),
    )
    sums, counts = np.zeros((2, len(products), len(timeline)))
    is_first_zone = ~table.duplicated(["product", "date"]).to_numpy()
    spread = timeline.per_week if is_weekly else 1
    for later in range(spread):
        inside = (product >= 0) & (period + later >= 0) & (period + later < len(timeline))
        cells = product[inside], period[inside] + later
        np.add.at(sums, cells, table.units.to_numpy()[inside] / spread)
        np.add.at(counts, cells, is_first_zone[inside])
    return np.where(counts >= (1 if is_weekly else timeline.days), sums, np.nan)
