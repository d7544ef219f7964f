"""A sheet's rows of data, and which of its headers holds each of our columns."""

from dataclasses import dataclass, replace

import pandas as pd

from priceplace.errors import InputError
from priceplace.sales import size_limits
from priceplace.sales.layouts import DATES, TEXT
from priceplace.sales.line_prices import disagreeing_totals
from priceplace.sales.platforms.registry import platform_of
from priceplace.sales.reading.headers import Layout, match_columns, named_headers, require_columns
from priceplace.sales.reading.measures import RATES
from priceplace.sales.reading.rows import data_rows, leave_out
from priceplace.sales.reading.sheet import Hints, Sheet
from priceplace.sales.reading.where import outside_where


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
    is_export: bool


def find_columns(sheet: Sheet, layout: Layout, hints: Hints) -> Columns:
    if platform := platform_of(sheet, layout.kind):
        sheet, skipped, origins, unused = platform.translate(sheet, layout, hints)
        headers = {column: column for column in layout.columns if column in sheet.cells}
        warnings = require_columns(sheet.name, list(headers), layout, headers)
    else:
        named = named_headers(sheet.name, sheet.headers, layout, hints)
        headers, warnings = match_columns(sheet.name, sheet.headers, layout, named)
        warnings += require_columns(sheet.name, sheet.headers, layout, headers)
        if layout.has_free_columns:
            headers |= _free_columns(sheet, headers, layout)
        origins = headers
        unused = [header for header in sheet.headers if header not in headers.values()]
        sheet, skipped = data_rows(sheet, headers, layout)
    if hints.where:
        sheet, unwanted = leave_out(sheet, outside_where(sheet, headers, hints))
        skipped = pd.concat([skipped, unwanted])
    if "line_total" in headers and "unit_price" in headers:
        warnings += disagreeing_totals(sheet, headers, hints.decimal)
        del headers["line_total"]
    sheet = replace(sheet, warnings=(*sheet.warnings, *warnings))
    return Columns(sheet, headers, origins, unused, skipped, platform is not None)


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
