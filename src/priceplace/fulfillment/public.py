"""`priceplace.place_stock` and `priceplace.placement_model`."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from priceplace.errors import InputError, some
from priceplace.fulfillment.open_model import OpenModel
from priceplace.fulfillment.placement import solve
from priceplace.fulfillment.problem import Placement, Problem

SOLVERS = ("auto", "highs", "gurobi")


@dataclass(frozen=True)
class PlacedStock(Placement):
    """A dual is what one more unit would add to the expected profit, so a scenario's is weighted by
    its probability. They take the whole LP, which is solved when one is first asked for."""

    _model: OpenModel = field(repr=False, compare=False)

    @property
    def stock(self) -> pd.Series:
        """By warehouse."""
        return pd.Series(self.units, self._model.warehouses, name="stock")

    @property
    def flows(self) -> pd.DataFrame:
        """The expected units, warehouse × zone."""
        return pd.DataFrame(self.shipments, self._model.warehouses, self._model.zones)

    @property
    def stock_dual(self) -> float:
        return self._duals[0]

    @property
    def supply_duals(self) -> pd.DataFrame:
        """Scenario × warehouse."""
        return self._duals[1]

    @property
    def demand_duals(self) -> pd.DataFrame:
        """Scenario × zone."""
        return self._duals[2]

    @cached_property
    def _duals(self) -> tuple[float, pd.DataFrame, pd.DataFrame]:
        return self._model.duals()


def place_stock(
    margin: ArrayLike,
    demand: ArrayLike,
    stock: float | None,
    placement_cost: ArrayLike,
    probabilities: ArrayLike | None = None,
    solver: str = "auto",
) -> PlacedStock:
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
        A result with `units` per warehouse, expected `profit`, and the proven relative `gap`. Its
        `stock` and `flows` are labelled, and so are its duals.

    Raises:
        InputError: An argument has the wrong shape or an impossible value.
        SolverError: The solver proved no optimum.
    """
    if solver not in SOLVERS:
        raise InputError(f"solver is {solver!r}; choose from {', '.join(SOLVERS)}.")
    model = _model_of(margin, demand, stock, placement_cost, probabilities)
    return PlacedStock(**vars(solve(model.problem, solver)), _model=model)


def placement_model(
    margin: ArrayLike,
    demand: ArrayLike,
    stock: float | None,
    placement_cost: ArrayLike,
    probabilities: ArrayLike | None = None,
) -> Any:
    """The LP that `place_stock` solves for these arguments, as an unsolved `gurobipy.Model`.

    Its variables are `stock[WAREHOUSE]` and `ship[WAREHOUSE,ZONE,SCENARIO]`, and its constraints
    `total_stock`, `supply[WAREHOUSE,SCENARIO]` and `demand[ZONE,SCENARIO]`.
    """
    return _model_of(margin, demand, stock, placement_cost, probabilities).for_gurobi()


def _model_of(
    margin: ArrayLike,
    demand: ArrayLike,
    stock: float | None,
    placement_cost: ArrayLike,
    probabilities: ArrayLike | None,
) -> OpenModel:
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
    problem = Problem(margins, demands, chances, float(limit), costs)
    sites = _labels(margins.shape[0], (margin, 0), (placement_cost, 0))
    zones = _labels(margins.shape[1], (margin, 1), (demand, -1))
    is_table = isinstance(demand, pd.DataFrame)
    return OpenModel(problem, sites, zones, _labels(len(demands), *[(demand, 0)] * is_table))


def _labels(count: int, *sources: tuple[Any, int]) -> pd.Index:
    """Those of the first argument that has its own along that axis, or else numbers from 0."""
    for values, axis in sources:
        is_labelled = isinstance(values, pd.DataFrame | pd.Series)
        if is_labelled and not values.axes[axis].equals(pd.RangeIndex(count)):
            return values.axes[axis]
    return pd.RangeIndex(count)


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
