"""Cells of the files that go to a supplier or a platform, ready to be joined into lines."""

import re

from priceplace.sales.reading.names import FORMULA

# What Excel would turn into another number, or a date: 007, 850003173764, 1E5, 1.10, 3-4 and MAR1.
_MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_MISREAD = re.compile(
    rf"0\d+|\d{{12,}}|\d+e\d+|\d+([.,/:-]\d+)+|({_MONTHS})[a-z]*[ -]?\d+|\d+[ -]?({_MONTHS})",
    re.IGNORECASE | re.ASCII,
)
BYTE_ORDER_MARK = "\ufeff"  # by which Excel knows UTF-8


def quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\r\n]', text) else text


def as_text(value: object) -> str:
    """For a spreadsheet, which must not run it."""
    text = value if isinstance(value, str) else ""
    return quoted("'" * bool(re.match(FORMULA, text)) + text)


def as_code(code: str) -> str:
    """For a spreadsheet, which must not change it. Only digits and the like go in the formula."""
    return quoted(f'="{code}"') if _MISREAD.fullmatch(code) else as_text(code)


def as_number(value: float) -> str:
    return "" if value != value else f"{round(value, 6):.12g}"
