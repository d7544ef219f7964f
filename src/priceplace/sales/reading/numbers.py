"""Cells to numbers, whatever the decimal mark, grouping and currency sign."""

import math
import re
from collections.abc import Container
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from priceplace.errors import some
from priceplace.sales.reading.currencies import are_one_currency
from priceplace.sales.reading.sheet import AmbiguousNumberError, Sheet

MISSING = {"na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "—", "\\n"}
_SIGN = r"(?:[A-Z]{1,2} \$|[A-Z]{0,2}[$€£¥₹₺₽₩₪₫฿₱]|[A-Z]{3}|Rp\.?|RM|zł|kr\.?|Kč|Ft|Fr\.|TL|lei)"
_NUMBER = re.compile(
    rf"'?(?P<open>\()?\s*(?P<sign>[-+−–])?\s*(?P<before>{_SIGN})?\s*(?P<inner>[-−–])?\s*"
    r"(?P<digits>[\d.,]*\d[.,]?|\d{1,3}(?:[\s'’]\d{3})+(?:[.,]\d+)?)(?P<power>[eE][-+]?\d{1,3})?"
    rf"\s*(?P<after>{_SIGN})?\s*(?P<trailing>-)?\s*(?(open)\))",
    re.ASCII,
)
_SURE = re.compile(r"\d{1,14}(\.(\d\d?|\d{4,}))?", re.ASCII)
_UNDER = {
    ".": re.compile(r"(\d*|[1-9]\d{0,2}(,\d{2,3})*,\d{3})(\.\d*)?"),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?"),
}
_PLAIN = str.maketrans("\xa0\u202f\u2009０１２３４５６７８９．，", "   0123456789.,")
_LARGEST = 1e15
_WITHOUT_CENTS = ("Rp", "Rp.", "IDR", "₫", "VND")  # in these, 55.000 is fifty-five thousand


def _readings(value: Any) -> tuple[float | None, float | None, str]:
    """The value under a decimal point and under a decimal comma (None if not), and its currency."""
    if isinstance(value, str) and _SURE.fullmatch(value):  # which spares most values the rest
        return float(value), None if "." in value else float(value), ""
    if value is None or (isinstance(value, str) and value.casefold() in MISSING):
        return math.nan, math.nan, ""
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        number = float(value) if abs(float(value)) < _LARGEST else None
        return number, number, ""
    found = _NUMBER.fullmatch(value.translate(_PLAIN)) if isinstance(value, str) else None
    if not found:
        return None, None, ""
    digits = re.sub(r"[\s'’]", "", found["digits"])
    currency = (found["before"] or found["after"] or "").replace(" ", "")
    if currency in _WITHOUT_CENTS and re.fullmatch(r"\d{1,3}([.,]\d{3})+", digits):
        digits = re.sub("[.,]", "", digits)
    minus = found["open"] or found["inner"] or found["trailing"] or found["sign"] not in (None, "+")

    def under(mark: str, group: str) -> float | None:
        if not _UNDER[mark].fullmatch(digits) or (found["power"] and group in digits):
            return None
        number = float(digits.replace(group, "").replace(mark, ".") + (found["power"] or ""))
        return (-number if minus else number) if number < _LARGEST else None

    return under(".", ","), under(",", "."), currency


def is_number(value: Any) -> bool:
    is_code = re.match(r"[A-Z]{3}\S", str(value))  # MUG-1 is no debt in a currency
    return not is_code and _readings(value)[:2] != (None, None)


def read_numbers(
    sheet: Sheet, headers: list[str], decimal: str | None, whole: Container[str] = ()
) -> tuple[dict[str, np.ndarray], set[str], set[str]]:
    """The columns as floats, the decimal marks that they prove, and their currency signs.

    A value such as 1,234 is settled by the rest of its column, else by the other columns. In
    those that are `whole` it can only be a thousand and more.
    """
    columns, proofs, ready, currencies = {}, {}, {}, set()
    for header in headers:
        if sheet.cells[header].dtype.kind in "fiu":
            ready[header] = sheet.cells[header].to_numpy(float, na_value=np.nan)
            continue
        codes, values = sheet.distinct(header)
        readings = [_readings(value) for value in values]
        fits = np.array([[r[0] is not None, r[1] is not None] for r in readings], bool).reshape(
            -1, 2
        )
        if (unreadable := fits.sum(axis=1) == 0).any():
            sheet.refuse(header, unreadable[codes], "is not a number. Correct the cell.")
        if not are_one_currency(signs := {reading[2] for reading in readings} - {""}):
            other = np.array([reading[2] == max(signs) for reading in readings])[codes]
            sheet.refuse(
                header,
                other,
                f"is one of several currencies ({some(sorted(signs))}). Convert to one.",
            )
        currencies |= signs
        proofs[header] = {
            mark for mark, other in zip(".,", fits.T[::-1], strict=True) if not other.all()
        }
        columns[header] = codes, np.array([r[:2] for r in readings], float).reshape(-1, 2), fits

    proven = set[str]().union(*proofs.values())
    numbers = {}
    for header in headers:
        if header in ready:
            numbers[header] = ready[header]
            if (bad := np.abs(numbers[header]) >= _LARGEST).any():
                sheet.refuse(header, bad, "is too large. Correct the cell.")
            continue
        codes, both, fits = columns[header]
        marks = proofs[header] or ({decimal} if decimal else proven)
        if len(proofs[header]) > 1:
            counts = fits[codes].sum(axis=0)
            problem = "has another decimal mark than the rest of its column. Use one throughout."
            sheet.refuse(header, ~fits[codes, counts.argmax()], problem)
        if header in whole and not (proofs[header] or decimal):
            numbers[header] = np.where(both[:, 0] ** 2 > both[:, 1] ** 2, *both.T)[codes]
            continue
        unsettled = (np.abs(both[:, 0] - both[:, 1]) > 0) & (len(marks) != 1)
        if unsettled.any() and not (
            sheet.point_is_decimal and (both[unsettled, 0] ** 2 < both[unsettled, 1] ** 2).all()
        ):
            problem = (
                "could have a decimal mark or a thousands separator. Set data.decimal=point "
                "or data.decimal=comma."
            )
            sheet.refuse(header, unsettled[codes], problem, AmbiguousNumberError)
        numbers[header] = both[:, int(marks == {","})][codes]
    return numbers, proven, currencies
