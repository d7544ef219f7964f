"""The L-shaped method: a small master LP chooses stock, and the scenarios answer with cuts.

Scenarios are grouped by total demand, with one cut for each group. Steps stay in a trust region:
a box around the best stock so far, which grows after a good step and shrinks after a bad one. The
master without the box gives an upper bound, so the gap is proven.
"""

from dataclasses import replace

import numpy as np

from priceplace.errors import SolverError
from priceplace.fulfillment.backends import load
from priceplace.fulfillment.problem import Placement, Problem, first_stage, placement_of
from priceplace.fulfillment.transport import Shipper

_GROUPS = 20
_IDLE_STEPS = 6  # a cut that has not bound for this many steps is dropped
_MOST_STEPS = 5000


class Decomposition:
    """A solve in progress: the first-stage `choice` reaches `value`, and nothing passes `bound`."""

    def __init__(self, problem: Problem, solver: str, like: np.ndarray | None = None) -> None:
        """Start from a choice that may be `like` ours."""
        self._problem = problem
        self._shipper = Shipper(problem.margin + problem.penalty, problem.demand)
        self._groups = _group_scenarios(problem)
        self._guess, self._step_sizes = _guess(problem)
        self._radius = 0.3
        self._offset = problem.penalty * problem.probabilities @ problem.demand.sum(axis=1)

        # The master counts in these units, so that its tolerances mean the same at any scale.
        typical = min(problem.probabilities @ problem.demand.sum(axis=1), problem.useful_stock)
        self._unit = (typical or 1.0) / 100
        widest = max(np.abs(problem.margin + problem.penalty).max(), problem.costs.max())
        self._money = self._unit * (widest or 1.0) / 100
        first = first_stage(problem)
        self._first = first = replace(
            first,
            gain=first.gain * self._unit / self._money,
            limit=first.limit / self._unit,
            lower=first.lower / self._unit,
            upper=first.upper / self._unit,
        )
        self._master = load(first.with_columns(np.ones(len(self._groups)), -np.inf), solver)
        self._idle = np.zeros(0, int)

        self.choice: np.ndarray = problem.moves.idle if problem.moves else self._guess
        if like is not None:
            self.choice = self._shaped_like(like)
        self.value, self.bound = self._try(self.choice, self._shipper), np.inf

    @property
    def units(self) -> np.ndarray:
        return self.choice[: len(self._problem.margin)]

    def improve(self, tolerance: float, slack: float = 0.0) -> None:
        """Step until the gap is within relative `tolerance` or `slack`."""
        for _ in range(_MOST_STEPS):
            enough = max(tolerance * abs(self.value), slack, 1e-6 * self._money)
            if self.bound - self.value <= enough:
                return
            choice, promise = self._propose(self._radius * self._step_sizes)
            if promise - self.value <= enough:
                far, bound = self._propose(np.inf)
                self.bound = min(self.bound, bound)
                if self.bound - self.value <= enough:
                    return
                if promise - self.value <= enough / 10:  # the box has nothing more to teach
                    choice, promise = far, bound
            shipper = self._shipper.copy()  # a step that fails leaves the best trees as they were
            value = self._try(choice, shipper)
            self._resize_trust_region(choice, (value - self.value) / (promise - self.value))
            if value > self.value:
                self.choice, self.value, self._shipper = choice, value, shipper
        raise SolverError("The decomposition did not converge. Use solver=highs.")

    def _resize_trust_region(self, choice: np.ndarray, gain_ratio: float) -> None:
        """`gain_ratio` is what the step to `choice` gained, over what the master promised."""
        step = np.abs(choice[: len(self._step_sizes)] - self.units)
        is_at_the_edge = (step > 0.99 * self._radius * self._step_sizes).any()
        if gain_ratio > 0.5 and is_at_the_edge:
            self._radius *= 2
        elif gain_ratio < -0.5:
            self._radius = max(self._radius * 0.7, 1e-3)

    def placement(self) -> Placement:
        found = placement_of(self._problem, self.choice, self._shipper.flows(), trim=True)
        return replace(found, bound=self.bound)

    def _shaped_like(self, choice: np.ndarray) -> np.ndarray:
        if moves := self._problem.moves:
            return choice if (moves.matrix @ choice <= moves.limit + 1e-9).all() else self.choice
        return choice * self._guess.sum() / choice.sum() if choice.any() else self.choice

    def _propose(self, box: np.ndarray | float) -> tuple[np.ndarray, float]:
        """The master's choice within `box` of the best units, and the value it promises."""
        count = len(self.units)
        lower, upper = self._first.lower[:count], self._first.upper[:count]
        self._master.bound(
            np.clip((self.units - box) / self._unit, lower, upper),
            np.clip((self.units + box) / self._unit, lower, upper),
        )
        optimum = self._master.solve()
        self._idle[optimum.duals[len(self._first.limit) :] != 0] = 0
        choice = optimum.x[: len(self.choice)].clip(0) * self._unit
        return choice, optimum.value * self._money - self._offset

    def _try(self, choice: np.ndarray, shipper: Shipper) -> float:
        """Value `choice` exactly, and give the master the cuts that this yields."""
        units = choice[: len(self._step_sizes)]
        worth, rest = (self._groups @ part for part in shipper.ship(units))
        self._idle += 1
        if (self._idle > 2 * _IDLE_STEPS).any():
            stale = self._idle > _IDLE_STEPS
            self._master.drop_rows(len(self._first.limit) + np.flatnonzero(stale))
            self._idle = self._idle[~stale]
        others = np.zeros((len(rest), len(self._first.gain) - len(units)))
        cuts = np.hstack([-worth * self._unit / self._money, others, np.eye(len(rest))])
        self._master.add_rows(cuts, rest / self._money)
        self._idle = np.append(self._idle, np.zeros(len(rest), int))
        margin = (worth @ units + rest).sum()
        return float(margin - self._problem.costs @ choice - self._offset)


