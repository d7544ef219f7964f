"""What today's order is worth, by rollout: simulate it, and then the orders that will follow it.

Orders are placed on the supplier's days, and may come late, short or never. The oldest stock is
sold first, and demand that is not met is lost. Later orders follow a projected-inventory rule: they
bring the stock expected at their arrival up to the next interval's forecast plus a safety stock,
and that forecast learns from the demand simulated so far. So a spare unit costs little if it only
makes the next order smaller, and much if it will wait for weeks or the product's season is ending.
A plan that is never made again is the case with no later order.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from priceplace.planning.ordering.schedule import Schedule
from priceplace.planning.ordering.simulation import simulate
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
class Flows:
    """What a rollout does. By scenario and step: the units `sold`, and the `stock` at its end. By
    scenario and order: the units `ordered`."""

    sold: np.ndarray
    stock: np.ndarray
    ordered: np.ndarray


@dataclass(frozen=True)
class Rollout:
    """`demand` is scenario × stretch. A sale after the horizon earns `later_margin`."""

    schedule: Schedule
    demand: np.ndarray
    later_margin: float

    @property
    def terms(self) -> OrderTerms:
        return self.schedule.terms

    @cached_property
    def wanted(self) -> np.ndarray:
        """By scenario, within the horizon."""
        return self._by_stretch[: self.terms.in_horizon].sum(axis=0)

    @cached_property
    def _by_stretch(self) -> np.ndarray:
        return np.ascontiguousarray(self.demand.T, float)

    @cached_property
    def _means(self) -> np.ndarray:
        return self._by_stretch.sum(axis=1) / len(self.demand)

    @cached_property
    def _forecasts(self) -> tuple[np.ndarray, np.ndarray]:
        """What each later order knows: order × scenario levels, and its error.

        A level is the best linear forecast of the order's lead time and interval from the demand
        before it, over the mean of that. The error is that of the forecast and of the supply.
        """
        terms = self.terms
        if not terms.review:
            return np.ones((1, len(self.demand))), np.zeros(1)
        placed, arrives, followed = np.searchsorted(terms.bounds, terms.orders).T
        stretches = np.arange(len(self._means))
        is_before = stretches < placed[:, None]
        is_coming = ~is_before & (stretches < followed[:, None])
        strays = self._by_stretch - self._means[:, None]
        seen, coming, mean = is_before @ strays, is_coming @ strays, is_coming @ self._means
        slope = np.vecdot(seen, coming) / np.maximum(np.vecdot(seen, seen), 1e-9)
        revisions = np.maximum(np.maximum(slope, 0)[:, None] * seen, -mean[:, None])
        misses = coming - revisions
        errors = np.sqrt(np.vecdot(misses, misses) / misses.shape[1])
        if not self.schedule.is_certain:
            units = (is_coming & (stretches >= arrives[:, None])) @ self._means
            interval = terms.orders[-1, 2] - terms.orders[-1, 1]
            errors = np.hypot(errors, units * terms.sourcing.outcomes.supply_sd(interval))
            for own in terms.sourcing.doubtful if terms.sourcing.is_reliable else ():
                at_stake = np.minimum(own.units, units) * (terms.orders[:, 0] <= own.period)
                errors = np.hypot(errors, at_stake * own.outcomes.supply_sd(interval))
        return (mean[:, None] + revisions) / np.maximum(mean, 1e-12)[:, None], errors

    @cached_property
    def nudged(self) -> np.ndarray:
        """Stretch × scenario, with a little more in the horizon, which is added in whole units."""
        unit, means = self.terms.unit, self._means
        extra = _NUDGE * means / unit * (np.arange(len(means)) < self.terms.in_horizon)
        more = np.floor(extra + _uniform_draws(*self.demand.shape)) * unit
        return np.ascontiguousarray((self.demand + more).T)

    @cached_property
    def _known_results(self) -> dict[tuple[float, float], RolloutResults]:
        return {}

    def results(self, size: float, safety: float) -> RolloutResults:
        """With so many new units today."""
        if (size, safety) not in self._known_results:
            found = self._simulated(self._by_stretch, size, safety, is_recorded=False)
            self._known_results[size, safety] = RolloutResults(*found[0])
        return self._known_results[size, safety]

    def nudged_results(self, size: float, safety: float) -> RolloutResults:
        return RolloutResults(*self._simulated(self.nudged, size, safety, is_recorded=False)[0])

    def flows(self, size: float, safety: float) -> Flows:
        _, (sold, stock), ordered = self._simulated(
            self._by_stretch, size, safety, is_recorded=True
        )
        ordered[0] = self.terms.bought(size)
        return Flows(sold.T, stock.T, ordered.T)

    @cached_property
    def _constants(self) -> tuple:
        """The arguments of `simulate` that no size or safety changes."""
        terms, schedule, steps = self.terms, self.schedule, self.schedule.steps
        # The final surplus waits its turn, unless it expires or is cheaper to write off.
        life = terms.sourcing.shelf_life or np.inf
        longest_wait = min(
            terms.most_loss / max(terms.holding_cost, 1e-12),
            max(life - (steps.starts[-1] - terms.arrival), 0),
        )
        money = self.later_margin, terms.holding_cost, terms.most_loss, terms.unit_value
        return (
            tuple(steps),
            tuple(schedule.lots(len(self.demand))),
            schedule.orders,
            self._means[steps.stretch] * steps.share,
            self._forecasts[0],
            (
                int(np.searchsorted(steps.starts, terms.horizon)),
                0 if terms.new_stock else int(schedule.orders[0, 1]),
            ),
            tuple(map(float, (*money, longest_wait))),
            tuple(map(float, (terms.unit, terms.pack, terms.least_later_order))),
        )

    def _simulated(
        self, demand: np.ndarray, size: float, safety: float, is_recorded: bool
    ) -> tuple:
        placed, errors = float(min(size, self.terms.new_stock)), self._forecasts[1]
        units = np.array([*self.schedule.open_units, size - placed])
        safety_stocks = safety * (errors + (safety == NO_LATER_ORDERS))
        found: tuple = simulate(demand, units, placed, safety_stocks, is_recorded, *self._constants)
        return found

    def best_safety(self, size: float) -> float:
        """The safety factor under which later orders do best."""
        if self.later_margin <= 0:
            return NO_LATER_ORDERS

        def value(factor: float) -> float:
            results = self.results(size, factor)
            return float(
                (self.later_margin * results.sold - results.holding_cost + results.later).sum()
            )

        coarse = max(_SAFETY_FACTORS[::3], key=value)
        return float(max(_SAFETY_FACTORS[np.abs(_SAFETY_FACTORS - coarse) < 0.6], key=value))


@cache
def _uniform_draws(scenarios: int, stretches: int) -> np.ndarray:
    return np.random.default_rng(0).random((scenarios, stretches))


def compile_now() -> None:
    """Fill numba's cache, which otherwise happens on first use."""
    Rollout(Schedule(OrderTerms(2, np.zeros(1), 1)), np.ones((2, 2)), 1.0).results(1, 1)
