"""One product's placement problem, and the scenario LP that states it (Eq. 4.7).

Stock is placed in warehouses before demand is known. In each scenario it is then shipped to the
zones where it earns most; demand that is not met is lost. With one price over the horizon the
periods add up exactly, so `demand` is a total for each scenario and zone.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from priceplace.fulfillment.backends import Program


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


@dataclass(frozen=True)
class Placement:
    """`units` by warehouse, and expected `profit` after placement costs.

    `shipments` is expected units, warehouse × zone, and `lost_sales` is expected units.
    """

    units: np.ndarray
    profit: float
    shipments: np.ndarray
    lost_sales: float


def scenario_program(problem: Problem) -> Program:
    """Columns: stock by warehouse, then shipments by scenario, warehouse and zone.

    Rows: total stock, then each scenario's warehouses, then each scenario's zones. Lost sales
    are the slack of the zone rows, so their penalty appears as a reward for shipping.
    """
    (warehouses, zones), scenarios = problem.margin.shape, len(problem.demand)
    scenario, warehouse, zone = np.indices((scenarios, warehouses, zones)).reshape(3, -1)
    shipment, held = warehouses + np.arange(scenario.size), np.arange(scenarios * warehouses)
    entries = [
        (np.zeros(warehouses, int), np.arange(warehouses), 1.0),
        (1 + held, held % warehouses, -1.0),
        (1 + scenario * warehouses + warehouse, shipment, 1.0),
        (1 + held.size + scenario * zones + zone, shipment, 1.0),
    ]
    rows, columns = (np.concatenate([entry[part] for entry in entries]) for part in (0, 1))
    values = np.concatenate([np.full(len(entry[0]), entry[2]) for entry in entries])
    reward = np.multiply.outer(problem.probabilities, problem.margin + problem.penalty)
    gain = np.concatenate([-problem.placement_cost, reward.ravel()])
    limit = np.concatenate([[problem.stock], np.zeros(held.size), problem.demand.ravel()])
    equal = np.zeros(len(limit), bool)
    equal[0] = problem.place_all
    matrix = sparse.csr_array((values, (rows, columns)), shape=(len(limit), len(gain)))
    return Program(gain, matrix, limit, equal, np.zeros(len(gain)), np.full(len(gain), np.inf))
