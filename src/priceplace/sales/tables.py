"""From sheets to typed tables, under the rules that their values obey."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NoReturn

import numpy as np
import pandas as pd

from priceplace.errors import InputError, some
from priceplace.sales.addresses import regions_of_addresses
from priceplace.sales.layouts import DATES, LAYOUTS, TEXT
from priceplace.sales.line_prices import disagreeing_totals, with_paid_prices
from priceplace.sales.platforms.platform import DISCOUNT, LIST_PRICE
from priceplace.sales.platforms.registry import platform_of
from priceplace.sales.reading.dates import read_dates
from priceplace.sales.reading.files import list_files, read_sheets
from priceplace.sales.reading.headers import Layout, Vocabulary, match_columns, named_headers
from priceplace.sales.reading.names import read_names, recoded
from priceplace.sales.reading.numbers import read_numbers
from priceplace.sales.reading.rows import data_rows, leave_out
from priceplace.sales.reading.sheet import AmbiguousError, Hints, Sheet
from priceplace.sales.reading.where import outside_where
from priceplace.sales.unread_drivers import unread_driver_warnings

_RATES = ("tax_rate", "fee_rate", "return_rate")


@dataclass(frozen=True)
class Table:
    """Typed `rows` under our column names, each with its `file` and `line`.

    `skipped` has the file, line and reason of rows that are not data, and `headers` maps our
    columns to the user's. `proven` holds the decimal marks and date orders that the rows show.
    """

    rows: pd.DataFrame
    skipped: pd.DataFrame
    headers: dict[str, str]
    warnings: tuple[str, ...]
    proven: frozenset[str] = frozenset()
    currencies: frozenset[str] = frozenset()
    generated: bool = False  # by us, so that there is nothing to warn the user of


def load_sheets(paths: str | Sequence[str], kind: str, hints: Hints) -> list[Sheet]:
    files, warnings = list_files(paths)
    hints = hints if kind == "orders" else replace(hints, sheet=None)
    vocabulary = Vocabulary.of(LAYOUTS[kind], hints)
    first, *rest = (sheet for file in files for sheet in read_sheets(file, vocabulary, hints))
    return [replace(first, warnings=(*warnings, *first.warnings)), *rest]


def parse_table(sheets: Sequence[Sheet], kind: str, hints: Hints) -> Table:
    """One table from its sheets. What one sheet leaves ambiguous, the others may settle."""
    hints = hints if kind == "orders" else replace(hints, where={})
    parsed: dict[int, Table] = {}
    for number, sheet in enumerate(sheets):
        with suppress(AmbiguousError):
            parsed[number] = _parse(sheet, kind, hints)
    proven = frozenset().union(*(table.proven for table in parsed.values()))
    marks, orders = proven & {".", ","}, proven - {".", ","}
    hints = replace(
        hints,
        decimal=hints.decimal or (min(marks) if len(marks) == 1 else None),
        date_order=hints.date_order or (min(orders) if len(orders) == 1 else None),
    )
    tables = [parsed.get(n) or _parse(sheet, kind, hints) for n, sheet in enumerate(sheets)]
    if len(signs := frozenset().union(*(table.currencies for table in tables))) > 1:
        names = some(sheet.name for sheet in sheets)
        raise InputError(
            f"{names}: amounts are in several currencies ({some(sorted(signs))}). Convert to one."
        )
    if hints.where and not any(len(table.rows) for table in tables):
        asked = some(f"data.where.{key}={some(values)}" for key, values in hints.where.items())
        raise InputError(f"{sheets[0].name}: no row has {asked}. Check the spelling.")
    if len(tables) == 1:
        return tables[0]
    rows = pd.concat([table.rows for table in tables], ignore_index=True)
    return Table(
        rows.astype({column: "category" for column in (*TEXT, "file") if column in rows}),
        pd.concat([table.skipped for table in tables], ignore_index=True),
        tables[0].headers,
        (*(warning for table in tables for warning in table.warnings), *_overlaps(tables)),
    )


def _overlaps(tables: list[Table]) -> list[str]:
    """Refuse a file that mostly repeats earlier ones, and warn of one that partly does."""
    seen, warnings = np.zeros(0, np.uint64), []
    for rows in (table.rows for table in tables if len(table.rows)):
        marks = pd.util.hash_pandas_object(rows.drop(columns=["file", "line"]), index=False)
        if count := marks.isin(seen).sum():
            said = (
                f"{rows.file.iloc[0]}: {count:,} of {len(rows):,} rows are also in an earlier file."
            )
            if count == len(rows) > 1:
                raise InputError(f"{said} Give it only once.")
            warnings.append(f"{said} If the exports overlap, those sales count twice.")
        seen = np.append(seen, marks)
    return warnings


def _rows_and_headers(
    sheet: Sheet, layout: Layout, hints: Hints
) -> tuple[Sheet, dict[str, str], pd.DataFrame]:
    """The sheet's rows of data, the header of each of our columns, and the rows left out."""
    if platform := platform_of(sheet, layout.kind):
        sheet, skipped = platform.translate(sheet, layout, hints)
        ours = {column: column for column in layout.columns if column in sheet.cells}
        headers, warnings = match_columns(sheet.name, list(ours), layout, ours)
    else:
        named = named_headers(sheet.name, sheet.headers, layout, hints)
        headers, warnings = match_columns(sheet.name, sheet.headers, layout, named)
        unused = [header for header in sheet.headers if header not in headers.values()]
        if layout.has_free_columns:
            headers |= _free_columns(sheet, unused, layout)
        elif layout.kind == "orders":
            warnings += unread_driver_warnings(sheet.name, unused)
        elif unused and not layout.is_ours:
            warnings.append(f"{sheet.name}: columns that are not used: {some(map(repr, unused))}.")
        sheet, skipped = data_rows(sheet, headers, layout)
    if hints.where:
        sheet, unwanted = leave_out(sheet, outside_where(sheet, headers, hints))
        skipped = pd.concat([skipped, unwanted])
    if "line_total" in headers and "unit_price" in headers:
        warnings += disagreeing_totals(sheet, headers, hints.decimal)
        del headers["line_total"]
    return replace(sheet, warnings=(*sheet.warnings, *warnings)), headers, skipped


