"""Round the money and units of a plan or a review, as people would. Prices stay as they are.

The experiments' tables are not rounded, since their figures rest on small differences.
"""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

_MONEY_AND_UNITS = re.compile(
    r"(expected_)?(profit|gain|net_gain|cost|units)(_q\d0)?|demand(_q\d0|_at_current_price|_unadjusted)?"
    r"|(lost|forecast|actual)_(units|sales|q\d0|at_price_before|unadjusted)"
    r"|stock|left(_q\d0)?|on_hand|surplus|packs|used|at_stake|next_unit_worth|weekly_units_before"
    r"|(shared_parcel|split|order|shipping|handling|safety_stock|fixed)_cost"
    r"|(units|profit)_without|extra_units|break_even_(rent|q\d0)|saving|\w+_saved|safety_units|orders|days"
    r"|(sales|purchases|payments|(mean_)?stock_value|balance)(_q\d0)?|last_year_(units|sales)"
    r"|units_to_buy|in_hand|expiring|demand_in_sets|return_on_stock"
)
_SHARES = re.compile(
    r"elasticity(_q\d0)?|\w+_chance|\w+_margin|fill_rate|share|chance|on_time|wape"
    r"|(late|lost)_share"
    r"|(break_even_)?lift(_q\d0)?"
)
_ROWS_AT_ONCE = 100_000
_FORECASTS = ("mean", "q10", "q50", "q90", "unadjusted")


def rounded_tables(tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    rounded = {name: _rounded(table) for name, table in tables.items()}
    if "placement" in tables:
        rounded["placement"]["units"] = _keeping_totals(tables["placement"])
    return rounded


def _rounded(table: pd.DataFrame) -> pd.DataFrame:
    columns = {}
    for name, column in table.items():
        if column.dtype != float:
            continue
        if name in _FORECASTS:
            columns[name] = pd.Series(
                _to_three_digits_at_least(column.to_numpy()), table.index, copy=False
            )
        elif _MONEY_AND_UNITS.fullmatch(name):
            columns[name] = column.round(2) + 0.0  # which turns -0 into 0
        elif _SHARES.fullmatch(name):
            columns[name] = column.round(4) + 0.0
    return table.assign(**columns)


def _to_three_digits_at_least(values: np.ndarray) -> np.ndarray:
    """A slow seller's forecasts by zone and day are tiny, and must still add up."""
    rounded = np.empty(len(values))
    for first in range(0, len(values), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        scale = 10 ** (2 - np.floor(np.log10(values[rows].clip(1e-6, 1))))
        rounded[rows] = (values[rows] * scale).round() / scale
    return rounded


def _keeping_totals(placement: pd.DataFrame) -> pd.Series:
    """Each product's running total is rounded, so that its units still add up to its stock."""
    products = placement["product"]
    totals = placement.units.groupby(products).cumsum().round(2)
    return (totals - totals.groupby(products).shift(fill_value=0)).round(2) + 0.0
