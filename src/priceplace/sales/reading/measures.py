"""Units of measure, in a header such as `Weight (g)` or in a cell such as `2 weeks` or `20%`."""

import re
from typing import Any

import numpy as np

from priceplace.sales.reading.sheet import Sheet

RATES = ("tax_rate", "fee_rate", "return_rate", "discount", "deposit")
KILOGRAMS = {
    **dict.fromkeys(("kg", "kgs"), 1.0),
    **dict.fromkeys(("g", "gram", "grams"), 0.001),
    **dict.fromkeys(("lb", "lbs"), 0.45359237),
    "oz": 0.028349523125,
}
_DAYS = {
    **dict.fromkeys(("days", "day", "d"), 1.0),
    **dict.fromkeys(("workingdays", "businessdays"), 7 / 5),
    **dict.fromkeys(("weeks", "week", "wks", "wk", "w"), 7.0),
    **dict.fromkeys(("months", "month"), 30.0),
}
_TIMES = ("lead_days", "days", "delivery_days", "shelf_life_days", "order_every")
MEASURES = {"weight_kg": KILOGRAMS} | dict.fromkeys(_TIMES, _DAYS)
MEASURES |= {rate: {"%": 0.01} for rate in RATES}
_AMOUNT = re.compile(r"(?:[\d.,]+\s*(?:-|–|to)\s*)?([\d.,]+)\s*([a-z% ]*)", re.IGNORECASE)


def without_units(sheet: Sheet, header: str, column: str) -> tuple[Sheet, np.ndarray]:
    """With bare numbers there, and by row the size of the unit that its cell named, or NaN.

    A range of times, such as `2-3 weeks`, counts as its end.
    """
    if sheet.cells[header].dtype.kind in "fiu":
        return sheet, np.full(len(sheet.cells), np.nan)

    def split(cell: Any) -> tuple[Any, float]:
        found = _AMOUNT.fullmatch(cell) if isinstance(cell, str) else None
        if not found or (found.start(1) and column not in _TIMES):
            return cell, np.nan
        unit = found[2].casefold().replace(" ", "")
        size = MEASURES[column].get(unit, np.nan)
        return (cell if unit and np.isnan(size) else found[1]), size

    codes, values = sheet.distinct(header)
    parts = np.array([split(value) for value in values], object).reshape(-1, 2)[codes]
    return sheet.with_cells({header: parts[:, 0]}), parts[:, 1].astype(float)


def in_our_units(
    numbers: np.ndarray, sizes: np.ndarray, header: str, column: str
) -> tuple[np.ndarray, str | None]:
    """Also the unit that had to be assumed, if any. `sizes` are those of `without_units`."""
    if column in RATES:
        return _as_shares(numbers, ~np.isnan(sizes), may_be_whole=column == "deposit")
    words = re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", header).casefold())
    units, endings = MEASURES[column], ("".join(words[-count:]) for count in (2, 1))
    stated = next((units[ending] for ending in endings if ending in units), None)
    is_assumed = stated is None and (np.isnan(sizes) & ~np.isnan(numbers)).any()
    converted = numbers * np.nan_to_num(sizes, nan=stated or 1)
    return converted.round(9), next(iter(units)) if is_assumed else None


def _as_shares(
    numbers: np.ndarray, has_sign: np.ndarray, may_be_whole: bool
) -> tuple[np.ndarray, str | None]:
    """A rate over 1 is in per cent, and so is 1 unless it `may_be_whole`. Beside those, one below 1
    is what makes it more alike."""
    is_percent = has_sign | (numbers > 1 if may_be_whole else numbers >= 1)
    is_assumed = (is_percent & ~has_sign).any()
    if len(percents := numbers[is_percent & (numbers > 0)]):
        is_percent |= numbers > np.median(percents) / 10  # 10 is half way to 100, in logs
    return np.where(is_percent, numbers / 100, numbers), "per cent" if is_assumed else None
