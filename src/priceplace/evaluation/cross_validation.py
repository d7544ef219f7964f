"""Forecast past weeks from rolling origins, each with a model that has seen nothing later.

As in a plan, the model is told the promotions, drivers and prices of those weeks.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from priceplace.demand.forecast_tables import summarise_draws, totals_table
from priceplace.demand.forecasters.interface import Forecaster
from priceplace.demand.history.history import History
from priceplace.demand.origins import Origin, most_origins, rolling_origins
from priceplace.demand.outlook import ProductDemand
from priceplace.demand.work import Mapper, in_order
from priceplace.errors import InputError
from priceplace.evaluation.scores import headline_scores, score_table
from priceplace.sales import size_limits
from priceplace.sales.status import NOT_STOCKED

_LEAST_KNOWN_WEEKS = 4


@dataclass(frozen=True)
class Folds:
    """Each of so many `origins`, `step` weeks apart, forecasts the next `weeks`."""

    origins: int
    weeks: int
    step: int


@dataclass(frozen=True)
class CrossValidation:
    """The tables that `priceplace cv` writes, and its summary.

    `forecasts` has a row for each origin, product and period, and `weeks` one for each week.
    """

    forecasts: pd.DataFrame
    weeks: pd.DataFrame
    scores: pd.DataFrame
    summary: dict[str, Any]

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"cv_forecasts": self.forecasts, "cv_weeks": self.weeks, "cv_scores": self.scores}


def cross_validate(
    history: History,
    forecasters: list[Forecaster],
    folds: Folds,
    scenarios: int,
    seed: int,
    mapper: Mapper,
) -> CrossValidation:
    """The first of `forecasters` is the one on trial, and the rest are its baselines."""
    ours, per_week = forecasters[0], history.panel.timeline.per_week
    lengths = [weeks * per_week for weeks in (folds.weeks, folds.step, _LEAST_KNOWN_WEEKS)]
    count = min(folds.origins, max(most_origins(history.panel, *lengths), 1))
    horizon, step, least_known = lengths
    size_limits.require(
        len(history.panel.products) * count * horizon,
        size_limits.SCORED_ROWS,
        "Products × origins × periods ahead",
        "Lower cv.origins or cv.weeks, or set data.top.",
    )
    purpose = f"scoring {folds.weeks} weeks ahead (cv.weeks)"
    origins = rolling_origins(history.panel, count, horizon, step, least_known, purpose)
    job = partial(
        _forecast_from, history=history, forecasters=forecasters, scenarios=scenarios, seed=seed
    )
    results = mapper(job, origins, len(origins), "Cross-validating")
    by_period, by_week = (pd.concat(part, ignore_index=True) for part in zip(*results, strict=True))
    if not by_week.actual.any():
        raise InputError("No product that was known at an origin sold after it. Raise cv.origins.")

    totals = {"week": by_week} | ({"day": by_period} if per_week > 1 else {})
    scores = score_table(totals, seed)
    notes = [
        "Each forecast was told its weeks' promotions and drivers, and its best sellers' prices."
    ]
    if count < folds.origins:
        notes.append(f"The history has room for only {count} of the {folds.origins} cv.origins.")
    summary = {
        "simulated": history.dataset.simulated,
        "forecaster": ours.name,
        "origins": count,
        "weeks": folds.weeks,
        "first_day": origins[0].periods.starts[0].date().isoformat(),
        "last_day": origins[-1].periods.all_days[-1].date().isoformat(),
        **headline_scores(scores, ours.name),
        "assumptions": notes,
    }
    return CrossValidation(_side_by_side(by_period), _side_by_side(by_week), scores, summary)


def _forecast_from(
    origin: Origin, history: History, forecasters: list[Forecaster], scenarios: int, seed: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Rows by period, and by week. Only those whose sales show demand are kept."""
    past, per_week = history.as_of(origin.last_known_day), origin.periods.per_week
    products, dates = past.panel.products, origin.periods.starts
    prices, actual = origin.prices(history, past), origin.actual(history, past)
    actual[(past.dataset.products.status == NOT_STOCKED).to_numpy()] = np.nan

    def rows(name: str, forecasts: tuple[np.ndarray, ...], periods: int) -> pd.DataFrame:
        table = totals_table(products, dates[::periods], list(forecasts))
        table.insert(0, "origin", origin.last_known_day)
        table.insert(3, "actual", actual.reshape(-1, periods).sum(axis=1))
        table["weeks_ahead"] = (table.date - dates[0]).dt.days // 7 + 1
        return table.dropna(subset="actual").assign(forecaster=name)

    by_period, by_week = [], []
    for forecaster in forecasters:
        future = origin.future_for(forecaster, prices)
        paths = future.set_prices(len(products)).or_else(past.prices.current)
        pairs = zip(forecaster.fit(past, in_order).outlook(future).along(paths), paths, strict=True)
        each = (_totals(own, path, per_week, scenarios, seed) for own, path in pairs)
        of_periods, of_weeks = zip(*each, strict=True)
        by_period.append(rows(forecaster.name, of_periods, 1))
        by_week.append(rows(forecaster.name, of_weeks, per_week))
    return pd.concat(by_period), pd.concat(by_week)


def _totals(
    product: ProductDemand, path: np.ndarray, per_week: int, scenarios: int, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """FORECAST_COLUMNS × period, and × week, for all zones together."""
    demand = product.in_one_zone().scenarios(scenarios, seed)
    draws, mean = demand.by_period(path)[..., 0], demand.mean(path)[:, 0]
    by_period = summarise_draws(draws)
    by_week = summarise_draws(draws.reshape(len(draws), -1, per_week).sum(axis=2))
    by_period[0], by_week[0] = mean, mean.reshape(-1, per_week).sum(axis=1)
    return by_period, by_week


def _side_by_side(rows: pd.DataFrame) -> pd.DataFrame:
    """The first forecaster's rows, with a column for each baseline's mean."""
    (_, ours), *baselines = rows.groupby("forecaster", sort=False)
    means = {name: own["mean"].to_numpy() for name, own in baselines}
    return ours.drop(columns="forecaster").assign(**means).reset_index(drop=True)
