"""The plan report, for a category manager."""

from typing import Any

import numpy as np
import pandas as pd

from priceplace.planning.assumptions import BEFORE_COST_OF_GOODS
from priceplace.planning.plan_tables import SIMULATED_NOTE
from priceplace.reporting import charts
from priceplace.reporting.page import Results, label, write_page

_MOST_PRODUCTS = 1500
_MOST_CHANGES = 10


def write_plan_report(results: Results) -> None:
    prices, placement = results["prices"], results["placement"]
    prices["change"] = prices.price / prices.current_price - 1
    for said_once in (SIMULATED_NOTE, BEFORE_COST_OF_GOODS):  # in a banner, not on every row
        if prices.note.str.contains(said_once).all():
            prices["note"] = prices.note.str.replace(said_once, "").str.strip("; ")
    prices["note"] = prices.note.fillna("")
    if "expected_gain" in prices:
        prices = prices.sort_values(
            ["expected_gain", "expected_profit"], ascending=False, kind="stable"
        )
    else:
        prices = prices.sort_values("expected_profit", ascending=False, kind="stable")
    shown = prices.head(_MOST_PRODUCTS)
    stock = placement.groupby("warehouse").units.sum()
    write_page(
        results,
        "plan.html",
        {"stock": charts.by_place(stock, "Units to start with")},
        summary=results.summary,
        changes=prices[prices.change != 0].head(_MOST_CHANGES),
        stock=stock[stock > 0.5].sort_values(ascending=False),
        products=shown,
        details=_details(results, shown),
        tables=results,
        tests=_tests(results),
    )


def _tests(results: Results) -> pd.DataFrame:
    """One row for each product to test."""
    if "price_tests" not in results:
        return pd.DataFrame()
    weeks = results["price_tests"].groupby("product", sort=False)
    return weeks.first().assign(low=weeks.price.min(), high=weeks.price.max()).reset_index()


def _details(results: Results, prices: pd.DataFrame) -> dict[str, Any]:
    """What the page's script needs to draw any one product, packed small."""
    tables = {
        name: results[name] for name in ("profit_curves", "history", "forecast_totals", "placement")
    }
    groups = {name: dict(iter(table.groupby("product"))) for name, table in tables.items()}

    def packed(rows: pd.DataFrame, *columns: str) -> list[list[Any]]:
        rounded = rows.reindex(columns=list(columns)).round(2).to_numpy(float).T
        return [
            [None if np.isnan(v) else int(v) if v.is_integer() else v for v in column.tolist()]
            for column in rounded
        ]

    return {
        "past": sorted(tables["history"].date.unique()),
        "future": sorted(tables["forecast_totals"].date.unique()),
        "warehouses": [label(name) for name in tables["placement"].warehouse.unique()],
        "products": [
            {
                "name": row.product,
                "note": row.note,
                "price": row.price,
                "current": row.current_price,
                "curve": packed(
                    groups["profit_curves"][row.product],
                    "price",
                    "expected_profit",
                    "profit_q10",
                    "profit_q90",
                ),
                "history": packed(groups["history"][row.product], "units", "price"),
                "forecast": packed(groups["forecast_totals"][row.product], "mean", "q10", "q90"),
                "stock": packed(groups["placement"][row.product], "units")[0],
            }
            for row in prices.itertuples()
        ],
    }
