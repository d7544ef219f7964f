"""What each order line paid for a unit."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from priceplace.errors import InputError
from priceplace.sales.platforms.platform import DISCOUNT, HAS_NO_PRICE, LIST_PRICE
from priceplace.sales.reading.numbers import read_numbers
from priceplace.sales.reading.sheet import Sheet

_COMPARED_ROWS = 5000
_STRAY_SHARE = 0.01


def with_paid_prices(rows: pd.DataFrame, sheet: Sheet) -> pd.DataFrame:
    """With `unit_price` after discounts, and a platform's `list_price` and `has_no_price`."""
    units = rows.quantity.where(rows.quantity != 0) if {"line_total", DISCOUNT} & set(rows) else 1
    if "line_total" in rows:
        rows["unit_price"] = (rows.pop("line_total") / units).round(8)
    if DISCOUNT in rows:
        rows["unit_price"] -= (rows.pop(DISCOUNT).fillna(0) / units).abs()
        rows["unit_price"] = rows.unit_price.round(8)
    if HAS_NO_PRICE in sheet.cells:
        rows["has_no_price"] = sheet.cells[HAS_NO_PRICE].to_numpy(bool)
        rows["unit_price"] = rows.unit_price.mask(rows.has_no_price)
    return rows.rename(columns={LIST_PRICE: "list_price"})


def with_nearest_prices(orders: pd.DataFrame) -> pd.DataFrame:
    """A line with no price is valued at its product's last price before it, or else its first."""
    prices = orders.sort_values("date", kind="stable").groupby("product").unit_price
    return orders.assign(unit_price=prices.ffill().fillna(prices.bfill()))


def disagreeing_totals(sheet: Sheet, headers: dict[str, str], decimal: str | None) -> list[str]:
    """By an even sample of rows. Totals that cannot be read are no matter, as they are not used."""
    names = [headers[column] for column in ("unit_price", "quantity", "line_total")]
    sample = replace(sheet, cells=sheet.cells.iloc[:: len(sheet.cells) // _COMPARED_ROWS + 1])
    differs = np.zeros(0, bool)
    with suppress(InputError):
        price, quantity, total = map(read_numbers(sample, names, decimal)[0].__getitem__, names)
        rounding = 0.011 * np.abs(quantity) + 0.001 * np.abs(total)
        differs = np.abs(np.abs(price * quantity) - np.abs(total)) > rounding
    if differs.sum() <= _STRAY_SHARE * len(differs):
        return []
    return [
        f"{sheet.name}: {names[0]!r} times {names[1]!r} is not {names[2]!r} in "
        f"{differs.mean():.0%} of rows, such as line {sample.cells.index[differs.argmax()]}. "
        f"{names[0]!r} is used. If {names[2]!r} is what was paid for the line, set "
        "data.columns.line_total to it."
    ]
