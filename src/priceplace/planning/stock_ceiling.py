"""The most new stock that a product's history can justify.

With cheap leftovers the best stock lies far out in the tail of demand, where a forecast is an
extrapolation. So, as with prices, the plan stays near what has been seen.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from priceplace.demand.history.panel import Panel

_A_FEW_UNITS = 5.0


@dataclass(frozen=True)
class StockCeiling:
    """`units` holds for the horizon's `plain_demand`, and grows with a cut or a promotion."""

    units: float
    plain_demand: float

    def at(self, expected: float, needed: float, unit: float) -> float:
        """Never less than the demand that it is `needed` for: only safety stock is limited."""
        lift = max(round(float(expected / max(self.plain_demand, 1e-9)), 6), 1)
        return max(self.units * lift, needed, _A_FEW_UNITS * unit)


def best_sales(panel: Panel, periods: np.ndarray) -> np.ndarray:
    """Each product's best calendar week, times the weeks in its `periods`."""
    by_week = pd.DataFrame(panel.totals().T, panel.timeline.starts).resample("W").sum()
    return by_week.max().to_numpy() * np.maximum(periods / panel.timeline.per_week, 1)
