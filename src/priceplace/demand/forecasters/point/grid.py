"""The history and the future as plain tables, which is all that a point forecaster sees."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from priceplace.demand.drivers import Driver
from priceplace.demand.history.history import History
from priceplace.demand.history.panel import Timeline
from priceplace.demand.history.promotions import promotion_strengths
from priceplace.demand.history.recent import RECENT_WEEKS, recent_mean


@dataclass(frozen=True)
class SalesGrid:
    """Tables are product × period. `units` stops where the history does, and is NaN where sales
    do not show demand. The others cover all of `timeline`.

    `covariates` are the events, kinds of promotion and drivers that the history has seen.
    `given` is the table `data.forecast`.
    """

    products: pd.Index
    timeline: Timeline
    units: np.ndarray
    prices: np.ndarray
    covariates: dict[str, np.ndarray]
    given: pd.DataFrame

    @property
    def past(self) -> int:
        return self.units.shape[1]

    @property
    def ahead(self) -> int:
        return len(self.timeline) - self.past

    def recent_mean(self, weeks: int = RECENT_WEEKS) -> np.ndarray:
        return recent_mean(self.units, ~np.isnan(self.units), self.timeline.per_week, weeks)

    def before(self, period: int, ahead: int) -> "SalesGrid":
        """With no sales from `period` on, and so many periods to forecast."""
        end = period + ahead
        return SalesGrid(
            self.products,
            Timeline(self.timeline.starts[:end], self.timeline.period),
            self.units[:, :period],
            self.prices[:, :end],
            {name: table[:, :end] for name, table in self.covariates.items()},
            self.given,
        )

    def priced(self, prices: np.ndarray) -> "SalesGrid":
        """With `prices` in the last periods, or in all those ahead if it has one column."""
        table = self.prices.copy()
        table[:, -(prices.shape[1] if prices.shape[1] > 1 else self.ahead) :] = prices
        return replace(self, prices=table)


def sales_grid(history: History, timeline: Timeline, drivers: dict[str, Driver]) -> SalesGrid:
    """Future prices are the current ones. So are a slow seller's past prices, which are seen only
    with a sale, so that a change would seem to cause one."""
    panel, dataset, past = history.panel, history.dataset, len(history.panel.timeline)
    prices = np.tile(history.prices.current[:, None], len(timeline))
    is_sure = history.sells_surely()
    prices[is_sure, :past] = history.prices.shelf[is_sure]
    years = range(timeline.starts[0].year - 1, timeline.starts[-1].year + 2)
    covariates = {
        name: np.broadcast_to(timeline.share_in(event), prices.shape)
        for name, event in history.calendar.events_in(years).items()
    }
    covariates |= promotion_strengths(dataset.promotions, panel, timeline)
    covariates |= {name: driver.scores for name, driver in drivers.items()}
    return SalesGrid(
        panel.products,
        timeline,
        np.where(history.is_shown, history.units, np.nan),
        prices,
        {name: table for name, table in covariates.items() if table[:, :past].any()},
        dataset.forecast,
    )
