"""Prices and placement for all products together, under shared room and a budget.

Each shared limit gets a charge per unit. Products plan alone at those charges, which gives an
upper bound and new plans; a small LP blends each product's plans so far into the best mix that
fits; and a second one moves the charges (Dantzig-Wolfe decomposition with a trust region). The
few products whose blend mixes prices are then given one price, with branching if that costs too
much.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from priceplace.decisions.choices import Candidate
from priceplace.demand.work import Mapper
from priceplace.fulfillment.backends import Program, load, solve_together
from priceplace.fulfillment.placement import solve_ladder
from priceplace.fulfillment.problem import first_stage

_MOST_ROUNDS = 150
_KEPT_STEPS = 3


@dataclass(frozen=True)
class Column:
    """One product's plan at one step of its ladder. `usage` is of the finite limits."""

    product: int
    step: int
    value: float
    usage: np.ndarray
    choice: np.ndarray


@dataclass(frozen=True)
class Shared:
    """A plan for each product, a bound on any plan's value, and the charges that prove it."""

    plans: list[Column]
    bound: float
    charges: np.ndarray

    @property
    def value(self) -> float:
        return sum(plan.value for plan in self.plans)


def _respond(
    task: tuple[int, Candidate, range], charges: np.ndarray, rows: np.ndarray, tolerance: float
) -> tuple[list[Column], float]:
    """A product's best plans at these charges, and a bound on its value net of them."""
    product, candidate, steps = task
    choices = candidate()
    terms, prices = choices.terms, choices.prices[steps]
    usage, bonuses = terms.usage()[rows], terms.spillovers(prices)
    problems = [choices.problem(price).charged(charges @ usage) for price in prices]
    found = solve_ladder(problems, terms.solver, (), bonuses, tolerance)
    net = bonuses + [placement.objective for placement in found]
    columns = [
        Column(
            product,
            steps[n],
            net[n] + charges @ usage @ found[n].choice,
            usage @ found[n].choice,
            found[n].choice,
        )
        for n in np.argsort(-net)[:_KEPT_STEPS]
    ]
    return columns, float(np.max(bonuses + [placement.bound for placement in found]))


def _value(task: tuple[int, Candidate, np.ndarray], rows: np.ndarray) -> tuple[list[Column], int]:
    """A fixed first stage at every price, and the step to prefer."""
    product, candidate, choice = task
    choices = candidate()
    if supply := choices.terms.supply:
        choice = supply.without_round_trips(choice)
    placements, usage = choices.placed_as(choice), choices.terms.usage()[rows] @ choice
    columns = [
        Column(product, step, value, usage, choice)
        for step, value in enumerate(choices.values(placements))
    ]
    return columns, choices.best(placements)


def _outline(candidate: Candidate) -> tuple[Program, np.ndarray, float, float]:
    """The first stage and its usage; a unit's typical margin, and how much lanes differ in it."""
    choices = candidate()
    problem, shipping = choices.problem(choices.prices[-1]), choices.terms.shipping
    lane_spread = np.mean(
        np.sort(shipping, axis=0)[: min(3, len(shipping))][-1] - shipping.min(axis=0)
    )
    return first_stage(problem), choices.terms.usage(), np.abs(problem.margin).max(), lane_spread


