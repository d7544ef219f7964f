"""A policy's decisions as tables."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from priceplace.advice.actions import list_actions
from priceplace.advice.assumptions import (
    BEFORE_COST_OF_GOODS,
    SIMULATED_NOTE,
    list_assumptions,
)
from priceplace.advice.carry_forward import forward_tables
from priceplace.advice.data_gaps import data_gaps
from priceplace.advice.network_tables import guessed_lanes, network_tables
from priceplace.advice.parcel_notes import plan_notes
from priceplace.advice.past_sales import listed_spells, recent_history, weekly_sales
from priceplace.advice.routing_table import promise_cost, routing_table
from priceplace.advice.since_last_plan import since_last_plan
from priceplace.advice.stock_cover import stock_cover
from priceplace.demand.forecast_tables import grid_of, totals_table, zone_table
from priceplace.errors import Gap, cautions_first, cautions_in, some
from priceplace.planning.decisions import Decisions, ProductPlan
from priceplace.planning.inputs import PlanInputs
from priceplace.planning.joint_ranges import joint_ranges
from priceplace.planning.zone_routes import planned_shipments

UNLIMITED_STOCK = (
    "Where no stock is given, the plan says how much to hold. Unsold stock keeps its value, "
    "so that is enough for a very good week. If you reorder every week, set network.reorder_every."
)


@dataclass(frozen=True)
class Plan:
    """The tables that `priceplace plan` writes, and its summary."""

    prices: pd.DataFrame
    placement: pd.DataFrame
    forecast: pd.DataFrame
    profit_curves: pd.DataFrame
    forecast_totals: pd.DataFrame
    history: pd.DataFrame
    summary: dict[str, Any]
    transfers: pd.DataFrame | None = None
    purchases: pd.DataFrame | None = None
    limits: pd.DataFrame | None = None
    price_tests: pd.DataFrame | None = None
    suppliers: pd.DataFrame | None = None
    weekly_sales: pd.DataFrame | None = None
    spells: pd.DataFrame | None = None
    actions: pd.DataFrame | None = None
    price_path: pd.DataFrame | None = None
    open_orders: pd.DataFrame | None = None
    ran_out: pd.DataFrame | None = None
    changes_under_way: pd.DataFrame | None = None
    tests_under_way: pd.DataFrame | None = None
    routing: pd.DataFrame | None = None

    def tables(self) -> dict[str, pd.DataFrame]:
        return {
            name: table for name, table in vars(self).items() if isinstance(table, pd.DataFrame)
        }


def tabulate(inputs: PlanInputs, decisions: Decisions) -> Plan:
    plans, warehouses = decisions.products, inputs.lanes.warehouses
    products, future = inputs.panel.products, inputs.future
    prices = pd.DataFrame([_price_row(inputs, n, plan) for n, plan in enumerate(plans)])

    described = inputs.dataset.products[["name", "category", "supplier"]].dropna(axis=1, how="all")
    prices = prices.join(described.reset_index(drop=True))

    placement = grid_of(product=products, warehouse=warehouses)
    placement["units"] = np.concatenate([plan.placement.units[: len(warehouses)] for plan in plans])

    paths = np.array([plan.prices_over(len(future)) for plan in plans])
    forecast = zone_table(
        products, inputs.panel.zones, future, paths, [plan.forecast for plan in plans]
    )
    totals = totals_table(products, future.starts, [plan.forecast_totals for plan in plans])
    if any(plan.unadjusted is not None for plan in plans):
        ours = [
            own.forecast_totals[0] if own.unadjusted is None else own.unadjusted for own in plans
        ]
        totals["unadjusted"], prices["demand_unadjusted"] = (
            np.concatenate(ours),
            np.sum(ours, axis=1),
        )
    last_day = future.starts[-1] + pd.Timedelta(days=future.days - 1)
    is_unlimited = (
        bool(inputs.dataset.products.stock.isna().any()) and not inputs.inventory.has_supply
    )
    assumptions = [*list_assumptions(inputs), *decisions.notes]
    shipments, of_the_promise = planned_shipments(inputs, plans), promise_cost(inputs, plans)
    assumptions += [*guessed_lanes(inputs, shipments), *plan_notes(inputs, of_the_promise)]
    of_the_network = network_tables(inputs, decisions)
    if is_unlimited:
        assumptions.append(UNLIMITED_STOCK)
    summary = {
        "simulated": inputs.dataset.simulated,
        "first_day": future.starts[0].date().isoformat(),
        "last_day": last_day.date().isoformat(),
        "history_until": inputs.dataset.last_day.date().isoformat(),
        "sites": list(warehouses),
        "products": len(products),
        "price_changes": int((prices.price != prices.current_price).sum()),
        "expected_profit": prices.expected_profit.sum(),
        "expected_units": prices.expected_units.sum(),
        **({"expected_gain": prices.expected_gain.sum()} if "expected_gain" in prices else {}),
        "lost_units": prices.lost_units.sum(),
        "lost_sales": prices.lost_sales.sum(),
        "stock": placement.units.sum(),
        **_parcel_totals(inputs, prices, of_the_promise),
        **_purchase_totals(of_the_network.get("purchases")),
        **_independent_ranges(inputs, decisions),
        **decisions.figures,
        "cautions": cautions_in(assumptions),
        "said_as_to_add": [str(note) for note in assumptions if isinstance(note, Gap)],
        "to_add": data_gaps(inputs, prices),
    }
    plan = Plan(
        prices,
        placement,
        forecast,
        _profit_curves(products, plans),
        totals,
        recent_history(inputs),
        summary,
        **of_the_network,
        routing=routing_table(inputs, shipments),
        price_tests=decisions.price_tests,
        weekly_sales=weekly_sales(inputs),
        spells=listed_spells(inputs),
        price_path=_price_paths(inputs, plans),
        **forward_tables(inputs, prices, of_the_network.get("purchases")),
    )
    actions, losing = list_actions(inputs, plans, vars(plan))
    notes = cautions_first([*_below_cost(losing), *assumptions])
    summary = summary | {"assumptions": [str(note) for note in notes]}
    if inputs.dataset.last_plan:
        summary["since_last_plan"] = since_last_plan(inputs, vars(plan) | {"actions": actions})
    return replace(plan, summary=summary, actions=actions)


def _independent_ranges(inputs: PlanInputs, decisions: Decisions) -> dict[str, float]:
    """For a policy with scenarios that says nothing of what products share."""
    plans = decisions.products
    if plans[0].gains is None or "gain_q10" in decisions.figures:
        return {}
    return joint_ranges(plans, 0, [0] * len(plans), inputs.settings.seed)


def _profit_curves(products: pd.Index, plans: list[ProductPlan]) -> pd.DataFrame:
    columns = {
        name: np.concatenate([plan.curve[name] for plan in plans]) for name in plans[0].curve
    }
    steps = [len(plan.curve["price"]) for plan in plans]
    return pd.DataFrame({"product": products.repeat(steps), **columns})


def _price_paths(inputs: PlanInputs, plans: list[ProductPlan]) -> pd.DataFrame | None:
    first_day, days = inputs.future.starts[0], inputs.future.days
    tables = [
        pd.DataFrame(
            {
                "product": product,
                "date": first_day + pd.to_timedelta(path.starts * days, unit="D"),
                "price": path.prices[path.starts],
                "units": path.units,
                "stock": path.stock,
                **dict(zip(("left", "left_q10", "left_q90"), path.left, strict=True)),
            }
        )
        for product, plan in zip(inputs.panel.products, plans, strict=True)
        if (path := plan.path)
    ]
    return pd.concat(tables, ignore_index=True) if tables else None


def _below_cost(losing: list[str]) -> list[str]:
    if not losing:
        return []
    return [
        f"Check {some(losing)} first: every sale at the planned price loses money, so no new "
        "stock is placed. Raise the price, or correct unit_cost."
    ]


def _price_row(inputs: PlanInputs, product: int, plan: ProductPlan) -> dict[str, Any]:
    placement, notes = plan.placement, list(plan.notes)
    if np.isnan(inputs.dataset.products.unit_cost.iloc[product]):
        notes.append(BEFORE_COST_OF_GOODS)
    if inputs.dataset.simulated:
        notes.append(SIMULATED_NOTE)
    return {
        "product": inputs.panel.products[product],
        "price": plan.price,
        "current_price": inputs.current_prices[product],
        "expected_units": placement.shipments.sum(),
        "expected_profit": placement.profit,
        "note": "; ".join(notes),
        "stock": placement.units[: len(inputs.lanes.warehouses)].sum(),
        "lost_units": placement.lost_sales,
        "lost_sales": placement.lost_sales * plan.price,
        **plan.figures,
        "status": plan.status,
        **_cover(inputs, product, plan),
    }


def _cover(inputs: PlanInputs, product: int, plan: ProductPlan) -> dict[str, Any]:
    supply = inputs.economics[product].supply
    if supply is None or inputs.inventory.on_hand is None:
        return {}
    due = inputs.inventory.due[[product]].toarray().reshape(len(inputs.future), -1).sum(axis=1)
    due[0] += supply.new_stock
    counted = {"on_hand": inputs.inventory.on_hand[product] + supply.new_stock}
    expected = plan.forecast_totals[0] if plan.outlook is None else plan.outlook
    if (clearance := inputs.economics[product].clearance) and plan.path:
        due = np.append(due, clearance.due[len(due) :])
        cover = stock_cover(due, np.pad(expected, (0, len(due) + 364)), inputs.future)
        is_bought = plan.order and plan.order.ordered
        return counted | cover | {"surplus": 0.0 if is_bought else np.floor(plan.path.left[0, -1])}
    return counted | stock_cover(due, expected, inputs.future)


def _parcel_totals(
    inputs: PlanInputs, prices: pd.DataFrame, of_the_promise: float | None
) -> dict[str, float | None]:
    totals = prices.filter(["split_cost"]).sum().to_dict()
    if of_the_promise is None:
        return totals
    return totals | {"max_days": inputs.settings.network.max_days, "promise_cost": of_the_promise}


def _purchase_totals(purchases: pd.DataFrame | None) -> dict[str, float]:
    if purchases is None:
        return {}
    return {"purchase_units": purchases.units.sum(), "purchase_cost": purchases.cost.sum()}
