"""Prices and placement for all products together, under shared room and a budget.

Each shared limit gets a charge per unit. Products plan alone at those charges, which gives an
upper bound and new plans; the master blends each product's plans so far into the best mix that
fits, and moves the charges (Dantzig-Wolfe decomposition with a trust region). The few products
whose blend mixes prices are then given one price, with branching if that costs too much (branch
and price).
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from priceplace.demand.work import Mapper
from priceplace.fulfillment.placement import solve_ladder
from priceplace.fulfillment.problem import first_stage
from priceplace.planning.limits.master_problem import (
    Blend,
    Column,
    MasterProblem,
    ProductOutline,
    blended,
)
from priceplace.planning.price_options import OptionsFactory

_MOST_ROUNDS = 150
_KEPT_STEPS = 3
Ladders = list[range]  # the steps that each product may take


@dataclass(frozen=True)
class SharedPlans:
    """A plan for each product, a bound on any plan's value, and the charges that prove it."""

    plans: list[Column]
    bound: float
    charges: np.ndarray

    @property
    def value(self) -> float:
        return _total(self.plans)


def _total(plans: list[Column]) -> float:
    return sum(plan.value for plan in plans)


def _outline(task: tuple[int, OptionsFactory], rows: np.ndarray) -> ProductOutline:
    _, make_options = task
    options = make_options()
    problem, lanes = options.problem(options.prices[0]), np.sort(options.economics.shipping, axis=0)
    return ProductOutline(
        first_stage=first_stage(problem),
        usage=options.economics.usage()[rows],
        sources=len(problem.margin),
        steps=len(options.prices),
        margin=np.abs(problem.margin).max() + np.ptp(options.prices) / 2,
        lane_spread=np.mean(lanes[:3][-1] - lanes[0]),
    )


