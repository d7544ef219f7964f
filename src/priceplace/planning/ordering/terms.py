"""When stock can reach one product, in what lots, and what it costs to hold."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from priceplace.planning.economics import ProductEconomics
from priceplace.planning.sourcing.sourcing import Sourcing

_PLENTY = 1e12  # units


@dataclass(frozen=True)
class OrderTerms:
    """Times are in periods. Prices hold, and profit is counted, for the `horizon`.

    `due` is by period: the stock on hand first, and then arrivals. Today's new units come from
    `new_stock`, which is there at once, and past that from a purchase, if there is a `lead`.
    If the plan is made again, the `sourcing` has later orders, which are simulated up to
    `last_period`. Today's is for the `review` periods until the first of them arrives.

    `holding_cost` is for a unit left at a period's end, `most_loss` what is lost on one that is
    written off, and `unit_value` on one that expires. Today's order has to last until `season_end`,
    if the product has one. Later ones have at least the `usual_break`. A stretch also ends at each
    of the `cuts`.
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
    sourcing: Sourcing = field(default_factory=Sourcing)
    unit_value: float = 0.0
    usual_break: float = 0.0
    cuts: tuple[int, ...] = ()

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
        return self.in_packs(max(self.min_order, self.sourcing.least_line))

    @property
    def least_later_order(self) -> float:
        return max(self.least_order, self.in_packs(self.usual_break))

    def in_packs(self, units: float) -> float:
        """At least one."""
        return max(math.ceil(units / self.pack - 1e-9), 1) * self.pack

    @cached_property
    def orders(self) -> np.ndarray:
        """The periods in which each order is placed, arrives, and is followed by the next.

        Today's is first, even if it cannot be placed. Later ones are those that end in time.
        """
        today, days = np.array([[0, self.arrival, self.window]]), self.sourcing.order_days
        if not (self.review and days):
            return today
        later = np.column_stack([days.placed[:-1], days.arrives[:-1], days.arrives[1:]])
        return np.vstack(
            [today, later[(later[:, 1] >= self.window) & (later[:, 2] <= self.last_period)]]
        )

    @cached_property
    def bounds(self) -> np.ndarray:
        """Of the stretches in which nothing is ordered and nothing is due."""
        ends = np.concatenate([self.orders.ravel(), [self.horizon, *self.cuts]])
        return np.union1d(ends, np.flatnonzero(self.due[: ends.max()]))

    @cached_property
    def in_horizon(self) -> int:
        """The number of stretches."""
        return int(np.searchsorted(self.bounds, self.horizon))

    def saved(self, size: np.ndarray | float) -> np.ndarray:
        """By the price breaks, on so many new units."""
        bought = self.bought(size)
        return bought * self.sourcing.breaks.saving(bought)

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
    if economics.is_set:
        return OrderTerms(horizon, np.array([_PLENTY]), None, unit=economics.unit)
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
        sourcing=economics.sourcing,
        unit_value=economics.unit_value,
    )
    if network.backlog_cost is not None:
        sourcing = Sourcing(breaks=economics.sourcing.breaks)
        return replace(terms, due=due.sum(keepdims=True), lead=terms.lead and 0, sourcing=sourcing)
    if rule is None or (days := economics.sourcing.order_days) is None:
        return terms
    # However rare its orders are, two more are simulated if they end within the year.
    last_period = max(horizon + beyond, min(int(days.arrives[:4][-1]), len(rule.due)))
    return replace(
        terms,
        due=rule.due,
        review=min(days.window, last_period) - terms.arrival,
        last_period=last_period,
        holding_cost=rule.holding_cost,
        most_loss=rule.most_loss,
        usual_break=economics.usual_break,
    )
