"""The placement problems that need no LP: one scenario is a fractional knapsack, one
warehouse a newsvendor problem, and where a first unit cannot pay none does."""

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


def cannot_pay(problem: Problem) -> bool:
    """Not even a unit that went to the best zone whenever there was any demand."""
    if problem.moves or problem.place_all:
        return False
    chance = problem.probabilities @ problem.demand.any(axis=1)
    rewards = (problem.margin + problem.penalty).max(axis=1).clip(0)
    return bool((chance * rewards < problem.placement_cost).all())


def placed_nowhere(problem: Problem) -> Placement:
    none = np.zeros(0, int)
    return placement_of(problem, np.zeros(len(problem.margin)), (none, none, none, np.zeros(0)))


def is_newsvendor(problem: Problem) -> bool:
    return len(problem.margin) == 1 and problem.moves is None


def solve_newsvendor(problem: Problem) -> Placement:
    """Stock until the expected reward of the next unit no longer passes its cost.

    Every scenario serves its zones from the most rewarding down. So the reward of the next unit
    steps down wherever the stock passes a scenario's demand up to and including some zone.
    """
    reward = problem.margin[0] + problem.penalty
    zones = np.argsort(-reward, kind="stable")[: np.count_nonzero(reward > 0)]
    demand = problem.demand[:, zones]
    reached = demand.cumsum(axis=1)

    units, net_reward = 0.0, reward.max(initial=0) - problem.placement_cost[0]
    if problem.place_all:
        units = problem.stock
    elif net_reward > 0 and len(zones):
        steps = -np.diff(reward[zones], append=0)
        where = reached[:, steps > 0].ravel()
        drops = np.outer(problem.probabilities, steps[steps > 0]).ravel()
        order = np.argsort(where, kind="stable")
        last = np.searchsorted(drops[order].cumsum(), net_reward * (1 - 1e-12))
        units = min(where[order[min(last, len(order) - 1)]], problem.stock)

    shipped = (units - (reached - demand)).clip(0, demand)
    scenario, rank = np.nonzero(shipped)
    flows = (scenario, np.zeros_like(scenario), zones[rank], shipped[scenario, rank])
    return placement_of(problem, np.array([units]), flows)
