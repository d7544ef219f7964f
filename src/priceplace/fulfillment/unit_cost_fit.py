"""What it costs to ship one unit, by product, warehouse and zone, from past shipments.

Past shipments are explained as a product of factors: the product (which starts from its
weight), the origin, the destination, whether the two are one place, the lane, and the product
on that lane. Each factor is pulled towards 1 until it has enough shipments behind it, so a thin
lane takes its cost from its neighbours. What stays uncertain is charged as a premium, because
the LP seeks out whichever lanes look cheap by chance. Where rates have moved, past costs are first
restated at today's.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from priceplace.fulfillment.carrier_rates import rate_index

HALF_CREDIBLE = 4  # shipments at which a factor has a credibility of one half
_WELL_USED = 12  # shipments, past which a lane needs no caution
_ROUNDS = 12
_RESTATEMENTS = 4
_USUAL_PARCEL_VARIANCE = 0.1  # for when no lane has two parcels
_LANES_FOR_A_SLOPE = 4.0


@dataclass(frozen=True)
class _Cells:
    """The pairs of product and lane that have had a parcel, and which one each parcel is of."""

    of_parcel: np.ndarray
    product: np.ndarray
    lane: np.ndarray


def fit_unit_costs(
    past: pd.DataFrame, weights: np.ndarray, local: np.ndarray, miles: np.ndarray
) -> tuple[np.ndarray, np.ndarray, sparse.csr_array]:
    """The `base`, `scale` and `own` of LaneCosts. `past` has day, warehouse, zone, product and
    the cost of a unit. `local` and `miles` are warehouse × zone."""
    base, scale, own = _fit_at_todays_rates(past, weights, local)
    parcels = np.zeros(local.shape)
    np.add.at(parcels, (past.warehouse, past.zone), 1)
    credibility = _credibility(parcels)
    cautious = cautious_costs(base, credibility, miles)
    base += (1 - credibility) * (parcels < _WELL_USED) * (cautious - base).clip(0)
    return base, scale, own


def _fit_at_todays_rates(
    past: pd.DataFrame, weights: np.ndarray, local: np.ndarray
) -> tuple[np.ndarray, np.ndarray, sparse.csr_array]:
    """Alternate between the fit and an index of rates: each warehouse's, and then each lane's."""
    warehouse, week, paid = (
        past.warehouse.to_numpy(),
        past.day.to_numpy() // 7,
        past.cost.to_numpy(),
    )
    lane = warehouse * local.shape[1] + past.zone.to_numpy()
    cell_of, keys = pd.factorize(past["product"].to_numpy() * local.size + lane, sort=True)
    cells = _Cells(cell_of, *np.divmod(keys, local.size))
    base, scale, own = _fit(cells, paid, weights, local)
    for group, size in ((warehouse, len(local)), (lane, local.size)):
        restated = paid
        for _ in range(_RESTATEMENTS):
            fitted = base.ravel()[cells.lane] * scale[cells.product] * (1 + own)
            if (index := rate_index(group, size, week, paid / fitted[cell_of])) is None:
                break
            restated = paid * (index[:, -1:] / index)[group, week]
            base, scale, own = _fit(cells, restated, weights, local)
        paid = restated
    shape = (len(weights), local.size)
    return base, scale, sparse.csr_array((own, (cells.product, cells.lane)), shape=shape)


def _fit(
    cells: _Cells, paid: np.ndarray, weights: np.ndarray, local: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The `base` and `scale` of LaneCosts, and its `own` by cell. `paid` is by parcel."""
    product, lane, count = cells.product, cells.lane, np.bincount(cells.of_parcel).astype(float)
    warehouse, zone = np.divmod(lane, local.shape[1])
    cost = np.bincount(cells.of_parcel, paid) / count
    squares = np.bincount(cells.of_parcel, (paid - cost[cells.of_parcel]) ** 2)

    by_weight = _cost_by_weight(weights, product, cost, count)
    groups = [
        (product, len(weights)),
        (zone, local.shape[1]),
        (warehouse, local.shape[0]),
        (local[warehouse, zone].astype(int), 2),
    ]
    factors, fitted = _backfit(groups, cost, by_weight[product], count)
    of_product, of_zone, of_warehouse, of_locality = factors
    base = of_zone * of_warehouse[:, None] * of_locality[local.astype(int)]

    noise = _parcel_variance(squares / (count - 1).clip(1), cost, count)
    lane_factor, standard_error = _shrink(*_ratio(lane, local.size, cost, fitted, count), noise)
    fitted = fitted * lane_factor[lane]
    own = _shrink(cost / fitted, count, noise)[0] - 1
    base = base * (lane_factor * (1 + standard_error)).reshape(local.shape)
    return base, by_weight * of_product, own


