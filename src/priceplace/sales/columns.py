"""A sheet's rows of data, and which of its headers holds each of our columns."""

from dataclasses import dataclass, replace

import pandas as pd

from priceplace.errors import InputError
from priceplace.sales import size_limits
from priceplace.sales.layouts import DATES, TEXT, quantile_columns
from priceplace.sales.line_prices import disagreeing_totals
from priceplace.sales.missing_columns import require_columns
from priceplace.sales.order_statuses import joined_statuses, status_headers
from priceplace.sales.platforms.registry import platform_of
from priceplace.sales.reading.headers import Layout, match_columns, named_headers, plain
from priceplace.sales.reading.measures import RATES
from priceplace.sales.reading.rows import data_rows, leave_out, outside_where
from priceplace.sales.reading.shapes import date_headers, one_row_a_date
from priceplace.sales.reading.sheet import Hints, Sheet

_COUNT_UNDER_A_DATE = {"orders": "quantity", "forecast": "units"}


@dataclass(frozen=True)
class Columns:
    """`headers` maps our columns to those of `sheet`, and `origins` to those of the user's file.

    The two differ for a platform's export. `skipped` has the rows that are not data.
    """

    sheet: Sheet
    headers: dict[str, str]
    origins: dict[str, str]
    unused: list[str]
    skipped: pd.DataFrame
    is_export: bool = False


def find_columns(sheet: Sheet, layout: Layout, hints: Hints) -> Columns:
    if platform := platform_of(sheet, layout.kind):
        sheet, skipped, origins, unused = platform.translate(sheet, layout, hints)
        headers = {column: column for column in layout.columns if column in sheet.cells}
        sheet = sheet.with_warnings(require_columns(sheet, layout, headers))
        sheet, unwanted = leave_out(sheet, outside_where(sheet, headers, hints))
        columns = Columns(sheet, headers, origins, unused, pd.concat([skipped, unwanted]), True)
    elif layout.kind in _COUNT_UNDER_A_DATE and (dates := date_headers(sheet)):
        columns = _of_a_wide_table(sheet, layout, hints, dates)
    else:
        columns = _by_headers(sheet, layout, hints, {})
    if "line_total" in columns.headers and "unit_price" in columns.headers:
        warnings = disagreeing_totals(columns.sheet, columns.headers, hints.decimal)
        del columns.headers["line_total"]
        columns.origins.pop("line_total", None)
        columns = replace(columns, sheet=columns.sheet.with_warnings(warnings))
    return columns


def _by_headers(sheet: Sheet, layout: Layout, hints: Hints, fixed: dict[str, str]) -> Columns:
    """`fixed` has the columns whose headers are settled."""
    named = named_headers(sheet.name, sheet.headers, layout, hints) | fixed
    free, statuses = list(sheet.headers), list[str]()
    if layout.kind == "orders":
        ignored = set(map(plain, hints.ignore_columns))
        free = [own for own in free if plain(own) not in ignored and own not in named.values()]
        found = status_headers(sheet, [own for own in free if own in sheet.single_headers])
        statuses = [*filter(None, [named.get("status")]), *found]
    free = [header for header in free if header not in statuses]
    headers, warnings = match_columns(sheet.name, free, layout, named)
    if statuses:
        headers["status"] = statuses[0]
    sheet = sheet.with_warnings(warnings + require_columns(sheet, layout, headers))
    if layout.has_free_columns:
        headers |= _free_columns(sheet, headers, layout)
    if layout.has_quantiles:
        headers |= {name.lower(): name for name in quantile_columns(sheet.headers)}
    unused = [header for header in sheet.headers if header not in (*headers.values(), *statuses)]
    sheet, skipped = data_rows(sheet, headers, layout)
    sheet, unwanted = leave_out(sheet, outside_where(sheet, headers, hints))
    origins = dict(headers)
    if statuses:
        joined = joined_statuses(sheet, statuses, headers.get("order_id"))
        sheet, origins["status"] = sheet.with_cells({statuses[0]: joined}), ", ".join(statuses)
    return Columns(sheet, headers, origins, unused, pd.concat([skipped, unwanted]))


def _of_a_wide_table(sheet: Sheet, layout: Layout, hints: Hints, dates: list[str]) -> Columns:
    """Its totals are those of all the `dates`, and so are not read. It may lack prices."""
    count = _COUNT_UNDER_A_DATE[layout.kind]
    others = tuple(own for own in layout.columns if own not in ("date", "product", count))
    labels = Layout(layout.kind, ("product",), tuple(own for own in others if own != "line_total"))
    found = _by_headers(sheet, labels, hints, {date: date for date in dates})
    headers = {column: header for column, header in found.headers.items() if column not in dates}
    sheet = one_row_a_date(found.sheet, dates, count).with_warnings(
        [*found.sheet.warnings, f"{sheet.name} is read as having a column for each date."]
    )
    headers |= {"date": "date", count: count}
    return Columns(sheet, headers, dict(headers), found.unused, found.skipped)


def _free_columns(sheet: Sheet, headers: dict[str, str], layout: Layout) -> dict[str, str]:
    names = [header for header in sheet.headers if header and header not in headers.values()]
    if not names and len(sheet.cells):
        raise InputError(
            f"{sheet.name}: no column of numbers. Add one for each {layout.kind[:-1]}."
        )
    what = f"{sheet.name}: its number of {layout.kind}"
    size_limits.require(len(names), size_limits.DRIVERS, what, "Keep those that matter most.")
    ours = (*TEXT, *DATES, *layout.columns, "file", "line", *RATES, "line_total", "unit_price")
    if taken := [name for name in names if name in ours or names.count(name) > 1]:
        raise InputError(
            f"{sheet.name}: the header {taken[0]!r} is repeated, or has another meaning here. "
            "Rename that column, or delete it."
        )
    return {name: name for name in names}
