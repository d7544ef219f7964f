"""The yardstick for weekly price advice: least squares with correlated errors.

It is told what we must learn: the list prices, the form of the law of demand, and how the level
drifts. Each product's log units are regressed on price and a yearly wave, and the elasticities are
then shrunk to their category's, and those to the shop's.
"""

import numpy as np
import pandas as pd

from priceplace.markets.weekly_shop import PERSISTENCE, WEEKLY_DRIFT, WeeklyShop

_PRIOR_MEAN, _PRIOR_SD = 2.0, 1.5
_SPREADS = np.array([0.1, 0.2, 0.3, 0.45, 0.7, 1.0])
_DISPERSION = 1.4  # the variance of a week's units over their mean, since lines have several


def regression_elasticities(shop: WeeklyShop, prices: np.ndarray, units: np.ndarray) -> np.ndarray:
    """`prices` and `units` are product × week."""
    weeks = np.arange(units.shape[1])
    apart = np.abs(weeks[:, None] - weeks)
    of_the_level = WEEKLY_DRIFT**2 / (1 - PERSISTENCE**2) * PERSISTENCE**apart
    angle = 2 * np.pi * weeks / 52.18
    others = np.column_stack([np.ones(len(weeks)), np.cos(angle), np.sin(angle)])
    discounts = np.log(shop.lifts(prices)) / shop.column("elasticity")
    shifts, precisions = np.zeros((2, len(units)))
    for n, (sold, discount) in enumerate(zip(units, discounts, strict=True)):
        usual = pd.Series(sold + 0.5).rolling(9, 1, center=True).mean().to_numpy()
        weights = np.linalg.inv(of_the_level + np.diag(_DISPERSION / usual))
        fitted = weights @ others
        weights -= fitted @ np.linalg.solve(others.T @ fitted, fitted.T)
        shifts[n] = discount @ weights @ np.log(sold + 0.5)
        precisions[n] = max(discount @ weights @ discount, 1e-9)
    return _shrunk(shifts / precisions, 1 / precisions, shop.catalogue.category.to_numpy())


def _shrunk(estimates: np.ndarray, variances: np.ndarray, categories: np.ndarray) -> np.ndarray:
    """Posterior means, averaged over the spreads within and between categories."""
    is_kin, errors = categories[:, None] == categories, estimates - _PRIOR_MEAN
    means, scores = [], []
    for within in _SPREADS:
        for between in _SPREADS:
            prior = _PRIOR_SD**2 + between**2 * is_kin + within**2 * np.eye(len(errors))
            total = prior + np.diag(variances)
            weighted = np.linalg.solve(total, errors)
            means.append(_PRIOR_MEAN + prior @ weighted)
            scores.append(-(errors @ weighted + np.linalg.slogdet(total)[1]) / 2)
    return np.average(means, axis=0, weights=np.exp(np.array(scores) - max(scores))).clip(0.05)
