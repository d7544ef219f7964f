"""What bears on a product's sales besides its level: price, events, promotions, age and drivers."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from priceplace.demand.drivers import Driver
from priceplace.demand.forecasters.pooled.evidence import Evidence
from priceplace.demand.history.ageing import age_tables
from priceplace.demand.history.history import History
from priceplace.demand.history.promotions import promotion_strengths
from priceplace.demand.history.recent import before_the_end
from priceplace.demand.prices.charged import LEAST_CUT
from priceplace.sales.calendar import weeks_around

# For each kind of effect: its mean and standard deviation before any data, and how much
# products usually differ. A driver's is for one standard deviation of it.
_EVENT, _PROMOTION, _DRIVER = (0.0, 0.7, 0.25), (0.0, 0.7, 0.1), (0.0, 0.5, 0.1)
_AGES = [(0.0, 1.0, 0.25), (0.0, 1.0, 0.25), (0.0, 0.15, 0.05)]


@dataclass(frozen=True)
class Regressors:
    """Events are period × event. Each kind of promotion, and the other tables, are product ×
    period. `price_lifts` are known already, and are 1 after the history; `drivers` are 0 there.
    `names` are those of the events, promotions, ages and drivers.

    Only events and kinds that history has seen are kept. `unseen` names the others that fall in
    the plan. `is_fair` marks the past periods that can teach the effects.
    """

    names: list[str]
    events: np.ndarray
    promotions: list[np.ndarray]
    ages: list[np.ndarray]
    drivers: list[np.ndarray]
    price_lifts: np.ndarray
    cuts: np.ndarray
    is_fair: np.ndarray
    unseen: list[str]

    @property
    def beliefs(self) -> np.ndarray:
        """Effect × (mean, standard deviation, usual spread between products)."""
        listed = [_EVENT] * self.events.shape[1] + [_PROMOTION] * len(self.promotions)
        listed += _AGES[: len(self.ages)] + [_DRIVER] * len(self.drivers)
        return np.reshape(listed, (-1, 3))

    def design(self, product: int) -> np.ndarray:
        """Period × effect."""
        columns = [table[product] for table in (*self.promotions, *self.ages, *self.drivers)]
        return np.column_stack([self.events, *columns])

    def ahead(self, product: int, periods: slice) -> np.ndarray:
        """The design for these periods, with ages counted from the history's end."""
        design, first = self.design(product), self.events.shape[1] + len(self.promotions)
        ages = slice(first, first + len(self.ages))
        design[:, ages] -= design[self.cuts.shape[1] - 1, ages]
        return design[periods]

    def promotion_lifts(self, product: int, effects: np.ndarray) -> np.ndarray:
        """By period, past and future."""
        pairs = zip(self.promotions, effects[self.events.shape[1] :], strict=False)
        return np.exp(
            sum((kind[product] * effect for kind, effect in pairs), np.zeros(len(self.events)))
        )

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
    evidence: Evidence,
    history: History,
    drivers: dict[str, Driver],
    price_lifts: np.ndarray,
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
    for name, week in weeks_around({name: evidence.events[name] for name in shares}).items():
        shares[name] = timeline.share_in(week)
    kinds = (
        promotion_strengths(history.dataset.promotions, evidence.panel, timeline)
        if uses("promotions")
        else {}
    )
    kinds = {kind: strength for kind, strength in kinds.items() if is_learnable(kind, strength)}

    ages = age_tables(history, evidence.lump, timeline) if uses("ageing") else {}
    return Regressors(
        names=[*shares, *kinds, *ages, *drivers],
        events=np.reshape(list(shares.values()), (len(shares), len(timeline))).T,
        promotions=list(kinds.values()),
        ages=list(ages.values()),
        drivers=[own.scores * (np.arange(len(timeline)) < past) for own in drivers.values()],
        price_lifts=np.pad(price_lifts, ((0, 0), (0, len(timeline) - past)), constant_values=1),
        cuts=evidence.prices.cuts * uses("short_sales"),
        is_fair=before_the_end(evidence.units, timeline.per_week),
        unseen=unseen,
    )
