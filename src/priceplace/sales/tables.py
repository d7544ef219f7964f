"""The input tables: their columns, and the rules that their values obey."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from priceplace.errors import InputError, some
from priceplace.sales import values
from priceplace.sales.sheet import Sheet


@dataclass(frozen=True)
class Layout:
    required: tuple[str, ...]
    optional: tuple[str, ...]
    key: tuple[str, ...] = ()

    @property
    def columns(self) -> tuple[str, ...]:
        return self.required + self.optional


LAYOUTS = {
    "orders": Layout(
        ("date", "product", "zone", "quantity", "unit_price"), ("warehouse", "shipping_cost")
    ),
    "products": Layout(
        ("product",), ("unit_cost", "weight_kg", "stock", "min_price", "max_price"), ("product",)
    ),
    "lanes": Layout(("warehouse", "zone", "cost"), ("product",), ("warehouse", "zone", "product")),
}
NAMES = ("product", "zone", "warehouse")


def parse_table(sheet: Sheet, kind: str, columns: Mapping[str, str]) -> pd.DataFrame:
    """Give the sheet our column names and types. An absent optional column is all missing."""
    layout = LAYOUTS[kind]
    table = pd.DataFrame(index=sheet.cells.index)
    for column in layout.columns:
        header = columns.get(column, column) if kind == "orders" else column
        if header not in sheet.cells:
            if column in layout.required:
                raise InputError(
                    f"{sheet.name}: no {header!r} column among {some(sheet.cells.columns, 12)}. "
                    f"Add it, or set data.columns.{column} to your header for it."
                )
            table[column] = np.nan
            if column in NAMES:
                table[column] = table[column].astype(str).astype("category")
            continue
        if column == "date":
            table[column] = values.dates(sheet, header)
        elif column in NAMES:
            table[column] = values.names(sheet, header)
        else:
            table[column] = values.numbers(sheet, header)
            if kind != "orders" and (bad := (table[column] < 0).to_numpy()).any():
                sheet.refuse(header, bad, "is negative. Give 0 or more.")
        if column in layout.required and (bad := table[column].isna().to_numpy()).any():
            sheet.refuse(header, bad, "is blank. Fill it in, or delete the row.")
    if layout.key and (bad := table.duplicated(list(layout.key)).to_numpy()).any():
        sheet.refuse(layout.key[0], bad, "repeats an earlier row. Keep one of them.")
    if kind == "products" and (bad := (table.min_price > table.max_price).to_numpy()).any():
        sheet.refuse("min_price", bad, "is above max_price. Swap or correct them.")
    return table


def empty_table(kind: str) -> pd.DataFrame:
    blank = pd.DataFrame(columns=list(LAYOUTS[kind].required), dtype=str)
    return parse_table(Sheet(kind, blank), kind, {})
