"""Search a price ladder, solving the placement exactly at only the few steps that matter.

Every step first gets a quick estimate. The current price is then solved exactly, and so is the step
that looks best. What the estimates missed at the solved steps is interpolated over the others, and
the search goes on until the step that looks best is a solved one.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from priceplace.fulfillment.newsvendor import is_newsvendor, solve_newsvendor
from priceplace.fulfillment.placement import PLAN_TOLERANCE
from priceplace.fulfillment.pooling import pooled, zone_bands
from priceplace.planning.price_gains import Outcome, outcome_of
from priceplace.planning.price_options import PriceOptions

_MOST_ROUNDS = 4


class LadderSearch:
    def __init__(self, options: PriceOptions) -> None:
        self._options = options
        self._estimates = _estimates(options)
        self._solved = {
            step: outcome
            for step, outcome in enumerate(self._estimates)
            if outcome.placement.gap <= 2 * PLAN_TOLERANCE
        }

    def solved(self, step: int) -> Outcome:
        if step not in self._solved:
            like = next((outcome.placement.choice for outcome in self._solved.values()), None)
            self._solved[step] = solved_at(self._options, self._options.prices[step], like)
        return self._solved[step]

    def outcomes(self) -> list[Outcome]:
        """For each step: exact if it is solved, and else its corrected estimate."""
        corrected = enumerate(self._corrected())
        return [self._solved.get(step, estimate) for step, estimate in corrected]

    def pairs(self, base: int) -> list[tuple[Outcome, Outcome]]:
        """Each step beside the step `base`, both exact or both estimated, to be compared."""
        exact, corrected = self.solved(base), self._corrected()
        return [
            (self._solved[step], exact) if step in self._solved else (estimate, corrected[base])
            for step, estimate in enumerate(corrected)
        ]

    def settle(self, best_of: Callable[[list[int]], int]) -> int:
        """The step that `best_of` picks from a list of steps, once that is a solved one."""
        for _ in range(_MOST_ROUNDS):
            step = best_of(list(range(len(self._estimates))))
            if step in self._solved:
                return step
            self.solved(step)
        return best_of(sorted(self._solved))

    def _corrected(self) -> list[Outcome]:
        """The error of an estimate is interpolated per unit sold."""
        estimates, steps, prices = self._estimates, sorted(self._solved), self._options.prices
        if len(steps) in (0, len(estimates)):
            return estimates
        sold = np.array([outcome.placement.shipments.sum() for outcome in estimates]).clip(1e-9)
        errors = np.array([self._solved[step].profit - estimates[step].profit for step in steps])
        corrections = sold * np.interp(prices, prices[steps], errors / sold[steps])
        return [
            replace(outcome, by_curve=outcome.by_curve + correction)
            for outcome, correction in zip(estimates, corrections, strict=True)
        ]


def solved_at(options: PriceOptions, price: float, like: np.ndarray | None = None) -> Outcome:
    """`like` is the choice at another price, to start from."""
    (placement,) = options.economics.solve_each([price], [options.problem(price)], like)
    return outcome_of(options, price, placement)


def _estimates(options: PriceOptions) -> list[Outcome]:
    prices = options.prices
    problems = [options.problem(price) for price in prices]
    if len(prices) == 1 or problems[0].moves or is_newsvendor(problems[0]):
        # Stock that is already in place cannot be pooled, so these steps are solved roughly.
        placements = options.economics.solve_each(prices, problems)
        outcomes = [outcome_of(options, *step) for step in zip(prices, placements, strict=True)]
        return list(map(_with_half_its_gap, outcomes))
    bands, outcomes = zone_bands(problems[len(prices) // 2]), []
    warehouses = len(problems[0].margin)
    for price, problem in zip(prices, problems, strict=True):
        relaxed = pooled(problem, bands)
        placement = solve_newsvendor(relaxed)
        spread = np.full(warehouses, placement.units[0] / warehouses)
        estimate = replace(placement, choice=spread, bound=np.inf)
        outcomes.append(outcome_of(options, price, estimate, relaxed))
    return outcomes


def _with_half_its_gap(outcome: Outcome) -> Outcome:
    """The optimum of a roughly solved step lies between its value and its bound."""
    placement = outcome.placement
    if placement.gap <= 2 * PLAN_TOLERANCE:
        return outcome
    return replace(outcome, by_curve=outcome.by_curve + (placement.bound - placement.objective) / 2)
