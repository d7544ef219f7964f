"""What to do with a plan, line by line, each with its reason and the evidence for it.

The steps are to look, order, move, price and test. Within a step, the lines of one kind stand
together, and those with the most money at stake come first.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from priceplace.advice.alerts import ALERTS
from priceplace.advice.assumptions import own_notes
from priceplace.advice.wording import Advice, count, day, money, number, sales_evidence, shares_of
from priceplace.planning.decisions import ProductPlan
from priceplace.planning.inputs import PlanInputs

_STEPS = {
    "look": tuple(ALERTS),
    "order": ("order", "stock"),
    "move": ("move",),
    "price": ("rise", "cut"),
    "test": ("test",),
}
_STEP_OF = {kind: step for step, kinds in _STEPS.items() for kind in kinds}
_RECENT_DAYS = 28


@dataclass(frozen=True)
class _Line:
    kind: str
    product: str
    advice: Advice


def list_actions(
    inputs: PlanInputs, plans: list[ProductPlan], tables: Mapping[str, pd.DataFrame | None]
) -> pd.DataFrame:
    """`tables` are the plan's, by name."""
    facts = _facts(inputs, plans, tables)
    by_product = {row.product: row for row in facts.itertuples()}
    lines = [
        _Line(kind, row.product, advice)
        for kind, alert in ALERTS.items()
        for row in by_product.values()
        if (advice := alert(row))
    ]
    lines += _orders(tables["purchases"], by_product, len(inputs.lanes.warehouses))
    lines += _stocks(tables["placement"], by_product)
    lines += _moves(tables["transfers"], by_product, inputs.dataset.on_hand)
    lines += _price_changes(by_product)
    lines += _tests(tables["price_tests"], by_product)

    table = pd.DataFrame(
        [(_STEP_OF[line.kind], line.kind, line.product, *line.advice) for line in lines],
        columns=["step", "kind", "product", *Advice._fields],
    ).astype({"at_stake": float})
    rank = table.kind.replace("cut", "rise").map(list(_STEP_OF).index)  # prices go by gain alone
    table = table.iloc[np.lexsort([-table.at_stake, rank])].reset_index(drop=True)
    for column in facts.columns.intersection(["category", "name"])[::-1]:
        table.insert(3, column, table["product"].map(facts.set_index("product")[column]))
    return table