def _group_scenarios(problem: Problem) -> np.ndarray:
    """Probabilities as group × scenario, with scenarios of like total demand together."""
    count = len(problem.demand)
    order = np.argsort(problem.demand.sum(axis=1), kind="stable")
    groups = np.zeros((min(_GROUPS, count), count))
    groups[np.arange(count) * len(groups) // count, order] = problem.probabilities[order]
    return groups


def _guess(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    """A feasible start with each zone served by its best warehouse, and a natural step size."""
    net = problem.margin + problem.penalty - problem.placement_cost[:, None]
    best, home = net.max(axis=0), net.argmax(axis=0)
    serves = (home[:, None] == np.arange(len(net))) * ((best > 0) | problem.place_all)[:, None]
    chance, room = problem.probabilities, problem.useful_stock
    wanted, zone_mean = problem.demand @ serves, chance @ problem.demand * serves.any(axis=1)
    mean = chance @ wanted
    spread = np.sqrt(chance @ (wanted - mean) ** 2) + 0.02 * mean
    step_sizes = spread + 0.3 * spread.mean() + 1e-6 * room
    if not mean.any():
        return np.full(len(net), room / len(net) * problem.place_all), step_sizes
    if room < mean.sum():
        order = np.argsort(-best)
        served = np.diff(np.minimum(zone_mean[order].cumsum(), room), prepend=0)
        return served @ serves[order], step_sizes
    total = room
    if not problem.place_all:  # the newsvendor's quantile, for all zones pooled
        gain, cost = best @ zone_mean, problem.placement_cost[home] @ zone_mean
        level = gain / (gain + cost)
        total = min(
            room, np.quantile(wanted.sum(axis=1), level, weights=chance, method="inverted_cdf")
        )
    if total < mean.sum():
        return mean * total / mean.sum(), step_sizes
    return mean + spread * (total - mean.sum()) / spread.sum(), step_sizes
