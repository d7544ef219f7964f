"""The plan report, for a shop's owner: what to do, why, and the evidence."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from priceplace.advice.assumptions import own_notes
from priceplace.advice.plan_tables import UNLIMITED_STOCK
from priceplace.errors import some
from priceplace.reporting import charts
from priceplace.reporting.agenda import KIND_NAMES, accuracy_sentence, agenda, plain_cautions
from priceplace.reporting.outlook_report import cash_chart, outlook_of, outlook_sentences
from priceplace.reporting.page import Results, label, write_page
from priceplace.reporting.plan_work import work_of
from priceplace.reporting.purchase_orders import PurchaseOrder
from priceplace.reporting.review_report import past_plans
from priceplace.reporting.uploads import uploads_of
from priceplace.sales.dataset import Dataset
from priceplace.sales.identities import may_be_no_goods

MOST_PRODUCTS, _TOP_OF_A_KIND = 2_000, 25
_EDITED = ("order", "rise", "cut", "markdown", "test_price", "listed_price")
_SORT_KEYS = {"supplier": "Supplier", "category": "Category", "runs_out": "Run-out date"}


def write_plan_report(
    results: Results, orders: list[PurchaseOrder], listing: pd.DataFrame, dataset: Dataset
) -> None:
    summary, placement, actions = results.summary, results["placement"], results["actions"]
    prices = _on_the_page(_products(results), actions)
    products = pd.Index(prices["product"])
    actions = actions.assign(
        line=actions.index,
        number=products.get_indexer(actions["product"]),
        stake=actions.at_stake.fillna(0),
    )
    is_editable = (actions.number[actions.kind.isin(_EDITED)] >= 0).all()
    stock = placement.groupby("warehouse").units.sum()
    kinds = {kind: KIND_NAMES[kind] for kind in actions.kind.unique()}
    statuses = {status: status.replace("_", " ").capitalize() for status in prices.status.unique()}
    write_page(
        results,
        "plan.html",
        {"stock": charts.by_place(stock, "Units to start with"), "cash": cash_chart(results)},
        ahead=outlook_sentences(summary),
        outlook=outlook_of(results),
        summary=summary,
        cautions=plain_cautions(summary),
        unlimited=UNLIMITED_STOCK,
        accuracy=accuracy_sentence(summary),
        steps=[
            replace(own, lines=own.lines[own.lines.number >= 0]) for own in agenda(actions, summary)
        ],
        kinds=kinds,
        choices={
            "category": ("All categories", _names_in(prices, "category")),
            "supplier": ("All suppliers", _names_in(prices, "supplier")),
            "status": ("Any status", kinds | statuses | {"edited": "Edited by you"}),
        },
        sort_keys=_SORT_KEYS,
        products=prices,
        details=_details(results, prices, placement),
        work=work_of(
            results, actions, products, orders, uploads_of(listing, prices, dataset), is_editable
        ),
        deliveries=_deliveries(results, prices),
        past=past_plans(results),
        routes=_routes(results["routing"]) if "routing" in results else None,
        tables=results,
    )


def _products(results: Results) -> pd.DataFrame:
    """The most profitable first, but postage and the like last."""
    prices = results["prices"].sort_values("expected_profit", ascending=False, kind="stable")
    costs = results["catalogue"].set_index("product").unit_cost
    prices = prices.assign(note=own_notes(prices.note), unit_cost=prices["product"].map(costs))
    if "purchases" in results:
        ordered = results["purchases"].groupby("product").units.sum()
        prices["order"] = prices["product"].map(ordered).fillna(0)
    named = prices.set_index("product").reindex(columns=["name"]).assign(status=None)
    is_no_goods = prices["product"].isin(may_be_no_goods(named))
    return pd.concat([prices[~is_no_goods], prices[is_no_goods]], ignore_index=True)


def _on_the_page(prices: pd.DataFrame, actions: pd.DataFrame) -> pd.DataFrame:
    """Of a large catalogue: the top of each kind of advice, then the lines that can be edited,
    and then the others by their money at stake."""
    if len(prices) <= MOST_PRODUCTS:
        return prices
    is_top = actions.groupby("kind").cumcount() < _TOP_OF_A_KIND
    order = np.lexsort([-actions.at_stake, ~actions.kind.isin(_EDITED), ~is_top])
    ranked = pd.concat([actions["product"].iloc[order], prices["product"]]).unique()
    return prices[prices["product"].isin(ranked[:MOST_PRODUCTS])].reset_index(drop=True)


def _deliveries(results: Results, prices: pd.DataFrame) -> pd.DataFrame | None:
    """Those of the page's products, each with its `number` and `name`."""
    if "deliveries" not in results:
        return None
    rows, products = results["deliveries"], prices.set_index("product")
    names = products.reindex(columns=["name"])["name"].reindex(rows["product"]).to_numpy(object)
    rows = rows.assign(number=products.index.get_indexer(rows["product"]), name=names)
    return rows[rows.number >= 0]


