"""What today's order is worth, by rollout: simulate it, and then the orders that will follow it.

Stock is reviewed at fixed intervals, orders take a fixed lead time, and demand that is not met is
lost. Later orders follow a projected-inventory rule: they bring the stock expected at their arrival
up to the next interval's forecast plus a safety stock, and that forecast learns from the demand
simulated so far. So a spare unit costs little if it only makes the next order smaller, and much if
it will wait for weeks or the product's season is ending.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from priceplace.jit import compiled

_SAFETY_FACTORS = np.arange(-1.5, 4.1, 0.25)  # the later orders' rule tries these
_NUDGE = 0.1  # of the window's demand, to find what more of it is worth


@dataclass(frozen=True)
class OrderTerms:
    """Times are in periods. `due` is by period: the stock on hand first, and then arrivals.

    `holding_cost` is for a unit left at a period's end, and `most_loss` the most that holding one
    can come to before it is written off. `later_margin` is what a sale earns after the window.
    """

    lead: int
    review: int
    due: np.ndarray
    holding_cost: float
    most_loss: float
    later_margin: float
    case_pack: float = 1.0
    min_order: float = 0.0

    @property
    def window(self) -> int:
        """The periods until the next order can arrive."""
        return self.lead + self.review

    @property
    def least_order(self) -> float:
        return max(math.ceil(self.min_order / self.case_pack - 1e-9), 1) * self.case_pack


@dataclass(frozen=True)
class RolloutResults:
    """By scenario. `value` is of all the simulated time, and the rest of the window alone."""

    value: np.ndarray
    holding_cost: np.ndarray
    lost_after_arrival: np.ndarray


@dataclass(frozen=True)
class Rollout:
    """`paths` is demand by scenario and period, and runs on for some intervals past the window.

    `margin` is what a sale earns within the window. Periods in which nothing is ordered and nothing
    arrives are joined into segments, so a long lead time costs little.
    """

    terms: OrderTerms
    paths: np.ndarray
    margin: float

    @cached_property
    def _order_times(self) -> np.ndarray:
        """Today's, and those of the later orders whose interval the paths cover."""
        return np.arange(0, self.paths.shape[1] - self.terms.window + 1, self.terms.review)

    @cached_property
    def _bounds(self) -> np.ndarray:
        terms, times = self.terms, self._order_times
        end = times[-1] + terms.window
        events = [times, times + terms.lead, [end], np.flatnonzero(terms.due[:end])]
        return np.unique(np.concatenate(events))

    @cached_property
    def _demand(self) -> np.ndarray:
        """Scenario × segment."""
        return np.add.reduceat(self.paths[:, : self._bounds[-1]], self._bounds[:-1], axis=1)

    @cached_property
    def _segments(self) -> np.ndarray:
        """For each order, the segments in which it is placed, arrives, and is followed."""
        terms = self.terms
        return np.searchsorted(
            self._bounds, self._order_times[:, None] + [0, terms.lead, terms.window]
        )

    @cached_property
    def _forecasts(self) -> tuple[np.ndarray, np.ndarray]:
        """What each later order knows: scenario × order levels, and its forecast's error.

        A level is the best linear forecast of the order's lead time and interval from the demand
        before it, over the mean of that.
        """
        so_far = np.pad(self._demand.cumsum(axis=1), ((0, 0), (1, 0)))
        seen = so_far[:, self._segments[:, 0]]
        coming = so_far[:, self._segments[:, 2]] - seen
        seen, mean = seen - seen.mean(axis=0), coming.mean(axis=0)
        slope = ((seen * coming).mean(axis=0) / seen.var(axis=0).clip(1e-12)).clip(0)
        forecast = (mean + slope * seen).clip(0)
        return forecast / mean.clip(1e-12), (coming - forecast).std(axis=0)

    def outcomes(
        self, order: float, safety: float, demand: np.ndarray | None = None
    ) -> RolloutResults:
        terms, (levels, errors) = self.terms, self._forecasts
        due = np.pad(terms.due, (0, self._bounds[-1]))[self._bounds[:-1]].astype(float)
        due[self._segments[0, 1]] += order
        return RolloutResults(
            *_simulate(
                self._demand if demand is None else demand,
                self._demand.mean(axis=0),
                np.diff(self._bounds),
                due,
                self._segments,
                levels,
                safety * errors,
                (float(self.margin), float(terms.later_margin)),
                (float(terms.holding_cost), float(terms.most_loss)),
                (float(terms.case_pack), float(terms.least_order)),
            )
        )

    def value(self, order: float, safety: float) -> float:
        return float(self.outcomes(order, safety).value.mean())

    def shortfalls(self) -> np.ndarray:
        """By scenario, what would be lacking between today's order's arrival and the next."""
        return self.outcomes(0, 0).lost_after_arrival

    def best_safety(self, order: float) -> float:
        """The safety factor under which later orders do best."""
        coarse = max(_SAFETY_FACTORS[::3], key=lambda factor: self.value(order, factor))
        near = _SAFETY_FACTORS[np.abs(_SAFETY_FACTORS - coarse) < 0.6]
        return float(max(near, key=lambda factor: self.value(order, factor)))

    def worth_of_demand(self, order: float, safety: float) -> float:
        """What one more unit of demand in the window adds. It is added in whole units."""
        in_window = np.arange(self._demand.shape[1]) < self._segments[0, 2]
        uniform = np.random.default_rng(0).random(self._demand.shape)
        extra = np.floor(_NUDGE * self._demand.mean(axis=0) * in_window + uniform)
        more = self.outcomes(order, safety, self._demand + extra).value.mean()
        return (more - self.value(order, safety)) / max(extra.sum(axis=1).mean(), 1e-12)