def _free_columns(sheet: Sheet, unused: list[str], layout: Layout) -> dict[str, str]:
    names = [header for header in unused if header]
    if not names and len(sheet.cells):
        raise InputError(
            f"{sheet.name}: no column of numbers. Add one for each {layout.kind[:-1]}."
        )
    ours = (*TEXT, *DATES, *layout.columns, "file", "line", *_RATES, "line_total", "unit_price")
    if taken := [name for name in names if name in ours or names.count(name) > 1]:
        raise InputError(
            f"{sheet.name}: the header {taken[0]!r} is repeated, or has another meaning here. "
            "Rename that column, or delete it."
        )
    return {name: name for name in names}


def _parse(sheet: Sheet, kind: str, hints: Hints) -> Table:
    layout, warnings = LAYOUTS[kind], []
    sheet, headers, skipped = _rows_and_headers(sheet, layout, hints)
    rates = [column for column in _RATES if column in headers]
    for column in rates:
        sheet = _without_percent_signs(sheet, headers[column])

    numeric = [column for column in headers if column not in (*TEXT, *DATES)]
    of_a_platform = [column for column in (DISCOUNT, LIST_PRICE) if column in sheet.cells]
    numbers, proven, signs = read_numbers(
        sheet, [headers[column] for column in numeric] + of_a_platform, hints.decimal
    )
    columns = {column: numbers[headers[column]] for column in numeric}
    columns |= {column: numbers[column] for column in of_a_platform}
    dates, order = _read_date_columns(sheet, headers, hints.date_order)
    columns |= dates
    proven |= order
    size = len(sheet.cells)
    for column in layout.columns:
        if column in TEXT:
            columns[column] = (
                read_names(sheet, headers[column]) if column in headers else _all(None, size)
            )
        elif column not in columns and column in DATES:
            columns[column] = np.full(size, "NaT", "datetime64[s]")
        elif column not in columns and column != "line_total":
            columns[column] = np.full(size, np.nan)
    origin = {
        "file": _all(sheet.name, size),
        "line": sheet.cells.index.astype(np.int32).to_numpy(),
    }
    rows = pd.DataFrame(columns | origin, copy=False)
    for column in (column for column in rates if (rows[column] >= 1).any()):
        rows[column] /= 100
        warnings.append(f"{sheet.name}: {headers[column]!r} is taken to be in per cent.")
    if kind == "orders":
        rows = with_paid_prices(rows, sheet)
        rows["zone"], of_addresses = regions_of_addresses(rows.zone, headers["zone"], sheet.name)
        warnings += of_addresses
    else:
        ours = {column: header for column, header in headers.items() if column in layout.columns}
        _check_values(sheet, rows, ours, layout)
    return Table(
        rows, skipped, headers, (*sheet.warnings, *warnings), frozenset(proven), frozenset(signs)
    )


