"""Each product's figures in one row, for the findings to rest on and the sentences to quote."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from priceplace.advice.assumptions import own_notes
from priceplace.demand.history.panel import QUARTER_WEEKS
from priceplace.planning.decisions import ProductPlan
from priceplace.planning.inputs import PlanInputs

_RECENT_DAYS = 28


def product_facts(
    inputs: PlanInputs, plans: list[ProductPlan], tables: Mapping[str, Any]
) -> pd.DataFrame:
    """prices.csv, with the other figures that the sentences quote."""
    prices, future, economics = tables["prices"], inputs.future, inputs.economics
    quarter = inputs.panel.totals()[:, -QUARTER_WEEKS * future.per_week :]
    recent = quarter[:, -_RECENT_DAYS // future.days :]
    first_arrival = pd.NaT
    if tables["purchases"] is not None and len(tables["purchases"]):
        arrivals = tables["purchases"].groupby("product").arrives.min()
        first_arrival = arrivals.reindex(prices["product"]).to_numpy()
    by_date = tables["forecast_totals"].groupby("product", sort=False)
    overdue = (
        inputs.inventory.arrivals.query("is_overdue").astype({"product": str}).groupby("product")
    )
    optional = ["on_hand", "runs_out", "surplus", "weekly_units_before", "elasticity"]
    optional += ["demand_q10", "demand_q90", "expected_gain", "gain_chance", "demand_unadjusted"]
    optional += ["set_by", "until", "supplier", "expiring", "demand_in_sets"]
    return prices.assign(
        **{column: np.nan for column in optional if column not in prices},
        own_notes=own_notes(prices.note),
        demand=by_date["mean"].sum().to_numpy() + np.nan_to_num(prices.get("demand_in_sets", 0)),
        plan_days=by_date.size().to_numpy() * future.days,
        first_day=future.starts[0],
        first_arrival=first_arrival,
        overdue_units=overdue.units.sum().reindex(prices["product"]).to_numpy(float),
        overdue_chance=overdue.chance.min().reindex(prices["product"]).to_numpy(float),
        **_order_dates(inputs),
        usual_order_cost=np.median(
            [
                own.order.ordered * its.unit_value
                for own, its in zip(plans, economics, strict=True)
                if own.order and own.order.ordered
            ]
            or [0]
        ),
        overdue_since=overdue.date.min().reindex(prices["product"]).to_numpy(),
        **_next_deliveries(inputs, prices.runs_out if "runs_out" in prices else None),
        overdue_order=overdue.purchase_order.first().reindex(prices["product"]).to_numpy(),
        largest_line=_largest_lines(inputs),
        holding_cost=[
            own.replenishment.holding_cost if own.replenishment else 0 for own in economics
        ],
        currency=inputs.dataset.currency,
        recent_units=recent.sum(axis=1),
        units_in_13_weeks=quarter.sum(axis=1),
        recent_days=recent.shape[1] * future.days,
        **_beside_last_year(inputs, plans),
        last_sale=inputs.dataset.orders.groupby("product", observed=False).date.max().to_numpy(),
        unit_cost=inputs.dataset.products.unit_cost.to_numpy(),
        net_share=[plan.net_share for plan in plans],
        break_even_price=[plan.break_even_price for plan in plans],
        order=[plan.order for plan in plans],
        path=[plan.path for plan in plans],
        surplus_markdown=[plan.surplus_markdown for plan in plans],
        sell_by=inputs.dataset.products.sell_by.to_numpy(),
        warehouses=len(inputs.lanes.warehouses),
        period_days=future.days,
        is_reordered=[own.replenishment is not None for own in economics],
        decimals=[own.endings.decimals for own in economics],
        unit=[own.unit for own in economics],
        goods_cost=[own.cost_of_goods for own in economics],
        shipping_cost=[own.shipping.min() for own in inputs.economics_as_sold],
        placement_cost=[
            own.placement_cost.min() * (not own.placement_is_assumed) for own in economics
        ],
        is_limited=[np.isfinite(own.stock) for own in economics],
        is_placed=[own.supply is None or own.supply.new_stock > 0 for own in economics],
    )


def _order_dates(inputs: PlanInputs) -> dict[str, pd.DatetimeIndex]:
    """The first day on which each product can be ordered, and the first after this plan's."""
    calendars = [own.order_days for own in inputs.inventory.sourcing]
    days = np.array([own.days[[0, int(own.is_todays)]] if own else (0, 0) for own in calendars])
    first, later = (inputs.future.starts[0] + pd.to_timedelta(own, unit="D") for own in days.T)
    return {"next_order": first, "later_order": later}


def _next_deliveries(inputs: PlanInputs, runs_out: pd.Series | None) -> dict[str, np.ndarray]:
    """Of what is on order, the first that is due after each product runs out."""
    products, lots = inputs.dataset.products.index, inputs.dataset.arrivals.astype({"product": str})
    short_from = pd.Series(
        pd.NaT if runs_out is None else runs_out.to_numpy(), products, "datetime64[s]"
    )
    lots = lots[lots.date > short_from.reindex(lots["product"]).to_numpy()].sort_values("date")
    first = lots.drop_duplicates("product").set_index("product").reindex(products)
    return {f"next_{own}": first[own].to_numpy() for own in ("date", "units", "purchase_order")}


def _largest_lines(inputs: PlanInputs) -> np.ndarray:
    orders = inputs.dataset.orders
    recent = orders[orders.date > inputs.dataset.last_day - pd.Timedelta(weeks=52)]
    return recent.groupby("product", observed=False).quantity.max().to_numpy()


def _beside_last_year(inputs: PlanInputs, plans: list[ProductPlan]) -> dict[str, np.ndarray]:
    """The demand in the days that new stock is for, and their sales 52 weeks before, if known."""
    history = inputs.history
    timeline, (expected, sold) = history.panel.timeline, np.full((2, len(plans)), np.nan)
    then = len(timeline) + timeline.periods_until(inputs.future) - 52 * timeline.per_week
    for n, plan in enumerate(plans[: len(history.units)]):
        means = plan.forecast_totals[0]
        first, end = (plan.order.arrival, plan.order.until) if plan.order else (0, len(means))
        days = slice(then + first, then + end)
        if "demand_in_sets" in plan.figures:
            continue
        if days.start >= 0 and days.stop <= len(timeline) and history.is_shown[n, days].all():
            expected[n] = (
                plan.order.expected if plan.order and plan.path else means[first:end].sum()
            )
            sold[n] = history.units[n, days].sum()
    return {"covered_units": expected, "last_year_units": sold}
