"""All that a forecaster may learn from."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from priceplace.demand.history.bulk import spread_bulk
from priceplace.demand.history.panel import Panel, build_panel
from priceplace.demand.history.recent import recent_periods, shown_periods
from priceplace.demand.prices.charged import PriceHistory, price_history
from priceplace.demand.prices.shop_evidence import WholeShop
from priceplace.sales.calendar import Calendar
from priceplace.sales.dataset import Dataset
from priceplace.sales.layouts import LAYOUTS
from priceplace.sales.tables import empty_rows
from priceplace.sales.units import sale_units

Learned = TypeVar("Learned")
_LEAST_PERIODS = {"day": 7, "week": 3}
_SURE_UNITS = 5.0  # a week; Poisson sales at that rate miss under one week in a hundred


@dataclass(frozen=True)
class History:
    """`margins` are shares of each product's current price, and NaN where the cost is unknown."""

    dataset: Dataset
    calendar: Calendar
    panel: Panel
    prices: PriceHistory
    margins: np.ndarray
    shop: WholeShop = field(default_factory=WholeShop)

    @classmethod
    def of(
        cls, dataset: Dataset, calendar: Calendar, margins: np.ndarray | None = None
    ) -> "History":
        panel = build_panel(dataset.orders, dataset.period, dataset.last_day)
        if margins is None:
            margins = np.full(len(panel.products), np.nan)
        return cls(dataset, calendar, panel, price_history(dataset, panel.timeline), margins)

    def as_of(self, last_day: pd.Timestamp, products: pd.Index | None = None) -> "History":
        """As it stood at the end of `last_day`, for these `products` or for all."""
        dataset = self.dataset if products is None else self.dataset.of_products(products)
        past = History.of(dataset.as_of(last_day), self.calendar)
        costs = (1 - self.margins) * self.prices.current
        own = self.panel.products.get_indexer(past.panel.products)
        past.margins[:] = 1 - costs[own] / past.prices.current
        return past

    def learned_from(self) -> "History":
        """Without what a model is only told when it is asked: the merchant's word, and stock."""
        dataset = self.dataset.without_judgement()
        empty = {
            kind: empty_rows(kind)[list(LAYOUTS[kind].kept)]
            for kind in ("on_hand", "arrivals", "adjustments")
        }
        products = dataset.products.assign(stock=np.nan)
        past = dataset.price_list[dataset.price_list.start <= dataset.history_end]
        return replace(self, dataset=replace(dataset, products=products, price_list=past, **empty))

    def once(self, key: Hashable, learn: Callable[[], Learned]) -> Learned:
        """What several forecasters of this history would each learn alike."""
        if key not in self._learned:
            self._learned[key] = learn()
        found: Learned = self._learned[key]
        return found

    @cached_property
    def _learned(self) -> dict[Hashable, Any]:
        return {}

    @cached_property
    def units(self) -> np.ndarray:
        """Product × period, over all zones."""
        return self.panel.totals()

    @cached_property
    def is_shown(self) -> np.ndarray:
        return shown_periods(self.dataset, self.panel)

    @cached_property
    def sale_units(self) -> np.ndarray:
        return sale_units(self.dataset.orders)

    @cached_property
    def counted_quantities(self) -> pd.Series:
        """By line, in each product's sale unit."""
        orders = self.dataset.orders
        return (orders.quantity / self.sale_units[orders["product"].cat.codes]).round(6)

    @cached_property
    def spread_quantities(self) -> np.ndarray:
        """Those, with large orders spread out."""
        return spread_bulk(self.dataset.orders.assign(quantity=self.counted_quantities))

    def lumps(self, quantities: np.ndarray) -> np.ndarray:
        """By product: the size of the line that the average unit was on."""
        product = self.dataset.orders["product"].cat.codes
        return np.bincount(product, quantities**2) / np.bincount(product, quantities)

    def sells_surely(self) -> np.ndarray:
        """Marks the products whose price in a week would be seen whatever it did to demand.

        A price shows only on an order. For a slow seller, knowing of a cut gives away a sale.
        """
        per_week = self.panel.timeline.per_week
        is_recent = recent_periods(self.is_shown, per_week)
        from_the_end = is_recent[:, ::-1].cumsum(axis=1)[:, ::-1]
        weeks = is_recent.sum(axis=1) // per_week
        is_sure = (self.units * is_recent).sum(axis=1) >= _SURE_UNITS * weeks.clip(1)
        for week in range(weeks.max()):
            in_week = is_recent & ((from_the_end - 1) // per_week == week)
            is_sure &= (self.units * in_week).any(axis=1) | (week >= weeks)
        return is_sure & (weeks > 0)


def require_history(panel: Panel) -> None:
    panel.require_periods(_LEAST_PERIODS[panel.timeline.period], "a forecast")
