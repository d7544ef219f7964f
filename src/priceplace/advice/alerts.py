"""What needs a look before a plan is followed.

Each alert takes one product's facts, as `actions` gathers them, and gives advice or None.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from priceplace.advice.wording import Advice, count, day, money, sales_evidence

_NOTICE_DAYS = 14  # of running out, for a product that the plan does not order
_SHORT_SHARE = 0.1  # of its demand: a product that loses this much is short


def _loss_on_a_sale(row: Any) -> float:
    """Before the cost of placing stock, if that is only assumed."""
    placing = 0.0 if row.placement_is_assumed else row.placement_cost
    return float(np.nansum([row.unit_cost, row.shipping_cost, placing]) - row.net_share * row.price)


def _below_cost(row: Any) -> Advice | None:
    if not row.is_at_a_loss or _loss_on_a_sale(row) < 0:
        return None
    costs = {"goods": row.unit_cost, "shipping": row.shipping_cost, "placing": row.placement_cost}
    listed = ", ".join(f"{cost:,.2f} for {name}" for name, cost in costs.items() if cost > 0)
    net = f" ({row.net_share * row.price:,.2f} after tax and coupons)" if row.net_share < 1 else ""
    return Advice(
        "Raise the price, or correct its costs",
        f"Its price of {row.price:,.2f}{net} does not cover {listed}, so it gets no new stock.",
        sales_evidence(row),
        _loss_on_a_sale(row) * row.demand,
    )


def _thin_margin(row: Any) -> Advice | None:
    if not row.is_at_a_loss or _loss_on_a_sale(row) >= 0:
        return None
    return Advice(
        "Give its weight and your cost per kg (weight_kg, costs.placement_per_kg)",
        f"Getting a unit into the warehouse is assumed to cost {row.placement_cost:,.2f}, which is "
        f"more than a sale at {row.price:,.2f} earns, so the plan may hold too few.",
        sales_evidence(row),
        -_loss_on_a_sale(row) * row.demand,
    )


def _running_out(row: Any) -> Advice | None:
    has_other_trouble = row.is_at_a_loss or pd.notna(row.weekly_units_before)
    if has_other_trouble or not (row.is_limited or pd.notna(row.runs_out)):
        return None
    lost = f"about {count(row.lost_units)} of demand will find no stock"
    if pd.isna(row.on_hand):
        is_short = row.lost_units >= max(_SHORT_SHARE * row.demand, 1)
        action = "Find more stock"
        reason = f"It has {count(row.stock)} for a demand of {row.demand:,.0f}, so {lost}."
    elif pd.isna(row.runs_out):
        return None
    elif pd.notna(row.first_arrival):
        is_short = row.runs_out < row.first_arrival and row.lost_units >= 0.5
        action = "Ask for an earlier delivery"
        reason = (
            f"It runs out around {day(row.runs_out)} and the order arrives on "
            f"{day(row.first_arrival)}, so {lost}."
        )
    else:
        days_left = (row.runs_out - row.first_day).days
        is_short = days_left < max(row.plan_days, _NOTICE_DAYS) and row.demand >= 1
        action = "Find more stock"
        reason = f"It runs out around {day(row.runs_out)}, and the plan buys none."
    return Advice(action, reason, sales_evidence(row), row.lost_sales) if is_short else None


def _stopped_selling(row: Any) -> Advice | None:
    if np.isnan(row.weekly_units_before):
        return None
    if row.status == "active":
        outcome = f"the plan now expects {count(row.demand * 7 / row.plan_days)} a week"
    else:
        outcome = "the plan treats it as discontinued, with no new stock"
    return Advice(
        "Check whether it is out of stock",
        f"It used to sell {count(row.weekly_units_before)} a week, and {outcome}. If it ran out, "
        "add that to your table of stock-outs (data.stock_outs).",
        f"Last sold on {day(row.last_sale)}. {sales_evidence(row)}",
        row.weekly_units_before * row.current_price,
    )


def _surplus(row: Any) -> Advice | None:
    if not row.surplus >= 1:
        return None
    basis = "price" if np.isnan(row.unit_cost) else "cost"
    worth = row.surplus * np.nan_to_num(row.unit_cost, nan=row.current_price)
    return Advice(
        "Clear or return the surplus",
        f"Of its stock, {count(row.surplus)} worth {money(worth)} at {basis} will probably not "
        "sell within 26 weeks.",
        sales_evidence(row),
        worth,
    )


ALERTS: dict[str, Callable[[Any], Advice | None]] = {
    "below_cost": _below_cost,
    "running_out": _running_out,
    "stopped_selling": _stopped_selling,
    "surplus": _surplus,
    "thin_margin": _thin_margin,
}
