"""What today's order is worth, by rollout: simulate it, and then the orders that will follow it.

Stock is reviewed at fixed intervals, orders take a fixed lead time, and demand that is not met is
lost. Later orders follow a projected-inventory rule: they bring the stock expected at their arrival
up to the next interval's forecast plus a safety stock, and that forecast learns from the demand
simulated so far. So a spare unit costs little if it only makes the next order smaller, and much if
it will wait for weeks or the product's season is ending. A plan that is never made again is
the case with no later order.
"""

import math
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from priceplace.jit import compiled
from priceplace.planning.ordering.terms import OrderTerms

_SAFETY_FACTORS = np.arange(-1.5, 4.1, 0.25)  # the later orders' rule tries these
_NUDGE = 0.1  # of the horizon's demand, to find what more of it is worth


NO_LATER_ORDERS = -1e18  # as a safety factor


@dataclass(frozen=True)
class RolloutResults:
    """By scenario. `sold` and `holding_cost` are within the horizon, and `later` is the value of
    all that comes after it. `short` is what is lost in the window once new stock can be there."""

    sold: np.ndarray
    holding_cost: np.ndarray
    later: np.ndarray
    short: np.ndarray


@dataclass(frozen=True)
class Rollout:
    """`demand` is scenario × stretch. A sale after the horizon earns `later_margin`."""

    terms: OrderTerms
    demand: np.ndarray
    later_margin: float

    @cached_property
    def wanted(self) -> np.ndarray:
        """By scenario, within the horizon."""
        return self.demand[:, : self.terms.in_horizon].sum(axis=1)

    @cached_property
    def _by_stretch(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Mean demand, lengths, and what is due."""
        return self.demand.sum(axis=0) / len(self.demand), *self.terms.by_stretch

    @cached_property
    def _forecasts(self) -> tuple[np.ndarray, np.ndarray]:
        """What each later order knows: scenario × order levels, and its forecast's error.

        A level is the best linear forecast of the order's lead time and interval from the demand
        before it, over the mean of that.
        """
        if not self.terms.review:
            return np.ones((len(self.demand), 1)), np.zeros(1)
        so_far = np.hstack([np.zeros((len(self.demand), 1)), self.demand.cumsum(axis=1)])
        seen = so_far[:, self.terms.order_stretches[:, 0]]
        coming = so_far[:, self.terms.order_stretches[:, 2]] - seen
        seen, mean = seen - seen.mean(axis=0), coming.mean(axis=0)
        slope = ((seen * coming).mean(axis=0) / seen.var(axis=0).clip(1e-12)).clip(0)
        forecast = (mean + slope * seen).clip(0)
        return np.ascontiguousarray(forecast / mean.clip(1e-12)), (coming - forecast).std(axis=0)

    @cached_property
    def nudged(self) -> np.ndarray:
        """`demand` with a little more in the horizon, which is added in whole units."""
        unit, means = self.terms.unit, self._by_stretch[0]
        extra = _NUDGE * means / unit * (np.arange(len(means)) < self.terms.in_horizon)
        return self.demand + np.floor(extra + _uniform_draws(*self.demand.shape)) * unit

    @cached_property
    def _known_results(self) -> dict[tuple[float, float], RolloutResults]:
        return {}

    def results(self, size: float, safety: float) -> RolloutResults:
        """With so many new units today."""
        if (size, safety) not in self._known_results:
            self._known_results[size, safety] = self.results_on(self.demand, size, safety)
        return self._known_results[size, safety]

    def results_on(self, demand: np.ndarray, size: float, safety: float) -> RolloutResults:
        terms, (levels, errors), (means, lengths, due) = (
            self.terms,
            self._forecasts,
            self._by_stretch,
        )
        placed, due = min(size, terms.new_stock), due.copy()
        due[0] += placed
        due[self.terms.order_stretches[0, 1]] += size - placed
        return RolloutResults(
            *_simulate(
                demand,
                means,
                lengths,
                due,
                self.terms.order_stretches,
                levels,
                safety * (errors + (safety == NO_LATER_ORDERS)),
                (
                    self.terms.in_horizon,
                    0 if terms.new_stock else int(self.terms.order_stretches[0, 1]),
                ),
                (float(self.later_margin), float(terms.holding_cost), float(terms.most_loss)),
                (float(terms.unit), float(terms.pack), float(terms.least_order)),
            )
        )

    def best_safety(self, size: float) -> float:
        """The safety factor under which later orders do best."""
        if self.later_margin <= 0:
            return NO_LATER_ORDERS

        def value(factor: float) -> float:
            results = self.results(size, factor)
            return float(
                np.mean(self.later_margin * results.sold - results.holding_cost + results.later)
            )

        coarse = max(_SAFETY_FACTORS[::3], key=value)
        return float(max(_SAFETY_FACTORS[np.abs(_SAFETY_FACTORS - coarse) < 0.6], key=value))


@cache
def _uniform_draws(scenarios: int, stretches: int) -> np.ndarray:
    return np.random.default_rng(0).random((scenarios, stretches))


def compile_now() -> None:
    """Fill numba's cache, which otherwise happens on first use."""
    Rollout(OrderTerms(2, np.zeros(1), 1, 1, 4), np.ones((2, 4)), 1.0).results(1, 1)


@compiled()
def _simulate(
    demand: np.ndarray,
    means: np.ndarray,
    lengths: np.ndarray,
    due: np.ndarray,
    orders: np.ndarray,
    levels: np.ndarray,
    safety_stocks: np.ndarray,
    stretches: tuple[int, int],
    money: tuple[float, float, float],
    lots: tuple[float, float, float],
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The fields of RolloutResults. `orders` is OrderTerms.order_stretches."""
    (in_horizon, first_supplied), (unit, pack, least) = stretches, lots
    later_margin, holding_cost, most_loss = money
    all_sold, held = np.zeros(len(demand)), np.zeros(len(demand))
    later, short = np.zeros(len(demand)), np.zeros(len(demand))
    arriving = due.copy()
    for scenario in range(len(demand)):
        for stretch in range(len(due)):
            arriving[stretch] = due[stretch]
        stock, order, target, rate = 0.0, 1, 0.0, 0.0
        for stretch in range(demand.shape[1]):
            if order < len(orders) and orders[order, 0] == stretch:
                level, arrival = levels[scenario, order], orders[order, 1]
                projected = stock
                for step in range(stretch, arrival):
                    projected = max(projected + arriving[step] - level * means[step], 0.0)
                expected, periods = 0.0, 0
                for step in range(arrival, orders[order, 2]):
                    expected += level * means[step]
                    periods += lengths[step]
                    projected += arriving[step]
                rate = expected / periods
                target = expected + safety_stocks[order] * math.sqrt(level)
                lacking = target - projected - unit / 2
                if lacking > 0:
                    arriving[arrival] += max(math.ceil(lacking / pack) * pack, least)
                order += 1
            stock += arriving[stretch]
            wanted = demand[scenario, stretch]
            sold = min(stock, wanted)
            cost = holding_cost * _unit_periods(stock, wanted, lengths[stretch])
            stock -= sold
            if stretch < in_horizon:
                all_sold[scenario] += sold
                held[scenario] += cost
            else:
                later[scenario] += sold * later_margin - cost
            if first_supplied <= stretch < orders[0, 2]:
                short[scenario] += wanted - sold
        if in_horizon == demand.shape[1]:
            held[scenario] += stock * most_loss
        else:
            later[scenario] -= _cost_of_surplus(
                stock - max(target, 0.0), rate, holding_cost, most_loss
            )
    return all_sold, held, later, short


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
