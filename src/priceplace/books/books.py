"""The books' tables. Each is a plain file in a plan's folder, and each fact has its source."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from typing import Any

import pandas as pd

from priceplace.sales.cleaning import Selection

COLUMNS = {
    "purchase_book": [
        *("order_line", "purchase_order", "supplier", "order_date", "product", "warehouse", "date"),
        *(
            "advised",
            "units",
            "received",
            "status",
            "source",
            "rest_follows",
            "found",
            "settled_on",
        ),
    ],
    "open_orders": [
        *("product", "warehouse", "date", "units", "order_date", "purchase_order", "supplier"),
        "source",
    ],
    "receipts": [
        *("product", "date", "units", "order_date", "purchase_order", "supplier", "source"),
        *("order_line", "ordered"),
    ],
    "past_orders": ["supplier", "order_date", "lead_days", "date", "ordered", "units", "source"],
    "deliveries": [
        *("supplier", "purchase_order", "product", "date", "units", "received", "state"),
        *("question", "order_line"),
    ],
    "price_list": ["product", "start", "price", "end", "zone", "source", "last_seen"],
    "tests_under_way": ["product", "start", "end", "price", "accepted"],
    "ran_out": ["product", "start", "end", "warehouse", "source"],
    "decisions": [
        *("plan", "kind", "product", "before", "advised", "chosen", "done", "outcome", "source"),
        *("forecast_units", "actual_units", "so_far"),
    ],
    "scorecard": [
        *("plan", "until", "forecast_units", "actual_units", "wape", "ran_out", "lost_units"),
        *("lost_sales", "advised_changes", "changes_made"),
    ],
    "catalogue": [
        *("product", "supplier_code", "unit_cost", "case_pack", "lead_days", "last_listed", "owed"),
        *("expiring", "expires"),
    ],
    "edits": [
        "plan_id",
        "kind",
        "product",
        "value",
        "order_line",
        "purchase_order",
        "warehouse",
        "date",
    ],
}
COLUMNS["price_tests"] = COLUMNS["tests_under_way"]
COLUMNS["given_receipts"] = [*COLUMNS["receipts"], "rest_follows"]
_DATES = (
    *("date", "order_date", "arrives", "start", "end", "last_seen", "settled_on", "plan"),
    *("until", "last_listed", "expires"),
)
_TEXT = (
    *("product", "warehouse", "target", "zone", "supplier", "supplier_code", "purchase_order"),
    *("status", "source", "state", "question", "kind", "step", "outcome", "so_far", "plan_id"),
)
DAY = pd.Timedelta(days=1)


@dataclass(frozen=True)
class Routine:
    """The settings that bear on the books. `shop` has those of its keys that are set.

    A plan that `replaces_last` is written over it. Only a plan `needs_stock`, unlike a review.
    """

    selection: Selection
    shop: Mapping[str, str]
    tax_rate: float
    fee_rate: float
    start: date | None
    replaces_last: bool
    needs_stock: bool


@dataclass(frozen=True)
class Books:
    """As they stand on the morning of a plan. `news` has what became of the last plan, as plain
    values. The `order_lines` are large, and so are not handed to every stage."""

    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    news: dict[str, Any] = field(default_factory=dict)
    order_lines: pd.DataFrame | None = None

    def __getitem__(self, name: str) -> pd.DataFrame:
        return self.tables[name] if name in self.tables else in_book(name)


def typed(table: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """With just these columns, blank where it lacks one. Those not of dates or text are numbers."""
    blank = _blank(tuple(columns))
    if not len(table):
        return blank.set_axis(table.index)
    table = table.reindex(columns=columns)
    types = blank.dtypes[blank.dtypes != table.dtypes]
    dates = {
        own: pd.to_datetime(table[own], format="ISO8601") for own in types.index if own in _DATES
    }
    return table.assign(**dates).astype(types.to_dict())


@cache
def _blank(columns: tuple[str, ...]) -> pd.DataFrame:
    """Most books are empty in most plans, and pandas is slow to type a table."""
    types = {
        own: "datetime64[s]" if own in _DATES else str if own in _TEXT else float for own in columns
    }
    return pd.DataFrame(columns=list(columns)).astype(types)


def in_book(name: str, *parts: pd.DataFrame) -> pd.DataFrame:
    """The rows of these `parts`, with the columns of that book."""
    tables = [typed(part, COLUMNS[name]) for part in parts if len(part)]
    return pd.concat(tables or [_blank(tuple(COLUMNS[name]))], ignore_index=True)


def by_product(rows: pd.DataFrame, products: pd.Index, column: str = "units") -> pd.Series:
    totals = rows[column].groupby(rows["product"].astype(str)).sum()
    return totals.reindex(products, fill_value=0).astype(float)
