"""The one way of blending forecasts: stacking on their past errors, shrunk to a safe default.

    weights = argmin  Σ (actual − Σ weight × forecast)² / variance / φ + |weights − default|² / τ²

with weights that are at least 0 and add up to 1. Products err together and origins overlap, so φ
is measured from how much the origins disagree about the weights.
"""

import numpy as np

RATE_VARIANCE = 0.1  # of a week's rate, as a share; it keeps best sellers from deciding for all


def blend_weights(
    forecasts: np.ndarray,
    actual: np.ndarray,
    lumps: np.ndarray,
    default: np.ndarray,
    sd: float,
    overlap: int,
) -> np.ndarray:
    """`forecasts` is member × product × origin, and `actual` NaN where there is nothing to score.

    `lumps` is the size of each product's orders, and `sd` is τ. So many origins in a row `overlap`
    in the luck that they are scored on. A member whose `default` is 0 stays out.
    """
    from scipy.optimize import nnls  # slow to load, and only a fit needs it

    blend, is_in = np.tensordot(default, forecasts, 1), default > 0
    is_scored = ~np.isnan(actual) & (blend > 0)
    noise = np.sqrt((lumps[:, None] + RATE_VARIANCE * blend) * (blend + lumps[:, None]))
    errors = np.where(is_scored, actual - blend, 0) / noise
    gaps = is_scored * (forecasts[is_in] - blend) / noise
    pulls, curvatures = np.einsum("mpo,po->om", gaps, errors), np.einsum("mpo,npo->omn", gaps, gaps)
    curvature = curvatures.sum(axis=0)
    origins = np.count_nonzero(is_scored.any(axis=0)) / overlap
    if origins <= 1 or np.trace(curvature) < 1e-12:
        return default
    left = pulls - curvatures @ np.linalg.lstsq(curvature, pulls.sum(axis=0), 1e-9)[0]
    dispersion = overlap * (left**2).sum() / np.trace(curvature) * origins / (origins - 1)
    dispersion = max(dispersion, np.mean(errors**2, where=is_scored), 1e-12)
    precision = curvature / dispersion + np.eye(len(gaps)) / sd**2
    best = default[is_in] + np.linalg.solve(precision, pulls.sum(axis=0) / dispersion)
    # The nearest weights that are allowed. The last row holds their sum at 1.
    root, firm = np.linalg.cholesky(precision).T, 100 * np.sqrt(precision.max())
    weights = np.zeros(len(default))
    weights[is_in] = nnls(
        np.vstack([root, np.full(len(best), firm)]), np.append(root @ best, firm)
    )[0]
    return weights / weights.sum()
