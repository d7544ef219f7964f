"""From a continuous plan to a nearby one in whole units, within every limit."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from priceplace.fulfillment.backends import Program, load
from priceplace.fulfillment.placement import objective_of
from priceplace.fulfillment.problem import Problem, first_stage


def rounded_choice(problem: Problem, choice: np.ndarray) -> np.ndarray:
    """The solution of `rounding_program`. With no moves, it rounds up those that gain most."""
    if problem.moves:
        return load(rounding_program(problem, choice), "highs").solve().x[:-1].round() + 0.0
    lower, upper, gain = _neighbours(problem, choice)
    ranked = [n for n in np.lexsort([lower - choice, -gain.round(9)]) if upper[n] > lower[n]]
    least, most = np.floor(choice.sum() + 1e-6), np.ceil(choice.sum() - 1e-6)
    shortfall_cost = np.inf if problem.place_all else np.abs(problem.margin).max()
    for source in ranked:
        if lower.sum() < most and gain[source] + (shortfall_cost if lower.sum() < least else 0) > 0:
            lower[source] += 1
    return lower + 0.0


def _neighbours(problem: Problem, choice: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each column rounded down and up, and what the difference would earn by itself."""
    lower, upper, count = np.floor(choice + 1e-6), np.ceil(choice - 1e-6), len(problem.margin)
    value, gain = objective_of(problem), -problem.costs
    for source in np.flatnonzero(upper[:count] > lower[:count]):
        ends = [
            np.where(np.arange(count) == source, end[:count], choice[:count])
            for end in (lower, upper)
        ]
        gain[source] = value(ends[1]) - value(ends[0])
    return lower, upper, gain


def rounding_program(problem: Problem, choice: np.ndarray) -> Program:
    """Round each first-stage column up or down, by what that alone would earn.

    Warehouses cover for each other, so valuing them one at a time would let the total drift. One
    more column therefore pays for falling short of the total, which is also capped.
    """
    first, count = first_stage(problem), len(problem.margin)
    lower, upper, gain = _neighbours(problem, choice)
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
