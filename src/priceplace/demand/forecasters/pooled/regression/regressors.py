"""The regressors of a product's sales: events, promotions and price, with their priors."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from priceplace.demand.drivers import Driver
from priceplace.demand.forecasters.pooled.evidence import Evidence
from priceplace.demand.forecasters.pooled.level.lifecycle import AGE_BELIEFS, age_tables
from priceplace.demand.forecasters.pooled.settings import PooledSettings
from priceplace.demand.history.promotions import promotion_strengths
from priceplace.demand.prices.charged import LEAST_CUT

# The columns of a design are the listed effects (events, promotions and drivers), and then these.
# The first three are what a short sale adds to its price: a lift for being one, more for its depth,
# and more for the fall since a week before. Then come the rivals' mean discount, and the log of the
# reference price over the shelf price, for the elasticity.
PRICE_EFFECTS = ("short_sale", "sale_depth", "fresh_cut", "rival_discount", "discount")
SALE, SALE_DEPTH, FRESH_CUT, RIVALS, DISCOUNT = range(-len(PRICE_EFFECTS), 0)
LISTED = slice(0, SALE)
EARLIER_DISCOUNT = "earlier_discount"
# For each kind of effect: its mean and standard deviation before any data, and how much
# products usually differ. A driver's is for one standard deviation of it.
_EVENT, _PROMOTION, _DRIVER = (0.0, 0.7, 0.25), (0.0, 0.7, 0.1), (0.0, 0.5, 0.1)
_SALE, _CUT, _RIVALS = (0.0, 0.5, 0.1), (0.0, 1.5, 0.5), (-0.3, 0.6, 0.1)
_EARLIER_RESPONSE = (0.0, 1.5, 0.3)
_ELASTICITY_SPREAD = 0.9
_DENSE = 0.95  # of its periods have a sale
_LINES_TO_SEE_A_SALE = 4.0  # a week; with fewer, only the sales that went well are noticed


@dataclass(frozen=True)
class Regressors:
    """Events are period × event. Each kind of promotion, and the other tables, are product ×
    period; those of prices stop where the history does, and `drivers` are 0 from there.
    `listed_names` are those of the events, promotions, ages and drivers. Before the period
    `response_break`, price had a further effect, which is listed ahead of the drivers.

    Only events and kinds that history has seen are kept. `unseen` names the others that fall in
    the plan. `is_dense` marks the products that sell in nearly every period. `is_fair` marks the
    periods whose price would be known whatever had sold, which alone can teach the effects.
    """

    settings: PooledSettings
    listed_names: list[str]
    events: np.ndarray
    promotions: list[np.ndarray]
    ages: list[np.ndarray]
    drivers: list[np.ndarray]
    discounts: np.ndarray
    cuts: np.ndarray
    is_tested: np.ndarray
    rival_discounts: np.ndarray
    is_dense: np.ndarray
    is_fair: np.ndarray
    per_week: int
    unseen: list[str]
    response_break: int | None = None

    @property
    def names(self) -> list[str]:
        """One for each column of the design."""
        names = [*self.listed_names, *PRICE_EFFECTS]
        if self.response_break:
            names.insert(len(self.listed_names) - len(self.drivers), EARLIER_DISCOUNT)
        return names

    @property
    def beliefs(self) -> np.ndarray:
        """Effect × (mean, standard deviation, usual spread between products)."""
        listed = [_EVENT] * self.events.shape[1] + [_PROMOTION] * len(self.promotions)
        listed += AGE_BELIEFS[: len(self.ages)]
        listed += [_EARLIER_RESPONSE] * bool(self.response_break) + [_DRIVER] * len(self.drivers)
        prior = (self.settings.prior_elasticity, self.settings.prior_elasticity_sd)
        return np.array([*listed, _SALE, _CUT, _CUT, _RIVALS, (*prior, _ELASTICITY_SPREAD)])

    def design(self, product: int) -> np.ndarray:
        """Period × effect. The price effects are 0 in the future, where prices are to be chosen."""
        discounts, cuts, week = self.discounts[product], self.cuts[product], self.per_week
        priced = np.zeros((len(self.events), len(PRICE_EFFECTS)))
        past = priced[: len(discounts)]
        past[:, SALE], past[:, SALE_DEPTH] = cuts > 0, cuts
        if self.is_dense[product] and self.settings.uses("short_sales"):
            past[week:, FRESH_CUT] = (discounts[week:] - discounts[:-week]).clip(0)
            past[self.is_tested[product], FRESH_CUT] = 0
        past[:, RIVALS], past[:, DISCOUNT] = self.rival_discounts[product], discounts
        return np.column_stack([self.listed(product), priced])

    def listed(self, product: int) -> np.ndarray:
        """The columns of the design for events, promotions, ages and drivers."""
        columns = [table[product] for table in (*self.promotions, *self.ages, *self.drivers)]
        if start := self.response_break:
            discounts = self.discounts[product, :start]
            earlier = discounts - (discounts[-1] - self.cuts[product, start - 1])
            columns.insert(
                len(columns) - len(self.drivers), np.pad(earlier, (0, len(self.events) - start))
            )
        return np.column_stack([self.events, *columns])

    def ahead(self, product: int, periods: slice) -> np.ndarray:
        """The listed columns for these periods, with ages counted from the history's end."""
        listed, first = self.listed(product), self.events.shape[1] + len(self.promotions)
        ages = slice(first, first + len(self.ages))
        listed[:, ages] -= listed[self.discounts.shape[1] - 1, ages]
        return listed[periods]

    def is_promoted(self, product: int) -> np.ndarray:
        """By period, past and future."""
        return sum((kind[product] for kind in self.promotions), np.zeros(len(self.events))) > 0

    @cached_property
    def campaigns(self) -> np.ndarray:
        """Product × past period: the number of the sale or promotion that it is in, or 0.

        That of a sale with no listed promotion is negative.
        """
        cuts = self.cuts
        strength = sum((kind[:, : cuts.shape[1]] for kind in self.promotions), 0 * cuts)
        kind = (cuts > 0) + 2 * (strength > 0)
        is_new = (np.diff(kind, prepend=0) != 0) | (np.abs(np.diff(cuts, prepend=0)) > LEAST_CUT)
        return is_new.cumsum(axis=1) * np.array([0, -1, 1, 1])[kind]


