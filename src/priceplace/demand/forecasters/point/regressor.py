"""Any scikit-learn regressor, trained over the whole catalogue to forecast each period directly."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from priceplace.demand.forecasters.point.adapter import PointForecaster, Predictor
from priceplace.demand.forecasters.point.features import LONGEST_LEAD_WEEKS, Features, Rows
from priceplace.demand.forecasters.point.grid import SalesGrid
from priceplace.demand.forecasters.point.spread import Prediction
from priceplace.errors import InputError

_MOST_ROWS = 150_000
_MOST_DRAWS = 4  # of an origin, for each period that is a target
_MULTIPLE_CAP = 0.995  # a quantile; one wholesale order can be a thousand times the level
_PLAUSIBLE_MULTIPLE = 10.0  # a promotion can do this much, so the cap is never lower
_WEIGHT_CAP = 0.95  # the quantile of the levels past which a best seller weighs no more


@dataclass(frozen=True)
class Regressor(PointForecaster):
    """`estimator` is never fitted itself, only clones of it."""

    name = "regressor"
    reads_covariates = True
    estimator: Any
    seed: int = 0

    def train(self, grid: SalesGrid) -> Predictor:
        from sklearn.utils.validation import has_fit_parameter

        features = Features(grid)
        rows = self._training_rows(grid, features)
        if not (grid.units[rows.product, rows.target] > 0).any():
            raise InputError(
                "forecaster=regressor has no sales to learn from in the first two thirds of the "
                "history. Give more orders, or choose another forecaster."
            )
        level, table, estimator = features.level(rows), features.table(rows), self._seeded_clone()
        weights = level.clip(max=np.quantile(level, _WEIGHT_CAP))
        takes_weights = has_fit_parameter(estimator, "sample_weight")
        options = {"sample_weight": weights / weights.mean()} if takes_weights else {}
        multiples = grid.units[rows.product, rows.target] / level
        most = max(np.quantile(multiples[multiples > 0], _MULTIPLE_CAP), _PLAUSIBLE_MULTIPLE)
        try:
            estimator.fit(table, multiples.clip(max=most), **options)
        except (ValueError, TypeError) as error:
            reason = " ".join(str(error).split())[:300]
            raise InputError(f"forecaster.estimator could not be fitted: {reason}") from error
        return partial(_predict, estimator, table.columns, most)

    def _seeded_clone(self) -> Any:
        from sklearn.base import clone

        estimator = clone(self.estimator)
        unseeded = [
            name
            for name, value in estimator.get_params().items()
            if name.split("__")[-1] == "random_state" and value is None
        ]
        return estimator.set_params(**dict.fromkeys(unseeded, self.seed))

    def _training_rows(self, grid: SalesGrid, features: Features) -> Rows:
        """Each from a random origin before its target, with the nearer ones likelier."""
        rng, per_week = np.random.default_rng(self.seed), grid.timeline.per_week
        product, target = np.nonzero(~np.isnan(grid.units))
        chosen = np.sort(rng.permutation(len(product) * _MOST_DRAWS)[:_MOST_ROWS]) // _MOST_DRAWS
        lead = (LONGEST_LEAD_WEEKS * per_week * rng.random(len(chosen)) ** 2).astype(int)
        target = target[chosen]
        rows = Rows(product[chosen], target - lead % target.clip(1), target)
        is_live = features.is_live(rows)
        return Rows(rows.product[is_live], rows.origin[is_live], rows.target[is_live])


def _predict(
    estimator: Any, columns: pd.Index, most: float, grid: SalesGrid
) -> np.ndarray | Prediction:
    features, everyone = Features(grid), np.arange(len(grid.products))
    today = np.full(len(everyone), grid.past)
    live = everyone[features.is_live(Rows(everyone, today, today))]
    if not len(live):
        return np.zeros((len(everyone), grid.ahead))
    targets = np.tile(grid.past + np.arange(grid.ahead), len(live))
    rows = Rows(live.repeat(grid.ahead), np.full(len(targets), grid.past), targets)
    multiples = np.reshape(estimator.predict(features.table(rows)[columns]), (len(targets), -1))
    if not np.isfinite(multiples).all():
        raise InputError("forecaster.estimator predicted NaN or infinity. Choose a steadier one.")
    units = np.zeros((len(everyone), grid.ahead, multiples.shape[1]))
    units[live] = (multiples.clip(0, most) * features.level(rows)[:, None]).reshape(
        units[live].shape
    )
    if units.shape[2] == 1:
        return units[..., 0]
    return Prediction.of_quantiles(_levels(estimator, units.shape[2]), np.sort(units))


def _levels(estimator: Any, count: int) -> np.ndarray:
    """Of the quantiles that it predicts. Libraries have several names for that parameter."""
    for name, value in (vars(estimator) | estimator.get_params()).items():
        is_named = "quantile" in name.lower() or name.split("__")[-1] in (
            "alpha",
            "alphas",
            "levels",
        )
        if is_named and np.shape(value) == (count,) and all(0 < own < 1 for own in value):
            return np.sort(value)
    raise InputError(
        f"forecaster.estimator predicts {count} numbers for each row. If they are quantiles, give "
        "it a parameter `quantiles` with their levels, such as [0.1, 0.5, 0.9]."
    )
