"""The findings on stock, in a merchant's words. A `row` is the product's in `product_facts`."""

from typing import Any

import numpy as np
import pandas as pd

from priceplace.advice import findings
from priceplace.advice.wording import (
    Advice,
    count,
    day,
    money,
    number,
    sales_evidence,
    shares_of,
    worded,
)
from priceplace.planning.decisions import OrderReasons

_FAR_FROM_LAST_YEAR, _NOTED_UNITS = 2.0, 20


def _outlook(row: Any) -> str:
    spread = (
        ""
        if not row.demand_q10 <= row.demand <= row.demand_q90
        else f" ({number(row.demand_q10)} to {number(row.demand_q90)})"
    )
    return f"Demand over the next {row.plan_days} days is put at {count(row.demand)}{spread}"


def _stocking_evidence(row: Any) -> str:
    """With what an order rests on that the sales do not show."""
    parts = [sales_evidence(row)]
    if abs(row.demand_unadjusted - row.demand) >= row.unit / 2:
        parts.append(
            f"Your adjustments make its demand over the next {row.plan_days} days "
            f"{number(row.demand)}; our own figure is {number(row.demand_unadjusted)}."
        )
    less, more = sorted((row.covered_units, row.last_year_units))
    if more > _FAR_FROM_LAST_YEAR * less and more - less >= _NOTED_UNITS * row.unit:
        side = "below" if more == row.last_year_units else "above"
        parts.append(
            f"The forecast of {number(row.covered_units)} is far {side} last year, when those days "
            f"sold {number(row.last_year_units)}."
        )
    return " ".join(parts)


@worded.register
def _running_out(finding: findings.RunningOut, row: Any) -> Advice:
    action, lost = "Find more stock", f"about {count(row.lost_units)} of demand will find no stock"
    if np.isnan(row.on_hand):
        reason = f"It has {count(row.stock)} for a demand of {row.demand:,.0f}, so {lost}."
    elif pd.notna(row.next_date) or pd.notna(row.first_arrival):
        action = f"Ask{_supplier(row, ' ')} for an earlier delivery"
        order = f"today's order arrives on {day(row.first_arrival)}"
        if pd.notna(row.next_date) and not row.first_arrival < row.next_date:
            order = (
                f"the earlier order of {count(row.next_units)}{_numbered(row.next_purchase_order)} "
                f"is due on {day(row.next_date)}"
            )
        reason = f"It runs out around {day(row.runs_out)} and {order}, so {lost}."
    elif row.is_reordered and row.next_order == row.later_order:
        action = f"Ask{_supplier(row, ' ')} to take an order sooner"
        reason = (
            f"It runs out around {day(row.runs_out)}, and no order can be placed before "
            f"{day(row.next_order)}."
        )
    else:
        reason = f"It runs out around {day(row.runs_out)}, and the plan buys none."
    return Advice(action, reason, sales_evidence(row))


@worded.register
def _overdue(finding: findings.Overdue, row: Any) -> Advice:
    return Advice(
        f"Chase the delivery{_supplier(row, ' from ')}",
        f"Of what is on order, {count(finding.units)} should have come, the first on "
        f"{day(finding.due)}{_numbered(row.overdue_order)}. "
        f"The chance that it still comes is put at {row.overdue_chance:.0%}.",
        sales_evidence(row),
    )


def _supplier(row: Any, joint: str) -> str:
    return "" if pd.isna(row.supplier) else f"{joint}{row.supplier}"


def _numbered(purchase_order: Any) -> str:
    return "" if pd.isna(purchase_order) else f" ({purchase_order})"


