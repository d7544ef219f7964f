"""A quick estimate of a placement: as if each zone's best warehouse could draw on all the stock.

That relaxation is a newsvendor problem. It earns a little more than any real placement, by an
amount that changes slowly with the price.
"""

from dataclasses import replace

import numpy as np

from priceplace.fulfillment.problem import Problem

_BANDS = 4  # of zones with like margins


def zone_bands(problem: Problem) -> np.ndarray:
    """Zone × band, with a 1 for each zone. The bands have about equal demand, best margin first."""
    order = np.argsort(-problem.margin.max(axis=0), kind="stable")
    demand = (problem.probabilities @ problem.demand)[order] + 1e-9
    bands = np.zeros((len(order), _BANDS))
    bands[order, ((demand.cumsum() - demand / 2) * _BANDS / demand.sum()).astype(int)] = 1
    return bands[:, bands.any(axis=0)]


def pooled(problem: Problem, bands: np.ndarray) -> Problem:
    """With one warehouse, and with the bands as its zones."""
    weights = problem.probabilities @ problem.demand + 1e-9
    margin = (weights * problem.margin.max(axis=0)) @ bands / (weights @ bands)
    return replace(
        problem,
        margin=margin[None],
        demand=problem.demand @ bands,
        placement_cost=problem.placement_cost.min(keepdims=True),
    )
