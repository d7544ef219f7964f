"""From a continuous plan to a nearby one in whole units, within every limit."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from priceplace.fulfillment.backends import Program, load
from priceplace.fulfillment.placement import objective_of
from priceplace.fulfillment.problem import Problem, first_stage


def rounded_choice(problem: Problem, choice: np.ndarray) -> np.ndarray:
    return load(rounding_program(problem, choice), "highs").solve().x[:-1].round() + 0.0


def rounding_program(problem: Problem, choice: np.ndarray) -> Program:
    """Round each first-stage column up or down, by what that alone would earn.

    Warehouses cover for each other, so valuing them one at a time would let the total drift. One
    more column therefore pays for falling short of the total, which is also capped.
    """
    first, count = first_stage(problem), len(problem.margin)
    lower, upper = np.floor(choice + 1e-6), np.ceil(choice - 1e-6)
    value, gain = objective_of(problem), -problem.costs
    for source in np.flatnonzero(upper[:count] > lower[:count]):
        is_own = np.arange(count) == source
        down, up = (np.where(is_own, end[:count], choice[:count]) for end in (lower, upper))
        gain[source] = value(up) - value(down)
    total, sources = choice[:count].sum(), (np.arange(len(choice)) < count).astype(float)
    # Caps that only keep the LP bounded need not be whole, and must not stop rounding up.
    limit = np.where(
        first.equal,
        first.limit,
        np.maximum(np.floor(first.limit), np.ceil(first.matrix @ choice - 1e-6)),
    )
    program = replace(first, gain=gain, limit=limit, lower=lower, upper=upper, whole=True)
    program = program.with_columns(np.array([-np.abs(problem.margin).max()]), 0.0)
    totals = sparse.csr_array([[*sources, 0], [*-sources, -1]])
    return program.with_rows(totals, np.array([np.ceil(total - 1e-6), -np.floor(total + 1e-6)]))