def _solve_subproblem(
    task: tuple[int, OptionsFactory, range, Column | None],
    rows: np.ndarray,
    charges: np.ndarray,
    slack: float,
    climb: bool,
) -> tuple[list[Column], float]:
    """A product's best plans at these charges, best first, and a bound on its value net of them.

    To `climb` is to search only uphill from its last plan; the bound is then an estimate.
    """
    product, make_options, ladder, last = task
    options = make_options()
    economics, usage = options.economics, options.economics.usage()[rows]
    net: dict[int, tuple[float, float, np.ndarray]] = {}
    start, like = (last.step, last.choice) if last else (ladder[len(ladder) // 2], None)
    steps = [step for step in ladder if not climb or abs(step - start) <= 1]
    while steps:
        prices = options.prices[steps]
        bonuses = economics.spillovers(prices)
        problems = [options.problem(price).charged(charges @ usage) for price in prices]
        found = solve_ladder(problems, economics.solver, (), bonuses, slack, like)
        for step, bonus, placement in zip(steps, bonuses, found, strict=True):
            net[step] = placement.objective + bonus, placement.bound + bonus, placement.choice
        ranked = sorted(net, key=lambda step: -net[step][0])
        like = net[ranked[0]][2]
        is_peak = all(step in net or step not in ladder for step in (ranked[0] - 1, ranked[0] + 1))
        steps = [] if is_peak else [s for s in ladder if abs(s - ranked[0]) <= 2 and s not in net]
    columns = []
    for step in ranked[:_KEPT_STEPS]:
        net_value, _, choice = net[step]
        value = net_value + charges @ usage @ choice
        columns.append(Column(product, step, options.prices[step], value, usage @ choice, choice))
    best_value, _, _ = net[ranked[0]]
    return columns, best_value if climb else max(bound for _, bound, _ in net.values())


def _value(
    task: tuple[int, OptionsFactory, np.ndarray, Iterable[int]], rows: np.ndarray
) -> tuple[list[Column], Column]:
    """A fixed first stage at these steps, and the one to prefer."""
    product, make_options, choice, steps = task
    options = make_options()
    choice, numbers = options.economics.tidied(choice), list(steps)
    options = replace(options, prices=options.prices[numbers])
    usage = options.economics.usage()[rows] @ choice
    placements = options.placed_as(choice)
    columns = [
        Column(product, step, price, value, usage, choice)
        for step, price, value in zip(
            numbers, options.prices, options.values(placements), strict=True
        )
    ]
    return columns, columns[options.best(placements)]


class _BranchAndPrice:
    def __init__(
        self,
        factories: list[OptionsFactory],
        limits: np.ndarray,
        gap: float,
        solver: str,
        mapper: Mapper,
        scale: float,
    ) -> None:
        self._scale = scale
        self._factories, self._gap, self._mapper = factories, gap, mapper
        self._rows, self._rounds = np.isfinite(limits), 0
        self._limits = limits[self._rows]
        outlines = self._each(_outline)
        self._master = MasterProblem(outlines, self._limits, self._rows[-1], solver)
        self._ladders = [range(outline.steps) for outline in outlines]
        # A plan that fits at every price keeps the master feasible in every branch.
        idle = self._each(_value, self._master.made_to_fit(), self._ladders)
        self._columns = [column for columns, _ in idle for column in columns]
        self._best = [preferred for _, preferred in idle]

    def _each(self, job: Callable[..., Any], *arguments: Iterable[Any], **shared: Any) -> list[Any]:
        count = len(self._factories)
        tasks = zip(range(count), self._factories, *arguments, strict=True)
        return self._mapper(
            partial(job, rows=self._rows, **shared), tasks, count, "Sharing the limits"
        )

    def _is_close(self, bound: float, value: float, share_of_gap: float) -> bool:
        return bound - value <= share_of_gap * self._gap * abs(bound) + 1e-7

    def run(self) -> SharedPlans:
        """Branch on a product's price range, the most promising range first."""
        bound, charges, split = self._generate_columns(self._ladders, np.zeros(len(self._limits)))
        branches = [(bound, split)]
        while self._rounds < _MOST_ROUNDS:
            branches.sort(key=lambda branch: branch[0])
            bound, split = branches[-1]
            if not split or self._is_close(bound, _total(self._best), 1):
                break
            branches.pop()
            for ladders in split:
                own_bound, _, own_split = self._generate_columns(ladders, charges)
                branches.append((min(own_bound, bound), own_split))
        every_charge = np.zeros(len(self._rows))
        every_charge[self._rows] = charges
        return SharedPlans(self._best, max(bound for bound, _ in branches), every_charge)

    def _bound_at(
        self, charges: np.ndarray, ladders: Ladders, last: list[Any], climb: bool = True
    ) -> tuple[float, list[Column]]:
        """One round of planning alone: the bound, and each product's best plan."""
        self._rounds += 1
        slack = self._gap * (1 if climb else 1 / 4) * self._scale / len(ladders)
        answers = self._each(
            _solve_subproblem, ladders, last, charges=charges, slack=slack, climb=climb
        )
        self._columns += [column for columns, _ in answers for column in columns]
        bound = charges @ self._limits + sum(own for _, own in answers)
        self._scale = min(self._scale or np.inf, abs(bound))
        return bound, [columns[0] for columns, _ in answers]

    def _within(self, ladders: Ladders) -> list[Column]:
        return [column for column in self._columns if column.step in ladders[column.product]]

    def _add_repaired(self, nearly_fitting: list[Blend]) -> None:
        """A primal heuristic: make these blends fit, and add them as columns."""
        fitting = self._master.made_to_fit([blended(blend) for blend in nearly_fitting])
        steps = [_steps_of(blend) for blend in nearly_fitting]
        for columns, _ in self._each(_value, fitting, steps):
            self._columns += columns

    def _generate_columns(
        self, ladders: Ladders, centre: np.ndarray
    ) -> tuple[float, np.ndarray, list[Ladders]]:
        """Within these price ranges: a bound, its charges, and how to split the ranges further.

        The charges move within a trust region around the best so far (the boxstep method).
        """
        bound, last = self._bound_at(centre, ladders, [None] * len(ladders))
        radius, is_proven = 1.0, False
        while True:
            trial, promise, nearly = self._master.next_charges(
                self._within(ladders), centre, radius
            )
            self._add_repaired(nearly)
            value, blends = self._master.best_blends(self._within(ladders))
            # An estimate must be closer, since the proven bound will lie above it.
            if (
                self._is_close(bound, value, 0.8 if is_proven else 0.45)
                or self._rounds >= _MOST_ROUNDS
            ):
                if is_proven:
                    break
                bound, last = self._bound_at(centre, ladders, last, climb=False)
                is_proven = True
                continue
            while self._is_close(bound, promise, 0.2) and radius < 1e4:
                radius *= 2  # nothing is left to learn this close, so look further
                trial, promise, _ = self._master.next_charges(self._within(ladders), centre, radius)
            found, last = self._bound_at(trial, ladders, last)
            radius = _resized(radius, (bound - found) / max(bound - promise, 1e-12))
            if found < bound:
                bound, centre, is_proven = found, trial, False

        valued = self._each(_value, [blended(blend) for blend in blends], self._ladders)
        plans = [preferred for _, preferred in valued]
        self._best = max(self._best, plans, key=_total)
        return bound, centre, _split(ladders, blends, plans)


def _resized(radius: float, gain_ratio: float) -> float:
    """`gain_ratio` is what the last step gained, over what the master promised."""
    if gain_ratio > 0.6:
        return radius * 1.5
    return radius * 0.6 if gain_ratio < 0.1 else radius


def _steps_of(blend: Blend) -> list[int]:
    return sorted({column.step for _, column in blend})


def _split(ladders: Ladders, blends: list[Blend], plans: list[Column]) -> list[Ladders]:
    """Halve the range of the product that loses most by having to take one price."""
    losses = {
        n: sum(weight * column.value for weight, column in blend) - plans[n].value
        for n, blend in enumerate(blends)
        if len(_steps_of(blend)) > 1
    }
    if not losses:
        return []
    worst = max(losses, key=losses.__getitem__)
    steps, whole = _steps_of(blends[worst]), ladders[worst]
    cut = (steps[0] + steps[-1] + 1) // 2
    halves = range(whole.start, cut), range(cut, whole.stop)
    return [[*ladders[:worst], half, *ladders[worst + 1 :]] for half in halves]


def share_limits(
    factories: list[OptionsFactory],
    limits: np.ndarray,
    gap: float,
    solver: str,
    mapper: Mapper,
    scale: float = 0.0,
) -> SharedPlans:
    """`limits` is each warehouse's room, then the budget. The charges come in the same order.

    `scale`, the rough size of the total value, spares the first round needless precision.
    """
    return _BranchAndPrice(factories, limits, gap, solver, mapper, scale).run()
