"""Chronos-2, a pretrained forecaster (Ansari and others, 2025), on each product's weeks."""

from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

from priceplace.demand.forecasters.point.adapter import PointForecaster, Predictor
from priceplace.demand.forecasters.point.baselines import RecentMean
from priceplace.demand.forecasters.point.errors import PastForecast
from priceplace.demand.forecasters.point.grid import SalesGrid
from priceplace.demand.forecasters.point.spread import Prediction
from priceplace.demand.history.panel import YEAR_WEEKS
from priceplace.demand.history.recent import RECENT_WEEKS
from priceplace.errors import InputError

_LEVELS = np.arange(1, 10) / 10


@dataclass(frozen=True)
class Chronos(PointForecaster):
    """`checkpoint` is a name on the Hugging Face hub, or a folder."""

    name = "chronos"
    reads_covariates = gets_regular_sales = True
    checkpoint: str = "amazon/chronos-2"

    def train(self, grid: SalesGrid) -> Predictor:
        return partial(_predict, pipeline_at(self.checkpoint))

    def past_forecasts(self, grid: SalesGrid) -> list[PastForecast]:
        """Its quantiles give the spread. These say only how much of that is the noise of counts."""
        pipeline_at(self.checkpoint)  # so that a fit stops at once without it
        return RecentMean().past_forecasts(grid)


@cache
def pipeline_at(checkpoint: str) -> Any:
    try:
        from chronos import Chronos2Pipeline
    except ImportError:
        raise InputError(
            "The chronos forecaster needs pip install 'priceplace[chronos]'."
        ) from None
    try:
        return Chronos2Pipeline.from_pretrained(checkpoint, device_map="cpu")
    except (OSError, ValueError) as error:
        raise InputError(
            f"forecaster.checkpoint={checkpoint} cannot be loaded: {str(error)[:200]}. Name a "
            "Chronos-2 model on the hub, or its folder."
        ) from None


def _predict(pipeline: Any, grid: SalesGrid) -> Prediction:
    """A week is shared out over its days as the shop's last weeks were."""
    per_week = grid.timeline.per_week
    skipped, weeks = grid.past % per_week, -(-grid.ahead // per_week)

    def by_week(table: np.ndarray, count: int) -> np.ndarray:
        table = table[:, skipped:]
        table = np.pad(table, ((0, 0), (0, count * per_week - table.shape[1])), "edge")
        return table.reshape(len(table), count, per_week)

    known = grid.past // per_week
    days = by_week(grid.units, known)
    covariates = {
        name: by_week(table, known + weeks).mean(axis=2) for name, table in grid.covariates.items()
    }
    quantiles = _weekly_quantiles(pipeline, days.sum(axis=2), covariates, weeks)

    weekly, shares = Prediction.of_quantiles(_LEVELS, quantiles), days[:, -RECENT_WEEKS:]
    shares = np.nansum(shares, axis=(0, 1)) + 1e-9
    tables = (weekly.mean, weekly.variance, weekly.squares, weekly.prices)
    return Prediction(*(np.kron(own, shares / shares.sum())[:, : grid.ahead] for own in tables))


def _weekly_quantiles(
    pipeline: Any, units: np.ndarray, covariates: dict[str, np.ndarray], weeks: int
) -> np.ndarray:
    """Product × week × level. Products go in batches that have the same covariates."""
    known, batches = units.shape[1], dict[tuple[str, ...], dict[int, Any]]()
    for product in np.flatnonzero((units[:, -YEAR_WEEKS:] > 0).any(axis=1)).tolist():
        first = int(np.argmax(~np.isnan(units[product])))
        own = {name: table[product] for name, table in covariates.items()}
        own = {name: values for name, values in own.items() if np.ptp(values[first:known]) > 0}
        batches.setdefault(tuple(own), {})[product] = {
            "target": units[product, first:],
            "past_covariates": {name: values[first:known] for name, values in own.items()},
            "future_covariates": {name: values[known:] for name, values in own.items()},
        }
    found = np.zeros((len(units), weeks, len(_LEVELS)))
    for tasks in batches.values():
        quantiles, _ = pipeline.predict_quantiles(
            list(tasks.values()), prediction_length=weeks, quantile_levels=_LEVELS.tolist()
        )
        found[list(tasks)] = [np.asarray(own[0]) for own in quantiles]
    return np.nan_to_num(found).clip(0)
