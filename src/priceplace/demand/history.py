"""From order lines to each product's series: what counts as evidence, and what may explain it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import linalg

from priceplace.demand.level import Series
from priceplace.demand.panel import Panel, Timeline, build_panel
from priceplace.demand.screening import (
    CATEGORY,
    DISCONTINUED_WEEKS,
    priced_by_order_size,
    stock_outs,
)
from priceplace.demand.zones import catalogue_shares
from priceplace.sales.calendar import Calendar
from priceplace.sales.dataset import Dataset
from priceplace.sales.extremes import ordinary_quantities

_LEAST_PERIODS = {"day": 7, "week": 3}
_MOST_PERIODS = 450  # older ones say little about next week, and cost their cube


@dataclass(frozen=True)
class History:
    """One product from its first sale on. `blind` says why its prices are no evidence, if so."""

    product: str
    series: Series
    cells: np.ndarray
    catalogue_shares: np.ndarray
    reference_price: float
    last_prices: np.ndarray
    lines: int
    blind: str | None
    notes: tuple[str, ...]


class Catalogue:
    """All products' sales with extreme lines tamed, and what the products have in common."""

    def __init__(
        self, dataset: Dataset, future: Timeline, calendar: Calendar, current_prices: np.ndarray
    ) -> None:
        orders = dataset.orders.assign(quantity=ordinary_quantities(dataset.orders))
        self.panel: Panel = build_panel(orders, dataset.period, dataset.last_day)
        self.panel.require_periods(_LEAST_PERIODS[dataset.period], "a forecast")
        timeline = self.panel.timeline
        whole = Timeline(timeline.starts.append(future.starts), timeline.period)
        weekdays = (
            linalg.helmert(7)[:, whole.starts.day_of_week] if timeline.period == "day" else []
        )
        events = [whole.share_in(event) for event in calendar.values()]
        self.weekdays, self.events = len(weekdays), len(events)
        self._calendar = np.array([*weekdays, *events]).reshape(-1, len(whole)).T

        self._reason = CATEGORY if dataset.prices_held else "its price varies with order size"
        self._blind = priced_by_order_size(orders) | dataset.prices_held
        self._prices = np.where(self._blind[:, None], current_prices[:, None], self.panel.prices)
        self._references = np.nanmedian(self._prices, axis=1)
        self._discounts = np.nan_to_num(np.log(self._references[:, None] / self._prices))

        product = orders["product"].cat.codes
        self._lines, self._units = np.bincount(product), np.bincount(product, orders.quantity)
        self._lumpiness = (np.bincount(product, orders.quantity**2) / self._units).clip(1)
        self._extreme = np.bincount(product, orders.quantity != dataset.orders.quantity).astype(int)

    def rival_discounts(self, prices: np.ndarray) -> np.ndarray:
        """For each product, the others' mean discount at `prices`, weighted by their units."""
        return self._mean_of_others((np.log(self._references / prices) * ~self._blind)[:, None])[
            :, 0
        ]

    def untried(self, prices: np.ndarray) -> np.ndarray:
        """For each product, whether the others' mean discount is outside any that it has had."""
        past, now = self._mean_of_others(self._discounts), self.rival_discounts(prices)
        return (now < past.min(axis=1) - 0.01) | (now > past.max(axis=1) + 0.01)

    def spillover(self, stakes: np.ndarray) -> np.ndarray:
        """How much each product's log price moves the others' sum of stake × rival discount."""
        per_unit = stakes / (self._units.sum() - self._units).clip(1e-9)
        return -self._units * ~self._blind * (per_unit.sum() - per_unit)

    def _mean_of_others(self, values: np.ndarray) -> np.ndarray:
        weighted = self._units[:, None] * values
        return (weighted.sum(axis=0) - weighted) / (self._units.sum() - self._units).clip(1e-9)[
            :, None
        ]

    def histories(self) -> Iterator[History]:
        panel, timeline = self.panel, self.panel.timeline
        week, past = timeline.per_week, len(timeline)
        everything = panel.units.sum(axis=0).reshape(past, -1)
        shares, rivals = catalogue_shares(everything, week), self._mean_of_others(self._discounts)
        by_weekday = np.bincount(timeline.starts.day_of_week, everything.sum(axis=1), 7)
        trading = by_weekday[timeline.starts.day_of_week] > 0.02 * by_weekday.max()
        horizon = len(self._calendar) - past
        for n, name in enumerate(panel.products):
            cells, prices = panel.cells(n), self._prices[n]
            units = cells.sum(axis=1)
            usable, notes = _usable_periods(units, trading, timeline)
            if self._extreme[n]:
                notes += (f"extreme order lines counted as merely large: {self._extreme[n]}",)
            fresh_cut = np.log(pd.Series(prices).shift(week) / prices).fillna(0).clip(lower=0)
            # A price is seen only with a sale, so in sparse data every cut seems to bring one.
            is_dense = (
                np.mean(units[usable][trading[usable]] > 0) > 0.95
                if trading[usable].any()
                else False
            )
            fresh_cut *= is_dense
            priced = np.column_stack([fresh_cut, rivals[n], self._discounts[n]])
            periods = np.append(usable, past + np.arange(horizon))
            effects = np.hstack([self._calendar, np.pad(priced, ((0, horizon), (0, 0)))])
            first_sale = np.flatnonzero(units)[0]
            yield History(
                product=name,
                series=Series(
                    weeks=(periods - periods[0]) / week,
                    effects=effects[periods],
                    units=units[usable],
                    exposure=panel.exposure[usable],
                    per_week=week,
                    lumpiness=(1.0, self._lumpiness[n]),
                ),
                cells=cells[first_sale:],
                catalogue_shares=shares[first_sale:],
                reference_price=self._references[n],
                last_prices=np.pad(np.nan_to_num(prices[-week:]) * is_dense, (0, horizon))[
                    :horizon
                ],
                lines=self._lines[n],
                blind=self._reason if self._blind[n] else None,
                notes=notes,
            )


def _usable_periods(
    units: np.ndarray, trading: np.ndarray, timeline: Timeline
) -> tuple[np.ndarray, tuple[str, ...]]:
    """The periods in which the product was on sale, and a note if it has stopped selling."""
    first, last = np.flatnonzero(units)[[0, -1]]
    launched = np.arange(len(units)) >= first
    absent = stock_outs(units, trading & launched, timeline.per_week)
    notes: tuple[str, ...] = ()
    if absent[last:].any():
        notes = (f"no sale after {timeline.starts[last].date()}, taken as a stock-out that ends",)
    elif len(units) - 1 - last > DISCONTINUED_WEEKS * timeline.per_week:
        notes = (f"no sale after {timeline.starts[last].date()}, taken as a fall in demand",)
    usable = np.flatnonzero(launched & ~absent)
    return usable[(usable > last - _MOST_PERIODS) & (usable <= last + _MOST_PERIODS // 2)], notes