def _facts(inputs: PlanInputs, plans: list[ProductPlan], tables: Mapping[str, Any]) -> pd.DataFrame:
    """prices.csv, with the other figures that the sentences quote."""
    prices, future, economics = tables["prices"], inputs.future, inputs.economics
    recent = inputs.panel.totals()[:, -_RECENT_DAYS // future.days :]
    first_arrival = pd.NaT
    if tables["purchases"] is not None and len(tables["purchases"]):
        arrivals = tables["purchases"].groupby("product").arrives.min()
        first_arrival = arrivals.reindex(prices["product"]).to_numpy()
    by_date = tables["forecast_totals"].groupby("product", sort=False)
    optional = ["on_hand", "runs_out", "surplus", "weekly_units_before", "elasticity"]
    optional += ["demand_q10", "demand_q90", "expected_gain", "gain_chance"]
    return prices.assign(
        **{column: np.nan for column in optional if column not in prices},
        own_notes=own_notes(prices.note),
        demand=by_date["mean"].sum().to_numpy(),
        plan_days=by_date.size().to_numpy() * future.days,
        first_day=future.starts[0],
        first_arrival=first_arrival,
        recent_units=recent.sum(axis=1),
        recent_days=recent.shape[1] * future.days,
        last_sale=inputs.dataset.orders.groupby("product").date.max().to_numpy(),
        unit_cost=inputs.dataset.products.unit_cost.to_numpy(),
        net_share=[plan.net_share for plan in plans],
        is_at_a_loss=[plan.is_at_a_loss for plan in plans],
        shipping_cost=[own.shipping.min() for own in economics],
        placement_cost=[own.placement_cost.min() for own in economics],
        placement_is_assumed=[own.placement_is_assumed for own in economics],
        is_limited=[np.isfinite(own.stock) for own in economics],
        is_placed=[own.supply is None or own.supply.new_stock > 0 for own in economics],
    )


def _outlook(row: Any) -> str:
    spread = (
        "" if np.isnan(row.demand_q10) else f" ({row.demand_q10:,.0f} to {row.demand_q90:,.0f})"
    )
    return f"Demand over the next {row.plan_days} days is put at {count(row.demand)}{spread}"


def _demand_met(row: Any) -> str:
    share = row.expected_units / max(row.expected_units + row.lost_units, 1e-9)
    return "nearly all" if share > 0.99 else f"{share:.0%}"


def _orders(
    purchases: pd.DataFrame | None, facts: Mapping[str, Any], warehouses: int
) -> Iterator[_Line]:
    lots: dict[tuple[str, pd.Timestamp], list[Any]] = {}
    for lot in [] if purchases is None else purchases.itertuples():
        lots.setdefault((lot.product, lot.date), []).append(lot)
    for (product, date), own in lots.items():
        row, units = facts[product], sum(lot.units for lot in own)
        action = f"Order {count(units)}"
        if not np.isnan(packs := sum(lot.packs for lot in own)):
            action += f" ({count(packs, 'pack')})"
        if pd.notna(own[0].supplier):
            action += f" from {own[0].supplier}"
        if date > row.first_day:
            action += f" on {day(date)}"
        reason = f"{_outlook(row)}, and this order arrives on {day(own[0].arrives)}."
        if not np.isnan(row.unit_cost):
            reason += f" It costs {money(units * row.unit_cost)}."
        if warehouses > 1:
            reason += (
                f" Have it delivered as {shares_of({lot.warehouse: lot.units for lot in own})}."
            )
        worth = units * np.nan_to_num(row.unit_cost, nan=row.price)
        yield _Line("order", product, Advice(action, reason, sales_evidence(row), worth))


def _stocks(placement: Any, facts: Mapping[str, Any]) -> Iterator[_Line]:
    warehouses = placement.warehouse.unique()
    by_warehouse = placement.units.to_numpy().reshape(len(facts), -1)
    for row, units in zip(facts.values(), by_warehouse, strict=True):
        if row.is_placed and row.stock >= 0.5:
            action = f"Stock {count(round(row.stock))}"
            if len(warehouses) > 1:
                action += f": {shares_of(dict(zip(warehouses, units, strict=True)), most=3)}"
            reason = f"{_outlook(row)}, and this stock meets {_demand_met(row)} of it."
            if round(row.stock) > row.demand_q90:
                reason += " The buffer is large because a missed sale costs more than a spare unit."
            worth = row.expected_units * row.price
            yield _Line("stock", row.product, Advice(action, reason, sales_evidence(row), worth))


def _moves(
    transfers: pd.DataFrame | None, facts: Mapping[str, Any], on_hand: pd.DataFrame
) -> Iterator[_Line]:
    held = on_hand.groupby(["product", "warehouse"], observed=True).units.sum().to_dict()
    for move in [] if transfers is None else transfers.itertuples():
        row = facts[move.product]
        action = f"Move {count(move.units)} from {move.source} to {move.target}"
        if move.date > row.first_day:
            action += f" on {day(move.date)}"
        reason = (
            f"The plan earns more, or fits its room, with this stock in {move.target} from "
            f"{day(move.arrives)}, after the cost of the move."
        )
        there, here = (held.get((move.product, site), 0) for site in (move.source, move.target))
        evidence = f"On hand: {there:,.0f} in {move.source}, and {here:,.0f} in {move.target}."
        yield _Line("move", move.product, Advice(action, reason, evidence, move.units * row.price))


def _price_changes(facts: Mapping[str, Any]) -> Iterator[_Line]:
    for row in facts.values():
        if row.price == row.current_price:
            continue
        kind, verb = ("rise", "Raise") if row.price > row.current_price else ("cut", "Cut")
        change = f"{row.price / row.current_price - 1:+.1%}".replace("-", "−")
        action = f"{verb} {row.current_price:,.2f} to {row.price:,.2f} ({change})"
        evidence = sales_evidence(row)
        if not np.isnan(row.elasticity):
            evidence += (
                f" A 1% rise loses {-row.elasticity:.1f}% of its sales "
                f"({-row.elasticity_q90:.1f}% to {-row.elasticity_q10:.1f}%)."
            )
        if row.own_notes:
            evidence += f" Note: {row.own_notes}."
        yield _Line(
            kind, row.product, Advice(action, _why_change(row), evidence, row.expected_gain)
        )


def _why_change(row: Any) -> str:
    if np.isnan(row.expected_gain):
        return "It is the best of the thesis's three prices, by the forest's forecast."
    demand = f"Demand goes from {number(row.demand_at_current_price)} to {count(row.demand)}"
    gain = f"its own profit {'rises' if row.expected_gain >= 0 else 'falls'} by"
    outcome = f"{demand}, and {gain} {money(abs(row.expected_gain))}"
    if np.isnan(row.gain_chance):
        return f"{outcome}."
    return f"{outcome}. The shop is {min(row.gain_chance, 0.99):.0%} likely to gain."


def _tests(schedule: pd.DataFrame | None, facts: Mapping[str, Any]) -> Iterator[_Line]:
    for product, weeks in [] if schedule is None else schedule.groupby("product", sort=False):
        test = next(weeks.itertuples())
        action = (
            f"Alternate {weeks.price.min():,.2f} and {weeks.price.max():,.2f} for {test.weeks} "
            f"weeks from {day(test.start)}"
        )
        reason = (
            f"History leaves its best price in doubt, and this test is {test.settle_chance:.0%} "
            f"likely to settle it. It should add {money(test.expected_net_gain)} over 26 weeks, "
            "after its cost."
        )
        evidence = sales_evidence(facts[product])
        yield _Line("test", product, Advice(action, reason, evidence, test.expected_net_gain))
