"""Rank a sweep's jobs, each by its paired gap to the best.

A score is a ratio of sums. Weeks share their luck and products their habits, so a gap's variance is
that of the sums by week plus that of the sums by product, with Satterthwaite's degrees of freedom.
The best job is picked from the same data, so the intervals hold for all pairs at once (Bonferroni).
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

_LEVEL = 0.05


@dataclass(frozen=True)
class Score:
    """Each of the `groupings` has the same `amount` and `scale`, added up by week or by product.

    Jobs that were scored on the same sales have the same `basis`.
    """

    groupings: list[pd.DataFrame]
    basis: float
    is_a_loss: bool

    @property
    def value(self) -> float:
        amount, scale = self.groupings[0][["amount", "scale"]].sum()
        return amount / scale if scale else np.nan

    def pairs_with(self, other: "Score") -> bool:
        pairs = zip(self.groupings, other.groupings, strict=False)
        are_alike = all(ours.index.equals(theirs.index) for ours, theirs in pairs)
        return are_alike and bool(np.isclose(self.basis, other.basis, rtol=1e-6))


def ranked(scores: list[Score]) -> pd.DataFrame:
    """A row for each job: its `score`, and its `gap`, which is above 0 where it is worse.

    The `verdict` is `best`, `worse`, `same`, `unsure`, or `unpaired` for one on other sales.
    """
    signs = np.array([1 if own.is_a_loss else -1 for own in scores])
    values = np.array([own.value for own in scores])
    best = int(np.nan_to_num(signs * values, nan=np.inf).argmin())
    level = _LEVEL / max(len(scores) * (len(scores) - 1) / 2, 1)
    rows = []
    for n, own in enumerate(scores):
        gap = signs[n] * (own.value - values[best]) + 0.0
        if n == best:
            rows.append((own.value, 0.0, 0.0, 0.0, "best"))
        elif not own.pairs_with(scores[best]):
            rows.append((own.value, np.nan, np.nan, np.nan, "unpaired"))
        else:
            margin = _half_width(own, scores[best], level)
            verdict = "worse" if gap > margin else "unsure"
            verdict = "same" if gap + margin <= 1e-9 * abs(own.value) else verdict
            rows.append((own.value, gap, gap - margin, gap + margin, verdict))
    return pd.DataFrame(rows, columns=["score", "gap", "gap_low", "gap_high", "verdict"])


def _half_width(job: Score, best: Score, level: float) -> float:
    """A grouping with one member says nothing of its spread, and is left out."""
    variances, freedoms = [], []
    for ours, theirs in zip(job.groupings, best.groupings, strict=True):
        if len(ours) > 1:
            residuals = _residuals(ours) - _residuals(theirs)
            variances.append((residuals**2).sum() * len(ours) / (len(ours) - 1))
            freedoms.append(len(ours) - 1)
    if not variances or not (total := sum(variances)):
        return 0.0 if variances else np.nan
    freedom = total**2 / np.sum(np.square(variances) / freedoms)
    return float(special.stdtrit(freedom, 1 - level / 2) * np.sqrt(total))


def _residuals(sums: pd.DataFrame) -> pd.Series:
    """Each member's part in the error of the ratio, to first order."""
    scale = sums.scale.sum()
    return (sums.amount - sums.scale * sums.amount.sum() / scale) / scale
