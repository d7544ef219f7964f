"""One product's placement problem, and the scenario LP that states it (Eq. 4.7).

Stock is placed in warehouses before demand is known. In each scenario it is then shipped to the
zones where it earns most; demand that is not met is lost. With one price over the horizon the
periods add up exactly, so `demand` is a total for each scenario and zone.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from priceplace.fulfillment.backends import Program

Flows = tuple[np.ndarray, ...]  # scenario, warehouse, zone and units of each shipment


@dataclass(frozen=True)
class Moves:
    """Further first-stage columns, and the rows that tie them to the stock columns before them.

    The first `warehouses` of them bring new stock to the first `warehouses` stock columns.
    `upper` and `idle`, which is doing nothing, run over both kinds of column.

    Both kinds come in blocks of one for each warehouse. `signs` is what a block of moves does to a
    block of stock, and `totals` are the further rows on the moves.
    """

    cost: np.ndarray
    signs: np.ndarray
    totals: np.ndarray
    limit: np.ndarray
    equal: np.ndarray
    upper: np.ndarray
    idle: np.ndarray
    warehouses: int

    @cached_property
    def matrix(self) -> sparse.csr_array:
        effect = sparse.kron(self.signs, sparse.eye_array(self.warehouses))
        rows = [[sparse.eye_array(effect.shape[0]), -effect], [None, sparse.csr_array(self.totals)]]
        return sparse.csr_array(sparse.block_array(rows))


@dataclass(frozen=True)
class Problem:
    """`stock` may be infinite. `penalty` per lost unit steers, and is not part of profit."""

    margin: np.ndarray  # warehouse × zone
    demand: np.ndarray  # scenario × zone
    probabilities: np.ndarray  # scenario
    stock: float
    placement_cost: np.ndarray  # warehouse
    place_all: bool = False
    penalty: float = 0.0
    moves: Moves | None = None

    @property
    def costs(self) -> np.ndarray:
        """Of each first-stage column."""
        return np.append(self.placement_cost, self.moves.cost if self.moves else [])

    def charged(self, charges: np.ndarray) -> "Problem":
        """With `charges` added to `costs`."""
        stock, rest = np.split(self.costs + charges, [len(self.margin)])
        return replace(
            self, placement_cost=stock, moves=self.moves and replace(self.moves, cost=rest)
        )

    @cached_property
    def with_like_zones_merged(self) -> "tuple[Problem, np.ndarray]":
        """The same problem with one zone for all that have the same margins, and which that is."""
        numbers: dict[bytes, int] = {}
        group = np.array([numbers.setdefault(own.tobytes(), len(numbers)) for own in self.margin.T])
        if len(numbers) == len(group):
            return replace(self), group
        members = group[:, None] == np.arange(len(numbers))
        margin, demand = self.margin[:, members.argmax(axis=0)], self.demand @ (1.0 * members)
        return replace(self, margin=margin, demand=demand), group

    @property
    def useful_stock(self) -> float:
        """The most that is worth placing."""
        return self.stock if self.place_all else min(self.stock, self.demand.sum(axis=1).max())


@dataclass(frozen=True)
class Placement:
    """`units` by warehouse, and expected `profit` after placement costs.

    `shipments` is expected units, warehouse × zone, and `lost_sales` is expected units.
    `profits` holds the profit in each scenario. `choice` is every first-stage column, `units`
    first. `objective` is profit less the penalty; the solver proved that none passes `bound`.
    """

    units: np.ndarray
    profit: float
    shipments: np.ndarray
    lost_sales: float
    stock_out_chance: float
    profits: np.ndarray
    choice: np.ndarray
    objective: float
    bound: float

    def by_lane(self, warehouses: int, zones: int) -> np.ndarray:
        """The shipments, added up over any periods."""
        by_source = self.shipments.reshape(len(self.shipments) // warehouses, warehouses, -1, zones)
        return by_source.sum(axis=(0, 2))

    @property
    def gap(self) -> float:
        """How much better a placement could be, as a share of the objective."""
        return max(self.bound - self.objective, 0.0) / max(abs(self.objective), 1e-9)


def placement_of(
    problem: Problem, choice: np.ndarray, flows: Flows, trim: bool = False
) -> Placement:
    """Add up a solution. With `trim`, stock that no scenario ships is not placed."""
    scenario, warehouse, zone, shipped = flows
    (warehouses, zones), scenarios = problem.margin.shape, len(problem.demand)
    if trim and not problem.place_all and not problem.moves:
        used = np.bincount(scenario * warehouses + warehouse, shipped, scenarios * warehouses)
        choice = np.minimum(choice, used.reshape(scenarios, warehouses).max(axis=0))
    expected = shipped * problem.probabilities[scenario]
    shipments = np.bincount(warehouse * zones + zone, expected, warehouses * zones)
    margins = np.bincount(scenario, shipped * problem.margin[warehouse, zone], scenarios)
    profits = margins - problem.costs @ choice
    wanted = problem.probabilities @ problem.demand.sum(axis=1)
    unmet = problem.demand.sum(axis=1) - np.bincount(scenario, shipped, scenarios)
    lost = float(wanted - shipments.sum())
    profit = float(problem.probabilities @ profits)
    return Placement(
        units=choice[:warehouses],
        profit=profit,
        shipments=shipments.reshape(warehouses, zones),
        lost_sales=lost if lost > 1e-12 * wanted else 0.0,
        stock_out_chance=float(problem.probabilities @ (unmet > 1e-6)),
        profits=profits,
        choice=choice,
        objective=profit - problem.penalty * lost,
        bound=profit - problem.penalty * lost,
    )


def first_stage(problem: Problem) -> Program:
    """The decisions made before demand is known. The first columns are stock by warehouse."""
    if moves := problem.moves:
        lower = np.zeros(len(moves.upper))
        return Program(-problem.costs, moves.matrix, moves.limit, moves.equal, lower, moves.upper)
    warehouses = len(problem.margin)
    return Program(
        gain=-problem.placement_cost,
        matrix=sparse.csr_array(np.ones((1, warehouses))),
        limit=np.array([problem.useful_stock]),
        equal=np.array([problem.place_all]),
        lower=np.zeros(warehouses),
        upper=np.full(warehouses, problem.useful_stock),
    )


def scenario_program(problem: Problem) -> Program:
    """The first stage, then shipments by scenario, warehouse and zone.

    The added rows are each scenario's warehouses, then each scenario's zones. Lost sales are the
    slack of the zone rows, so their penalty appears as a reward for shipping.
    """
    (warehouses, zones), scenarios = problem.margin.shape, len(problem.demand)
    reward = np.multiply.outer(problem.probabilities, problem.margin + problem.penalty).ravel()
    program = first_stage(problem).with_columns(reward, 0.0)
    scenario, warehouse, zone = np.indices((scenarios, warehouses, zones)).reshape(3, -1)
    shipment = np.arange(len(program.gain) - len(reward), len(program.gain))
    held = np.arange(scenarios * warehouses)
    rows = [held, scenario * warehouses + warehouse, held.size + scenario * zones + zone]
    columns = np.concatenate([held % warehouses, shipment, shipment])
    values = np.repeat([-1.0, 1.0], [held.size, 2 * shipment.size])
    matrix = sparse.csr_array((values, (np.concatenate(rows), columns)))
    return program.with_rows(matrix, np.append(np.zeros(held.size), problem.demand))
