"""Make up one order's parcels from the stock that is left."""

from functools import cache

import numpy as np

_MOST_WAREHOUSES = 8  # of which every subset is tried


def line_by_line(units: np.ndarray, left: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """What each line takes from each warehouse, the cheapest first.

    `left` and `costs` are line × warehouse. `left` may have further axes before those.
    """
    order = np.argsort(costs, axis=1, kind="stable")
    lines = np.arange(len(units))[:, None]
    ranked = left[..., lines, order]
    taken = np.empty(left.shape)
    taken[..., lines, order] = (units[:, None] - (ranked.cumsum(axis=-1) - ranked)).clip(0, ranked)
    return taken


def best_parcels(
    units: np.ndarray, left: np.ndarray, costs: np.ndarray, parcel: np.ndarray
) -> np.ndarray:
    """Line × warehouse: all that can be shipped, at the least `costs` a unit and `parcel` costs."""
    apart = line_by_line(units, left, costs + parcel / units[:, None])
    is_used = apart.any(axis=0)
    if is_used.sum() > _MOST_WAREHOUSES or (len(units) == 1 and is_used.sum() <= 1):
        return apart
    covered = np.minimum(left, units[:, None]).sum(axis=0)
    tried = np.lexsort([parcel + units @ costs, -covered, ~is_used])[:_MOST_WAREHOUSES]
    tried = tried[covered[tried] > 0]
    options = line_by_line(units, _subsets(len(tried))[:, None] * left[:, tried], costs[:, tried])
    totals = (options * costs[:, tried]).sum(axis=(1, 2)) + options.any(axis=1) @ parcel[tried]
    totals[options.sum(axis=(1, 2)) < apart.sum() - 1e-9] = np.inf
    taken = np.zeros(left.shape)
    taken[:, tried] = options[totals.argmin()]
    return taken


@cache
def _subsets(count: int) -> np.ndarray:
    return np.arange(2**count)[:, None] >> np.arange(count) & 1
