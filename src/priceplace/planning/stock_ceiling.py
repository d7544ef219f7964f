"""The most new stock that a product's history can justify.

With cheap leftovers the best stock lies far out in the tail of demand, where a forecast is an
extrapolation. So, as with prices, the plan stays near what has been seen.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from priceplace.demand.history.panel import Panel
from priceplace.demand.scenarios import Demand

A_FEW_UNITS = 5.0


@dataclass(frozen=True)
class StockCeiling:
    """`units` holds for the `plain_demand`, and grows with what a cut or a promotion adds."""

    units: float
    plain_demand: float
    demand: Demand

    def at(self, price: float) -> float:
        """Never less than the expected demand: only safety stock is limited."""
        expected = float(self.demand.mean(price).sum())
        return max(self.units * self._lift_to(expected), expected, A_FEW_UNITS)

    def lift(self, price: float) -> float:
        return self._lift_to(self.demand.mean(price).sum())

    def _lift_to(self, expected: float) -> float:
        return max(round(expected / max(self.plain_demand, 1e-9), 6), 1)


def best_sales(panel: Panel, periods: int) -> np.ndarray:
    """Each product's best calendar week, times the weeks in so many periods."""
    by_week = pd.DataFrame(panel.totals().T, panel.timeline.starts).resample("W").sum()
    return by_week.max().to_numpy() * max(periods / panel.timeline.per_week, 1)
