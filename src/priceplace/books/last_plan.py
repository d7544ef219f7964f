"""An earlier plan and its books, from its folder or as `priceplace.plan` gave them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from priceplace.books.books import COLUMNS, DAY, in_book, typed
from priceplace.errors import InputError, some
from priceplace.files import read_csv, read_json
from priceplace.sales.dataset import Dataset
from priceplace.sales.further_tables import further_table
from priceplace.sales.places import renamed
from priceplace.sales.reading.sheet import Hints, Sheet
from priceplace.sales.side_tables.mends import Mends
from priceplace.sales.side_tables.stock import ended_by_sales
from priceplace.sales.tables import Table, load_sheets, parse_table

ORDER_LINES, EDITS = "order_lines.parquet", "edits.csv"
# A user may edit these, so each is read as the input table of this kind is.
EDITABLE = {
    "open_orders": "arrivals",
    "receipts": "receipts",
    "price_list": "price_list",
    "price_tests": "price_tests",
    "tests_under_way": "price_tests",
    "ran_out": "stock_outs",
}
# The others that are read: the columns that each must have, and those that it may.
_OURS = {
    "prices": (
        ["product", "price", "current_price"],
        [
            *("charged_price", "on_hand", "demand", "demand_q10", "demand_q90"),
            "demand_at_current_price",
        ],
    ),
    "forecast_totals": (["product", "date", "mean"], ["unadjusted"]),
    "history": (["product", "date", "units"], []),
    "actions": (["step", "product"], []),
    "purchases": (["product", "date", "warehouse", "units", "arrives"], []),
    "transfers": (["product", "date", "target", "units", "arrives"], []),
    "changes_under_way": (["product", "date", "price_before", "price"], []),
    **{
        name: (COLUMNS[name], [])
        for name in ("purchase_book", "decisions", "scorecard", "catalogue", "edits")
    },
}


@dataclass(frozen=True)
class LastPlan:
    """With no `name` there was none, and all its tables are empty."""

    name: str = ""
    summary: Mapping[str, Any] = field(default_factory=dict)
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    editable: Mapping[str, Table] = field(default_factory=dict)
    order_lines: pd.DataFrame | None = None

    def __getitem__(self, name: str) -> pd.DataFrame:
        return self.tables[name] if name in self.tables else _typed(name, None)

    @property
    def first_day(self) -> pd.Timestamp:
        return pd.Timestamp(self.summary.get("first_day"))

    @property
    def history_until(self) -> pd.Timestamp:
        return pd.Timestamp(self.summary.get("history_until", self.first_day - DAY))

    @property
    def counted_on(self) -> pd.Timestamp:
        """The day at whose end its stock was counted."""
        return pd.Timestamp(self.summary.get("counted_on", self.history_until))

    @property
    def days_to_next(self) -> int:
        return self.summary.get("days_to_next_plan") or 7

    def is_same_week(self, end: pd.Timestamp) -> bool:
        """Whether orders that `end` then are nearer to this plan than to the next one."""
        return bool(self.name) and 2 * abs((end - self.counted_on).days) < self.days_to_next

    @property
    def edits_read(self) -> str | None:
        """The plan whose edits.csv is in the books. The file stays, if a folder is used again."""
        is_new = (self["edits"].plan_id == self.summary.get("plan_id")).any()
        return self.summary.get("plan_id" if is_new else "edits_read")

    def as_edited(self, name: str, dataset: Dataset, mends: Mends) -> pd.DataFrame:
        """One of the books that a user may edit, mended as an input table is."""
        book = "given_receipts" if name == "receipts" else name
        if name not in self.editable:
            return in_book(book)
        table = self.editable[name]
        rows = further_table(EDITABLE[name], table, dataset, mends, self.prices.index)
        return in_book(
            book, ended_by_sales(rows, dataset.orders, mends) if name == "ran_out" else rows
        )

    @cached_property
    def prices(self) -> pd.DataFrame:
        prices = self["prices"].set_index("product")
        return prices.assign(charged_price=prices.charged_price.fillna(prices.current_price))

    def edits(self, kind: str) -> pd.DataFrame:
        rows = self["edits"]
        return rows[(rows.kind == kind) & (rows.plan_id == self.summary.get("plan_id"))]

    def with_codes(self, codes: dict[str, str]) -> "LastPlan":
        """With these new codes in place of the products' old ones."""

        def recoded(rows: pd.DataFrame) -> pd.DataFrame:
            if "product" not in rows:
                return rows
            column = rows["product"]
            return rows.assign(
                product=renamed(column.astype("category"), codes).astype(_kind(column))
            )

        return replace(
            self,
            tables={name: recoded(rows) for name, rows in self.tables.items()},
            editable={
                name: replace(table, rows=recoded(table.rows))
                for name, table in self.editable.items()
            },
            order_lines=None if self.order_lines is None else recoded(self.order_lines),
        )


