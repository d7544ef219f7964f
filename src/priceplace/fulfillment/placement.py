"""Solve the placement problem."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from priceplace.fulfillment.backends import load
from priceplace.fulfillment.closed_forms import (
    cannot_pay,
    has_known_demand,
    is_newsvendor,
    placed_nowhere,
    solve_known_demand,
    solve_newsvendor,
)
from priceplace.fulfillment.decomposition import Decomposition
from priceplace.fulfillment.problem import Placement, Problem, placement_of, scenario_program
from priceplace.fulfillment.transport import Shipper

TOLERANCE = 1e-5
_ROUGH = 1e-2  # the gap of a first pass, which gives an early bound
_SMALL = 2000  # rows or columns: the plain LP is as quick, and fits Gurobi's bundled licence
_FEW_SCENARIOS = 3
_TRIED_WAREHOUSES = 3


def _is_small(problem: Problem, solver: str) -> bool:
    (warehouses, zones), scenarios = problem.margin.shape, len(problem.demand)
    size = warehouses + scenarios * max(warehouses * zones, warehouses + zones)
    return size <= _SMALL or (solver != "gurobi" and scenarios <= _FEW_SCENARIOS)


def _solve_plain(problem: Problem, solver: str) -> Placement:
    x = load(scenario_program(problem), solver).solve().x.clip(0)
    shape = (len(problem.demand), *problem.margin.shape)
    shipped = x[-np.prod(shape) :].reshape(shape)
    flows = (*np.nonzero(shipped), shipped[shipped > 0])
    return placement_of(problem, x[: -shipped.size], flows, trim=True)


def solve(problem: Problem, solver: str) -> Placement:
    """`highs` solves the plain LP at any size; the others decompose all but small ones."""
    if solver == "auto" and has_known_demand(problem):
        return solve_known_demand(problem)
    if solver == "highs" or (_is_small(problem, solver) and not is_newsvendor(problem)):
        return _solve_plain(problem, solver)
    return solve_to_gap(problem, solver)


def solve_to_gap(
    problem: Problem,
    solver: str,
    gap: float = TOLERANCE,
    slack: float = 0.0,
    like: np.ndarray | None = None,
) -> Placement:
    """To the relative `gap` or to within `slack`, starting from a choice `like` the answer."""
    if is_newsvendor(problem):
        return solve_newsvendor(problem)
    if cannot_pay(problem):
        return placed_nowhere(problem)
    if _is_small(problem, solver):
        return _solve_plain(problem, solver)
    steps = Decomposition(problem, solver, like)
    steps.improve(_ROUGH, slack)
    # One warehouse takes few steps, so it may as well be exact.
    steps.improve(gap if len(problem.margin) > 1 else 1e-9, slack)
    return steps.placement()


def evaluate(problem: Problem, choice: np.ndarray) -> Placement:
    """What a first-stage choice earns when each scenario is shipped in the best way."""
    merged, group = problem.with_like_zones_merged
    shipper = Shipper(merged.margin + merged.penalty, merged.demand)
    shipper.ship(choice[: len(merged.margin)])
    placement = placement_of(merged, choice, shipper.flows())
    wanted = problem.probabilities @ problem.demand
    shares = wanted / np.maximum(np.bincount(group, wanted)[group], 1e-300)
    return replace(placement, shipments=placement.shipments[:, group] * shares)


def objective_of(problem: Problem) -> Callable[[np.ndarray], float]:
    """The objective as a function of stock, up to a constant. It is quick for nearby stock."""
    shipper = Shipper(problem.margin + problem.penalty, problem.demand)

    def value(stock: np.ndarray) -> float:
        worth, rest = shipper.ship(stock)
        return float(
            problem.probabilities @ (worth @ stock + rest) - problem.placement_cost @ stock
        )

    return value


def next_unit_worth(problem: Problem, units: np.ndarray) -> float:
    """What one more unit of new stock adds to the objective, where it adds most.

    Only the warehouses with the highest dual prices are tried.
    """
    problem = problem.with_like_zones_merged[0]
    shipper, moves = Shipper(problem.margin + problem.penalty, problem.demand), problem.moves
    costs = problem.placement_cost[: moves.warehouses if moves else None]
    if moves:
        costs = costs + moves.cost[: moves.warehouses]
    worth, rest = shipper.ship(units)
    before, gains = problem.probabilities @ (worth @ units + rest), [0.0]
    dual_prices = (problem.probabilities @ worth)[: len(costs)] - costs
    for warehouse in np.argsort(-dual_prices, kind="stable")[:_TRIED_WAREHOUSES]:
        more = units + (np.arange(len(units)) == warehouse)
        worth, rest = shipper.ship(more)
        gains.append(problem.probabilities @ (worth @ more + rest) - before - costs[warehouse])
    return float(max(gains))
