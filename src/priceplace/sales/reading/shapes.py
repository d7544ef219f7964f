"""What a column holds, and tables that are not flat."""

import pandas as pd

from priceplace.errors import InputError
from priceplace.sales.reading.dates import is_date
from priceplace.sales.reading.numbers import is_number
from priceplace.sales.reading.sheet import Sheet

DATES, NUMBERS, TEXT = "dates", "numbers", "text"
EXPORT_FLAT_LINES = (
    "Export flat lines: one row for each order line, with its date, product, quantity and price, "
    "and no headings or subtotals."
)
_SAMPLE_ROWS = 200
_NEARLY_ALL = 0.9


def content_of(sheet: Sheet, header: str) -> str | None:
    """DATES, NUMBERS or TEXT, by its first cells that are not blank. None if all are."""
    values = [value for value in sheet.distinct(header)[1] if value is not None][:_SAMPLE_ROWS]
    for content, fits in ((NUMBERS, is_number), (DATES, is_date)):
        if values and sum(map(fits, values)) >= _NEARLY_ALL * len(values):
            return content
    return TEXT if values else None


def date_headers(sheet: Sheet) -> list[str]:
    """Those of a table with a column for each day or week."""
    dates = [header for header in sheet.headers if is_date(header)]
    if len(set(dates)) < len(dates):
        raise InputError(f"{sheet.name}: a date heads several columns. {EXPORT_FLAT_LINES}")
    return dates if len(dates) > 1 else []


def one_row_a_date(sheet: Sheet, dates: list[str], count: str) -> Sheet:
    """With the columns `date` and `count` in place of the `dates`. A blank cell gives no row."""
    others = sheet.cells.drop(columns=[*dates, "date", count, ""], errors="ignore")
    cells = pd.concat({date: sheet.values(date) for date in dates}, names=["date", None])
    rows = cells.dropna().rename(count).reset_index("date")
    return Sheet(sheet.name, rows.join(others), sheet.headers, sheet.point_is_decimal)


def refuse_nested(sheet: Sheet) -> None:
    """For a table that could not be read: stop if it is a report, with headings between its rows.

    A heading is alone in its row, or is a date in a column of names.
    """
    cells = sheet.cells[:_SAMPLE_ROWS].astype(object).fillna("").astype(str).map(str.strip)
    filled = cells.ne("").sum(axis=1)
    is_heading = (filled == 1) & (filled.shift(-1) > 2)
    for _, column in cells.items():
        are_dates = column.map(lambda cell: is_date(cell) and not is_number(cell))
        are_names = column.map(lambda cell: bool(cell) and not (is_date(cell) or is_number(cell)))
        if are_names.sum() >= are_dates.sum():
            is_heading |= are_dates.astype(bool)
    if is_heading.sum() > 1:
        raise InputError(
            f"{sheet.name} is a report with headings between its rows, as in line "
            f"{is_heading.idxmax()}. {EXPORT_FLAT_LINES}"
        ) from None
