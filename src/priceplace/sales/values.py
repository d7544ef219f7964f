"""From a sheet's cells to typed rows, under the rules that their values obey."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import pandas as pd

from priceplace.errors import Caution, InputError, Note
from priceplace.sales.columns import Columns
from priceplace.sales.layouts import COUNTS, DATES, ONLY_IF_GIVEN, TEXT
from priceplace.sales.platforms.platform import DISCOUNT, LIST_PRICE
from priceplace.sales.reading.dates import read_dates
from priceplace.sales.reading.headers import Layout, plain
from priceplace.sales.reading.measures import MEASURES, in_our_units, without_units
from priceplace.sales.reading.names import read_names, read_order_ids, recoded
from priceplace.sales.reading.numbers import read_numbers
from priceplace.sales.reading.sheet import AmbiguousError, Hints, Sheet
from priceplace.sales.reading.words import YES_OR_NO, without_words

_WHOLE = (*COUNTS, "capacity", "min_order", "case_pack", "min_units", "ordered")
# Their headers may well mean something else, as with a `Pack Size` of `500 ml`.
_LOOSELY_NAMED = (
    *("lead_days", "case_pack", "min_order", "weight_kg", "incoming", "on_hand"),
    *("days", "delivery_days", "handling_cost", "goods_cost", "reserved", "salable", "dropship"),
    *("shelf_life_days", "expires", "min_units", "ordered", "deposit"),
)


@dataclass(frozen=True)
class Values:
    """`proven` holds the decimal marks and date orders that the cells show."""

    rows: pd.DataFrame
    proven: set[str]
    currencies: set[str]
    warnings: list[Note]


def read_values(columns: Columns, layout: Layout, hints: Hints) -> Values:
    sheet, headers, size = columns.sheet, columns.headers, len(columns.sheet.cells)
    is_side_table = layout.kind != "orders"
    for column in headers:
        if column in YES_OR_NO or (is_side_table and column not in TEXT):
            sheet = without_words(sheet, headers[column], column)
    numbers = _read_number_columns(replace(columns, sheet=sheet), layout, hints)
    dates, order = _read_date_columns(sheet, headers, hints.date_order)
    found = dict(numbers.rows.items()) | dates
    warnings = numbers.warnings
    if "order_id" in headers and not is_side_table:
        found["order_id"], of_ids = read_order_ids(sheet, headers["order_id"])
        warnings = warnings + of_ids
    for column in layout.columns:
        if column in TEXT and column in headers:
            found[column] = read_names(sheet, headers[column], may_be_shortened=is_side_table)
        elif column in TEXT:
            found[column] = same_name(None, size)
        elif column not in found and column in DATES:
            found[column] = np.full(size, "NaT", "datetime64[s]")
        elif column not in found and (is_side_table or column not in ONLY_IF_GIVEN):
            found[column] = np.full(size, np.nan)
    found["file"] = same_name(sheet.name, size)
    found["line"] = sheet.cells.index.astype(np.int32).to_numpy()
    rows = pd.DataFrame(found, copy=False)
    if is_side_table:
        _refuse_impossible(columns.sheet, rows, headers, layout)
    return replace(numbers, rows=rows, proven=numbers.proven | order, warnings=warnings)


def same_name(name: str | None, size: int) -> pd.Categorical:
    return _one_name(name).repeat(size)


@lru_cache
def _one_name(name: str | None) -> pd.Categorical:
    return recoded(np.zeros(1, int), [name])


def without_misread_columns(columns: Columns, layout: Layout, hints: Hints) -> Columns:
    """A header that is only like a column's name is not that column, if its cells cannot be."""
    for column in (column for column in _LOOSELY_NAMED if column in columns.origins):
        is_ours = plain(columns.origins[column]) == plain(column) and layout.kind != "orders"
        if is_ours or layout.has_free_columns:
            continue
        try:
            read_values(replace(columns, headers={column: columns.headers[column]}), layout, hints)
        except AmbiguousError:
            continue
        except InputError as error:
            header = columns.origins[column]
            caution = Caution(f"{header!r} is not used as {column}. {error}")
            columns = replace(
                columns,
                sheet=columns.sheet.with_warnings([caution]),
                headers={own: h for own, h in columns.headers.items() if own != column},
                origins={own: h for own, h in columns.origins.items() if own != column},
                unused=[*columns.unused, header],
            )
    return columns


