"""What each order line paid for a unit."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from priceplace.errors import Caution, InputError, Note
from priceplace.sales.platforms.platform import DISCOUNT, HAS_NO_PRICE, LIST_PRICE
from priceplace.sales.reading.headers import plain
from priceplace.sales.reading.numbers import read_numbers
from priceplace.sales.reading.sheet import Sheet

_COMPARED_ROWS = 5000
_STRAY_SHARE = 0.01
_FLAT, _IN_STEP, _LEAST_PAIRS = 0.1, 0.8, 5


def per_line_or_unit(rows: pd.DataFrame, file: str, headers: dict[str, str]) -> list[Note]:
    """Mends amounts that are for the line though named for the unit, or the other way round.

    Of two lines of one product, a line's total rises in step with the quantity, and a unit's price
    stays the same. A cost of which neither shows is known only for single units.
    """
    if "goods_cost" in rows:
        slope = _slope(rows, "goods_cost")
        is_known = rows.quantity.eq(1) | (slope < _FLAT or "unit" in plain(headers["goods_cost"]))
        costs = rows.goods_cost.where(rows.goods_cost > 0)
        rows["goods_cost"] = costs / rows.quantity if slope > _IN_STEP else costs.where(is_known)
    if "line_total" in rows and "order_id" in rows:
        kinds = rows[:_COMPARED_ROWS].groupby("order_id")[["quantity", "line_total"]].nunique()
        totals = kinds.line_total[kinds.quantity > 1]
        if len(totals) >= _LEAST_PAIRS and (totals == 1).mean() > _IN_STEP:
            raise InputError(
                f"{file}: {headers['line_total']!r} is the same on all the lines of an order, so "
                "it is not a line's. Export each line's own price or total."
            )
    if "line_total" in rows and _slope(rows, "line_total") == 0:
        rows["unit_price"] = rows.pop("line_total")
        said = f"{headers['line_total']!r} ignores the quantity, so it is read as unit_price"
    elif "line_total" not in rows and _slope(rows, "unit_price") > _IN_STEP:
        rows["line_total"] = rows.unit_price
        said = f"{headers['unit_price']!r} rises with the quantity, so it is read as line_total"
    else:
        return []
    return [Caution(f"{file}: {said}. Check the revenue, and set that data.columns key to it.")]


def _slope(rows: pd.DataFrame, column: str) -> float:
    """The median rise of the log amount over that of the log quantity; NaN with too few lines."""
    lines = rows[:_COMPARED_ROWS]
    lines = lines[(lines.quantity > 0) & (lines[column] > 0)]
    logs = np.log(lines[["quantity", column]])
    steps = logs.groupby([lines["product"].cat.codes, lines.product_name.cat.codes]).diff()
    slopes = (steps[column] / steps.quantity)[steps.quantity.abs() > _FLAT]
    return float(slopes.median()) if len(slopes) >= _LEAST_PAIRS else np.nan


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
