"""From sheets to typed tables. What one sheet leaves ambiguous, the others may settle."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from typing import NoReturn

import numpy as np
import pandas as pd

from priceplace.errors import InputError, Note, reworded, some
from priceplace.sales import size_limits
from priceplace.sales.addresses import regions_of_addresses
from priceplace.sales.columns import Columns, find_columns
from priceplace.sales.layouts import LAYOUTS, ONE_ZONE, TEXT
from priceplace.sales.line_prices import per_line_or_unit, with_paid_prices
from priceplace.sales.overlaps import pasted_twice, repeated_lines
from priceplace.sales.reading.currencies import are_one_currency, is_currency
from priceplace.sales.reading.files import read_sheets
from priceplace.sales.reading.headers import currency_in, known_headers, plain
from priceplace.sales.reading.shapes import refuse_nested
from priceplace.sales.reading.sheet import AmbiguousError, AmbiguousNumberError, Hints, Sheet
from priceplace.sales.unused_columns import doubts_of
from priceplace.sales.values import read_values, same_name, without_misread_columns

_MONEY = (
    *("unit_price", "line_total", "unit_cost", "cost", "min_value", "order_cost"),
    *("parcel_cost", "handling_cost", "fixed_cost"),
)
_WEIGHED = ["file", "line", "product", "quantity", "unit_price"]
_SETTLED = {
    ".": "numbers are read with a decimal point",
    ",": "numbers are read with a decimal comma",
    "dmy": "dates are read day first",
    "mdy": "dates are read month first",
    "ymd": "dates are read year first",
}


@dataclass(frozen=True)
class Table:
    """Typed `rows` under our column names, each with its `file` and `line`.

    `skipped` has the file, line and reason of rows that are not data. `headers` maps our columns
    to the user's, and `unused` has the user's others. `proven` holds the decimal marks and date
    orders that the rows show, and `currencies` the signs beside their amounts.
    """

    rows: pd.DataFrame
    skipped: pd.DataFrame
    headers: dict[str, str]
    warnings: tuple[Note, ...]
    unused: list[str] = field(default_factory=list)
    unread: dict[str, pd.Series] = field(default_factory=dict)  # their cells, in a side table
    doubts: dict[str, str] = field(default_factory=dict)  # what some of them look like
    proven: frozenset[str] = frozenset()
    currencies: frozenset[str] = frozenset()
    is_export: bool = False  # of a shop platform
    shows_prices: bool = False  # its prices are those of a platform's export
    generated: bool = False  # by us, so that there is nothing to warn the user of

    @property
    def currency(self) -> str | None:
        return max(sorted(filter(is_currency, self.currencies)), key=len, default=None)


def load_sheets(paths: str | Sequence[str], kind: str, hints: Hints) -> list[Sheet]:
    hints = hints if kind == "orders" else replace(hints, sheet=None)
    return read_sheets(paths, known_headers(LAYOUTS[kind], hints), hints)


def sheets_of(frames: Mapping[str, pd.DataFrame]) -> dict[str, list[Sheet]]:
    return {kind: [Sheet.of_frame(kind, frame)] for kind, frame in frames.items()}


def parse_tables(sheets: Mapping[str, Sequence[Sheet]], hints: Hints) -> dict[str, Table]:
    """The orders settle what another table leaves ambiguous, and failing them the other tables."""
    tables, proven = {}, frozenset[str]()
    if "orders" in sheets:
        tables["orders"] = orders = parse_table(sheets["orders"], "orders", hints)
        proven = orders.proven
        if len(sheets) > 1:
            hints = replace(hints, counts_are_whole=not (orders.rows.quantity % 1 > 0).any())
    for kind in (kind for kind in sheets if kind not in tables):
        with suppress(AmbiguousError):
            tables[kind] = parse_table(sheets[kind], kind, hints, proven)
    proven = proven.union(*(table.proven for table in tables.values()))
    return {
        kind: tables.get(kind) or parse_table(own, kind, hints, proven)
        for kind, own in sheets.items()
    }


def parse_table(
    sheets: Sequence[Sheet], kind: str, hints: Hints, elsewhere: frozenset[str] = frozenset()
) -> Table:
    """One table from its sheets. `elsewhere` is what other tables have proven."""
    hints = hints if kind == "orders" else replace(hints, where={})
    if most := size_limits.TABLE_ROWS.get(kind):
        count = sum(len(sheet.cells) for sheet in sheets)
        size_limits.require(count, most, f"{sheets[0].name}: its number of rows", "List fewer.")
    parsed: dict[int, Table] = {}
    for number, sheet in enumerate(sheets):
        with suppress(AmbiguousError):
            parsed[number] = _parse(sheet, kind, hints)
    proven = frozenset().union(*(table.proven for table in parsed.values()))
    tables = [
        parsed.get(n) or _parse_as_proven(sheet, kind, hints, [proven, elsewhere])
        for n, sheet in enumerate(sheets)
    ]
    if not are_one_currency(signs := frozenset().union(*(table.currencies for table in tables))):
        names = some(sheet.name for sheet in sheets)
        raise InputError(
            f"{names}: amounts are in several currencies ({some(sorted(signs))}). Convert to one."
        )
    if hints.where and not any(len(table.rows) for table in tables):
        asked = some(f"data.where.{key}={some(values)}" for key, values in hints.where.items())
        raise InputError(f"{sheets[0].name}: no row has {asked}. Check the spelling.")
    if len(tables) == 1:
        return tables[0]
    parts, skipped = [table.rows for table in tables], [table.skipped for table in tables]
    alike = defaultdict(list)  # the notes that differ only in their file
    for sheet, table in zip(sheets, tables, strict=True):
        for note in table.warnings:
            alike[str(note).replace(sheet.name, "")].append(note)
    notes = [
        reworded(first, f"{first} Likewise in {len(rest):,} more files.") if rest else first
        for first, *rest in alike.values()
    ]
    if kind == "orders":
        repeats, of_overlaps = repeated_lines(parts)
        for number, is_repeat in enumerate(repeats):
            skipped.append(parts[number][is_repeat].filter(_WEIGHED).assign(reason="repeated"))
            parts[number] = parts[number][~is_repeat]
        notes += of_overlaps
    else:
        notes += _overlaps(parts)
    return replace(
        tables[0],
        rows=stacked(parts),
        skipped=pd.concat(skipped, ignore_index=True),
        warnings=tuple(notes),
        unused=list(dict.fromkeys(header for table in tables for header in table.unused)),
        doubts={header: own for table in tables for header, own in table.doubts.items()},
        proven=proven,
        currencies=signs,
    )


def stacked(parts: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """One table of all their rows, in which text stays categorical."""
    for column in {own for rows in parts for own in rows if own in (*TEXT, "file")}:
        texts = [rows[column].astype("category") for rows in parts if column in rows]
        names = pd.Index(sorted({name for own in texts for name in own.cat.categories}), dtype=str)
        dtype = pd.CategoricalDtype(names)
        parts = [
            rows.assign(**{column: pd.Series(rows.get(column), rows.index).astype(dtype)})
            for rows in parts
        ]
    return pd.concat(parts, ignore_index=True)


def _parse_as_proven(sheet: Sheet, kind: str, hints: Hints, proofs: list[frozenset[str]]) -> Table:
    """Each doubt is settled by the first of `proofs` that has one answer to it."""
    try:
        return _parse(sheet, kind, hints)
    except AmbiguousError as error:
        is_of_numbers = isinstance(error, AmbiguousNumberError)
        options = {".", ","} if is_of_numbers else set(_SETTLED) - {".", ","}
        answer = next((min(own & options) for own in proofs if len(own & options) == 1), None)
        if answer is None or (hints.decimal if is_of_numbers else hints.date_order):
            raise
    hints = replace(hints, decimal=answer) if is_of_numbers else replace(hints, date_order=answer)
    table = _parse_as_proven(sheet, kind, hints, proofs)
    note = f"{sheet.name}: its {_SETTLED[answer]}, as in your other files."
    return table if kind == "orders" else replace(table, warnings=(*table.warnings, note))


def _overlaps(parts: list[pd.DataFrame]) -> list[str]:
    """Refuse a side table's file that repeats earlier ones, and warn of one that partly does."""
    seen, warnings = np.zeros(0, np.uint64), []
    for rows in filter(len, parts):
        marks = pd.util.hash_pandas_object(rows.drop(columns=["file", "line"]), index=False)
        if count := marks.isin(seen).sum():
            said = (
                f"{rows.file.iloc[0]}: {count:,} of {len(rows):,} rows are also in an earlier file."
            )
            if count == len(rows) > 1:
                raise InputError(f"{said} Give it only once.")
            warnings.append(f"{said} If the exports overlap, those rows count twice.")
        seen = np.append(seen, marks)
    return warnings


