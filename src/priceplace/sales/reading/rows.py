"""Rows that are not data: blank ones, units, repeated headers, totals and remarks."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from priceplace.errors import InputError, some
from priceplace.sales.reading.headers import Layout, plain
from priceplace.sales.reading.names import read_names
from priceplace.sales.reading.numbers import MISSING
from priceplace.sales.reading.sheet import Hints, Sheet, holds_text

TOTAL = r"(grand |sub)?(totals?|sum|summe|gesamt|totale|totaal|total général)\s*:?"
_LABELS = ("date", "product", "zone", "warehouse", "start", "name", "supplier")
_MOST_CLOSING_ROWS = 8
_CODE_FENCE = "```"
_FIGURES = (
    *("date", "start", "quantity", "unit_price", "line_total"),
    *("unit_cost", "weight_kg", "units", "stock", "cost", "current_price", "capacity"),
)


def data_rows(sheet: Sheet, headers: dict[str, str], layout: Layout) -> tuple[Sheet, pd.DataFrame]:
    """The sheet without such rows, and the file, line and reason of those that held something."""
    if layout.kind == "orders":  # a remark may stand under an order's id
        headers = {column: own for column, own in headers.items() if column != "order_id"}
    cells, lead = sheet.cells[list(headers.values())], headers[layout.required[0]]
    suspect = cells[lead].isna().to_numpy(copy=True)
    if cells[lead].dtype.kind not in "Mfiu":
        text = cells[lead] if holds_text(cells[lead]) else cells[lead].astype(str)
        wordy = ~text.str.startswith(("1", "2")).to_numpy(bool)  # spares most rows the slower test
        pattern = rf"\s*({TOTAL}|{re.escape(lead)})?\s*"
        suspect[wordy] |= text[wordy].astype(str).str.fullmatch(pattern, case=False).to_numpy(bool)
    suspect[:1] = suspect[-_MOST_CLOSING_ROWS:] = True

    reasons, at_end, following = {}, True, len(cells)
    is_dated = "date" in headers or layout.kind == "orders"
    positions = np.flatnonzero(suspect)[::-1]
    # Slicing first saves copying it all.
    tail = cells.iloc[positions[:-1].min(initial=len(cells)) :].iloc[positions[:-1] - len(cells)]
    looked_at = np.vstack([part.astype(object).to_numpy() for part in (tail, cells.iloc[:1])])
    looked_at[pd.isna(looked_at)] = ""
    for position, values in zip(positions, looked_at, strict=True):
        texts = (str(value).strip() for value in values)
        row = {column: text for column, text in zip(headers, texts, strict=True) if text}
        at_end &= position == following - 1
        line, reason = cells.index[position], _not_data(row, headers, at_end, is_dated)
        if position == 0 and not reason and _describes_columns(row, layout):
            reason = "description_row"
        if reason:
            reasons[line] = reason
        at_end, following = at_end and bool(reason), position
    found = pd.Series(reasons, dtype=object).sort_index()
    others = sheet.cells.loc[found.index[found == "blank"]].astype(object).fillna("").astype(str)
    found[others.index[others.map(str.strip).ne("").any(axis=1)]] = "remark"
    sheet, skipped = leave_out(sheet, found)
    return sheet, skipped[skipped.reason != "blank"]


def leave_out(sheet: Sheet, reasons: pd.Series) -> tuple[Sheet, pd.DataFrame]:
    """The sheet without the lines that have one of `reasons`, and their file, line and reason."""
    reasons = reasons.dropna()
    lines = reasons.index.to_numpy(int)
    skipped = pd.DataFrame({"file": sheet.name, "line": lines, "reason": reasons.to_numpy(object)})
    return replace(sheet, cells=sheet.cells.drop(lines)) if len(lines) else sheet, skipped


def outside_where(sheet: Sheet, headers: dict[str, str], hints: Hints) -> pd.Series:
    """The reason of each line that data.where leaves out. A column goes by either of its names."""
    is_outside = pd.Series(False, sheet.cells.index)
    for column, wanted in hints.where.items():
        same = [header for header in sheet.cells if plain(header) == plain(column)]
        if column not in headers and len(same) != 1:
            raise InputError(
                f"{sheet.name}: data.where.{column} must name one column, but the headers are "
                f"{some(sheet.headers, 12)}."
            )
        values = read_names(sheet, headers.get(column) or same[0])
        spellings = {value.strip().casefold() for value in wanted}
        is_outside |= ~values.isin([v for v in values.categories if v.casefold() in spellings])
    return pd.Series("not_in_where", is_outside.index[is_outside], object)


def _describes_columns(row: dict[str, str], layout: Layout) -> bool:
    """Whether a first row has units or descriptions in place of all its dates and numbers."""
    figures = [row[c] for c in _FIGURES if c in row and row[c].casefold() not in (*MISSING, "--")]
    are_words = all(not re.search(r"\d", text) or len(text.split()) > 6 for text in figures)
    return are_words and len(figures) >= (2 if layout.required[0] in row else 1)


def _not_data(
    row: dict[str, str], headers: dict[str, str], at_end: bool, dated: bool
) -> str | None:
    if not row or list(row.values()) == [_CODE_FENCE]:
        return "blank"
    if row == headers:
        return "repeated_header"
    labels = [row[column] for column in _LABELS if column in row]
    if (at_end or dated) and len(labels) == 1 and re.fullmatch(TOTAL, labels[0].lower()):
        return "totals_row"
    if at_end and not labels:
        return "totals_row"
    is_sentence = len(row) == 1 and re.search(r"[^\W\d]{4}.* ", min(row.values()))
    return "remark" if at_end and dated and is_sentence else None