def _without_percent_signs(sheet: Sheet, header: str) -> Sheet:
    cells = sheet.cells[header]
    if cells.dtype.kind in "fiu":
        return sheet
    bare = cells.astype(object).map(
        lambda cell: cell.strip("% ") if isinstance(cell, str) else cell
    )
    return replace(sheet, cells=sheet.cells.assign(**{header: bare}))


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


def _all(name: str | None, size: int) -> pd.Categorical:
    return recoded(np.zeros(1, int), [name]).repeat(size)


def _check_values(
    sheet: Sheet, rows: pd.DataFrame, headers: dict[str, str], layout: Layout
) -> None:
    for column, header in headers.items():
        if column in layout.required and (bad := rows[column].isna().to_numpy()).any():
            sheet.refuse(header, bad, "is blank. Fill it in, or delete the row.")
        if rows[column].dtype.kind == "f" and (bad := (rows[column] < 0).to_numpy()).any():
            sheet.refuse(header, bad, "is negative. Give 0 or more.")
    if "end" in headers and (bad := (rows.end < rows.start).to_numpy()).any():
        sheet.refuse(headers["end"], bad, "is before the start. Swap or correct them.")
    for column in ("price", "current_price"):
        if column in headers and (bad := (rows[column] == 0).to_numpy()).any():
            sheet.refuse(headers[column], bad, "is no price. Correct it, or leave it blank.")
    for column in ("fee_rate", "return_rate"):
        if column in headers and (bad := (rows[column] >= 1).to_numpy()).any():
            sheet.refuse(headers[column], bad, "is 100% or more. Give a share, such as 0.15.")
    if "case_pack" in headers and (bad := (rows.case_pack % 1 > 0).to_numpy()).any():
        sheet.refuse(headers["case_pack"], bad, "is no whole number of units. Correct it.")
    if "max_price" in layout.columns:
        if (bad := (rows.max_price == 0).to_numpy()).any():
            sheet.refuse(headers["max_price"], bad, "is no price. Leave it blank for no limit.")
        if (bad := (rows.min_price > rows.max_price).to_numpy()).any():
            sheet.refuse(headers["min_price"], bad, "is above max_price. Swap or correct them.")


def empty_rows(kind: str) -> pd.DataFrame:
    blank = pd.DataFrame(columns=list(LAYOUTS[kind].required), dtype=str)
    return _parse(Sheet.of_frame(kind, blank), kind, Hints()).rows


def refuse_rows(rows: pd.DataFrame, problem: str) -> NoReturn:
    """Stop at the first of `rows`."""
    more = f" (and {len(rows) - 1:,} more)" if len(rows) > 1 else ""
    raise InputError(f"{rows.file.iloc[0]}, line {rows.line.iloc[0]}{more}: {problem}")