def gather_regressors(
    evidence: Evidence, promotions: pd.DataFrame, drivers: dict[str, Driver]
) -> Regressors:
    timeline, past, exposure = evidence.timeline, evidence.past, evidence.exposure()
    is_shown = exposure[:, :past] > 0
    unseen, uses = [], evidence.settings.uses

    def is_learnable(name: str, strength: np.ndarray) -> bool:
        was_seen = (strength[..., :past] * is_shown).any()
        if not was_seen and (strength * exposure)[:, evidence.reported].any():
            unseen.append(name)
        return was_seen

    events = {name: timeline.share_in(event) for name, event in evidence.events.items()}
    shares = {
        name: share
        for name, share in events.items()
        if uses("events") and is_learnable(name, share)
    }
    kinds = promotion_strengths(promotions, evidence.panel, timeline) if uses("promotions") else {}
    kinds = {kind: strength for kind, strength in kinds.items() if is_learnable(kind, strength)}

    prices = evidence.prices
    on_sale = (is_shown & (np.arange(past) <= evidence.last_sale[:, None])).sum(axis=1).clip(1)
    is_dense = (evidence.units > 0).sum(axis=1) > _DENSE * on_sale
    is_slow = evidence.lines.sum(axis=1) / on_sale * timeline.per_week < _LINES_TO_SEE_A_SALE
    promoted, ages = list(kinds.values()), age_tables(evidence)
    return Regressors(
        settings=evidence.settings,
        listed_names=[*shares, *kinds, *ages, *drivers],
        events=np.reshape(list(shares.values()), (len(shares), len(timeline))).T,
        promotions=promoted,
        ages=list(ages.values()),
        drivers=[own.scores * (np.arange(len(timeline)) < past) for own in drivers.values()],
        discounts=-np.log(evidence.price_ratios),
        cuts=prices.cuts * uses("short_sales"),
        is_tested=prices.is_tested,
        rival_discounts=evidence.rivals.past() * uses("rivals"),
        is_dense=is_dense,
        is_fair=_fair_periods(evidence, promoted, is_dense, is_slow),
        per_week=timeline.per_week,
        unseen=unseen,
    )


def _fair_periods(
    evidence: Evidence, promotions: list[np.ndarray], is_dense: np.ndarray, is_slow: np.ndarray
) -> np.ndarray:
    """A slow seller's promotion may hide a cut, the silence after a last sale the end, and the week
    before a silence a dwindling stock."""
    prices, periods = evidence.prices, np.arange(evidence.past)
    may_be_cut = prices.cuts > 0
    if may_be_cut.any():
        for strength in promotions:
            may_be_cut |= strength[:, : evidence.past] > 0
    is_unfair = (prices.near_a_change & ~is_dense[:, None]) | (may_be_cut & is_slow[:, None])
    has_stopped = evidence.last_sale < evidence.past - evidence.per_week
    end = evidence.last_sale + np.where(has_stopped, 1 - evidence.per_week, is_dense)
    is_unfair |= periods >= end[:, None]
    return ~is_unfair | prices.is_tested
