"""What zones at different prices say of the elasticity, in the same weeks.

    log mean[week, zone] = of the week + of the zone − elasticity × the zone's log price gap

A gap that never changes is part of the zone's own term, and says nothing.
"""

import numpy as np
import pandas as pd

from priceplace.demand.history.history import History
from priceplace.demand.prices.design import Sales

_ROUNDS = 10
_LEAST_ERROR = 0.15  # customers may cross between zones, and a zone's price come with more


def between_zones(history: History, sales: Sales) -> tuple[np.ndarray, np.ndarray]:
    """Each product's estimate and its precision, which is 0 if its zones never differed."""
    estimates, precisions = np.zeros((2, len(sales.units)))
    timeline = history.panel.timeline
    for product, rows in history.prices.lines.zone_gaps.groupby("product"):
        units = np.add.reduceat(
            history.panel.cells(product) * (sales.exposure[product, :, None] > 0), sales.firsts
        )
        week = np.searchsorted(sales.firsts, rows.day // timeline.days, "right") - 1
        by_cell = rows.gap.groupby([week, rows.zone]).mean().unstack()
        gaps = by_cell.reindex(index=range(len(units)), columns=range(units.shape[1]))
        # A zone's price is seen only with a sale, so a week with none has the price around it.
        gaps = gaps.mask(gaps.isna() & (units > 0), 0).ffill().bfill().fillna(0)
        is_selling = np.ix_(units.any(axis=1), units.any(axis=0))
        if units[is_selling].size:
            found = _regression(units[is_selling], -pd.DataFrame(gaps).to_numpy()[is_selling])
            estimates[product], precisions[product] = found
    return estimates, precisions


def _regression(units: np.ndarray, discounts: np.ndarray) -> tuple[float, float]:
    """Poisson, by Newton's steps and proportional fitting. Tables are week × zone."""
    elasticity, left, mean = 0.0, discounts.copy(), np.ones(units.shape)
    for _ in range(_ROUNDS):
        for axis in (0, 1, 0, 1):
            mean *= units.sum(axis, keepdims=True) / mean.sum(axis, keepdims=True)
            left -= np.average(left, axis, mean, keepdims=True)
        if (information := (mean * left**2).sum()) < 1e-6:
            return 0.0, 0.0
        step = np.clip(((units - mean) * left).sum() / information, -2, 2)
        elasticity, mean = elasticity + step, mean * np.exp(step * discounts)
    errors = (units - mean) / np.sqrt(mean)
    freedom = (units.shape[0] - 1) * (units.shape[1] - 1) - 1
    dispersion = max((errors**2).sum() / max(freedom, 1), 1)
    # A zone's luck lasts from week to week, as its price does.
    lasting = np.clip((errors[1:] * errors[:-1]).sum() / max((errors**2).sum(), 1e-9), 0, 0.9)
    variance = dispersion * (1 + lasting) / (1 - lasting) / information
    return elasticity, 1 / (variance + _LEAST_ERROR**2)
