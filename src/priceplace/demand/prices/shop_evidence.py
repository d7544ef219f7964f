"""What a part of a catalogue shows of the whole shop's response to price."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from priceplace.demand.hierarchy import Likelihood


@dataclass(frozen=True)
class ShopEvidence:
    """`likelihood` is of the shop's mean effects, and `prior_sds` has their names and how well each
    was known before. `log_odds_right` adds to the log odds that every price is right already.
    The shop `has_categories` if it has several, even where a part has only one.
    """

    prior_sds: pd.Series
    likelihood: Likelihood
    log_odds_right: float
    has_categories: bool = False

    @classmethod
    def none(cls, has_categories: bool) -> "ShopEvidence":
        flat = Likelihood(np.zeros(0), np.zeros((0, 0)))
        return cls(pd.Series(dtype=float), flat, 0.0, has_categories)

    def __add__(self, other: "ShopEvidence") -> "ShopEvidence":
        sds = self.prior_sds.combine(other.prior_sds, max, 0.0)
        likelihood = self.about(sds.index) + other.about(sds.index)
        log_odds = self.log_odds_right + other.log_odds_right
        return ShopEvidence(sds, likelihood, log_odds, self.has_categories or other.has_categories)

    def about(self, names: pd.Index) -> Likelihood:
        """It is flat along an effect that it lacks. Its other effects are integrated out."""
        picks = 1.0 * (names.to_numpy()[:, None] == self.prior_sds.index.to_numpy())
        of_others = self.prior_sds.to_numpy() ** 2 * (1 - picks.sum(axis=0))
        marginal = self.likelihood.blurred(np.diag(of_others))
        return Likelihood(picks @ marginal.shift, picks @ marginal.precision @ picks.T)
