"""The good and bad weeks that the whole shop shares, as time effects for learning about price.

A price that changed in a week when everything sold well should not get the credit for that. Only
other categories can show what kind of week it was, since a product's own cut moves its rivals.
"""

import numpy as np
from scipy import ndimage, sparse

from priceplace.demand.pooled.evidence import Evidence

_LEVEL_WEEKS = 27  # a product's level is its mean over this many weeks around
_OWN_VARIANCE = 0.15**2  # of a product's weekly rate; it limits the weight of a best seller


def common_shocks(evidence: Evidence, factors: np.ndarray) -> np.ndarray:
    """Product × past period: how the other categories sold that week, over what was due.

    `factors` is all that is known of each period's rate. The ratio is weighted by precision, and
    shrunk towards 1 by the share of its variance that is not noise.
    """
    if not evidence.settings.uses("common_shocks"):
        return np.ones_like(factors)
    is_on_sale = np.arange(evidence.past) <= evidence.last_sale[:, None]
    sold, known = evidence.by_week(evidence.units), evidence.by_week(factors * is_on_sale)
    nearby_sold, nearby_known = (
        ndimage.uniform_filter1d(table, _LEVEL_WEEKS, mode="constant") for table in (sold, known)
    )
    due = known * nearby_sold.clip(0) / nearby_known.clip(1e-9)
    weights = (due > 0) / (evidence.lump[:, None] + _OWN_VARIANCE * due)
    group = evidence.rivals.group
    members = sparse.csr_array((np.ones(len(group)), (group, np.arange(len(group)))))
    surprises, precisions = members @ (weights * (sold - due)), members @ (weights * due)

    def over_pairs(values: np.ndarray) -> float:
        return float((values.sum(axis=0) ** 2).sum() - (values**2).sum())

    variance = max(over_pairs(surprises), 0) / max(over_pairs(precisions), 1e-9)
    surprise, precision = (table.sum(axis=0) - table for table in (surprises, precisions))
    by_week = 1 + variance * surprise / (1 + variance * precision)
    return np.repeat(by_week[group], evidence.per_week, axis=1)[:, -evidence.past :]