def _read_number_columns(columns: Columns, layout: Layout, hints: Hints) -> Values:
    sheet, sizes, warnings = columns.sheet, {}, list[Note]()
    headers = {own: h for own, h in columns.headers.items() if own not in (*TEXT, *DATES)}
    if layout.kind == "orders":
        headers.pop("order_id", None)
    headers |= {own: own for own in (DISCOUNT, LIST_PRICE) if own in sheet.cells}
    for column in (own for own in headers if own in MEASURES and own in layout.columns):
        sheet, sizes[column] = without_units(sheet, headers[column], column)
    whole = [headers[own] for own in _WHOLE if own in headers and hints.counts_are_whole]
    numbers, proven, signs = read_numbers(sheet, list(headers.values()), hints.decimal, whole)
    found = {column: numbers[header] for column, header in headers.items()}
    for column in sizes:
        header = columns.origins.get(column, column)
        found[column], assumed = in_our_units(found[column], sizes[column], header, column)
        if assumed:
            warnings.append(f"{sheet.name}: {header!r} is taken to be in {assumed}.")
    return Values(pd.DataFrame(found, copy=False), proven, signs, warnings)


def _read_date_columns(
    sheet: Sheet, headers: dict[str, str], order: str | None
) -> tuple[dict[str, np.ndarray], set[str]]:
    """The dates, and the order of day and month that they prove. One column may settle another."""
    wanted = [column for column in DATES if column in headers]
    dates, proven = {}, set[str]()
    for column in wanted:
        with suppress(AmbiguousError):
            dates[column], shown = read_dates(sheet, headers[column], order)
            proven |= shown
    for column in wanted:
        if column not in dates:
            dates[column], _ = read_dates(sheet, headers[column], min(proven, default=order))
    return dates, proven


def _refuse_impossible(
    sheet: Sheet, rows: pd.DataFrame, headers: dict[str, str], layout: Layout
) -> None:
    """The values whose meaning is in doubt. Those that are only untidy are mended later."""

    def refuse(column: str, bad: pd.Series, problem: str) -> None:
        if bad.any():
            sheet.refuse(headers[column], bad.to_numpy(), problem)

    for column in (column for column in headers if column in layout.columns):
        values = rows[column]
        if column in DATES and column in layout.required and column not in layout.may_lack:
            refuse(column, values.isna(), "is blank. Fill it in, or delete the row.")
        if values.dtype.kind == "f" and column not in (*COUNTS, "elasticity"):
            refuse(column, values < 0, "is negative. Give 0 or more.")
        if column == "end":
            refuse(column, values < rows.start, "is before the start. Swap or correct them.")
        elif column == "price":
            refuse(column, values == 0, "is no price. Correct it, or delete the row.")
        elif column in ("fee_rate", "return_rate", "discount"):
            refuse(column, values >= 1, "is 100% or more. Give a share, such as 0.15.")
        elif column == "deposit":
            refuse(column, values > 1, "is over 100%. Give a share of the order, such as 0.3.")
        elif column in ("order_every", "payment_days"):
            refuse(column, values > 366, "is over a year. Give it in days.")
        elif column == "case_pack":
            refuse(column, values % 1 > 0, "is no whole number of units. Correct it.")
        elif column in YES_OR_NO:
            refuse(column, values.notna() & ~values.isin([0, 1]), "is neither yes nor no.")
        elif column == "min_price":
            is_above = (values > rows.max_price) & (rows.max_price > 0)
            refuse(column, is_above, "is above max_price. Swap or correct them.")