class _Search:
    def __init__(
        self,
        candidates: list[Candidate],
        limits: np.ndarray,
        gap: float,
        solver: str,
        mapper: Mapper,
    ) -> None:
        self.candidates, self.gap, self.solver, self.mapper = candidates, gap, solver, mapper
        self.rows = np.isfinite(limits)
        self.limits, self.rounds = limits[self.rows], 0
        self.columns: list[Column] = []
        programs, usages, margins, spreads = zip(*self._each(_outline, candidates), strict=True)
        self.margin = float(np.median(margins)) + 1e-6
        self.lane_spread = max(float(np.median(spreads)), self.margin / 200)
        # A charge on the budget is per unit of money, and on room per unit of stock.
        self.per_unit = np.ones(len(self.limits))
        if self.rows[-1]:
            self.per_unit[-1] = 1 / (np.median([usage[-1].max() for usage in usages]) or 1)
        self.best = self._valued(self._least_that_fits(list(programs), list(usages)), keep=True)

    def _each(self, job: Callable[[Any], Any], tasks: list[Any]) -> list[Any]:
        return self.mapper(job, tasks, len(tasks), "Sharing the limits")

    def _least_that_fits(
        self, programs: list[Program], usages: list[np.ndarray]
    ) -> list[np.ndarray]:
        """Do nothing, but for moving stock out of warehouses that are too full."""
        cheapest = [replace(program, gain=-np.ones(len(program.gain))) for program in programs]
        shared = [usage[self.rows] for usage in usages]
        return solve_together(cheapest, shared, self.limits, self.solver)

    def _valued(self, choices: list[np.ndarray], keep: bool = False) -> list[Column]:
        tasks = [(n, *pair) for n, pair in enumerate(zip(self.candidates, choices, strict=True))]
        results = self._each(partial(_value, rows=self.rows), tasks)
        for columns, step in results:
            self.columns += columns if keep else [columns[step]]
        if keep:
            self.ladders = [range(len(columns)) for columns, _ in results]
        return [columns[step] for columns, step in results]

    def run(self) -> Shared:
        """Branch on a product's price range, most promising range first."""
        bound, charges, split = self._settle(self.ladders, np.zeros(len(self.limits)))
        ranges = [(bound, split)]
        while self.rounds < _MOST_ROUNDS:
            ranges.sort(key=lambda entry: entry[0])
            bound, split = ranges[-1]
            if not split or self._is_close(bound, sum(plan.value for plan in self.best), self.gap):
                break
            ranges.pop()
            for ladders in split:
                own_bound, _, own_split = self._settle(ladders, charges)
                ranges.append((min(own_bound, bound), own_split))
        return Shared(self.best, max(bound for bound, _ in ranges), charges)

    @staticmethod
    def _is_close(bound: float, value: float, gap: float) -> bool:
        return bound - value <= gap * abs(bound) + 1e-7

    def _settle(
        self, ladders: list[range], centre: np.ndarray
    ) -> tuple[float, np.ndarray, list[list[range]]]:
        """Within these price ranges: a bound, its charges, and how to split the ranges further."""
        bound, trial, promise, reach = np.inf, centre, -np.inf, 1.0
        tasks = [(n, *pair) for n, pair in enumerate(zip(self.candidates, ladders, strict=True))]
        while True:
            self.rounds += 1
            job = partial(_respond, charges=trial, rows=self.rows, tolerance=self.gap / 8)
            answers = self._each(job, tasks)
            self.columns += [column for columns, _ in answers for column in columns]
            found = trial @ self.limits + sum(own for _, own in answers)
            if np.isfinite(bound):
                kept = (bound - found) / max(bound - promise, 1e-12)
                reach *= 1.5 if kept > 0.6 else 0.6 if kept < 0.1 else 1
            if found < bound:
                bound, centre = found, trial
            columns = [column for column in self.columns if column.step in ladders[column.product]]
            value, weights = self._blend(columns)
            if self._is_close(bound, value, 0.6 * self.gap) or self.rounds >= _MOST_ROUNDS:
                break
            trial, promise = self._next_charges(columns, centre, reach)
            while self._is_close(bound, promise, 0.3 * self.gap) and reach < 1e4:
                reach *= 2  # nothing is left to learn this close, so look further
                trial, promise = self._next_charges(columns, centre, reach)

        blends: list[list[tuple[float, Column]]] = [[] for _ in ladders]
        for weight, column in zip(weights, columns, strict=True):
            if weight > 1e-10:
                blends[column.product].append((weight, column))
        plans = self._valued([np.sum([w * c.choice for w, c in blend], axis=0) for blend in blends])
        self.best = max(self.best, plans, key=lambda option: sum(plan.value for plan in option))
        losses = [
            sum(w * column.value for w, column in blend) - plan.value
            if len({c.step for _, c in blend}) > 1
            else -np.inf
            for blend, plan in zip(blends, plans, strict=True)
        ]
        worst = int(np.argmax(losses))
        if np.isinf(losses[worst]):
            return bound, centre, []
        steps, whole = [column.step for _, column in blends[worst]], ladders[worst]
        cut = (min(steps) + max(steps) + 1) // 2
        halves = range(whole.start, cut), range(cut, whole.stop)
        return bound, centre, [[*ladders[:worst], half, *ladders[worst + 1 :]] for half in halves]

    def _matrices(
        self, columns: list[Column]
    ) -> tuple[np.ndarray, sparse.csr_array, sparse.csr_array]:
        """Each column's value, its usage (column × limit) and its owner (column × product)."""
        owners = (np.arange(len(columns)), [column.product for column in columns])
        return (
            np.array([column.value for column in columns]),
            sparse.csr_array(np.array([column.usage for column in columns])),
            sparse.csr_array((np.ones(len(columns)), owners)),
        )

    def _blend(self, columns: list[Column]) -> tuple[float, np.ndarray]:
        values, usage, owners = self._matrices(columns)
        count = len(self.candidates)
        one_each = Program(
            values,
            owners.T.tocsr(),
            np.ones(count),
            np.ones(count, bool),
            0 * values,
            np.ones(len(values)),
        )
        optimum = load(one_each.with_rows(usage.T, self.limits), self.solver).solve()
        return optimum.value, optimum.x

    def _next_charges(
        self, columns: list[Column], centre: np.ndarray, reach: float
    ) -> tuple[np.ndarray, float]:
        """The charges near `centre` with the least bound, as far as the plans so far can tell.

        Warehouses stand in for each other, so their charges may move far together but only a
        little apart. The columns are the charges, their common shift, and each product's value.
        """
        values, usage, owners = self._matrices(columns)
        count, products = len(self.limits), len(self.candidates)
        far = reach * self.margin / 6
        is_room = np.arange(count) < count - self.rows[-1]
        near = np.where(is_room, reach * self.lane_spread, far) * self.per_unit
        apart = np.hstack([np.eye(count), -1.0 * is_room[:, None], np.zeros((count, products))])
        program = Program(
            gain=-np.concatenate([self.limits, [0], np.ones(products)]),
            matrix=sparse.hstack(
                [-usage, sparse.csr_array((len(values), 1)), -owners], format="csr"
            ),
            limit=-values,
            equal=np.zeros(len(values), bool),
            lower=np.concatenate([np.zeros(count), [-far], np.full(products, -np.inf)]),
            upper=np.concatenate([np.full(count, np.inf), [far], np.full(products, np.inf)]),
        ).with_rows(
            sparse.csr_array(np.vstack([apart, -apart])), np.append(centre + near, near - centre)
        )
        optimum = load(program, self.solver).solve()
        return optimum.x[:count].clip(0), -optimum.value


def share_limits(
    candidates: list[Candidate], limits: np.ndarray, gap: float, solver: str, mapper: Mapper
) -> Shared:
    """`limits` is each warehouse's room, then the budget. The charges come in the same order."""
    found = _Search(candidates, limits, gap, solver, mapper).run()
    charges = np.zeros(len(limits))
    charges[np.isfinite(limits)] = found.charges
    return replace(found, charges=charges)
