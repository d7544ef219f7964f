"""What zones at different prices say of the elasticity, in the same weeks.

    log mean[week, zone] = of the week + of the zone − elasticity × the zone's log price gap

A gap that never changes is part of the zone's own term, and says nothing.
"""

import numpy as np

from priceplace.demand.history.history import History
from priceplace.demand.prices.design import Sales
from priceplace.demand.prices.listed import listed_zone_prices

_ROUNDS = 10
_LEAST_ERROR = 0.15  # customers may cross between zones, and a zone's price come with more


def between_zones(history: History, sales: Sales) -> tuple[np.ndarray, np.ndarray]:
    """Each product's estimate and its precision, which is 0 if its zones never differed."""
    estimates, precisions = np.zeros((2, len(sales.units)))
    timeline, rows = history.panel.timeline, history.dataset.price_list
    rows = rows[rows.zone.notna() & (rows.start <= history.dataset.history_end)]
    listed = set(np.flatnonzero(history.panel.products.isin(rows["product"])).tolist())
    seen = dict(list(history.prices.lines.zone_gaps.groupby("product")))
    for product in listed.union(seen):
        units = zone_units(history, product, sales.exposure[product] > 0, sales.firsts)
        if product in listed:
            gaps = listed_log_prices(history, product, sales.firsts)
        else:
            own = seen[product]
            week = np.searchsorted(sales.firsts, own.day // timeline.days, "right") - 1
            table = own.gap.groupby([week, own.zone]).mean().unstack()
            table = table.reindex(index=range(len(units)), columns=range(units.shape[1]))
            # A zone's price is seen only with a sale, so a week with none has the price around it.
            gaps = table.mask(table.isna() & (units > 0), 0).ffill().bfill().fillna(0).to_numpy()
        estimates[product], variance = zone_regression(units, gaps)
        precisions[product] = 1 / (variance + _LEAST_ERROR**2)
    return estimates, precisions


def zone_units(
    history: History, product: int, is_shown: np.ndarray, firsts: np.ndarray
) -> np.ndarray:
    """Week × zone, for the weeks that begin with the periods `firsts`."""
    return np.add.reduceat(history.panel.cells(product) * is_shown[:, None], firsts)


def listed_log_prices(history: History, product: int, firsts: np.ndarray) -> np.ndarray:
    """Likewise."""
    timeline, shelf = history.panel.timeline, history.prices.shelf[product]
    logs = np.log(listed_zone_prices(history.dataset, product, timeline, shelf))
    return np.add.reduceat(logs, firsts) / np.diff(firsts, append=len(timeline))[:, None]


def zone_regression(units: np.ndarray, log_prices: np.ndarray) -> tuple[float, float]:
    """The elasticity and its variance, by Newton's steps and proportional fitting. Tables are week
    × zone."""
    is_selling = np.ix_(units.any(axis=1), units.any(axis=0))
    units, discounts = units[is_selling], -log_prices[is_selling]
    if not units.size:
        return 0.0, np.inf
    elasticity, left, mean = 0.0, discounts.copy(), np.ones(units.shape)
    for _ in range(_ROUNDS):
        for axis in (0, 1, 0, 1):
            mean *= units.sum(axis, keepdims=True) / mean.sum(axis, keepdims=True)
            left -= np.average(left, axis, mean, keepdims=True)
        if (information := (mean * left**2).sum()) < 1e-6:
            return 0.0, np.inf
        step = np.clip(((units - mean) * left).sum() / information, -2, 2)
        elasticity, mean = elasticity + step, mean * np.exp(step * left)
    errors = (units - mean) / np.sqrt(mean)
    freedom = (units.shape[0] - 1) * (units.shape[1] - 1) - 1
    dispersion = max((errors**2).sum() / max(freedom, 1), 1)
    # A zone's luck lasts from week to week, as its price does.
    lasting = np.clip((errors[1:] * errors[:-1]).sum() / max((errors**2).sum(), 1e-9), 0, 0.9)
    return elasticity, dispersion * (1 + lasting) / (1 - lasting) / information