@worded.register
def _not_ordered(finding: findings.NotOrdered, row: Any) -> Advice:
    order = finding.reasons
    if not order.in_lots:
        why = "its least order is so much more that it would not pay"
    elif order.limit and order.supplier:
        why = f"no order from {order.supplier} on its terms pays within the {order.limit}"
    elif order.limit:
        why = f"other products earn more from the {order.limit}"
    else:
        why = f"no order from {order.supplier} yet repays its least value and its order cost"
    action = "Buy none on these terms"
    if not order.in_lots and order.in_hand < order.expected / 2:
        action = "Ask the supplier for a smaller minimum"
    elif order.in_lots and order.limit:  # the next plan may have no more to give
        action = (
            f"Order none today, unless you can raise the {order.limit} by {day(finding.order_by)}"
        )
    elif row.is_reordered:
        action = f"Order none today, and expect to on {day(finding.order_by)}"
    return Advice(action, f"It could use {count(order.ideal)}, but {why}.", sales_evidence(row))


@worded.register
def _large_order(finding: findings.LargeOrder, row: Any) -> Advice:
    return Advice(
        "Ask the supplier for a smaller minimum",
        f"Its order of {count(finding.units)} is {finding.weeks:,.0f} weeks of demand. That still "
        "pays better than running out, but only if it goes on selling.",
        sales_evidence(row),
    )


@worded.register
def _back_in_season(finding: findings.BackInSeason, row: Any) -> Advice:
    return Advice(
        "Check that you will sell it again, and skip its order if not",
        f"It has sold {count(row.units_in_13_weeks)} in 13 weeks, the last on "
        f"{day(row.last_sale)}. The plan orders {count(finding.units)} for "
        f"{money(finding.at_stake, row.currency)}, on the strength of its earlier seasons.",
        sales_evidence(row),
    )


@worded.register
def _expiring(finding: findings.Expiring, row: Any) -> Advice:
    return Advice(
        "Sell it off before it expires",
        f"About {count(row.expiring)} will not sell in time at today's pace, and so are not "
        "counted on.",
        sales_evidence(row),
    )


@worded.register
def _stopped_selling(finding: findings.StoppedSelling, row: Any) -> Advice:
    if row.status == "active":
        outcome = f"the plan now expects {count(row.demand * 7 / row.plan_days)} a week"
    else:
        outcome = "the plan treats it as discontinued, with no new stock"
    return Advice(
        "Check whether it is out of stock",
        f"It used to sell {count(row.weekly_units_before)} a week, and {outcome}. If it ran out, "
        "add that to your table of stock-outs (data.stock_outs).",
        f"Last sold on {day(row.last_sale)}. {sales_evidence(row)}",
    )


@worded.register
def _order(finding: findings.Order, row: Any) -> Advice:
    units = sum(finding.lots.values())
    action = f"Order {count(units)}"
    if finding.packs < min(units / row.unit, units):
        action += f" ({count(finding.packs, 'pack')})"
    if finding.supplier:
        action += f" from {finding.supplier}"
    if finding.date > row.first_day:
        action += f" on {day(finding.date)}"
    if finding.reasons:
        days = (
            f"It arrives on {day(finding.arrives)} and covers the days to {day(finding.last_day)}"
        )
        reason = f"{days}, {_makeup(finding.reasons, row)}"
        if row.path:
            reason += " It is sized as the last order, for its markdowns and salvage value."
    else:
        reason = f"{_outlook(row)}, and this order arrives on {day(finding.arrives)}."
    if not np.isnan(finding.cost):
        reason += f" It costs {money(finding.cost, row.currency)}."
    if row.warehouses > 1:
        reason += f" Have it delivered as {shares_of(finding.lots)}."
    return Advice(action, reason, _stocking_evidence(row))


