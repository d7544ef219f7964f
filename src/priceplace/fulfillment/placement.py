"""Solve the placement problem."""

import numpy as np
from numpy.typing import ArrayLike

from priceplace.errors import InputError
from priceplace.fulfillment.backends import load
from priceplace.fulfillment.problem import Placement, Problem, scenario_program

SOLVERS = ("auto", "highs", "gurobi")


def solve(problem: Problem, solver: str) -> Placement:
    x = load(scenario_program(problem), solver).solve().x.clip(0)
    warehouses = len(problem.margin)
    flows = x[warehouses:].reshape(-1, *problem.margin.shape)
    # Where placing is free the LP may park idle stock; a plan holds only what it could ship.
    units = x[:warehouses] if problem.place_all else flows.sum(axis=2).max(axis=0)
    shipments = np.tensordot(problem.probabilities, flows, 1)
    profit = (problem.margin * shipments).sum() - problem.placement_cost @ units
    lost = problem.probabilities @ problem.demand.sum(axis=1) - shipments.sum()
    return Placement(units, float(profit), shipments, max(float(lost), 0.0))


def place_stock(
    margin: ArrayLike,
    demand: ArrayLike,
    stock: float | None,
    placement_cost: ArrayLike,
    probabilities: ArrayLike | None = None,
    solver: str = "auto",
) -> Placement:
    """Spread one product's stock over warehouses for the most expected profit.

    Args:
        margin: Profit of shipping one unit, warehouse × zone.
        demand: Units wanted, scenario × zone.
        stock: The most that may be placed in all; None or infinity for no limit.
        placement_cost: Cost of placing one unit, per warehouse or one number for all.
        probabilities: One for each scenario, adding up to 1. Equal by default.
        solver: "auto", "highs" or "gurobi".

    Returns:
        A result with `units` per warehouse and expected `profit`.

    Raises:
        InputError: An argument has the wrong shape or an impossible value.
        SolverError: The solver proved no optimum.
    """
    if solver not in SOLVERS:
        raise InputError(f"solver is {solver!r}; choose from {', '.join(SOLVERS)}.")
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