def compile_now() -> None:
    """Fill numba's cache, which otherwise happens on first use."""
    Rollout(OrderTerms(1, 1, np.zeros(1), 1.0, 1.0, 1.0), np.ones((2, 4)), 1.0).value(1, 1)


@compiled()
def _simulate(
    demand: np.ndarray,
    means: np.ndarray,
    lengths: np.ndarray,
    due: np.ndarray,
    orders: np.ndarray,
    levels: np.ndarray,
    safety_stocks: np.ndarray,
    margins: tuple[float, float],
    holding: tuple[float, float],
    lots: tuple[float, float],
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The fields of RolloutResults. `orders` is Rollout._segments."""
    (holding_cost, most_loss), (pack, least) = holding, lots
    values, held, lost = np.zeros(len(demand)), np.zeros(len(demand)), np.zeros(len(demand))
    arriving = due.copy()
    for scenario in range(len(demand)):
        arriving[:] = due
        stock, order, target, rate = 0.0, 1, 0.0, 0.0
        for segment in range(demand.shape[1]):
            if order < len(orders) and orders[order, 0] == segment:
                level, arrival = levels[scenario, order], orders[order, 1]
                projected = stock
                for step in range(segment, arrival):
                    projected = max(projected + arriving[step] - level * means[step], 0.0)
                expected, periods = 0.0, 0
                for step in range(arrival, orders[order, 2]):
                    expected += level * means[step]
                    periods += lengths[step]
                    projected += arriving[step]
                rate = expected / periods
                target = expected + safety_stocks[order] * math.sqrt(level)
                lacking = target - projected
                if lacking > 0.5:
                    arriving[arrival] += max(math.ceil((lacking - 0.5) / pack) * pack, least)
                order += 1
            stock += arriving[segment]
            wanted = demand[scenario, segment]
            sold = min(stock, wanted)
            cost = holding_cost * _unit_periods(stock, wanted, lengths[segment])
            stock -= sold
            is_in_window = segment < orders[0, 2]
            values[scenario] += sold * (margins[0] if is_in_window else margins[1]) - cost
            if is_in_window:
                held[scenario] += cost
                lost[scenario] += (wanted - sold) * (segment >= orders[0, 1])
        values[scenario] -= _cost_of_surplus(
            stock - max(target, 0.0), rate, holding_cost, most_loss
        )
    return values, held, lost


@compiled(inline="always")
def _unit_periods(stock: float, wanted: float, periods: int) -> float:
    """The stock at each period's end, added up, if demand is spread evenly over the periods."""
    rate = wanted / periods
    lasting = periods if wanted <= stock else math.floor(stock / rate)
    return lasting * (stock - rate * (lasting + 1) / 2)


@compiled(inline="always")
def _cost_of_surplus(units: float, rate: float, holding_cost: float, most_loss: float) -> float:
    """Each unit waits its turn to sell, at `rate` a period, unless it is cheaper to write off."""
    if units <= 0 or holding_cost <= 0:
        return 0.0
    waiting = min(units, rate * most_loss / holding_cost)
    return holding_cost * waiting**2 / (2 * max(rate, 1e-12)) + (units - waiting) * most_loss
