"""A whole plan: its products' tables, those of the shop, and its summary."""

import hashlib
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from priceplace.advice.actions import in_their_order
from priceplace.advice.assumptions import (
    list_assumptions,
)
from priceplace.advice.carry_forward import closed_books, numbered, with_running_totals
from priceplace.advice.data_gaps import data_gaps
from priceplace.advice.network_tables import guessed_lanes, routing_table, supplier_totals
from priceplace.advice.outlook_tables import outlook_tables
from priceplace.advice.parcel_notes import plan_notes
from priceplace.advice.past_sales import listed_spells
from priceplace.advice.product_tables import ProductTables
from priceplace.advice.since_last_plan import since_last_plan
from priceplace.books.books import Books
from priceplace.errors import cautions_first, cautions_in, gaps_in, in_words, joined, some
from priceplace.planning.pricing.price_tests import best_tests
from priceplace.planning.projection.totals import Projection
from priceplace.planning.shop_inputs import ShopInputs
from priceplace.planning.sourcing.records import RECORD_COLUMNS

_ADDED_UP = (
    *("expected_profit", "expected_units", "expected_gain", "lost_units", "lost_sales"),
    "split_cost",
)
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
    order_lines: pd.DataFrame | None = None
    price_list: pd.DataFrame | None = None
    purchase_book: pd.DataFrame | None = None
    receipts: pd.DataFrame | None = None
    deliveries: pd.DataFrame | None = None
    decisions: pd.DataFrame | None = None
    scorecard: pd.DataFrame | None = None
    catalogue: pd.DataFrame | None = None
    promotions: pd.DataFrame | None = None
    zone_tests: pd.DataFrame | None = None
    supply_plan: pd.DataFrame | None = None
    cash: pd.DataFrame | None = None
    cash_balance: pd.DataFrame | None = None
    seasons: pd.DataFrame | None = None
    supplier_records: pd.DataFrame | None = None

    def tables(self) -> dict[str, pd.DataFrame]:
        return {
            name: table for name, table in vars(self).items() if isinstance(table, pd.DataFrame)
        }


def plan_of(
    inputs: ShopInputs, sections: list[ProductTables], books: Books, asked_tests: tuple[str, ...]
) -> Plan:
    """The sections give up their tables, so that a large one is not held twice."""
    tables, dataset = _joined_tables(inputs, sections, asked_tests), inputs.dataset
    first_day = inputs.future.starts[0].date().isoformat()
    if "purchases" in tables:
        tables["purchases"] = numbered(tables["purchases"], tables["prices"], first_day)
    closed, every = closed_books(inputs, books, tables), inputs.settings.network.reorder_every
    tables["actions"] = with_running_totals(
        tables["actions"], closed["decisions"], inputs.future.starts[0]
    )
    prices, purchases = tables["prices"], tables.get("purchases")
    shipments = np.sum([own.shipments for own in sections], axis=0)
    figures: dict[str, Any] = {
        name: sum(own.figures[name] for own in sections) for name in sections[0].figures
    }
    if len(sections) > 1:  # each was proved close to the best for its share of the budget only
        figures = {name: own for name, own in figures.items() if name not in ("bound", "gap")}
    notes = [
        *list_assumptions(inputs, joined(note for own in sections for note in own.price_notes)),
        *joined(note for own in sections for note in own.notes),
        *guessed_lanes(inputs, shipments),
        *plan_notes(inputs, figures.get("promise_cost")),
    ]
    if dataset.products.stock.isna().any() and not inputs.inventory.has_supply:
        notes.append(UNLIMITED_STOCK)
    if projections := [own.projection for own in sections if own.projection]:
        ahead, figures["outlook"], of_outlook = outlook_tables(
            inputs, Projection.total(projections), books
        )
        tables, notes = tables | ahead, notes + of_outlook
    if records := [own.figures for own in inputs.inventory.records.values()]:
        tables["supplier_records"] = pd.DataFrame(records, columns=RECORD_COLUMNS)
    losing = _below_cost([product for own in sections for product in own.losing])
    summary = {
        "simulated": dataset.simulated,
        "first_day": first_day,
        "last_day": inputs.future.all_days[-1].date().isoformat(),
        "history_until": dataset.last_day.date().isoformat(),
        "plan_id": _plan_id(first_day, tables["actions"], books),
        "days_to_next_plan": every and every * inputs.future.days,
        **{
            key: books.news[key]
            for key in ("counted_on", "shop", "edits_read")
            if books.news.get(key)
        },
        "currency": dataset.currency,
        "sites": list(inputs.lanes.warehouses),
        "products": len(prices),
        "price_changes": int((prices.price != prices.charged_price).sum()),
        **{column: prices[column].sum() for column in _ADDED_UP if column in prices},
        "stock": tables["placement"].units.sum(),
        **({"max_days": inputs.settings.network.max_days} if "promise_cost" in figures else {}),
        **_purchase_totals(purchases),
        **figures,
        "cautions": cautions_in(notes),
        "said_as_to_add": gaps_in(notes),
        "to_add": data_gaps(inputs, prices),
        "assumptions": in_words([*losing, *cautions_first(notes)]),
    }
    if "first_day" in books.news:
        summary["since_last_plan"] = since_last_plan(inputs, books, tables)
    if purchases is not None:
        tables["suppliers"] = supplier_totals(purchases, inputs.inventory.suppliers)
    return Plan(
        **tables,
        **closed,
        order_lines=books.order_lines,
        routing=routing_table(inputs, shipments),
        spells=listed_spells(inputs),
        summary=summary,
    )


