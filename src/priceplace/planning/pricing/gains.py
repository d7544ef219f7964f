"""Which steps of a ladder are likely to gain, for a product or for a price group as one.

The chance is over the posterior of the price curve, not over one week's noise. That posterior has
been shrunk towards the catalogue's, so it already allows for our picking the products and prices
that look best. The scenarios' own sampling error is added to it.

A rise is likelier to gain when stock is scarce, and a cut less so. So each step is judged at
several levels of scarcity, beside the current price with no more new stock than it has itself.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from priceplace.planning.offers import Offer
from priceplace.planning.pricing.ladder import PriceRules

_LEVELS = np.linspace(0, 1, 21)  # of the new stock that either price would like


@dataclass(frozen=True)
class Verdict:
    """`chances` and `is_likely` are step × level, and the last level is no scarcity.

    `best` is the step to take then, and `excess` how much more each other step is expected to earn
    without being likely enough to. `why_kept` is set if that is the current price, among others.
    """

    best: int
    chances: np.ndarray
    is_likely: np.ndarray
    excess: np.ndarray
    why_kept: str | None = None

    @classmethod
    def of_one_step(cls) -> "Verdict":
        return cls(0, np.full((1, 1), np.nan), np.ones((1, 1), bool), np.zeros(1))

    def level_of(self, offer: Offer, step: int, sizes: np.ndarray) -> np.ndarray:
        if step == self.best:
            sizes = np.where(sizes >= offer.steps[step].best_size, np.inf, sizes)
        share = (sizes + 1e-12) / (max(offer.steps[step].best_size, offer.as_is.best_size) + 1e-12)
        return np.round(share.clip(max=1) * (self.chances.shape[1] - 1)).astype(int)


def judge(members: list[Offer], rules: PriceRules, change_cost: float, is_limited: bool) -> Verdict:
    """The steps of all the `members` match."""
    steps, stay = range(len(members[0].steps)), members[0].stay
    levels = _LEVELS if is_limited else _LEVELS[-1:]
    if len(steps) == 1:
        return Verdict.of_one_step()
    gains = np.array([sum(_gains(own, step, levels) for own in members) for step in steps])
    values = gains.mean(axis=2)
    needed = [own.least_chance for own in members if own.least_chance is not None]
    if stay is None or not needed:  # there is no safe choice, so the best will do
        return Verdict(
            int(np.flatnonzero(values[:, -1] >= values[:, -1].max() - 1e-9)[-1]),
            np.full(values.shape, np.nan),
            np.ones(values.shape, bool),
            np.zeros(len(steps)),
        )

    errors = np.sqrt([sum(own.steps[step].error ** 2 for own in members) for step in steps])
    chances = special.ndtr(gains / errors.clip(1e-100)[:, None, None]).mean(axis=2)
    least = max(rules.min_gain * abs(sum(own.profit for own in members)), change_cost)
    is_likely = (chances >= max(needed)) & (values > least)
    is_likely[stay], chances[stay] = True, np.nan
    best = int(np.where(is_likely[:, -1], values[:, -1], -np.inf).argmax())
    why_kept = _why_kept(values[:, -1], chances[:, -1], least, stay) if best == stay else None
    return Verdict(best, chances, is_likely, (values[:, -1] - values[best, -1]).clip(0), why_kept)


def _gains(offer: Offer, step: int, levels: np.ndarray) -> np.ndarray:
    """Level × price curve."""
    new, as_is = offer.steps[step], offer.as_is
    most = levels * max(new.best_size, as_is.best_size)
    return new.by_curve(most.clip(max=new.best_size)) - as_is.by_curve(
        most.clip(max=as_is.best_size)
    )


def _why_kept(values: np.ndarray, chances: np.ndarray, least: float, stay: int) -> str:
    best = int(values.argmax())
    if not chances[best] >= 0.5:
        return "price kept: no other is likely to earn more"
    if values[best] <= least:
        return "price kept: a change would gain too little to be worth making"
    change = "rise" if best > stay else "cut"
    return f"price kept: a {change} is only {chances[best]:.0%} likely to gain"