def _routes(routing: pd.DataFrame) -> pd.DataFrame:
    """A row for each zone."""
    first = routing[routing["rank"] == 1].rename(columns={"warehouse": "first"})
    others = routing[routing["rank"] > 1].groupby("zone").warehouse.agg(some)
    return first.assign(then=first.zone.map(others)).dropna(axis=1, how="all")


def _names_in(prices: pd.DataFrame, column: str) -> dict[str, str]:
    return (
        {name: name for name in sorted(prices[column].dropna().unique())}
        if column in prices
        else {}
    )


def _details(results: Results, prices: pd.DataFrame, placement: pd.DataFrame) -> dict[str, Any]:
    """What the page's script needs to find and draw any one product, packed small.

    Dates are days from the plan's first. Each of a product's tables is a list of columns.
    """
    products, first_day = pd.Index(prices["product"]), pd.Timestamp(results.summary["first_day"])
    warehouses = pd.Index(placement.warehouse.unique())

    def days(dates: pd.Series) -> pd.Series:
        return (pd.to_datetime(dates) - first_day).dt.days

    def shown(table: pd.DataFrame) -> pd.DataFrame:
        return table[table["product"].isin(products) | table["product"].isna()]

    sales, forecast, spells = (
        shown(results[own]) for own in ("weekly_sales", "forecast_totals", "spells")
    )
    spells = spells.assign(start=days(spells.start), end=days(spells.end))
    spells["is_out"] = spells.kind == "stock_out"
    sales, forecast = sales.assign(day=days(sales.date)), forecast.assign(day=days(forecast.date))
    held = placement.assign(site=warehouses.get_indexer(placement.warehouse)).query("units > 0")
    held = shown(held)
    curve = ["price", "expected_profit", "profit_q10", "profit_q90"]
    tables = {
        "sales": _by_product(sales, products, ["day", "units", "price"]),
        "forecast": _by_product(
            forecast, products, ["day", *forecast.filter(["mean", "unadjusted"])]
        ),
        "spells": _by_product(spells, products, ["start", "end", "is_out"]),
        "curve": _by_product(shown(results["profit_curves"]), products, curve),
        "stock": _by_product(held, products, ["site", "units"]),
    }
    if "price_path" in results:
        path = shown(results["price_path"])
        columns = ["day", "price", "stock", "left", "left_q10", "left_q90"]
        tables["path"] = _by_product(path.assign(day=days(path.date)), products, columns)
    facts = prices.reindex(
        columns=[
            *("product", "name", "category", "status", "note", "price", "current_price"),
            *("demand", "demand_q10", "demand_q90", "supplier", "on_hand", "runs_out"),
            *("expected_profit", "expected_gain", "lost_sales"),
            *("charged_price", "markdown_price", "unit_cost"),
        ]
    )
    last_day = pd.Timestamp(results.summary["last_day"])
    period = (last_day - first_day).days - int(forecast.day.max()) + 1
    history_end = (pd.Timestamp(results.summary["history_until"]) - first_day).days
    history_end -= history_end % period  # the start of its last period
    return {
        "firstDay": results.summary["first_day"],
        "periodDays": period,
        "firstWeek": int(sales.day.min()) if len(sales) else int(history_end) + period - 7,
        "lastWeek": int(history_end) + period - 7,
        "warehouses": [label(name) for name in warehouses],
        "shopSpells": _columns(spells[spells["product"].isna()], ["start", "end", "is_out"]),
        **facts.astype(object).where(facts.notna(), None).to_dict("list"),
        **tables,
    }


def _columns(table: pd.DataFrame, names: list[str]) -> list[list[Any]]:
    """In JSON's shortest form. A column that the table lacks is blank."""
    values = table.reindex(columns=names).to_numpy(float).round(2).T
    cells = values.astype(object)
    is_whole = values == values.round()
    cells[is_whole], cells[np.isnan(values)] = values[is_whole].astype(int), None
    columns: list[list[Any]] = cells.tolist()
    return columns


def _by_product(table: pd.DataFrame, products: pd.Index, names: list[str]) -> list[list[Any]]:
    number = products.get_indexer(table["product"])
    order = np.argsort(number, kind="stable")
    columns = _columns(table.iloc[order], names)
    edges = np.searchsorted(number[order], np.arange(len(products) + 1))
    return [[column[first:end] for column in columns] for first, end in pairwise(edges)]
