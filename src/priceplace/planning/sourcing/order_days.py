"""The days on which each product can be ordered, by its supplier's rhythm and closures."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from priceplace.fulfillment.supply import NetworkOptions
from priceplace.sales.dataset import Dataset

_DAYS_AHEAD = 1100


@dataclass(frozen=True)
class OrderDays:
    """For each order: its day, counted from the plan's first, and the periods in which it is
    `placed` and `arrives`. The first `is_todays` if it falls before the next plan."""

    days: np.ndarray
    placed: np.ndarray
    arrives: np.ndarray
    is_todays: bool

    @property
    def arrival(self) -> int | None:
        """Of today's order."""
        return int(self.arrives[0]) if self.is_todays else None

    @property
    def is_any_day(self) -> bool:
        """Whether an order can be placed in every period."""
        return bool(self.placed[-1] == len(self.placed) - 1)

    @property
    def window(self) -> int:
        """The periods until a later plan's order can arrive."""
        return int(self.arrives[int(self.is_todays)])

    def covered_from(self, day: int) -> int:
        """The period in which the first order from that day on arrives."""
        return int(self.arrives[np.searchsorted(self.days[:-1], day)])

    @property
    def interval(self) -> int:
        """The periods that the first order has to cover."""
        return int(self.arrives[1] - self.arrives[0])


def order_days(
    dataset: Dataset, network: NetworkOptions, first_day: pd.Timestamp, period_days: int
) -> list[OrderDays] | None:
    """By product, or None if nothing can be bought. Each plan places at most one order.

    A `next_order` that has passed moves on by `order_every`, and an order that falls in a closure
    waits for its end.
    """
    if network.purchase_lead is None and not network.reorder_every:
        return None
    terms = dataset.suppliers.astype({"supplier": str}).set_index("supplier")
    closures = dataset.supplier_closures.astype({"supplier": str})
    between_plans = (network.reorder_every or 1) * period_days

    @cache
    def days_of(supplier: str) -> np.ndarray:
        every, first = between_plans, 0
        if supplier in terms.index:
            if terms.order_every[supplier] > 0:
                every = int(np.ceil(terms.order_every[supplier]))
            if pd.notna(terms.next_order[supplier]):
                first = (terms.next_order[supplier] - first_day).days
        days = np.arange(first % every if first < 0 else first, max(first, 0) + _DAYS_AHEAD, every)
        for closure in closures[closures.supplier == supplier].sort_values("start").itertuples():
            start, end = ((own - first_day).days for own in (closure.start, closure.end))
            days[(days >= start) & (days <= end)] = end + 1
        days = days[np.unique(days // between_plans, return_index=True)[1]]
        return np.append(days, days[-1] + max(every, between_plans))

    @cache
    def with_lead(supplier: str, lead_days: float) -> OrderDays:
        days = days_of(supplier)
        arrives, firsts = np.unique(np.ceil((days + lead_days) / period_days), return_index=True)
        is_todays = days[0] < between_plans or not network.reorder_every
        return OrderDays(days[firsts], days[firsts] // period_days, arrives.astype(int), is_todays)

    products = dataset.products
    leads = products.lead_days.fillna((network.purchase_lead or 0) * period_days)
    return list(map(with_lead, products.supplier.fillna(""), leads))
