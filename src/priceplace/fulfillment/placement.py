"""Solve the placement problem."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from priceplace.errors import InputError, some
from priceplace.fulfillment.backends import load
from priceplace.fulfillment.closed_forms import (
    has_known_demand,
    is_newsvendor,
    solve_known_demand,
    solve_newsvendor,
)
from priceplace.fulfillment.decomposition import Decomposition
from priceplace.fulfillment.problem import Placement, Problem, placement_of, scenario_program
from priceplace.fulfillment.transport import Shipper

SOLVERS = ("auto", "highs", "gurobi")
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
    if _is_small(problem, solver):
        return _solve_plain(problem, solver)
    steps = Decomposition(problem, solver, like)
    steps.improve(_ROUGH, slack)
    # One warehouse takes few steps, so it may as well be exact.
    steps.improve(gap if len(problem.margin) > 1 else 1e-9, slack)
    return steps.placement()


def evaluate(problem: Problem, choice: np.ndarray) -> Placement:
    """What a first-stage choice earns when each scenario is shipped in the best way."""
    shipper = Shipper(problem.margin + problem.penalty, problem.demand)
    shipper.ship(choice[: len(problem.margin)])
    return placement_of(problem, choice, shipper.flows())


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


def place_stock(
    margin: ArrayLike,
    demand: ArrayLike,
    stock: float | None,
    placement_cost: ArrayLike,
    probabilities: ArrayLike | None = None,
    solver: str = "auto",
) -> Placement:
    """Spread one product's stock over warehouses for the most expected profit.

    Where two arguments both have pandas labels for the zones, warehouses or scenarios, they are
    matched by those. The result follows the order of `margin`.

    Args:
        margin: Profit of shipping one unit, warehouse × zone.
        demand: Units wanted, scenario × zone.
        stock: The most that may be placed in all; None or infinity for no limit.
        placement_cost: Cost of placing one unit, per warehouse or one number for all.
        probabilities: One for each scenario, adding up to 1. Equal by default.
        solver: "auto", "highs" or "gurobi".

    Returns:
        A result with `units` per warehouse, expected `profit`, and the proven relative `gap`.

    Raises:
        InputError: An argument has the wrong shape or an impossible value.
        SolverError: The solver proved no optimum.
    """
    if solver not in SOLVERS:
        raise InputError(f"solver is {solver!r}; choose from {', '.join(SOLVERS)}.")
    if isinstance(margin, pd.DataFrame):
        zone_axis = int(isinstance(demand, pd.DataFrame))
        demand = _aligned("demand", demand, zone_axis, margin.columns, "margin's zones")
        placement_cost = _aligned(
            "placement_cost", placement_cost, 0, margin.index, "margin's warehouses"
        )
    if isinstance(demand, pd.DataFrame):
        probabilities = _aligned(
            "probabilities", probabilities, 0, demand.index, "demand's scenarios"
        )
    margins = _array("margin", margin, signed=True)
    if margins.ndim != 2 or margins.size == 0:
        raise InputError(f"margin has shape {margins.shape}; give warehouse × zone.")
    demands = np.atleast_2d(_array("demand", demand))
    if demands.shape[1:] != margins.shape[1:] or demands.size == 0:
        raise InputError(
            f"demand has shape {demands.shape}; give scenario × {margins.shape[1]} zones."
        )
    costs = _array("placement_cost", placement_cost)
    if costs.shape not in ((), (len(margins),)):
        raise InputError(f"placement_cost has shape {costs.shape}; give {len(margins)} values.")
    chances = np.full(len(demands), 1 / len(demands))
    if probabilities is not None:
        chances = _array("probabilities", probabilities)
        if chances.shape != (len(demands),) or abs(chances.sum() - 1) > 1e-6:
            raise InputError(f"probabilities must be {len(demands)} values that add up to 1.")
    limit = np.inf if stock is None else stock
    if np.ndim(limit) != 0 or isinstance(limit, str) or not limit >= 0:
        raise InputError(f"stock is {stock!r}; give one number, 0 or more, or None for no limit.")
    costs = np.full(len(margins), costs)
    return solve(Problem(margins, demands, chances, float(limit), costs), solver)


def _aligned(name: str, values: Any, axis: int, wanted: pd.Index, whose: str) -> Any:
    """In the order of `wanted`. The numbering that pandas gives by default is no label."""
    if not isinstance(values, pd.DataFrame | pd.Series):
        return values
    own = values.axes[axis]
    is_unlabelled = [labels.equals(pd.RangeIndex(len(labels))) for labels in (own, wanted)]
    are_alike = own.is_unique and wanted.is_unique and set(own) == set(wanted)
    if own.equals(wanted) or (any(is_unlabelled) and not are_alike):
        return values
    if not are_alike:
        raise InputError(
            f"{name} is labelled {some(own)}, but {whose} are {some(wanted)}. Give each the same "
            "labels once, or pass arrays."
        )
    return values.take(own.get_indexer(wanted), axis=axis)


def _array(name: str, values: ArrayLike, signed: bool = False) -> np.ndarray:
    try:
        array = np.array(values, dtype=float, order="C")
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of numbers.") from None
    if not np.isfinite(array).all():
        raise InputError(f"{name} holds NaN or infinity; give finite numbers.")
    if not signed and (array < 0).any():
        raise InputError(f"{name} holds a negative number; give 0 or more.")
    return array
