"""The four regressors that the thesis compares, and their scores (Table 4.5)."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from priceplace.demand.history.panel import Panel
from priceplace.demand.work import Mapper, product_seed
from priceplace.sales.calendar import Event
from priceplace.thesis.forests.ensemble import Forest
from priceplace.thesis.forests.features import SPLITS, Design, Split, build_designs

FORESTS = ("random_forest", "extra_trees")
MODELS = ("linear", "log_linear", *FORESTS)


@dataclass(frozen=True)
class ForestSettings:
    """One point of the thesis's grid (Table 4.6)."""

    n_estimators: int
    max_features: int
    max_depth: int
    bootstrap: bool


def make_model(name: str, seed: int) -> Any:
    """A regressor with `fit(row × feature, row)` and `predict(row × feature)`."""
    if name in FORESTS:
        return Forest(name, seed)
    from sklearn.compose import TransformedTargetRegressor
    from sklearn.linear_model import LinearRegression
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import FunctionTransformer

    linear = make_pipeline(
        FunctionTransformer(partial(np.asarray, dtype=float)), LinearRegression()
    )
    if name == "linear":
        return linear
    logged = make_pipeline(FunctionTransformer(partial(np.log1p, dtype=float)), linear)
    return TransformedTargetRegressor(logged, func=np.log1p, inverse_func=np.expm1)


def held_out_scores(model: Any, design: Design) -> dict[str, float]:
    """Score a fitted model on the rows that it did not train on. R² is missing if they are flat."""
    actual = design.units[~design.train]
    error = np.abs(actual - model.predict(design.features[~design.train]).clip(0))
    sold = actual > 0
    return {
        "r2": 1 - np.mean(error**2) / actual.var() if np.ptp(actual) > 0 else np.nan,
        "mape_nonzero": np.mean(error[sold] / actual[sold]) if sold.any() else np.nan,
        "absolute_error": error.sum(),
        "units": actual.sum(),
    }


def _score_models(design: Design, seed: int) -> list[dict[str, Any]]:
    rows = []
    for name in MODELS:
        model = make_model(name, product_seed(seed, design.product)).fit(*design.training)
        rows.append({"model": name, "product": design.product, **held_out_scores(model, design)})
    return rows


def compare_models(
    panel: Panel, ratio: float, black_friday: Event, seed: int, mapper: Mapper
) -> pd.DataFrame:
    """Scores by split, model and product, with scikit-learn's default settings."""
    rows = []
    for kind in SPLITS:
        designs = build_designs(panel, Split(kind, ratio, seed), black_friday)
        job = partial(_score_models, seed=seed)
        for scores in mapper(job, designs, len(panel.products), f"Comparing, {kind} split"):
            rows += [{"split": kind, **score} for score in scores]
    return pd.DataFrame(rows)


def summarise_scores(scores: pd.DataFrame, revenue: pd.Series) -> pd.DataFrame:
    """One row for each model, with the two splits side by side. `revenue` weights the R²."""
    rows: dict[str, dict[str, float]] = {}
    for (split, model), group in scores.groupby(["split", "model"], sort=False):
        weight = group["product"].map(revenue).where(group.r2.notna(), 0)
        with np.errstate(invalid="ignore", divide="ignore"):
            rows.setdefault(model, {}).update(
                {
                    f"r2_{split}": group.r2.mean(),
                    f"weighted_r2_{split}": (group.r2 * weight).sum() / weight.sum(),
                    f"mape_nonzero_{split}": group.mape_nonzero.mean(),
                    f"wape_{split}": group.absolute_error.sum() / (group.units.sum() or np.nan),
                }
            )
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("model").reset_index()
