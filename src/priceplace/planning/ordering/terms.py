"""When stock can reach one product, in what lots, and what it costs to hold."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from priceplace.planning.economics import ProductEconomics


@dataclass(frozen=True)
class OrderTerms:
    """Times are in periods. Prices hold, and profit is counted, for the `horizon`.

    `due` is by period: the stock on hand first, and then arrivals. Today's new units come from
    `new_stock`, which is there at once, and past that from a purchase, if there is a `lead`.
    Later orders follow every `review` up to `last_period`, if the plan is made again.

    `holding_cost` is for a unit left at a period's end, and `most_loss` what is lost on one that is
    written off. Today's order has to last until `season_end`, if the product has one.
    """

    horizon: int
    due: np.ndarray
    lead: int | None
    review: int | None = None
    last_period: int = 0
    holding_cost: float = 0.0
    most_loss: float = 0.0
    new_stock: float = 0.0
    unit: float = 1.0
    case_pack: float = 0.0
    min_order: float = 0.0
    season_end: int | None = None

    @property
    def arrival(self) -> int:
        return self.lead or 0

    @property
    def window(self) -> int:
        """The periods until a later order can arrive."""
        return self.arrival + self.review if self.review else self.season_end or self.horizon

    @property
    def pack(self) -> float:
        return self.case_pack or self.unit

    @property
    def least_order(self) -> float:
        return max(math.ceil(self.min_order / self.pack - 1e-9), 1) * self.pack

    @cached_property
    def order_times(self) -> np.ndarray:
        """Today's, and those of the later orders whose windows end in time."""
        if not self.review:
            return np.zeros(1, int)
        return np.arange(0, self.last_period - self.window + 1, self.review)

    @cached_property
    def bounds(self) -> np.ndarray:
        """Of the stretches in which nothing is ordered and nothing arrives."""
        times = self.order_times
        ends = [self.horizon, self.window, times[-1] + self.window]
        return np.unique(
            np.concatenate([times, times + self.arrival, ends, np.flatnonzero(self.due)])
        )

    @cached_property
    def in_horizon(self) -> int:
        """The number of stretches."""
        return int(np.searchsorted(self.bounds, self.horizon))

    @cached_property
    def order_stretches(self) -> np.ndarray:
        """For each order, the stretches in which it is placed, arrives, and is followed."""
        return np.searchsorted(
            self.bounds, self.order_times[:, None] + [0, self.arrival, self.window]
        )

    @cached_property
    def by_stretch(self) -> tuple[np.ndarray, np.ndarray]:
        """Lengths, and what is due."""
        due = np.append(self.due, np.zeros(self.bounds[-1]))[self.bounds[:-1]]
        return np.diff(self.bounds), due

    def bought(self, size: np.ndarray | float) -> np.ndarray:
        """The part of so many new units that is a purchase."""
        return np.round(np.maximum(size - self.new_stock, 0), 9)

    def size_at_most(self, units: np.ndarray | float) -> np.ndarray:
        """The most new units that can be had, up to `units`."""
        units = np.maximum(units, 0)
        placed = np.where(units >= self.new_stock, self.new_stock, self._down(units, self.unit))
        bought = self._down(self.bought(units), self.pack) * (self.lead is not None)
        return np.round(placed + np.where(bought >= self.least_order - 1e-9, bought, 0), 9)

    def size_at_least(self, units: float) -> float:
        """The fewest that can be had from `units` up, or failing that the most."""
        if units <= self.new_stock or self.lead is None:
            return min(round(-float(self._down(-units, self.unit)), 9) + 0.0, self.new_stock)
        bought = -float(self._down(-self.bought(units), self.pack))
        return round(self.new_stock + max(bought, self.least_order), 9)

    @staticmethod
    def _down(units: np.ndarray | float, step: float) -> np.ndarray:
        return np.floor(np.divide(units, step) + 1e-9) * step


def order_terms(economics: ProductEconomics, horizon: int, beyond: int) -> OrderTerms:
    terms, clearance = _lasting_terms(economics, horizon, beyond), economics.clearance
    if clearance is None:
        return terms
    lead = terms.lead if terms.arrival < clearance.periods else None
    return replace(terms, due=clearance.due, lead=lead, review=None, season_end=clearance.periods)


def _lasting_terms(economics: ProductEconomics, horizon: int, beyond: int) -> OrderTerms:
    """Orders that may wait, and purchases that come as needed, are taken at their best here. The
    placement LP then times them exactly."""
    supply, rule, unit = economics.supply, economics.replenishment, economics.unit
    if supply is None:
        return OrderTerms(horizon, np.zeros(1), None, new_stock=economics.stock, unit=unit)
    network, due = supply.network, supply.due.sum(axis=1)
    terms = OrderTerms(
        horizon=horizon,
        due=due,
        lead=None if economics.is_run_down else network.purchase_lead,
        holding_cost=network.holding_cost
        * (network.purchase_lead is None or not supply.buys_often),
        most_loss=supply.write_down,
        new_stock=supply.new_stock,
        unit=unit,
        case_pack=supply.case_pack,
        min_order=supply.min_order,
    )
    if network.backlog_cost is not None:
        return replace(terms, due=due.sum(keepdims=True), lead=terms.lead and 0)
    if rule is None:
        return terms
    return replace(
        terms,
        due=rule.due,
        review=rule.review,
        last_period=horizon + beyond,
        holding_cost=rule.holding_cost,
        most_loss=rule.most_loss,
    )
