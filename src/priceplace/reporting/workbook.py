"""The plan as one xlsx workbook."""

import io
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter

from priceplace.reporting.agenda import agenda
from priceplace.reporting.files import flatten

_MOST_ROWS = 1_048_575
_OPTIONS = {"strings_to_formulas": False, "strings_to_urls": False, "constant_memory": True}
_CREATED = datetime(2000, 1, 1)  # so that a plan is always the same bytes
_EXCEL_EPOCH = pd.Timestamp("1899-12-30")
_SHEETS = (
    *("actions", "purchases", "suppliers", "placement", "transfers", "prices", "price_tests"),
    *("summary", "limits", "forecast_totals", "forecast"),
)
_WIDE = ("note", "value", "action", "reason", "evidence")


def write_workbook(
    tables: Mapping[str, pd.DataFrame], summary: Mapping[str, Any], path: Path
) -> None:
    facts = [(step.title, step.headline) for step in agenda(tables["actions"], summary)]
    facts += [(key, value) for key, value in flatten(summary).items() if key != "assumptions"]
    facts += [("assumption", text) for text in summary["assumptions"]]
    sheets = {name: tables[name] for name in _SHEETS if name in tables}
    for name in [name for name, table in sheets.items() if len(table) > _MOST_ROWS]:
        facts.append(("left out", f"{name}.csv has more rows than a sheet can hold"))
        del sheets[name]
    sheets["summary"] = pd.DataFrame(facts, columns=["item", "value"])
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, _OPTIONS) as book:
        book.set_properties({"created": _CREATED})
        bold = book.add_format({"bold": True})
        styles = {"f": "#,##0.00", "M": "yyyy-mm-dd"}
        formats = {kind: book.add_format({"num_format": style}) for kind, style in styles.items()}
        for name in sorted(sheets, key=_SHEETS.index):
            table, sheet = sheets[name], book.add_worksheet(name)
            for number, (header, column) in enumerate(table.items()):
                width = 60 if header in _WIDE else 18
                sheet.set_column(number, number, width, formats.get(column.dtype.kind))
            sheet.write_row(0, 0, list(table), bold)
            _write_rows(sheet, table)
            sheet.freeze_panes(1, 1)
            sheet.autofilter(0, 0, len(table), table.shape[1] - 1)
    path.write_bytes(content.getvalue())


def _write_rows(sheet: Any, table: pd.DataFrame) -> None:
    """Each column gets its own writer, since telling the type of every cell is slow."""

    def write_any(row: int, column: int, value: Any) -> None:
        # write() would still take text in braces for an array formula.
        write = sheet.write_string if isinstance(value, str) else sheet.write
        write(row, column, value)

    writers, columns = [], []
    for _, column in table.items():
        if column.dtype.kind == "M":
            column = (column - _EXCEL_EPOCH).dt.days
        writers.append(sheet.write_number if column.dtype.kind in "fiu" else write_any)
        columns.append(column.astype(object).where(column.notna(), None).tolist())
    for row, values in enumerate(zip(*columns, strict=True), 1):
        for position, value in enumerate(values):
            if value is not None:
                writers[position](row, position, value)
