"""Rows that are not data: blank ones, repeated headers, totals and closing remarks."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from priceplace.sales.reading.headers import Layout
from priceplace.sales.reading.sheet import Sheet, holds_text

_TOTAL = r"(grand |sub)?(totals?|sum|summe|gesamt|totale|totaal|total général)\s*:?"
_LABELS = ("date", "product", "zone", "warehouse", "start")
_MOST_CLOSING_ROWS = 8


def data_rows(sheet: Sheet, headers: dict[str, str], layout: Layout) -> tuple[Sheet, pd.DataFrame]:
    """The sheet without such rows, and the file, line and reason of those that held something."""
    cells, lead = sheet.cells[list(headers.values())], headers[layout.required[0]]
    suspect = cells[lead].isna().to_numpy(copy=True)
    if cells[lead].dtype.kind not in "Mfiu":
        text = cells[lead] if holds_text(cells[lead]) else cells[lead].astype(str)
        wordy = ~text.str.startswith(("1", "2")).to_numpy(bool)  # spares most rows the slower test
        pattern = rf"\s*({_TOTAL}|{re.escape(lead)})?\s*"
        suspect[wordy] |= text[wordy].astype(str).str.fullmatch(pattern, case=False).to_numpy(bool)
    suspect[-_MOST_CLOSING_ROWS:] = True

    reasons, at_end, following = {}, True, len(cells)
    positions = np.flatnonzero(suspect)[::-1]
    tail = cells.iloc[positions.min(initial=len(cells)) :]  # slicing first saves copying it all
    looked_at = tail.iloc[positions - len(cells)].astype(object).astype(str).fillna("").to_numpy()
    for position, values in zip(
        positions,
        looked_at,
        strict=True,
    ):
        row = {
            column: text.strip()
            for column, text in zip(headers, values, strict=True)
            if text.strip()
        }
        at_end &= position == following - 1
        if reason := _not_data(row, headers, at_end):
            reasons[cells.index[position]] = reason
        at_end, following = at_end and bool(reason), position
    counted = {line: reason for line, reason in sorted(reasons.items()) if reason != "blank"}
    lines = np.array(list(counted), int)
    skipped = pd.DataFrame({"file": sheet.name, "line": lines, "reason": list(counted.values())})
    return replace(sheet, cells=sheet.cells.drop(list(reasons))) if reasons else sheet, skipped


def _not_data(row: dict[str, str], headers: dict[str, str], at_end: bool) -> str | None:
    if not row:
        return "blank"
    if row == headers:
        return "repeated_header"
    labels, dated = [row[column] for column in _LABELS if column in row], "date" in headers
    if (at_end or dated) and len(labels) == 1 and re.fullmatch(_TOTAL, labels[0].lower()):
        return "totals_row"
    if at_end and not labels:
        return "totals_row"
    is_sentence = len(row) == 1 and re.search(r"[^\W\d]{4}.* ", min(row.values()))
    return "remark" if at_end and dated and is_sentence else None
