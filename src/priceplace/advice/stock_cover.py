"""How long each product's stock will last, by its expected demand."""

from typing import Any

import numpy as np
import pandas as pd

from priceplace.demand.history.panel import Timeline
from priceplace.planning.ordering.valuation import SURPLUS_DAYS

_FAR_DAYS = 3650


def stock_cover(due: np.ndarray, expected: np.ndarray, future: Timeline) -> dict[str, Any]:
    """`due` is by period: the stock on hand, and then arrivals. Today's order is not among them.

    Past its end, `expected` demand goes on at the mean of its last four weeks, or of the year if it
    covers one. Days and dates are blank where the stock will not run out.
    """
    half_year, year = SURPLUS_DAYS // future.days, 52 * future.per_week
    periods = max(len(due), len(expected), half_year)
    rate = expected[-year if len(expected) >= year else -4 * future.per_week :].mean()
    demand = np.pad(expected, (0, periods - len(expected)), constant_values=rate)
    counted = max(len(due), half_year)
    due, wanted = np.pad(due, (0, periods - len(due))), demand.cumsum()

    def days_until_short(supplied: np.ndarray) -> float:
        if (is_short := wanted > supplied + 1e-9).any():
            period = int(is_short.argmax())
            left = supplied[period] - wanted[period] + demand[period]
            return (period + left / demand[period]) * future.days
        days = (periods + (supplied[-1] - wanted[-1]) / max(rate, 1e-12)) * future.days
        return days if days < _FAR_DAYS and rate > 0 else np.nan

    lasting = days_until_short(due.cumsum())
    # Demand that finds no stock is lost, and does not take from what comes later.
    lost = (wanted - due.cumsum())[:counted].max(initial=0)
    return {
        "days_of_cover": np.round(days_until_short(np.full(periods, due[0])), 1),
        "runs_out": pd.NaT
        if np.isnan(lasting)
        else future.starts[0] + pd.Timedelta(int(lasting), "D"),
        "surplus": max(np.floor(due.sum() - wanted[counted - 1] + lost + 1e-9), 0.0),
    }