def _makeup(order: OrderReasons, row: Any) -> str:
    """The parts add up to the order."""
    parts, buffer = [f"in which {count(order.expected)} should sell."], order.buffer
    if row.path:
        parts = [f"in which customers would want {number(order.expected)} at today's price."]
    elif row.demand_in_sets > 0:
        parts.append(f"Sets take {row.demand_in_sets / row.demand:.0%} of those.")
    if order.in_hand >= row.unit / 2:
        parts.append(f"About {number(order.in_hand)} will be there already.")
    if buffer >= row.unit / 2:
        why = _against_the_supplier(buffer, order, row) or _why_so_large(buffer, order, row)
        parts.append(f"The buffer is {number(buffer)}{why}.")
    elif buffer <= -row.unit / 2:
        parts.append(f"It is {number(-buffer)} short of that, since a spare unit costs so much.")
    lots = round(order.in_lots - order.ideal, 9)
    if lots > 0 and order.saved:
        saved = money(order.saved, row.currency)
        parts.append(f"Another {number(lots)} reach a price break, which saves {saved}.")
    elif lots > 0 and order.is_a_least_line:
        parts.append(f"Another {number(lots)} make the line worth placing.")
    elif lots:
        parts.append(
            f"Packs or the least order {'add' if lots > 0 else 'take off'} {number(abs(lots))}."
        )
    if order.ordered > order.in_lots:
        parts.append(
            f"Another {number(order.ordered - order.in_lots)} fill the order from {order.supplier}."
        )
    elif order.ordered < order.in_lots:
        cause = order.limit or "supplier's terms"
        parts.append(f"It is {number(order.in_lots - order.ordered)} less because of the {cause}.")
    return " ".join(parts)


def _against_the_supplier(buffer: float, order: OrderReasons, row: Any) -> str:
    short = min(order.for_short, buffer)
    late = min(order.for_late, buffer - short)
    if late + short < row.unit / 2:
        return ""
    causes = {
        "uncertain demand": buffer - late - short,
        "late deliveries": late,
        "short or lost ones" if late >= row.unit / 2 else "short or lost deliveries": short,
    }
    return ": " + ", ".join(
        f"{number(units)} for {cause}" for cause, units in causes.items() if units >= row.unit / 2
    )


def _why_so_large(buffer: float, order: OrderReasons, row: Any) -> str:
    """Nothing, unless the buffer is more than the sales that it goes with."""
    if buffer <= max(order.expected, 2 * row.unit) or row.path:
        return ""
    causes = []
    if row.largest_line > order.expected:
        causes.append(
            f"its sales come in lumps, of up to {number(row.largest_line)} in the last year"
        )
    margin = row.net_share * (row.price - row.break_even_price)
    if (weekly := row.holding_cost * 7 / row.period_days) and margin > weekly:
        causes.append(
            "a missed sale costs as much as holding a spare unit for "
            f"{count(round(margin / weekly), 'week')}"
        )
    return f", because {', and '.join(causes) or 'its demand is so uncertain'}"


@worded.register
def _stock(finding: findings.Stock, row: Any) -> Advice:
    action = f"Stock {count(round(row.stock / row.unit) * row.unit)}"
    if len(finding.lots) > 1:
        action += f": {shares_of(finding.lots, most=3)}"
    if row.path:
        reason = f"This is for all the days to {day(row.sell_by)}."
        return Advice(action, reason, _stocking_evidence(row))
    share = row.expected_units / max(row.expected_units + row.lost_units, 1e-9)
    met = "nearly all" if share > 0.99 else f"{share:.0%}"
    reason = f"{_outlook(row)}, and this stock meets {met} of it."
    if row.stock - row.unit / 2 > row.demand_q90:
        reason += " The buffer is large because a missed sale costs more than a spare unit."
    return Advice(action, reason, _stocking_evidence(row))


@worded.register
def _move(finding: findings.Move, row: Any) -> Advice:
    source, target, (there, here) = finding.source, finding.target, finding.held
    action = f"Move {count(finding.units)} from {source} to {target}"
    if finding.date > row.first_day:
        action += f" on {day(finding.date)}"
    reason = (
        f"The plan earns more, or fits its room, with this stock in {target} from "
        f"{day(finding.arrives)}, after the cost of the move."
    )
    return Advice(
        action, reason, f"On hand: {there:,.0f} in {source}, and {here:,.0f} in {target}."
    )