def _kind(column: pd.Series) -> str:
    return "category" if column.dtype == "category" else "str"


def plan_files(folder: Path) -> list[Path]:
    """Those that a later plan reads."""
    names = [
        "summary.json",
        "check.json",
        ORDER_LINES,
        *(f"{own}.csv" for own in (*_OURS, *EDITABLE)),
    ]
    return [folder / name for name in names if (folder / name).is_file()]


def read_last_plan(folder: Path, hints: Hints) -> LastPlan:
    files = {file.stem: file for file in plan_files(folder)}
    hints = Hints(decimal=hints.decimal, date_order=hints.date_order)
    summary = _summary(folder)
    if copies := sorted(own.name for own in folder.glob("edits?*.csv")):
        raise InputError(f"{folder} holds {some(copies)}. Keep only the latest, as {EDITS}.")
    tables = {
        name: _checked(files[name], lambda file: _typed(file.stem, read_csv(file)))
        for name in _OURS
        if name in files
    }
    last = LastPlan(
        name=str(folder),
        summary=summary,
        tables=tables,
        editable={
            name: parse_table(load_sheets(str(files[name]), kind, hints), kind, hints)
            for name, kind in EDITABLE.items()
            if name in files
        },
        order_lines=_checked(folder / ORDER_LINES, pd.read_parquet)
        if "order_lines" in files
        else None,
    )
    if set(last["edits"].plan_id) - {summary.get("plan_id"), summary.get("edits_read")}:
        raise InputError(
            f"{folder / EDITS} was saved from the report of another plan. Move it to that plan's "
            "folder, or save it again from the report in this one."
        )
    return last


def last_plan_of(tables: Mapping[str, pd.DataFrame], summary: Mapping[str, Any]) -> LastPlan:
    return LastPlan(
        name="the previous plan",
        summary=summary,
        tables={name: _typed(name, tables[name]) for name in _OURS if name in tables},
        editable={
            name: parse_table([Sheet.of_frame(name, tables[name])], kind, Hints())
            for name, kind in EDITABLE.items()
            if name in tables
        },
        order_lines=tables.get("order_lines"),
    )


def _summary(folder: Path) -> dict[str, Any]:
    """With what a folder that has no books says in its other files."""
    try:
        summary: dict[str, Any] = read_json(folder / "summary.json")
        if "price_changes" not in summary or not (folder / "prices.csv").is_file():
            raise FileNotFoundError
        if "plan_id" not in summary and (folder / "check.json").is_file():
            check = read_json(folder / "check.json")
            summary = {
                "history_from": check["first_date"],
                "history_until": check["last_date"],
            } | summary
            if (folder / "config.yaml").is_file():
                every = yaml.safe_load((folder / "config.yaml").read_bytes())["network"].get(
                    "reorder_every"
                )
                summary["days_to_next_plan"] = every and every * (
                    7 if check["period"] == "week" else 1
                )
    except (OSError, ValueError, KeyError, TypeError, yaml.YAMLError):
        raise InputError(
            f"{folder} holds no plan: it lacks the prices.csv and summary.json of one. Name the "
            "`out` folder of `priceplace plan`. The first plan has no previous."
        ) from None
    return summary


def _checked(file: Path, read: Callable[[Path], pd.DataFrame]) -> pd.DataFrame:
    try:
        return read(file)
    except (ValueError, KeyError) as error:
        raise InputError(
            f"{file} is not as it was written ({str(error)[:60]}). Put it back as it was: only "
            f"{', '.join(f'{own}.csv' for own in EDITABLE)} may be edited."
        ) from None


def _typed(name: str, table: pd.DataFrame | None) -> pd.DataFrame:
    needed, optional = _OURS[name]
    if table is None:
        return typed(pd.DataFrame(), needed + optional)
    return typed(table[needed].join(table.filter(optional)), needed + optional)