def _plan_id(first_day: str, actions: pd.DataFrame, books: Books) -> str:
    """The same for the same advice from the same books, so that edits find their own plan."""
    facts = [actions[["product", "action"]].to_csv(), books["deliveries"].to_csv()]
    digest = hashlib.sha256("".join([*facts, books.news.get("edits_read") or ""]).encode())
    return f"{first_day}-{digest.hexdigest()[:10]}"


def _joined_tables(
    inputs: ShopInputs, sections: list[ProductTables], asked_tests: tuple[str, ...]
) -> dict[str, pd.DataFrame]:
    if len(sections) == 1:
        return dict(sections[0].tables)
    tables = {}
    for name in dict.fromkeys([name for own in sections for name in own.tables]):
        parts = [own.tables.pop(name) for own in sections if name in own.tables]
        tables[name] = pd.concat([own for own in parts if len(own)] or parts, ignore_index=True)
    prices, totals, tests = tables["prices"], tables["forecast_totals"], tables["price_tests"]
    if "unadjusted" in totals:
        totals["unadjusted"] = totals.unadjusted.fillna(totals["mean"])
        prices["demand_unadjusted"] = prices.demand_unadjusted.fillna(prices.demand)
    tables["prices"] = (
        prices.set_index("product")
        .loc[inputs.dataset.products.index.rename("product")]
        .reset_index()
    )
    if "purchases" in tables:
        tables["purchases"] = tables["purchases"].sort_values(
            ["supplier", "product"], ignore_index=True, kind="stable"
        )
    if "limits" in tables:
        tables["limits"] = _one_budget(tables["limits"])
    tables["price_tests"] = tests = best_tests(tests, asked_tests)
    actions = tables["actions"]
    tables["actions"] = in_their_order(
        actions[(actions.step != "test") | actions["product"].isin(tests["product"])]
    )
    return tables


def _one_budget(shares: pd.DataFrame) -> pd.DataFrame:
    """From a row for each section's share."""
    known = shares.dropna(subset="worth")
    worth = np.average(known.worth, weights=known.limit + 1e-9) if len(known) else np.nan
    return shares[:1].assign(
        limit=shares.limit.sum(), used=shares.used.sum(), binding=shares.binding.any(), worth=worth
    )


def _below_cost(losing: list[str]) -> list[str]:
    if not losing:
        return []
    return [
        f"Check {some(losing)} first: every sale at the planned price loses money, so no new "
        "stock is placed. Raise the price, or correct unit_cost."
    ]


def _purchase_totals(purchases: pd.DataFrame | None) -> dict[str, float]:
    if purchases is None:
        return {}
    return {"purchase_units": purchases.units.sum(), "purchase_cost": purchases.cost.sum()}
