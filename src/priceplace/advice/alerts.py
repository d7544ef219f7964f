"""What needs a look before a plan is followed. Each alert takes one row of `product_facts`."""

from typing import Any

import numpy as np
import pandas as pd

from priceplace.advice.findings import (
    BackInSeason,
    BelowCost,
    Expiring,
    Finding,
    LargeOrder,
    NotOrdered,
    Overdue,
    RunningOut,
    StoppedSelling,
    Surplus,
)
from priceplace.planning.ordering.valuation import SURPLUS_DAYS

_NOTICE_DAYS = 14  # of running out, for a product that the plan cannot order
_STRAY_SHARE = 0.05  # of the demand that an order is for, sold in the last 13 weeks
_SHORT_SHARE = 0.1  # of its demand: a product that loses this much is short


def alerts_of(row: Any) -> list[Finding]:
    """A product has at most one reason to lack stock, and no surplus beside it or an order."""
    lack = _below_cost(row) or _stopped_selling(row) or _not_ordered(row) or _running_out(row)
    is_short = isinstance(lack, NotOrdered | RunningOut) or pd.notna(row.first_arrival)
    of_orders = _overdue(row), _large_order(row), _back_in_season(row)
    found = (lack, *of_orders, _expiring(row), None if is_short else _surplus(row))
    return [finding for finding in found if finding]


def _below_cost(row: Any) -> BelowCost | None:
    if row.price > row.break_even_price:
        return None
    costs = {"goods": row.goods_cost, "shipping": row.shipping_cost, "placing": row.placement_cost}
    loss = row.net_share * (row.break_even_price - row.price)
    return BelowCost(row.product, loss * row.demand, row.break_even_price, costs)


def _stopped_selling(row: Any) -> StoppedSelling | None:
    if np.isnan(row.weekly_units_before):
        return None
    return StoppedSelling(row.product, row.weekly_units_before * row.current_price)


def _not_ordered(row: Any) -> NotOrdered | None:
    order = row.order
    if not order or pd.notna(row.first_arrival) or not order.ideal or order.ordered:
        return None
    if not order.in_lots and (order.in_hand > order.expected or order.is_a_least_line):
        return None  # too little lacks to fill a pack, or a line
    lead = pd.Timedelta(days=order.arrival * row.period_days)
    latest = row.first_day if pd.isna(row.runs_out) else max(row.runs_out - lead, row.first_day)
    order_by = max(latest, row.later_order) if row.is_reordered else latest
    return NotOrdered(row.product, order.ideal * row.price, order, order_by)


def _running_out(row: Any) -> RunningOut | None:
    if pd.isna(row.on_hand):
        is_short = row.is_limited and not row.path
        is_short &= row.lost_units >= max(_SHORT_SHARE * row.demand, row.unit)
    elif pd.isna(row.runs_out) or (row.path and pd.isna(row.first_arrival)):
        is_short = False
    elif pd.notna(row.first_arrival):
        is_short = row.runs_out < row.first_arrival and row.lost_units >= row.unit / 2
    else:
        notice = (
            row.order.until * row.period_days
            if row.is_reordered and row.order
            else max(row.plan_days, _NOTICE_DAYS)
        )
        is_short = (row.runs_out - row.first_day).days < notice and row.demand >= row.unit
    return RunningOut(row.product, row.lost_sales) if is_short else None


def _overdue(row: Any) -> Overdue | None:
    if np.isnan(row.overdue_units):
        return None
    return Overdue(row.product, row.overdue_units * row.price, row.overdue_units, row.overdue_since)


def _large_order(row: Any) -> LargeOrder | None:
    order = row.order
    if not order or order.ordered <= 2 * order.ideal or not row.demand or row.path:
        return None
    days = order.ordered / row.demand * row.plan_days
    if days <= SURPLUS_DAYS or order.is_a_least_line:
        return None
    return LargeOrder(row.product, order.ordered * _value(row), order.ordered, days / 7)


def _back_in_season(row: Any) -> BackInSeason | None:
    """Stray sales out of season do not show that it will sell again."""
    if not (row.order and row.order.ordered) or pd.isna(row.last_sale):
        return None
    if row.units_in_13_weeks >= _STRAY_SHARE * row.order.expected:
        return None
    cost = row.order.ordered * _value(row)
    is_large = cost >= row.usual_order_cost and np.isnan(row.demand_in_sets)
    return BackInSeason(row.product, cost, row.order.ordered) if is_large else None


def _expiring(row: Any) -> Expiring | None:
    return Expiring(row.product, row.expiring * _value(row)) if row.expiring >= row.unit else None


def _surplus(row: Any) -> Surplus | None:
    """A clearance's own line says what it will leave."""
    is_surplus = row.surplus >= 1 and not row.path
    return Surplus(row.product, row.surplus * _value(row)) if is_surplus else None


def _value(row: Any) -> float:
    return float(np.nan_to_num(row.unit_cost, nan=row.current_price))
