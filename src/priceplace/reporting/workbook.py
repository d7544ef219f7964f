"""The plan as one xlsx workbook, with its sheets in the order of the report."""

import io
import re
import zipfile
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd
import xlsxwriter

from priceplace.files import flatten
from priceplace.reporting.agenda import agenda

_SHEETS = (
    *("actions", "purchases", "suppliers", "placement", "transfers", "prices", "price_path"),
    *(
        *("supply_plan", "cash", "seasons", "supplier_records"),
        "promotions",
        "price_tests",
        "zone_tests",
        "routing",
        "summary",
        "limits",
        "forecast_totals",
        "forecast",
    ),
)
_WIDE = ("note", "value", "action", "reason", "evidence")
_NUMBER_FORMATS = {"f": "#,##0.00", "M": "yyyy-mm-dd"}
_MOST_CELLS = 500_000  # in a sheet; a larger table is cut if it can be ranked, and else left out
_RANKED_BY = {"actions": "at_stake", "prices": "expected_profit"}
_MOST_CHARACTERS = 32_767
_ROWS_AT_ONCE = 100_000
CREATED = datetime(2000, 1, 1)  # so that a plan is always the same bytes
_EXCEL_EPOCH = pd.Timestamp("1899-12-30")
_LAST_ROW = re.compile(rb'(<dimension ref="A1:[A-Z]+)1')
# What XML cannot hold is written _xHHHH_, and so is the "_" of any text that looks like that.
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def write_workbook(
    tables: Mapping[str, pd.DataFrame], summary: Mapping[str, Any], path: Path
) -> None:
    """XlsxWriter makes the book and its headers. The rows are then put into its XML directly,
    since it takes ten times as long over a large forecast."""
    sheets = _sheets(tables, summary)
    outline, styles = _outline(sheets)
    parts = {f"xl/worksheets/sheet{n}.xml": table for n, table in enumerate(sheets.values(), 1)}
    with (
        zipfile.ZipFile(outline) as source,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
    ):
        for name in source.namelist():
            with book.open(name, "w") as part:
                if name not in parts:
                    part.write(source.read(name))
                    continue
                table = parts[name]
                head, end, tail = source.read(name).partition(b"</sheetData>")
                part.write(_LAST_ROW.sub(rb"\g<1>%d" % (len(table) + 1), head))
                for first in range(0, len(table), _ROWS_AT_ONCE):
                    part.write(_rows(table[first : first + _ROWS_AT_ONCE], first + 2, styles))
                part.write(end + tail)


def _sheets(
    tables: Mapping[str, pd.DataFrame], summary: Mapping[str, Any]
) -> dict[str, pd.DataFrame]:
    facts = [(step.title, step.headline) for step in agenda(tables["actions"], summary)]
    facts += [
        (key, value) for key, value in flatten(summary).items() if not isinstance(value, list)
    ]
    facts += [("assumption", text) for text in summary["assumptions"]]
    sheets = {name: tables[name] for name in _SHEETS if name in tables}
    for name in [name for name, table in sheets.items() if table.size > _MOST_CELLS]:
        table = sheets.pop(name)
        note = f"{name}.csv has {len(table):,} rows, too many to open quickly"
        if column := _RANKED_BY.get(name):
            kept = table[column].nlargest(_MOST_CELLS // table.shape[1]).index.sort_values()
            sheets[name] = table.loc[kept]
            note += f". Its sheet has the {len(kept):,} with the largest {column}"
        facts.append(("left out", note))
    sheets["summary"] = pd.DataFrame(facts, columns=["item", "value"])
    return {name: sheets[name] for name in _SHEETS if name in sheets}


def _outline(sheets: Mapping[str, pd.DataFrame]) -> tuple[io.BytesIO, dict[str, int]]:
    """The book with no rows, and the number of the style for each kind of column."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"created": CREATED})
        bold = book.add_format({"bold": True})
        formats = {
            kind: book.add_format({"num_format": own}) for kind, own in _NUMBER_FORMATS.items()
        }
        for name, table in sheets.items():
            sheet = book.add_worksheet(name)
            for number, (header, column) in enumerate(table.items()):
                width = 60 if header in _WIDE else 18
                sheet.set_column(number, number, width, formats.get(column.dtype.kind))
            sheet.write_row(0, 0, list(table), bold)
            sheet.freeze_panes(1, 1)
            sheet.autofilter(0, 0, len(table), table.shape[1] - 1)
    return content, {kind: own.xf_index for kind, own in formats.items()}


def _rows(table: pd.DataFrame, first_number: int, styles: Mapping[str, int]) -> bytes:
    """Each distinct value of a column is formatted once."""
    columns = []
    for _, column in table.items():
        style = styles.get(column.dtype.kind, 0)
        if column.dtype.kind == "M":
            column = (column - _EXCEL_EPOCH).dt.days
        # In a column of mixed values, False and 0 would count as one.
        codes, distinct = (
            (np.arange(len(column)), column) if column.dtype == object else pd.factorize(column)
        )
        cells = [_cell(value, style) for value in distinct.tolist()]
        columns.append(np.array([*cells, "<c/>"], object)[codes].tolist())  # a blank's code is -1
    rows = enumerate(map("".join, zip(*columns, strict=True)), first_number)
    return "".join([f'<row r="{number}">{cells}</row>' for number, cells in rows]).encode()


def _cell(value: Any, style: int) -> str:
    if isinstance(value, str):
        text = _NOT_IN_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", value[:_MOST_CHARACTERS])
        return f'<c t="inlineStr"><is><t xml:space="preserve">{escape(text)}</t></is></c>'
    if isinstance(value, bool | np.bool_):
        return f'<c t="b"><v>{int(value)}</v></c>'
    if pd.isna(value) or not np.isfinite(value):
        return "<c/>"
    return f'<c s="{style}"><v>{value:.15g}</v></c>'
