"""The regressors of a product's sales: events, promotions and price, with their priors."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from priceplace.demand.pooled.evidence import Evidence
from priceplace.demand.pooled.shrinkage import Normal

# The last three effects: the fall in log price since a week before, if any; the other products'
# mean discount; and the log of the reference price over the price, for the elasticity.
FRESH_CUT, RIVALS, DISCOUNT = -3, -2, -1
# For each kind of effect: its mean and standard deviation before any data, and how much
# products usually differ.
_EVENT, _PROMOTION = (0.0, 0.7, 0.25), (0.0, 0.7, 0.25)
_PRICE_EFFECTS = [(0.0, 1.5, 0.5), (0.0, 1.5, 0.5), (2.0, 1.5, 0.9)]
_UNNAMED_KIND = "promotion"


@dataclass(frozen=True)
class Regressors:
    """Events are period × event, and each kind of promotion is product × period.

    Only events and kinds that history has seen are kept. `unseen` names the others that fall in
    the plan. `is_dense` marks the products that sell in nearly every period.
    """

    events: np.ndarray
    promotions: list[np.ndarray]
    discounts: np.ndarray
    rival_discounts: np.ndarray
    is_dense: np.ndarray
    per_week: int
    unseen: list[str]

    @property
    def prior(self) -> Normal:
        return Normal(self._beliefs[:, 0], self._beliefs[:, 1] ** 2)

    @property
    def usual_spread(self) -> np.ndarray:
        return self._beliefs[:, 2]

    @property
    def _beliefs(self) -> np.ndarray:
        listed = [_EVENT] * self.events.shape[1] + [_PROMOTION] * len(self.promotions)
        return np.array(listed + _PRICE_EFFECTS)

    def design(self, product: int) -> np.ndarray:
        """Period × effect. The price effects are 0 in the future, where prices are to be chosen."""
        discounts, week = self.discounts[product], self.per_week
        priced = np.zeros((len(self.events), 3))
        past = priced[: len(discounts)]
        # A price is seen only with a sale, so in sparse data every cut seems to bring one.
        if self.is_dense[product]:
            past[week:, FRESH_CUT] = (discounts[week:] - discounts[:-week]).clip(0)
        past[:, RIVALS], past[:, DISCOUNT] = self.rival_discounts[product], discounts
        return np.column_stack([self.listed(product), priced])

    def listed(self, product: int) -> np.ndarray:
        """The columns of the design for events and promotions."""
        return np.column_stack([self.events, *(kind[product] for kind in self.promotions)])


def gather_regressors(evidence: Evidence, promotions: pd.DataFrame) -> Regressors:
    timeline, past, exposure = evidence.timeline, evidence.past, evidence.exposure()
    is_shown = exposure[:, :past] > 0
    unseen = []

    def is_learnable(name: str, strength: np.ndarray) -> bool:
        was_seen = (strength[..., :past] * is_shown).any()
        if not was_seen and (strength * exposure)[:, evidence.planned].any():
            unseen.append(name)
        return was_seen

    events = {name: timeline.share_in(event) for name, event in evidence.events.items()}
    shares = [share for name, share in events.items() if is_learnable(name, share)]
    kinds = _promotion_strengths(promotions, evidence)
    return Regressors(
        events=np.reshape(shares, (len(shares), len(timeline))).T,
        promotions=[strength for kind, strength in kinds.items() if is_learnable(kind, strength)],
        discounts=-np.log(evidence.prices.ratios),
        rival_discounts=evidence.prices.past_rival_discounts(),
        is_dense=(evidence.units > 0).sum(axis=1) > 0.95 * is_shown.sum(axis=1),
        per_week=timeline.per_week,
        unseen=unseen,
    )


def _promotion_strengths(promotions: pd.DataFrame, evidence: Evidence) -> dict[str, np.ndarray]:
    """For each kind, its mean strength by product and period; of overlapping rows, the strongest.

    Strengths are scaled so that a kind's strongest past row is 1, and no planned one passes that:
    the effect is exponential, and is not to be extrapolated.
    """
    timeline, products = evidence.timeline, evidence.panel.products
    days, found = timeline.all_days, {}
    rows = promotions.assign(
        kind=promotions.kind.astype(object).fillna(_UNNAMED_KIND),
        strength=promotions.strength.fillna(1),
    )
    for kind, spells in rows.groupby("kind"):
        by_day = np.zeros((len(products), len(days)))
        for spell in spells.itertuples():
            if pd.isna(spell.product) or spell.product in products:
                whose = slice(None) if pd.isna(spell.product) else products.get_loc(spell.product)
                during = days.slice_indexer(spell.start, spell.end)
                by_day[whose, during] = np.maximum(by_day[whose, during], spell.strength)
        strongest = by_day[:, : evidence.past * timeline.days].max()
        by_day = (by_day / (strongest or 1)).clip(0, 1)
        found[kind] = by_day.reshape(len(products), len(timeline), -1).mean(axis=2)
    return found
