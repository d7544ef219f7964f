"""A policy's decisions as tables by product."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from priceplace.advice.actions import list_actions
from priceplace.advice.assumptions import BEFORE_COST_OF_GOODS, SIMULATED_NOTE
from priceplace.advice.network_tables import network_tables, promise_cost
from priceplace.advice.outlook_tables import STOCK_FIGURES, season_table
from priceplace.advice.past_sales import recent_history, weekly_sales
from priceplace.advice.stock_cover import stock_cover
from priceplace.demand.forecast_tables import grid_of, totals_table, zone_table
from priceplace.errors import Note
from priceplace.planning.decisions import Decisions, ProductPlan
from priceplace.planning.inputs import PlanInputs
from priceplace.planning.joint_ranges import joint_ranges
from priceplace.planning.projection.totals import Projection
from priceplace.planning.whole_orders import planned_shipments


@dataclass(frozen=True)
class ProductTables:
    """Of a catalogue or of one of its sections. `figures` add up over sections.

    `shipments` is warehouse × zone, and `losing` the products whose every sale loses money.
    """

    tables: dict[str, pd.DataFrame]
    figures: dict[str, float]
    notes: tuple[Note, ...]
    price_notes: list[Note]
    shipments: np.ndarray
    losing: list[str]
    projection: Projection | None


def product_tables(inputs: PlanInputs, decisions: Decisions) -> ProductTables:
    plans, warehouses = decisions.products, inputs.lanes.warehouses
    products, future = inputs.panel.products, inputs.future
    prices = pd.DataFrame([_price_row(inputs, n, plan) for n, plan in enumerate(plans)])
    described = inputs.dataset.products[["name", "category", "supplier"]].dropna(axis=1, how="all")
    prices = _with_prices_charged(prices.join(described.reset_index(drop=True)), inputs, plans)

    if projection := decisions.projection:
        of_stock = projection.products.set_index("product").reindex(columns=STOCK_FIGURES)
        prices = prices.join(of_stock, on="product")

    placement = grid_of(product=products, warehouse=warehouses)
    placement["units"] = np.concatenate([plan.placement.units[: len(warehouses)] for plan in plans])

    paths = np.array([plan.prices_over(len(future)) for plan in plans])
    for product, path in inputs.decided.paths(future).items():
        paths[product] = path
    by_zone = [plan.forecast for plan in plans]
    totals = totals_table(products, future.starts, [plan.forecast_totals for plan in plans])
    if any(plan.unadjusted is not None for plan in plans):
        ours = [
            own.forecast_totals[0] if own.unadjusted is None else own.unadjusted for own in plans
        ]
        totals["unadjusted"] = np.concatenate(ours)
        prices["demand_unadjusted"] = np.sum(ours, axis=1)
    tests = decisions.price_tests
    tables = {
        "prices": prices,
        "placement": placement,
        "forecast": zone_table(products, inputs.panel.zones, future, paths, by_zone),
        "profit_curves": _profit_curves(products, plans),
        "forecast_totals": totals,
        "history": recent_history(inputs),
        "weekly_sales": weekly_sales(inputs),
        "price_tests": None if tests is None else tests.assign(accepted=pd.Series(dtype=str)),
        "zone_tests": decisions.zone_tests,
        "promotions": decisions.promotions,
        "price_path": _price_paths(inputs, plans),
        "seasons": projection and season_table(inputs, projection),
        **dict.fromkeys(("purchases", "transfers")),
        **network_tables(inputs, decisions),
    }
    tables["actions"], losing = list_actions(inputs, plans, tables)
    figures = _independent_ranges(inputs, decisions) | decisions.figures
    if inputs.settings.network.max_days is not None:
        figures["promise_cost"] = promise_cost(inputs, plans)
    return ProductTables(
        tables={name: table for name, table in tables.items() if table is not None},
        figures=figures,
        notes=decisions.notes,
        price_notes=inputs.price_notes,
        shipments=planned_shipments(inputs, plans),
        losing=losing,
        projection=projection,
    )


def _with_prices_charged(
    prices: pd.DataFrame, inputs: PlanInputs, plans: list[ProductPlan]
) -> pd.DataFrame:
    """With what customers pay this morning, what has set a price, and a surplus's markdown.

    No upload can set prices by zone, so those are taken to be in place.
    """
    decided = inputs.decided.today.reindex(prices["product"]).reset_index(drop=True)
    charged = inputs.dataset.products.charged_price.reset_index(drop=True).fillna(
        prices.current_price
    )
    prices["charged_price"] = charged.mask(decided.is_by_zone.eq(True), prices.price)
    markdowns = [
        own.price if (own := plan.surplus_markdown) and own.gain > 0 else np.nan for plan in plans
    ]
    if decided.set_by.notna().any():
        prices = prices.assign(set_by=decided.set_by, until=decided.until.astype("datetime64[s]"))
    return prices if np.isnan(markdowns).all() else prices.assign(markdown_price=markdowns)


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
    due = inputs.inventory.due_of(product).sum(axis=1)
    due[0] += supply.new_stock
    counted = {"on_hand": inputs.inventory.on_hand[product] + supply.new_stock}
    expected = plan.forecast_totals[0] if plan.outlook is None else plan.outlook
    if (clearance := inputs.economics[product].clearance) and plan.path:
        due = np.append(due, clearance.due[len(due) :])
        cover = stock_cover(due, np.pad(expected, (0, len(due) + 364)), inputs.future)
        is_bought = plan.order and plan.order.ordered
        return counted | cover | {"surplus": 0.0 if is_bought else np.floor(plan.path.left[0, -1])}
    sourcing = inputs.economics[product].sourcing
    if sourcing.expiring or sourcing.shelf_life:
        counted["expiring"] = sourcing.unsold(counted["on_hand"], expected)
        due[0] -= counted["expiring"]
    return counted | stock_cover(due, expected, inputs.future)
