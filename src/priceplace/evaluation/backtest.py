"""Replay past weeks: each policy plans from what came before, and meets what was really sold.

Nobody knows what another price would have sold, so prices are pinned to those charged. A slow
seller's price is seen only with a sale, so it keeps the price that was known before the week. The
policies differ in how much stock they place, and where.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from priceplace.demand.history.history import History
from priceplace.demand.history.panel import WHOLE, Timeline, build_panel, mean_prices
from priceplace.demand.history.recent import recent_mean, shown_periods
from priceplace.demand.origins import Origin, rolling_origins
from priceplace.demand.prices.listed import prices_under_test
from priceplace.demand.prices.shelf import charged_prices
from priceplace.demand.work import Mapper
from priceplace.fulfillment.placement import evaluate
from priceplace.planning.decisions import ProductPlan
from priceplace.planning.economics import ProductEconomics
from priceplace.planning.gathering import gather_inputs, without_network
from priceplace.planning.inputs import PlanInputs
from priceplace.planning.shop_inputs import PlanSettings
from priceplace.sales.dataset import Dataset, overlapping
from priceplace.thesis.forests.features import LEAST_PERIODS


@dataclass(frozen=True)
class Replay:
    """`stock_days` limits every product's stock to that many days of its recent sales, in place
    of its `stock`. With no limit, the usual practice stocks `usual_cover` times the horizon."""

    weeks: int = 8
    stock_days: float | None = None
    usual_cover: float = 2.0


@dataclass(frozen=True)
class PastWeek:
    """A past horizon: what was known before it, and its sales as product × period × zone.

    `unforeseen` counts units of products or zones that had never sold, which no policy can plan.
    `in_stock` marks the products with no listed stock-out, whose sales can score a forecast.
    """

    inputs: PlanInputs
    actual: np.ndarray
    sales: pd.DataFrame
    unforeseen: float
    in_stock: np.ndarray


def past_origins(dataset: Dataset, horizon: int | None, weeks: int) -> list[Origin]:
    panel = build_panel(dataset.orders, dataset.period, dataset.last_day)
    horizon = horizon or panel.timeline.per_week
    purpose = f"replaying {weeks} weeks (backtest.weeks)"
    return rolling_origins(panel, weeks, horizon, horizon, LEAST_PERIODS[dataset.period], purpose)


def past_weeks(
    dataset: Dataset, settings: PlanSettings, replay: Replay, keeps_room: bool = False
) -> list[Callable[..., PastWeek]]:
    """A week is large, so each comes as the means to make it. That takes its `pinned_prices`, if
    they are known already."""
    dataset, settings = without_network(dataset, settings, keeps_room)
    origins = past_origins(dataset, settings.horizon, replay.weeks)
    return [partial(_week, dataset, settings, replay, origin) for origin in origins]


def pinned_prices(dataset: Dataset, known: History, week: Timeline) -> np.ndarray:
    """For the products of the history that was `known` before the week."""
    if dataset.prices_held:
        by_name = mean_prices(_sales_in(dataset, week))
    else:
        by_name = charged_prices(dataset, week.all_days[0], week.all_days[-1])
    charged = by_name.reindex(known.panel.products).to_numpy()
    is_known = known.sells_surely() & ~np.isnan(charged)
    charged = np.where(is_known, charged, known.prices.current)
    tested = prices_under_test(known.dataset, week.starts[0])
    return np.where(np.isnan(tested), charged, tested)


def _week(
    dataset: Dataset,
    settings: PlanSettings,
    replay: Replay,
    origin: Origin,
    charged: np.ndarray | None = None,
) -> PastWeek:
    first_day, horizon = origin.periods.starts[0], len(origin.periods)
    inputs = gather_inputs(dataset.as_of(origin.last_known_day), replace(settings, start=first_day))
    sales, known = _sales_in(dataset, origin.periods), inputs.panel
    if charged is None:
        charged = pinned_prices(dataset, inputs.history, origin.periods)
    inputs = inputs.pinned(charged, are_final=True)

    product = known.products.get_indexer(sales["product"].astype(str))
    zone = known.zones.get_indexer(sales.zone.astype(str))
    seen = (product >= 0) & (zone >= 0)
    actual = np.zeros((len(known.products), horizon, len(known.zones)))
    cell = (product[seen], origin.periods.locate(sales.date)[seen], zone[seen])
    np.add.at(actual, cell, sales.quantity[seen])
    return PastWeek(
        inputs.with_stock_days(replay.stock_days),
        actual,
        sales,
        float(sales.quantity[~seen].sum()),
        ~known.products.isin(_out_of_stock(dataset, inputs.future)),
    )


def _sales_in(dataset: Dataset, week: Timeline) -> pd.DataFrame:
    return dataset.orders[dataset.orders.date.between(week.all_days[0], week.all_days[-1])]


def _out_of_stock(dataset: Dataset, weeks: Timeline) -> pd.Series:
    return overlapping(dataset.stock_outs, weeks.all_days[0], weeks.all_days[-1])["product"]


def replay_week(
    week: PastWeek, plans: Mapping[str, list[ProductPlan]], replay: Replay, mapper: Mapper
) -> pd.DataFrame:
    """One row for each policy and product."""
    inputs = week.inputs
    panel, horizon = inputs.panel, len(inputs.future)
    usual = panel.daily_sales() * horizon * panel.timeline.days * replay.usual_cover
    whole, is_shown = panel.exposure >= WHOLE, shown_periods(inputs.dataset, panel)

    def task(product: int) -> _ProductWeek:
        economics, cells = inputs.economics[product], panel.cells(product)
        own_costs = inputs.economics_as_sold[product].placement_cost
        amount = economics.stock if np.isfinite(economics.stock) else usual[product]
        stocks = {"usual": amount * inputs.lanes.usual_shares(product)}
        stocks |= {name: own[product].placement.units for name, own in plans.items()}
        on_sale = cells.sum(axis=1).cumsum() > 0
        return _ProductWeek(
            economics=replace(economics, placement_cost=own_costs),
            history=cells[whole & on_sale],
            actual=week.actual[product],
            stocks=stocks,
            forecasts={name: own[product].forecast for name, own in plans.items()},
            is_scored=week.in_stock[product] and economics.is_planned,
            baseline=recent_mean(cells.T, is_shown[product], panel.timeline.per_week),
        )

    count = len(panel.products)
    results = mapper(_score_product, map(task, range(count)), count, "Scoring")
    return pd.DataFrame(
        [{"date": inputs.future.starts[0], **row} for rows in results for row in rows]
    )


@dataclass(frozen=True)
class _ProductWeek:
    """`history` and `actual` are period × zone. `stocks` and `forecasts` are by policy,
    and `baseline` is by zone."""

    economics: ProductEconomics
    history: np.ndarray
    actual: np.ndarray
    stocks: dict[str, np.ndarray]
    forecasts: dict[str, np.ndarray]
    is_scored: bool
    baseline: np.ndarray


def _score_product(week: _ProductWeek) -> list[dict[str, Any]]:
    economics, history, actual = week.economics, week.history, week.actual
    price, realised = economics.current_price, actual.sum(axis=0)[None]
    if len(history) >= len(actual):
        windows = np.lib.stride_tricks.sliding_window_view(history, len(actual), axis=0).sum(axis=2)
    else:
        windows = history.sum(axis=0)[None] * len(actual) / max(len(history), 1)
    stocks = dict(week.stocks)
    for name, demand in (("featureless", windows), ("perfect", realised)):
        stocks[name] = economics.place_closely(economics.problem(price, demand)).units
    baseline = np.broadcast_to(week.baseline, actual.shape)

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
