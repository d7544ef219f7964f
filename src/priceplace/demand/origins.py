"""The one loop over past origins: what was known at each, and what came after it."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from priceplace.demand.forecasters.interface import Forecaster, Future
from priceplace.demand.forecasters.set_prices import SetPrices
from priceplace.demand.history.history import History
from priceplace.demand.history.panel import WHOLE, Panel, Timeline


@dataclass(frozen=True)
class Origin:
    """`periods` are those to forecast. They start with the period `first` of the whole history."""

    first: int
    periods: Timeline

    @property
    def last_known_day(self) -> pd.Timestamp:
        return self.periods.starts[0] - pd.Timedelta(days=1)

    @property
    def window(self) -> slice:
        return slice(self.first, self.first + len(self.periods))

    def actual(self, whole: History, past: History) -> np.ndarray:
        """Product of `past` × period: the units sold, and NaN where those do not show demand."""
        own = whole.panel.products.get_indexer(past.panel.products)
        return np.where(whole.is_shown[own, self.window], whole.units[own, self.window], np.nan)

    def future_for(self, forecaster: Forecaster, prices: SetPrices) -> Future:
        """One that does not read prices is scored as it is, with no effect of theirs on top."""
        return Future(self.periods, prices=prices if forecaster.reads_covariates else None)

    def prices(self, whole: History, past: History) -> SetPrices:
        """Those that were charged, wherever they would be known whatever had sold."""
        products = past.panel.products
        then = whole.as_of(min(self.periods.all_days[-1], whole.dataset.last_day), products)
        window = slice(then.panel.timeline.starts.get_loc(self.periods.starts[0]), None)
        is_tested = then.prices.is_tested[:, window]
        is_known = (past.sells_surely()[:, None] | is_tested) & (not whole.dataset.prices_held)
        paths = np.where(is_known, then.prices.shelf[:, window], past.prices.current[:, None])
        paths[~is_known.any(axis=1)] = np.nan
        return replace(SetPrices.along(paths), is_tested=is_tested.sum(axis=1) > 0)


def most_origins(panel: Panel, horizon: int, step: int, least_known: int) -> int:
    """How many origins the history has room for. Lengths are in periods."""
    return max((_whole_periods(panel) - horizon - least_known) // step + 1, 0)


def rolling_origins(
    panel: Panel, count: int, horizon: int, step: int, least_known: int, purpose: str
) -> list[Origin]:
    """Oldest first. The last one's `horizon` ends with the last whole period."""
    timeline, end = panel.timeline, _whole_periods(panel)
    first = end - horizon - (count - 1) * step
    panel.require_periods(len(timeline) - first + least_known, purpose)
    return [
        Origin(start, Timeline(timeline.starts[start : start + horizon], timeline.period))
        for start in range(first, end - horizon + 1, step)
    ]


def _whole_periods(panel: Panel) -> int:
    return len(panel.timeline) - int(panel.exposure[-1] < WHOLE)
