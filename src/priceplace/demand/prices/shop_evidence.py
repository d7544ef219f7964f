"""What a part of a catalogue shows of the whole shop's response to price."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from priceplace.demand.hierarchy import Likelihood


@dataclass(frozen=True)
class ShopEvidence:
    """`likelihood` is of the shop's mean effects, and `prior_sds` has their names and how well each
    was known before. `log_odds_right` adds to the log odds that every price is right already.
    """

    prior_sds: pd.Series
    likelihood: Likelihood
    log_odds_right: float

    @classmethod
    def none(cls) -> "ShopEvidence":
        return cls(pd.Series(dtype=float), Likelihood(np.zeros(0), np.zeros((0, 0))), 0.0)

    def __add__(self, other: "ShopEvidence") -> "ShopEvidence":
        sds = self.prior_sds.combine(other.prior_sds, max, 0.0)
        likelihood = self.about(sds.index) + other.about(sds.index)
        return ShopEvidence(sds, likelihood, self.log_odds_right + other.log_odds_right)

    def about(self, names: pd.Index) -> Likelihood:
        """It is flat along an effect that it lacks. Its other effects are integrated out."""
        picks = 1.0 * (names.to_numpy()[:, None] == self.prior_sds.index.to_numpy())
        of_others = self.prior_sds.to_numpy() ** 2 * (1 - picks.sum(axis=0))
        marginal = self.likelihood.blurred(np.diag(of_others))
        return Likelihood(picks @ marginal.shift, picks @ marginal.precision @ picks.T)


@dataclass(frozen=True)
class WholeShop:
    """As a history is told of it, which by default is all of it. A shop in several `sections` may
    have categories where one section has not, and `elsewhere` is the other sections' evidence."""

    sections: int = 1
    has_categories: bool = False
    elsewhere: ShopEvidence = field(default_factory=ShopEvidence.none)
