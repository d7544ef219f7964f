"""A product's terms as the arrays that its simulation takes.

Time goes in *steps*: the stretches, cut wherever a delivery may come or a lot expire. Stock is kept
by *batch*: the units that expire at the start of one step, with the oldest first. The last batch
never does.
"""

from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from priceplace.demand.draws import stratified
from priceplace.planning.ordering.terms import OrderTerms


class Steps(NamedTuple):
    """By step: its `stretch`, its `share` of that one's demand, and its first period.

    `due` surely comes at its start, and `batch` is what that joins. So many batches are `gone` by
    then. `opening` is by batch. `starts` and `gone` have one more, for the end.
    """

    stretch: np.ndarray
    share: np.ndarray
    starts: np.ndarray
    due: np.ndarray
    batch: np.ndarray
    gone: np.ndarray
    opening: np.ndarray


class Lots(NamedTuple):
    """The orders that are open, then today's, and then the later ones.

    By lot: the step in which it is `due`, and the `mean_share` of its units that is expected. By
    lot and scenario: the step in which it `comes`, and the `share` that does; a certain supply has
    one scenario. `still_expected` is lot × periods overdue.
    """

    due: np.ndarray
    mean_share: np.ndarray
    comes: np.ndarray
    share: np.ndarray
    still_expected: np.ndarray


class Schedule:
    def __init__(self, terms: OrderTerms) -> None:
        self.terms, sourcing, end = terms, terms.sourcing, terms.bounds[-1]
        self._doubtful = [own for own in sourcing.doubtful if own.period < min(end, len(terms.due))]
        self._laws = [own.outcomes for own in self._doubtful]
        self._laws += [sourcing.outcomes] * len(terms.orders)
        self._periods = np.array([*(own.period for own in self._doubtful), *terms.orders[:, 1]])
        self._earliest = np.array([0] * len(self._doubtful) + terms.orders[:, 0].tolist())
        self._lots: dict[int, Lots] = {}
        self.open_units = [own.units for own in self._doubtful]

    @property
    def is_certain(self) -> bool:
        return self.terms.sourcing.is_reliable and not self._doubtful

    @cached_property
    def steps(self) -> Steps:
        terms, sourcing, bounds = self.terms, self.terms.sourcing, self.terms.bounds
        end = bounds[-1]
        due = np.append(terms.due, np.zeros(end))[:end]
        for own in self._doubtful:
            due[own.period] -= own.counted
        possible = (
            [] if self.is_certain else zip(self._periods, self._laws, self._earliest, strict=True)
        )
        deliveries = np.concatenate(
            [
                [0, *np.flatnonzero(due), *self._periods],
                *((period + law.delays).clip(first) for period, law, first in possible),
            ]
        )
        life = sourcing.shelf_life or end + 1
        dated = np.array(sourcing.expiring).reshape(-1, 2)
        expiries = np.union1d(deliveries + life, dated[:, 0]).astype(int)
        expiries = expiries[expiries <= end]
        starts = np.unique(np.concatenate([bounds, deliveries.clip(max=end), expiries]))

        opening = np.bincount(
            np.searchsorted(expiries, dated[:, 0]), dated[:, 1], len(expiries) + 1
        )
        due[0] -= opening.sum()
        stretch = np.searchsorted(bounds, starts[:-1], "right") - 1
        return Steps(
            stretch=stretch,
            share=np.diff(starts) / np.diff(bounds)[stretch],
            starts=starts,
            due=due[starts[:-1]].clip(0),
            batch=np.searchsorted(expiries, starts[:-1] + life),
            gone=np.searchsorted(expiries, starts, "right"),
            opening=opening.astype(float),
        )

    @cached_property
    def orders(self) -> np.ndarray:
        """OrderTerms.orders, in steps."""
        return np.searchsorted(self.steps.starts, self.terms.orders)

    def lots(self, scenarios: int) -> Lots:
        scenarios = 1 if self.is_certain else scenarios
        if scenarios not in self._lots:
            self._lots[scenarios] = self._drawn(scenarios)
        return self._lots[scenarios]

    def _drawn(self, scenarios: int) -> Lots:
        starts, count = self.steps.starts, len(self._laws)
        due = np.searchsorted(starts, self._periods)
        if self.is_certain:
            return Lots(
                due, np.ones(count), due[:, None].copy(), np.ones((count, 1)), np.ones((count, 1))
            )
        # Today's order has the same draws however many are open.
        draws = np.roll(_uniform_draws(scenarios, count), len(self._doubtful), axis=0)
        delays, shares = np.transpose(
            [law.drawn(*own) for law, own in zip(self._laws, draws, strict=True)], (1, 0, 2)
        )
        periods = (self._periods[:, None] + delays).clip(self._earliest[:, None], starts[-1])
        return Lots(
            due=due,
            mean_share=np.array([law.mean_share for law in self._laws]),
            comes=np.ascontiguousarray(np.searchsorted(starts, periods)),
            share=np.ascontiguousarray(shares),
            still_expected=np.array([law.still_expected(starts[-1] + 1) for law in self._laws]),
        )


@cache
def _uniform_draws(scenarios: int, lots: int) -> np.ndarray:
    """Lot × (of its delay, of its share) × scenario."""
    return np.array(
        [stratified(np.random.default_rng([7, n]), scenarios, 2).T for n in range(lots)]
    )
