"""A cautious cost for a lane that few parcels or none have taken."""

import numpy as np

_LANES_FOR_A_SLOPE = 4.0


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
