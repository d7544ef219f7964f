"""Whether the prices that earlier plans advised, and their tests, are being charged."""

import numpy as np
import pandas as pd

_SAME, _LAST_LINES, _LEAST_TEST_LINES = 0.015, 5, 4


def are_charged(changes: pd.DataFrame, orders: pd.DataFrame, current: pd.Series) -> pd.Series:
    """For each of `changes`: 1, 0, or NaN if neither the `current` prices nor a sale can tell."""
    lines = _lines_of(changes.assign(start=changes.date, end=orders.date.max()), orders)
    shares = lines.sort_values("date").groupby("row").tail(_LAST_LINES).groupby("row").is_at.mean()
    given = changes["product"].map(current).astype(float)
    by_sales = (shares >= 0.5).astype(float).reindex(changes.index)
    return ((given / changes.price - 1).abs() < _SAME).astype(float).where(given.notna(), by_sales)


def abandoned_tests(tests: pd.DataFrame, orders: pd.DataFrame) -> np.ndarray:
    """The products that have sold at other prices in a week of their test."""
    weeks = _lines_of(tests, orders).groupby("row").is_at.agg(["mean", "size"])
    is_other = (weeks["mean"] < 1 / 3) & (weeks["size"] >= _LEAST_TEST_LINES)
    return np.unique(tests["product"][weeks.index[is_other]])


def _lines_of(spells: pd.DataFrame, orders: pd.DataFrame) -> pd.DataFrame:
    """The order lines within each `row` of `spells`, and whether each `is_at` its price."""
    recent = orders[orders["product"].isin(spells["product"]) & (orders.date >= spells.start.min())]
    lines = recent[["product", "date", "unit_price"]].astype({"product": str})
    lines = lines.merge(spells[["product", "start", "end", "price"]].reset_index(names="row"))
    lines = lines[lines.date.between(lines.start, lines.end)]
    return lines.assign(is_at=(lines.unit_price / lines.price - 1).abs() < _SAME)
