"""What a regressor learns from: one row for each product, origin and period to forecast.

Sales are over the product's level at the origin, so that one regressor serves the whole catalogue.
No feature is ever missing.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from priceplace.demand.forecasters.point.grid import SalesGrid
from priceplace.demand.history.panel import QUARTER_WEEKS, YEAR_WEEKS

LONGEST_LEAD_WEEKS = 13  # that is trained on; a later week is forecast as that one
_WINDOW_WEEKS = (1, 2, 4, 8, 26, 52)


@dataclass(frozen=True)
class Rows:
    """`origin` is the number of periods that are known, and `target` the period to forecast."""

    product: np.ndarray
    origin: np.ndarray
    target: np.ndarray


class Features:
    def __init__(self, grid: SalesGrid) -> None:
        self._grid, self._is_shown = grid, ~np.isnan(grid.units)
        self._shown = self._running(self._is_shown)
        self._sold = self._running(grid.units)

    def is_live(self, rows: Rows) -> np.ndarray:
        return self._mean(self._sold, rows, YEAR_WEEKS) > 0

    def level(self, rows: Rows) -> np.ndarray:
        """At least a unit a week, so that a stray sale after a silence is no huge multiple."""
        quarter, year = (self._mean(self._sold, rows, w) for w in (QUARTER_WEEKS, YEAR_WEEKS))
        return np.maximum(np.maximum(quarter, year / 4), 1 / self._grid.timeline.per_week)

    def table(self, rows: Rows) -> pd.DataFrame:
        grid, level, product, target = self._grid, self.level(rows), rows.product, rows.target
        per_week, dates = grid.timeline.per_week, grid.timeline.starts[target]
        columns = {
            f"mean_{w}_weeks": self._mean(self._sold, rows, w) / level for w in _WINDOW_WEEKS
        }
        columns["log_level"] = np.log(level)
        columns["selling_share"] = self._mean(self._running(grid.units > 0), rows, QUARTER_WEEKS)
        columns["weeks_ahead"] = ((target - rows.origin) // per_week + 1).clip(
            max=LONGEST_LEAD_WEEKS
        )

        year_end = target - YEAR_WEEKS * per_week + per_week // 2 + 1
        has_year = (year_end > 0) & (year_end <= rows.origin)
        then = Rows(product, np.where(has_year, year_end, 0), target)
        has_year &= self._mean(self._shown, then, 1) > 0
        columns["last_year"] = np.where(has_year, self._mean(self._sold, then, 1) / level, 1)
        if grid.past > YEAR_WEEKS * per_week:  # until then, a date would only stand for a trend
            angle = 2 * np.pi * dates.day_of_year.to_numpy() / 365.25
            columns |= {"year_sine": np.sin(angle), "year_cosine": np.cos(angle)}
        if per_week > 1:
            columns |= {f"weekday_{day}": dates.day_of_week == day for day in range(7)}

        log_price = np.log(grid.prices)
        for name, values in {"log_price": log_price, **grid.covariates}.items():
            usual = self._mean(self._running(values[:, : grid.past]), rows, QUARTER_WEEKS, np.nan)
            change = values[product, target] - usual
            columns[f"{name}_change"] = np.nan_to_num(change)
            if values is not log_price:
                columns[name] = values[product, target]
        return pd.DataFrame(columns, dtype=float)

    def _running(self, values: np.ndarray) -> np.ndarray:
        return np.pad(np.where(self._is_shown, values, 0).cumsum(axis=1), ((0, 0), (1, 0)))

    def _mean(self, running: np.ndarray, rows: Rows, weeks: int, empty: float = 0) -> np.ndarray:
        """Over the periods that show demand, in so many weeks before each origin."""
        first = (rows.origin - weeks * self._grid.timeline.per_week).clip(0)
        total, count = (
            sums[rows.product, rows.origin] - sums[rows.product, first]
            for sums in (running, self._shown)
        )
        return np.where(count > 0, total / count.clip(1), empty)
