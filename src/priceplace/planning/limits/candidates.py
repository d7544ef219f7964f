"""The prices and amounts that the master problem may pick for one product."""

from dataclasses import dataclass

import numpy as np

from priceplace.planning.offers import Offer
from priceplace.planning.pricing.gains import Verdict


@dataclass(frozen=True)
class Candidate:
    """A step of the ladder, and an amount of new stock."""

    step: int
    size: float
    value: float


@dataclass(frozen=True)
class Bidder:
    """One product before the master problem. It is one of `group_size` under its `verdict`.

    `credit` is what each unit bought today saves of its supplier's later orders.

    Its candidates do not depend on the limits, and none is worth more than its `free` choice. So a
    tighter limit can never raise the objective.
    """

    offer: Offer
    verdict: Verdict
    group_size: int
    credit: float = 0.0

    @property
    def free(self) -> Candidate:
        step = self.verdict.best
        return self.candidate(step, self.offer.steps[step].best_size)

    @property
    def idle(self) -> Candidate:
        """With nothing new, which fits any limit."""
        return self.candidate(
            self.verdict.best if self.offer.stay is None else self.offer.stay, 0.0
        )

    def candidate(self, step: int, size: float) -> Candidate:
        value = self.offer.steps[step].value(size) + self.credit * self.offer.terms.bought(size)
        return Candidate(step, size, float(value))

    def candidates(self, step: int, sizes: np.ndarray | None = None) -> list[Candidate]:
        """Those of `sizes` that can be had, and at which the step is likely to gain."""
        offer, verdict, own = self.offer, self.verdict, self.offer.steps[step]
        sizes = (
            own.sizes
            if sizes is None
            else np.unique(offer.terms.size_at_most(sizes.clip(max=own.sizes[-1])))
        )
        values = own.value(sizes)
        most = own.value(own.best_size) - verdict.excess[step] / self.group_size
        is_allowed = verdict.is_likely[step, verdict.level_of(offer, step, sizes)]
        is_allowed &= (values <= most) | (verdict.excess[step] == 0)
        values = values + self.credit * offer.terms.bought(sizes)
        return [
            Candidate(step, *pair)
            for pair in zip(sizes[is_allowed].tolist(), values[is_allowed].tolist(), strict=True)
        ]

    def all_candidates(self, may_top_up: bool) -> list[Candidate]:
        """Less those that another beats with no more stock, where nothing can call for them."""
        found = [own for step in range(len(self.offer.steps)) for own in self.candidates(step)]
        if self.group_size > 1:
            return found
        kept: list[Candidate] = []
        for own in sorted(found, key=lambda own: (own.size, -own.value)):
            if not kept or own.value > kept[-1].value or (may_top_up and own.size > kept[-1].size):
                kept.append(own)
        return kept

    def chance(self, pick: Candidate) -> float:
        level = self.verdict.level_of(self.offer, pick.step, np.array([pick.size]))[0]
        return float(self.verdict.chances[pick.step, level])
