"""The simplest things that a user could do instead."""

from dataclasses import dataclass

import numpy as np

from priceplace.demand.forecasters.point.adapter import PointForecaster, Predictor
from priceplace.demand.forecasters.point.grid import SalesGrid
from priceplace.demand.forecasters.point.poisson import fit_poisson
from priceplace.demand.history.panel import YEAR_WEEKS


@dataclass(frozen=True)
class RecentMean(PointForecaster):
    """The mean of the last eight weeks in which the product could sell."""

    name = "recent_mean"

    def train(self, grid: SalesGrid) -> Predictor:
        return lambda known: np.tile(known.recent_mean()[:, None], known.ahead)


@dataclass(frozen=True)
class SeasonalNaive(PointForecaster):
    """The same period 52 weeks before. Failing that the last week's, and then the recent mean."""

    name = "seasonal_naive"

    def train(self, grid: SalesGrid) -> Predictor:
        return self._predict

    def _predict(self, grid: SalesGrid) -> np.ndarray:
        expected = np.tile(grid.recent_mean()[:, None], grid.ahead)
        for weeks in (1, YEAR_WEEKS):
            season = weeks * grid.timeline.per_week
            then = grid.past - season + np.arange(grid.ahead) % season
            units = np.where(then >= 0, grid.units[:, then.clip(0)], np.nan)
            expected = np.where(np.isnan(units), expected, units)
        return expected


@dataclass(frozen=True)
class LogLog(PointForecaster):
    """Constant elasticity, with a lift for each event, kind of promotion and driver."""

    name = "log_log"
    reads_covariates = True

    def train(self, grid: SalesGrid) -> Predictor:
        return fit_poisson(grid)
