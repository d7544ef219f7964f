"""Replay past weeks: each policy plans from what came before, and meets what was really sold.

Nobody knows what another price would have sold, so prices are pinned to those charged. The
policies differ in how much stock they place, and where.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from priceplace.demand.history.panel import WHOLE, Timeline, build_panel, mean_prices
from priceplace.demand.history.shelf import charged_prices
from priceplace.demand.work import Mapper
from priceplace.evaluation.recent_accuracy import BASELINE_WEEKS
from priceplace.fulfillment.placement import evaluate
from priceplace.planning.decisions import ProductPlan
from priceplace.planning.economics import ProductEconomics
from priceplace.planning.inputs import (
    PlanInputs,
    PlanSettings,
    gather_inputs,
    without_network,
)
from priceplace.sales.dataset import Dataset, overlapping
from priceplace.sales.status import DISCONTINUED
from priceplace.thesis.forests.features import LEAST_PERIODS


@dataclass(frozen=True)
class Replay:
    """`stock_days` limits every product's stock to that many days of its recent sales, in place
    of its `stock`. With no limit, the usual practice stocks `usual_cover` times the horizon."""

    weeks: int = 8
    stock_days: float | None = None
    usual_cover: float = 2.0


@dataclass(frozen=True)
class Week:
    """A past horizon: what was known before it, and its sales as product × period × zone.

    `unforeseen` counts units of products or zones that had never sold, which no policy can plan.
    `in_stock` marks the products with no listed stock-out, whose sales can score a forecast.
    """

    inputs: PlanInputs
    actual: np.ndarray
    sales: pd.DataFrame
    unforeseen: float
    in_stock: np.ndarray


def past_weeks(
    dataset: Dataset, settings: PlanSettings, replay: Replay
) -> list[Callable[[], Week]]:
    """A week is large, so each comes as the means to make it."""
    dataset, settings = without_network(dataset, settings)
    panel = build_panel(dataset.orders, dataset.period, dataset.last_day)
    timeline = panel.timeline
    horizon = settings.horizon or timeline.per_week
    end = len(timeline) - int(panel.exposure[-1] < WHOLE)
    needed = LEAST_PERIODS[dataset.period] + replay.weeks * horizon + len(timeline) - end
    panel.require_periods(needed, f"replaying {replay.weeks} weeks (backtest.weeks)")
    firsts = range(end - replay.weeks * horizon, end, horizon)
    return [partial(_week, dataset, settings, replay, timeline, first) for first in firsts]


def _week(
    dataset: Dataset, settings: PlanSettings, replay: Replay, timeline: Timeline, first: int
) -> Week:
    horizon = settings.horizon or timeline.per_week
    past = dataset.until(timeline.starts[first] - pd.Timedelta(days=1))
    inputs = gather_inputs(past, replace(settings, start=timeline.starts[first]))
    period = timeline.locate(dataset.orders.date)
    sales = dataset.orders[(period >= first) & (period < first + horizon)]
    known = inputs.panel
    charged = _charged(dataset, inputs.future, sales).reindex(known.products).to_numpy()
    charged = np.where(np.isnan(charged), inputs.current_prices, charged)
    # That a product is discontinued today was not known then.
    status = past.products.status.where(past.products.status != DISCONTINUED)
    products = inputs.dataset.products.assign(min_price=charged, max_price=charged, status=status)
    past = replace(inputs.dataset, products=products)
    inputs = replace(inputs, dataset=past, current_prices=charged)

    product = known.products.get_indexer(sales["product"].astype(str))
    zone = known.zones.get_indexer(sales.zone.astype(str))
    seen = (product >= 0) & (zone >= 0)
    actual = np.zeros((len(known.products), horizon, len(known.zones)))
    cell = (product[seen], timeline.locate(sales.date)[seen] - first, zone[seen])
    np.add.at(actual, cell, sales.quantity[seen])
    return Week(
        inputs.with_stock_days(replay.stock_days),
        actual,
        sales,
        float(sales.quantity[~seen].sum()),
        ~known.products.isin(_out_of_stock(dataset, inputs.future)),
    )


def _charged(dataset: Dataset, week: Timeline, sales: pd.DataFrame) -> pd.Series:
    if dataset.prices_held:
        return mean_prices(sales)
    return charged_prices(dataset, week.all_days[0], week.all_days[-1])


def _out_of_stock(dataset: Dataset, weeks: Timeline) -> pd.Series:
    return overlapping(dataset.stock_outs, weeks.all_days[0], weeks.all_days[-1])["product"]


def replay_week(
    week: Week, plans: Mapping[str, list[ProductPlan]], replay: Replay, mapper: Mapper
) -> pd.DataFrame:
    """One row for each policy and product."""
    inputs = week.inputs
    panel, horizon = inputs.panel, len(inputs.future)
    usual = panel.daily_sales() * horizon * panel.timeline.days * replay.usual_cover
    whole = panel.exposure >= WHOLE

    def task(product: int) -> _ProductWeek:
        economics, cells = inputs.economics[product], panel.cells(product)
        amount = economics.stock if np.isfinite(economics.stock) else usual[product]
        stocks = {"usual": amount * inputs.lanes.usual_shares(product)}
        stocks |= {name: own[product].placement.units for name, own in plans.items()}
        on_sale = cells.sum(axis=1).cumsum() > 0
        return _ProductWeek(
            economics=economics,
            history=cells[whole & on_sale],
            actual=week.actual[product],
            stocks=stocks,
            forecasts={name: own[product].forecast for name, own in plans.items()},
            is_scored=week.in_stock[product] and economics.is_planned,
            per_week=panel.timeline.per_week,
        )

    count = len(panel.products)
    results = mapper(_score_product, map(task, range(count)), count, "Scoring")
    return pd.DataFrame(
        [{"date": inputs.future.starts[0], **row} for rows in results for row in rows]
    )


@dataclass(frozen=True)
class _ProductWeek:
    """`history` and `actual` are period × zone. `stocks` and `forecasts` are by policy."""

    economics: ProductEconomics
    history: np.ndarray
    actual: np.ndarray
    stocks: dict[str, np.ndarray]
    forecasts: dict[str, np.ndarray]
    is_scored: bool
    per_week: int


def _score_product(week: _ProductWeek) -> list[dict[str, Any]]:
    economics, history, actual = week.economics, week.history, week.actual
    price, realised = economics.current_price, actual.sum(axis=0)[None]
    if len(history) >= len(actual):
        windows = np.lib.stride_tricks.sliding_window_view(history, len(actual), axis=0).sum(axis=2)
    else:
        windows = history.sum(axis=0)[None] * len(actual) / max(len(history), 1)
    stocks = dict(week.stocks)
    for name, demand in (("featureless", windows), ("perfect", realised)):
        stocks[name] = economics.solve_each([price], [economics.problem(price, demand)])[0].units
    recent = history[-BASELINE_WEEKS * week.per_week :]
    baseline = np.broadcast_to(recent.sum(axis=0) / max(len(recent), 1), actual.shape)

    rows = []
    for name, units in stocks.items():
        outcome = evaluate(economics.problem(price, realised), units)
        row = {
            "policy": name,
            "product": economics.product,
            "profit": outcome.profit,
            "demand": actual.sum(),
            "sold": outcome.shipments.sum(),
            "stock": units.sum(),
            "shipping_cost": (outcome.shipments * economics.shipping).sum(),
        }
        if name in week.forecasts:
            errors = _forecast_errors(week.forecasts[name], baseline, actual)
            row |= errors if week.is_scored else dict.fromkeys(errors, np.nan)
        rows.append(row)
    return rows


def _forecast_errors(
    forecast: np.ndarray, baseline: np.ndarray, actual: np.ndarray
) -> dict[str, float]:
    mean, q10, q50, q90 = forecast
    errors = {
        "scored_units": actual.sum(),
        "forecast_units": mean.sum(),
        "absolute_error": np.abs(mean - actual).sum(),
        "median_error": np.abs(q50 - actual).sum(),
        "baseline_error": np.abs(baseline - actual).sum(),
        "total_error": abs(mean.sum() - actual.sum()),
        "baseline_total_error": abs(baseline.sum() - actual.sum()),
        "cells": actual.size,
        "covered": ((q10 <= actual) & (actual <= q90)).sum(),
    }
    for label, quantile in (("q10", q10), ("q50", q50), ("q90", q90)):
        errors[f"below_{label}"] = (actual < quantile).sum()
        errors[f"at_or_below_{label}"] = (actual <= quantile).sum()
    return errors
