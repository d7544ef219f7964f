"""The course of a product's life, in a shop whose products come and go, as fashion does.

There, markdowns go to products that are fading, and would seem to do less than they do unless the
fading is allowed for. Elsewhere a slow drift of the level is enough.
"""

import numpy as np

from priceplace.demand.pooled.evidence import Evidence

# Log sales get a slope for each of these spans of weeks since the first sale. The last adds to the
# one before it.
AGE_SPANS = {"launch": (0, 4), "age": (4, 52), "old_age": (12, 52)}
AGE_BELIEFS = [(0.0, 1.0, 0.25), (0.0, 1.0, 0.25), (0.0, 0.15, 0.05)]  # as in Regressors
_QUARTER = 13  # weeks, in which a slope is counted
_SILENT_WEEKS = 4
_LEAST_SHARE = 0.25  # of the shop's orders


def age_tables(evidence: Evidence) -> dict[str, np.ndarray]:
    """Product × period: the quarters that it has lived in each span; none in other shops."""
    lives = (evidence.last_sale - evidence.first_sale) / evidence.per_week
    was_short = (lives <= 52) & (evidence.silent_weeks() >= _SILENT_WEEKS)
    orders = evidence.units.sum(axis=1) / evidence.lump
    if not evidence.settings.uses("ageing") or orders @ was_short < _LEAST_SHARE * orders.sum():
        return {}
    weeks = (np.arange(len(evidence.timeline)) - evidence.first_sale[:, None]) / evidence.per_week
    return {
        name: (weeks.clip(first, last) - first) / _QUARTER
        for name, (first, last) in AGE_SPANS.items()
    }
