"""A fitted forest's forecasts at a given price, with the thesis's leaf weight (Eq. 4.8)."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from priceplace.thesis.forests.ensemble import Forest
from priceplace.thesis.forests.features import Design, feature_rows
from priceplace.thesis.forests.models import ForestSettings, make_model


@dataclass(frozen=True)
class Horizon:
    """A Black Friday flag for each period after the history. The plan omits `skipped`."""

    black_friday: np.ndarray
    skipped: int = 0

    def __len__(self) -> int:
        return len(self.black_friday) - self.skipped


@dataclass(frozen=True)
class ForestForecast:
    """`votes` is tree × period × zone, and `rows` holds the features that were forecast."""

    votes: np.ndarray
    rows: np.ndarray
    leaf_weight: float

    @property
    def mean(self) -> np.ndarray:
        return self.votes.mean(axis=0)


@dataclass(frozen=True)
class LinearModel:
    """One of the thesis's linear models in a forest's place. It has one vote, and no leaves."""

    regressor: Any

    def predict(self, rows: np.ndarray) -> np.ndarray:
        return self.regressor.predict(rows).clip(0)

    def votes(self, rows: np.ndarray) -> np.ndarray:
        return self.predict(rows)[None]


def fit_forest(
    design: Design, name: str, settings: ForestSettings | None, seed: int
) -> Forest | LinearModel:
    if settings is None:
        return LinearModel(make_model(name, seed).fit(*design.training))
    return Forest(name, seed, **asdict(settings)).fit(*design.training)


def leaf_weight(trees: list[Any], rows: np.ndarray) -> float:
    """The share of training rows in each row's leaf, added over rows and averaged over trees.

    With bootstrap a training row counts as often as it was drawn.
    """
    sums = []
    for tree in trees:
        counts = tree.weighted_n_node_samples
        sums.append(counts[tree.apply(rows)].sum() / counts[0])
    return float(np.mean(sums))


def forecast(
    forest: Forest | LinearModel, design: Design, price: float, horizon: Horizon
) -> ForestForecast:
    """Forecast a week at a time, feeding forecasts back as lags."""
    lag, week = design.last_week, len(design.last_week)
    votes, rows = [], []
    for first in range(0, len(horizon.black_friday), week):
        flag = horizon.black_friday[first : first + week]
        rows.append(
            feature_rows(lag[: len(flag)], np.full(len(flag), price), flag, design.zone_totals)
        )
        by_tree = forest.votes(rows[-1])
        votes.append(by_tree.reshape(len(by_tree), len(flag), -1))
        lag = votes[-1].mean(axis=0)
    features = np.concatenate(rows)[horizon.skipped * len(design.zone_totals) :]
    planned = np.concatenate(votes, axis=1)[:, horizon.skipped :]
    weight = leaf_weight(forest.trees, features) if isinstance(forest, Forest) else 1.0
    return ForestForecast(planned, features, weight)
