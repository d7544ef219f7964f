"""Cells to calendar days. A time and its UTC offset are cut off, which keeps the local date."""

import re
from dataclasses import replace
from datetime import date, datetime, timedelta
from numbers import Real
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from dateutil import parser

from priceplace.sales.reading.names import recoded
from priceplace.sales.reading.sheet import AmbiguousError, Sheet, holds_text

_TIME = r"(?i)(,?\s+(at\s+)?|T)\d{1,2}:\d\d(:\d\d([.,]\d+)?)?(\s*[ap]\.?m\.?)?"
_TIME += r"(\s*(Z|UTC|GMT|[A-Z]{1,3}T)\b)?(\s*[+-]\s?\d\d:?(\d\d)?)?"
_TRIPLE = re.compile(r"(\d{1,4})[-/. 年] ?(\d{1,2})[-/. 月] ?(\d{1,4})[.日]?", re.ASCII)
_EXCEL_EPOCH = date(1899, 12, 30)
_ORDERS = ("dmy", "mdy", "ymd")
_OTHER_MONTHS = (
    "januar janvier janv enero ene janeiro gennaio januari",
    "februar février févr febrero fevereiro fev febbraio februari",
    "märz mär mrz mars marzo março maart",
    "avril avr abril abr aprile",
    "mai mayo maio maggio mei",
    "juni juin junio junho giugno",
    "juli juillet juil julio julho luglio",
    "août agosto ago augustus",
    "septembre septiembre setembro set settembre",
    "oktober okt octobre octubre outubro out ottobre",
    "novembre noviembre novembro",
    "dezember dez décembre déc diciembre dic dezembro dicembre",
)


class _Months(parser.parserinfo):
    MONTHS: ClassVar = [
        (*ours, *more.split())
        for ours, more in zip(parser.parserinfo.MONTHS, _OTHER_MONTHS, strict=True)
    ]
    JUMP: ClassVar = [*parser.parserinfo.JUMP, "de"]


def _day(year: int, month: int, day: int) -> date | None:
    try:
        return date(year + (2000 if year < 70 else 1900 if year < 100 else 0), month, day)
    except ValueError:
        return None


def _readings(value: Any) -> tuple[date | None, ...]:
    """The day that `value` means under each of _ORDERS, or None where it means none."""
    if isinstance(value, date):
        return (date(value.year, value.month, value.day),) * 3
    if isinstance(value, Real) or re.fullmatch(r"\d+([.,]\d+)?", str(value), re.ASCII):
        number = float(str(value).replace(",", ".")) if not isinstance(value, bool) else 0
        if 1e7 <= number < 1e8:
            return (_day(int(number) // 10_000, int(number) // 100 % 100, int(number) % 100),) * 3
        return (
            _EXCEL_EPOCH + timedelta(int(number + 1e-8)) if 1e4 <= number < 1.5e5 else None,
        ) * 3
    if found := _TRIPLE.fullmatch(text := str(value)):
        first, second, third = map(int, found.groups())
        if len(found[1]) == 4:
            return (_day(first, second, third),) * 3
        if len(found[3]) in (2, 4):
            year_first = _day(first, second, third) if len(found[1]) == len(found[3]) == 2 else None
            return _day(third, second, first), _day(third, first, second), year_first
    if re.search(r"[^\W\d]{3}", text) and len(text) < 60:
        try:  # two different defaults agree only if the text gives day, month and year
            days = {
                parser.parse(
                    text, _Months(), default=datetime(2000 + n, n, n), dayfirst=True, ignoretz=True
                ).date()
                for n in (1, 3)
            }
            return (days.pop() if len(days) == 1 else None,) * 3
        except (ValueError, OverflowError, ArithmeticError):
            pass
    return (None,) * 3


def is_date(value: Any) -> bool:
    return any(_readings(re.sub(_TIME, "", value) if isinstance(value, str) else value))


def read_dates(sheet: Sheet, header: str, order: str | None) -> tuple[np.ndarray, set[str]]:
    """The column as days, and the order of day and month if it proves one."""
    column = sheet.cells[header]
    if column.dtype.kind == "M":
        local = pd.DatetimeIndex(column).tz_localize(None)
        return local.to_numpy().astype("datetime64[D]").astype("datetime64[s]"), set()
    codes, values = replace(sheet, cells=_without_times(column).to_frame(header)).distinct(header)
    blank = np.array([value is None for value in values], bool)
    days = np.array([_readings(value) for value in values], "datetime64[D]").reshape(-1, 3)
    fits = ~np.isnat(days) | blank[:, None]
    if not fits.any(axis=1).all():
        sheet.refuse(header, ~fits.any(axis=1)[codes], "is not a date. Write it like 2024-12-31.")
    _refuse_half_converted(sheet, header, codes, values)

    possible = np.flatnonzero(fits.all(axis=0)).tolist()
    if not possible:
        bad = ~fits[codes, fits[codes].sum(axis=0).argmax()]
        sheet.refuse(
            header, bad, "has day and month in another order than the rest. Use one order."
        )
    if order and _ORDERS.index(order) in possible:
        possible = [_ORDERS.index(order)]
    elif order:
        bad = ~fits[codes, _ORDERS.index(order)]
        sheet.refuse(header, bad, f"is not a date under data.date_order={order}. Correct that key.")
    if possible[-1] == 2 and len(possible) > 1 and not blank.all():
        # 15/01/24 could be in 2015. Year first is rare, so it counts only if it is more compact.
        spans = np.ptp(days[~blank][:, possible], axis=0)
        possible = possible if spans[-1] < spans[:-1].min() else possible[:-1]
    differs = ((days[:, possible] != days[:, possible[:1]]).any(axis=1) & ~blank)[codes]
    if differs.any():
        keys = " or ".join(f"data.date_order={_ORDERS[n]}" for n in possible)
        sheet.refuse(
            header,
            differs,
            f"could be day first or not, and no row settles it. Set {keys}.",
            AmbiguousError,
        )
    proven = {_ORDERS[possible[0]]} if not fits[:, :2].all() else set()
    return days[:, possible[0]].astype("datetime64[s]")[codes], proven


def _without_times(column: pd.Series) -> pd.Series:
    if isinstance(column.dtype, pd.CategoricalDtype) and holds_text(column):
        days = _without_times(column.cat.categories.to_series())
        return pd.Series(recoded(column.cat.codes.to_numpy(), days), column.index)
    if not holds_text(column):
        return (
            column.astype(object)
            .map(lambda v: re.sub(_TIME, "", v) if isinstance(v, str) else v)
            .astype(object)
        )
    codes, starts = pd.factorize(column.str.slice(0, len("2024-12-31T")))
    if starts.str.fullmatch(r"(\d{4}-\d\d-\d\d[T ]?)?").all():
        return pd.Series(recoded(codes, starts.str.slice(0, len("2024-12-31"))), column.index)
    return column.str.replace(_TIME, "", regex=True)


def _refuse_half_converted(sheet: Sheet, header: str, codes: np.ndarray, values: list[Any]) -> None:
    """Excel in the wrong locale swaps day and month where it can, and leaves the rest as text."""
    typed = [value.day for value in values if isinstance(value, date)]
    text = np.array(
        [isinstance(v, str) and _readings(v)[0] != _readings(v)[1] for v in values], bool
    )
    if typed and max(typed) <= 12 and text.any():
        problem = (
            "is text among real dates, so Excel may have swapped their day and month. Give "
            "the original export."
        )
        sheet.refuse(header, text[codes], problem)
