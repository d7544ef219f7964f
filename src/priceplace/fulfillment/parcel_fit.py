"""How much of past shipping costs was for the parcel, whatever was in it.

A parcel is the lines of one order from one warehouse. Its cost is taken to be its lane's factor
times (a fixed part + a part for each unit), where a unit's part depends on its weight and its
product. That is a ridge regression, alternated with the lanes' factors.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse, special
from scipy.sparse.linalg import lsqr

_ROUNDS, _FOLDS = 3, 5
_LEAST_PARCELS = 30  # of another size than the usual one, to tell the two parts apart
_MOST_LINES = 100_000  # the latest days' are fitted
_PRIOR_PARCELS = 1.0  # the pull of a product's or a lane's factor towards the others'
_LEAST_UNIT_PART = 1e-3  # of the mean cost of a unit


@dataclass(frozen=True)
class ParcelFit:
    """In the cost of a usual lane: the `fixed` part, and by product that `of_a_unit`."""

    fixed: float
    of_a_unit: np.ndarray

    def unit_costs(self, lines: pd.DataFrame) -> np.ndarray:
        """What each line paid for a unit, without the fixed part."""
        own, parcel = self.of_a_unit[lines["product"]], lines.parcel.to_numpy()
        load = self.fixed + np.bincount(parcel, own * lines.units)
        return own * (np.bincount(parcel, lines.paid) / load)[parcel]


def fit_parcels(lines: pd.DataFrame, weights: np.ndarray, is_by_line: bool) -> ParcelFit | None:
    """`lines` has day, parcel, lane, product, units and paid.

    None if there is no clear fixed part, and what was paid `is_by_line` already.
    """
    lines = lines[lines.day >= lines.day.nlargest(_MOST_LINES).min()]
    if _has_a_fixed_part(lines, weights):
        found = _fit(lines, weights)
        if found.fixed > _LEAST_UNIT_PART * lines.paid.mean():
            return found
    return None if is_by_line else replace(_fit(lines, weights), fixed=0.0)


def _has_a_fixed_part(lines: pd.DataFrame, weights: np.ndarray) -> bool:
    """It must lie above 0 with 95% confidence, over fits to separate days."""
    sizes = lines.groupby("parcel").units.sum()
    if len(sizes) - sizes.value_counts().max() < _LEAST_PARCELS:
        return False
    fold = pd.factorize(lines.day, sort=True)[0] % _FOLDS
    parts = [_fit(own, weights).fixed for _, own in lines.groupby(fold) if own.paid.any()]
    if len(parts) < 2:
        return False
    error = np.std(parts, ddof=1) / np.sqrt(len(parts))
    return bool(np.mean(parts) > special.stdtrit(len(parts) - 1, 0.975) * error)


def _fit(lines: pd.DataFrame, weights: np.ndarray) -> ParcelFit:
    parcel = pd.factorize(lines.parcel)[0]
    paid, lane = np.bincount(parcel, lines.paid), lines.lane.groupby(parcel).first().to_numpy()
    shape = (len(paid), len(weights))
    contents = sparse.csr_array((lines.units, (parcel, lines["product"])), shape=shape)
    units, centred = contents.sum(axis=1), weights / max(weights.mean(), 1e-9) - 1
    usual = np.median(units)
    common = np.column_stack([np.ones(len(paid)), units / usual, contents @ centred / usual])
    design = sparse.hstack([common, contents / usual], format="csr")
    ridge = sparse.diags_array(np.r_[np.zeros(3), np.full(len(weights), _PRIOR_PARCELS**0.5)])

    least = _LEAST_UNIT_PART * paid.sum() / units.sum()
    factor, load = np.ones(len(paid)), np.full(len(paid), paid.mean())
    for _ in range(_ROUNDS):
        precision = load.mean() / load  # errors are in proportion to the cost
        rows = sparse.vstack([sparse.diags_array(precision) @ design, ridge])
        wanted = np.append(precision * paid / factor, np.zeros(ridge.shape[0]))
        scales = 1 / sparse.linalg.norm(rows, axis=0).clip(1e-9)
        fitted = scales * lsqr(rows @ sparse.diags_array(scales), wanted, atol=1e-7, btol=1e-7)[0]
        of_a_unit = ((fitted[1] + fitted[2] * centred + fitted[3:]) / usual).clip(least)
        load = max(fitted[0], 0) + contents @ of_a_unit
        ratios = np.bincount(lane, paid / load) + _PRIOR_PARCELS
        factor = (ratios / (np.bincount(lane) + _PRIOR_PARCELS))[lane]
    return ParcelFit(float(fitted[0]), of_a_unit)
