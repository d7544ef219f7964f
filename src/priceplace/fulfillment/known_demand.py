"""Placement for one scenario, such as the mean forecast, whose LP is a fractional knapsack."""

import numpy as np

from priceplace.fulfillment.problem import Placement, Problem, placement_of


def has_known_demand(problem: Problem) -> bool:
    return len(problem.demand) == 1 and problem.moves is None


def solve_known_demand(problem: Problem) -> Placement:
    """Each zone's stock goes to its best warehouse, and the most rewarding zones come first."""
    costs = problem.placement_cost
    # If all the stock must be placed, a unit that is not sold costs the cheapest placing anyway.
    extra_costs = costs - costs.min() * problem.place_all
    rewards = problem.margin + problem.penalty - extra_costs[:, None]
    best = rewards.max(axis=0)
    zones = np.argsort(-best, kind="stable")[: np.count_nonzero(best > 0)]
    demand, warehouses = problem.demand[0, zones], rewards.argmax(axis=0)[zones]
    shipped = (problem.stock - (demand.cumsum() - demand)).clip(0, demand)

    units = np.bincount(warehouses, shipped, len(costs)).astype(float)
    if problem.place_all:
        units[costs.argmin()] += max(problem.stock - shipped.sum(), 0)
    return placement_of(problem, units, (np.zeros_like(zones), warehouses, zones, shipped))
