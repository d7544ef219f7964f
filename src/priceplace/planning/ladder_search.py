"""Search a price ladder, solving the placement exactly at only the few steps that matter.

Every step first gets a quick estimate. The current price is then solved exactly, and so is the step
that looks best. What the estimates missed at the solved steps is interpolated over the others, and
the search goes on until the step that looks best is a solved one.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from priceplace.fulfillment.newsvendor import solve_newsvendor
from priceplace.planning.price_gains import Outcome, outcome_of
from priceplace.planning.price_options import PriceOptions

_MOST_ROUNDS = 4
_BANDS = 4


class LadderSearch:
    def __init__(self, options: PriceOptions) -> None:
        self._options = options
        self._estimates = _estimates(options)
        self._solved = {
            step: outcome
            for step, outcome in enumerate(self._estimates)
            if _is_exact(options, outcome)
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
    economics, prices = options.economics, options.prices
    if len(prices) == 1 or economics.supply or len(economics.shipping) == 1:
        # Stock that is already in place cannot be pooled, so these steps are solved roughly.
        placements = economics.solve_each(prices, [options.problem(price) for price in prices])
        outcomes = [outcome_of(options, *step) for step in zip(prices, placements, strict=True)]
        return [own if _is_exact(options, own) else _with_half_its_gap(own) for own in outcomes]
    pooled, warehouses, outcomes = _pooled(options), len(economics.shipping), []
    for price in prices:
        placement = solve_newsvendor(pooled.problem(price))
        spread = np.full(warehouses, placement.units[0] / warehouses)
        outcomes.append(outcome_of(pooled, price, replace(placement, choice=spread, bound=np.inf)))
    return outcomes


def _pooled(options: PriceOptions) -> PriceOptions:
    """As if each zone's cheapest warehouse could draw on all the stock, which is a newsvendor
    problem. Zones are merged into a few bands of like cost and about equal demand."""
    economics = options.economics
    cheapest = economics.shipping.min(axis=0)
    demand = options.demand.mean(economics.current_price).sum(axis=0) + 1e-9
    order = np.argsort(cheapest, kind="stable")
    midpoints = (demand[order].cumsum() - demand[order] / 2) / demand.sum()
    bands = np.eye(_BANDS)[(midpoints * _BANDS).astype(int)[np.argsort(order)]]
    bands = bands[:, bands.any(axis=0)]
    one_warehouse = replace(
        economics,
        shipping=((demand * cheapest) @ bands / (demand @ bands))[None],
        placement_cost=economics.placement_cost.min(keepdims=True),
    )
    return replace(options, economics=one_warehouse, demand=options.demand.in_bands(bands))


def _is_exact(options: PriceOptions, outcome: Outcome) -> bool:
    return outcome.placement.gap <= 2 * options.economics.tolerance


def _with_half_its_gap(outcome: Outcome) -> Outcome:
    """The optimum of a roughly solved step lies between its value and its bound."""
    placement = outcome.placement
    return replace(outcome, by_curve=outcome.by_curve + (placement.bound - placement.objective) / 2)