def _backfit(
    groups: list[tuple[np.ndarray, int]], cost: np.ndarray, fitted: np.ndarray, count: np.ndarray
) -> tuple[list[np.ndarray], np.ndarray]:
    """Backfitting of a multiplicative model: a factor for each level of each group, and the fit."""
    factors = [np.ones(size) for _, size in groups]
    shipments = [np.bincount(group, count, size) for group, size in groups]
    unexplained = count * cost / fitted  # each cell's sum of actual over fitted cost
    for _ in range(_ROUNDS):
        for factor, (group, size), parcels in zip(factors, groups, shipments, strict=True):
            ratio = factor * np.bincount(group, unexplained, size) / parcels.clip(1)
            refitted = np.maximum(1 + _credibility(parcels) * (ratio - 1), 1e-6)
            unexplained *= (factor / refitted)[group]
            factor[:] = refitted
    for factor, (group, _) in zip(factors, groups, strict=True):
        fitted = fitted * factor[group]
    return factors, fitted


def _parcel_variance(variance: np.ndarray, cost: np.ndarray, count: np.ndarray) -> float:
    """The pooled squared coefficient of variation of one parcel's cost."""
    repeated = (count > 1) & (cost > 0)
    if not repeated.any():
        return _USUAL_PARCEL_VARIANCE
    return float(np.average(variance[repeated] / cost[repeated] ** 2, weights=count[repeated] - 1))


def _cost_by_weight(
    weights: np.ndarray, product: np.ndarray, cost: np.ndarray, count: np.ndarray
) -> np.ndarray:
    """A rising straight line through products' mean costs against their weights."""
    shipments = np.bincount(product, count, len(weights))
    mean = np.bincount(product, cost * count, len(weights)) / np.maximum(shipments, 1)
    credibility = _credibility(shipments)
    centre, level = np.average(weights, weights=credibility), np.average(mean, weights=credibility)
    variance = np.average((weights - centre) ** 2, weights=credibility)
    slope = (
        np.average((weights - centre) * mean, weights=credibility) / variance
        if variance > 1e-12
        else 0
    )
    return np.maximum(level + max(slope, 0) * (weights - centre), level / 10)


def _ratio(
    group: np.ndarray, size: int, cost: np.ndarray, fitted: np.ndarray, count: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each group's mean of actual over fitted cost (1 if it is empty), and its shipments."""
    shipments = np.bincount(group, count, size)
    total = np.bincount(group, cost / fitted * count, size)
    return np.divide(total, shipments, out=np.ones(size), where=shipments > 0), shipments


def _credibility(shipments: np.ndarray) -> np.ndarray:
    """The weight of a mean of so many shipments against its prior: n² / (n² + 16)."""
    return shipments**2 / (shipments**2 + HALF_CREDIBLE**2)


def _shrink(
    ratio: np.ndarray, shipments: np.ndarray, noise: float
) -> tuple[np.ndarray, np.ndarray]:
    """Empirical Bayes factors around 1, and their standard errors."""
    excess = (ratio - 1) ** 2 - noise / np.maximum(shipments, 1)
    between = max(float(np.average(excess, weights=_credibility(shipments))), 1e-6)
    weight = shipments * between / (shipments * between + noise + 1e-12)
    weight = np.minimum(weight, _credibility(shipments))
    return np.maximum(1 + weight * (ratio - 1), 1e-6), np.sqrt(between * (1 - weight))


def cautious_costs(costs: np.ndarray, credibility: np.ndarray, miles: np.ndarray) -> np.ndarray:
    """All three are warehouse × zone, and `miles` is NaN where a place is not known.

    By distance it is a straight line through the used lanes, plus their scatter around it.
    Otherwise it is the dearest used lane from that warehouse or to that zone, or failing those of
    all.
    """
    used = np.where(credibility >= min(0.5, credibility.max()), costs, 0)
    dearest = np.maximum(used.max(axis=1, keepdims=True), used.max(axis=0))
    dearest = np.where(used.any(axis=1, keepdims=True) & used.any(axis=0), dearest, used.max())

    is_placed = ~np.isnan(miles)
    distance, cost, weights = miles[is_placed], costs[is_placed], credibility[is_placed]
    if weights.sum() < _LANES_FOR_A_SLOPE or np.ptp(distance[weights > 0]) < 1:
        return dearest
    slope, intercept = np.polyfit(distance, cost, 1, w=np.sqrt(weights))
    if slope <= 0:
        return dearest
    scatter = np.sqrt(np.average((cost - intercept - slope * distance) ** 2, weights=weights))
    return np.where(is_placed, intercept + slope * miles + scatter, dearest)