def _parse(sheet: Sheet, kind: str, hints: Hints) -> Table:
    layout = LAYOUTS[kind]
    try:
        columns = without_misread_columns(find_columns(sheet, layout, hints), layout, hints)
        values = read_values(columns, layout, hints)
    except InputError as error:
        if kind == "orders" and not isinstance(error, AmbiguousError):
            refuse_nested(sheet)
        raise
    rows, warnings = values.rows, [*columns.sheet.warnings, *values.warnings]
    if kind == "orders":
        if not columns.is_export:
            warnings += per_line_or_unit(rows, sheet.name, columns.headers)
        rows = with_paid_prices(rows, columns.sheet)
        rows["zone"], of_zones = _zones(rows, columns.headers.get("zone", "zone"), sheet.name)
        warnings += of_zones + pasted_twice(rows)
    settled = set(map(plain, (*hints.ignore_columns, *hints.where)))
    doubts = doubts_of(columns, layout, rows)
    in_headers = (currency_in(columns.origins.get(column, "")) for column in _MONEY)
    unread = [own for own in columns.sheet.single_headers if own in columns.unused]
    return Table(
        rows=rows,
        skipped=columns.skipped,
        headers=columns.headers if kind == "orders" and columns.is_export else columns.origins,
        warnings=tuple(warnings),
        unused=columns.unused,
        unread={own: columns.sheet.cells[own] for own in unread if kind != "orders"},
        doubts={header: own for header, own in doubts.items() if plain(header) not in settled},
        proven=frozenset(values.proven),
        currencies=frozenset(values.currencies or list(filter(None, in_headers))[:1]),
        is_export=columns.is_export,
        shows_prices=columns.is_export,
    )


def _zones(rows: pd.DataFrame, header: str, file: str) -> tuple[pd.Series, list[str]]:
    if len(rows.zone.cat.categories) or len(rows.country.cat.categories) or rows.empty:
        return regions_of_addresses(rows.zone, header, file)
    note = f"{file} names no zone, so its orders are planned as one zone."
    return pd.Series(same_name(ONE_ZONE, len(rows)), rows.index), [note]


def empty_rows(kind: str) -> pd.DataFrame:
    return _parsed_blank(kind).copy(deep=False)


@cache
def _parsed_blank(kind: str) -> pd.DataFrame:
    headers = {column: column for column in LAYOUTS[kind].required}
    sheet = Sheet.of_frame(kind, pd.DataFrame(columns=list(headers), dtype=str))
    return read_values(
        Columns(sheet, headers, headers, [], sheet.cells), LAYOUTS[kind], Hints()
    ).rows


def refuse_rows(rows: pd.DataFrame, problem: str) -> NoReturn:
    """Stop at the first of `rows`."""
    more = f" (and {len(rows) - 1:,} more)" if len(rows) > 1 else ""
    raise InputError(f"{rows.file.iloc[0]}, line {rows.line.iloc[0]}{more}: {problem}")
