"""The tables of an earlier plan, from its folder or as `priceplace.plan` gave them."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from priceplace.errors import InputError
from priceplace.files import read_csv, read_json
from priceplace.sales.reading.sheet import Hints, Sheet
from priceplace.sales.tables import load_sheets, parse_table, refuse_rows

OPEN_ORDERS = ["product", "warehouse", "date", "units", "order_date"]
# The tables that are read, and the columns that each must have.
TABLES = {
    "prices": ["product", "price", "current_price"],
    "forecast_totals": ["product", "date", "mean"],
    "actions": ["step", "kind", "product"],
    "purchases": ["product", "date", "warehouse", "units", "arrives"],
    "transfers": ["product", "date", "target", "units", "arrives"],
    "price_tests": ["product", "start", "end", "price"],
    "tests_under_way": ["product", "start", "end", "price"],
    "changes_under_way": ["product", "date", "price_before", "price"],
    "ran_out": ["product", "start", "end"],
}
_DATES, _NUMBERS = ("date", "arrives", "start", "end"), ("price", "current_price", "mean", "units")


@dataclass(frozen=True)
class LastPlan:
    """`counted_on` is the last day of its history, at whose end its stock was counted.

    A plan that wrote no `open_orders` has its purchases in their place, and `lacks_older_orders`.
    """

    name: str
    summary: Mapping[str, Any]
    counted_on: pd.Timestamp
    tables: Mapping[str, pd.DataFrame]
    open_orders: pd.DataFrame
    lacks_older_orders: bool

    @property
    def first_day(self) -> pd.Timestamp:
        return pd.Timestamp(self.summary["first_day"])

    @property
    def prices(self) -> pd.DataFrame:
        """By product, with `on_hand` and `demand`, which are blank where it did not know them."""
        prices = self.tables["prices"].set_index("product")
        return prices.reindex(columns=prices.columns.union(["on_hand", "demand"]))


def plan_files(folder: Path) -> list[Path]:
    """Those that a later plan reads."""
    names = ["summary.json", "check.json", *(f"{name}.csv" for name in (*TABLES, "open_orders"))]
    return [folder / name for name in names if (folder / name).is_file()]


def read_last_plan(folder: Path, hints: Hints) -> LastPlan:
    files = {file.name for file in plan_files(folder)}
    try:
        summary = read_json(folder / "summary.json")
        if not {"prices.csv"} <= files or "price_changes" not in summary:
            raise FileNotFoundError
        if "history_until" not in summary and "check.json" in files:
            summary["history_until"] = read_json(folder / "check.json")["last_date"]
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(
            f"previous={folder} holds no plan. Name the `out` folder of the last `priceplace "
            f"plan`, "
            "or leave previous out for the first one."
        ) from None
    tables = {}
    for name in (name for name in TABLES if f"{name}.csv" in files):
        try:
            tables[name] = _typed(read_csv(folder / f"{name}.csv"), name)
        except (ValueError, KeyError):
            raise InputError(
                f"{folder / name}.csv is not as its plan wrote it. It needs the columns "
                f"{', '.join(TABLES[name])}, with dates as YYYY-MM-DD. Put it right, or delete it."
            ) from None
    hints = Hints(decimal=hints.decimal, date_order=hints.date_order)  # it may have been edited
    orders = None
    if "open_orders.csv" in files:
        orders = _open_orders(
            load_sheets(str(folder / "open_orders.csv"), "arrivals", hints), hints
        )
    return _last_plan(str(folder), summary, tables, orders)


def last_plan_of(tables: Mapping[str, pd.DataFrame], summary: Mapping[str, Any]) -> LastPlan:
    orders = None
    if "open_orders" in tables:
        orders = _open_orders([Sheet.of_frame("open_orders", tables["open_orders"])], Hints())
    typed = {name: _typed(tables[name], name) for name in TABLES if name in tables}
    return _last_plan("the previous plan", summary, typed, orders)


def _typed(table: pd.DataFrame, name: str) -> pd.DataFrame:
    dates = {
        own: pd.to_datetime(table[own], format="ISO8601") for own in TABLES[name] if own in _DATES
    }
    numbers = {own: float for own in TABLES[name] if own in _NUMBERS}
    return table.assign(**dates).astype({"product": str, **numbers})


def _open_orders(sheets: list[Sheet], hints: Hints) -> pd.DataFrame:
    rows = parse_table(sheets, "arrivals", hints).rows
    is_unclear = rows[["product", "warehouse", "date"]].isna().any(axis=1) | ~(rows.units >= 0)
    if is_unclear.any():
        refuse_rows(
            rows[is_unclear], "give a product, warehouse, date and units, or delete the row."
        )
    return rows[[*OPEN_ORDERS, "file", "line"]].astype({"product": str, "warehouse": str})


def _last_plan(
    name: str,
    summary: Mapping[str, Any],
    given: dict[str, pd.DataFrame],
    orders: pd.DataFrame | None,
) -> LastPlan:
    blank = {own: _typed(pd.DataFrame(columns=columns), own) for own, columns in TABLES.items()}
    tables, day_before = blank | given, pd.Timestamp(summary["first_day"]) - pd.Timedelta(days=1)
    purchases = tables["purchases"].rename(columns={"date": "order_date", "arrives": "date"})
    return LastPlan(
        name=name,
        summary=summary,
        counted_on=pd.Timestamp(summary.get("history_until", day_before)),
        tables=tables,
        open_orders=purchases[OPEN_ORDERS].assign(file=name, line=0) if orders is None else orders,
        lacks_older_orders=orders is None and len(purchases) > 0,
    )
