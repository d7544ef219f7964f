"""What the catalogue as a whole says of each product's effects."""

from dataclasses import replace

import numpy as np

from priceplace.demand.pooled.regression.hierarchy import (
    Hierarchy,
    HierarchyFit,
    JointNormal,
    Likelihood,
    pool,
)
from priceplace.demand.pooled.regression.regressors import (
    DISCOUNT,
    FRESH_CUT,
    RIVALS,
    SALE,
    SALE_DEPTH,
    Regressors,
)

# A shop that prices well has the elasticity 1 / margin on each product (Lerner's rule). How far
# this shop's elasticities follow that is learned, starting from this mean and standard deviation.
_LERNER_SLOPE = (0.2, 0.4)
_MOST_IMPLIED_ELASTICITY = 6.0
# The rival model in which they follow it closely: its standard deviations of the mean elasticity
# and of the slope, the spread between products, and what it takes for that model to be believed.
_WELL_PRICED_SD, _WELL_PRICED_SPREAD = 0.04, 0.04
_LEAST_COSTED, _LEAST_LOG_BAYES_FACTOR = 20, 2.0
# These effects blur the elasticity, so each is held near 0 unless the catalogue shows it. For each:
# its sign, the z-score that shows it, and the share of its prior's width that it otherwise keeps.
_OPTIONAL = {
    FRESH_CUT: (1, 3.5, 0.0),
    RIVALS: (-1, 3.5, 0.0),
    SALE_DEPTH: (1, 2.5, 0.07),
    SALE: (1, 1.5, 0.06),
}
# Within a category, though, rivalry is the rule: it has a narrower prior, and stays unless the data
# say nothing of it or speak against it.
_RIVALS_IN_A_CATEGORY, _RIVALRY_SD = (-1, -1.5, 0.0), 0.3


def vague_prior(regressors: Regressors) -> JointNormal:
    mean, sd, _ = regressors.beliefs.T
    return JointNormal(mean, np.diag(sd**2))


def pool_effects(
    evidence: Likelihood, beliefs: np.ndarray, group: np.ndarray, margins: np.ndarray
) -> HierarchyFit:
    """`beliefs` are as in Regressors. `margins` are shares of the price, NaN if unknown."""
    return pool(evidence, _hierarchy(beliefs, group, margins))


def pool_evident_effects(
    evidence: Likelihood, beliefs: np.ndarray, group: np.ndarray, margins: np.ndarray
) -> tuple[HierarchyFit, bool]:
    """By backward elimination of the optional effects, in the order listed.

    Among many products, some seem mispriced by chance. So the last step asks whether all the
    prices being right would explain the sales better, and the answer is returned too.
    """
    beliefs = beliefs.copy()
    optional = dict(_OPTIONAL)
    if group.any():
        optional[RIVALS], beliefs[RIVALS, 1] = _RIVALS_IN_A_CATEGORY, _RIVALRY_SD
    shared = pool(evidence, _hierarchy(beliefs, group, margins))
    for effect, (sign, least_score, width) in optional.items():
        if not sign * _z_score(shared, beliefs, effect) >= least_score:
            beliefs[effect] *= width
        else:  # a large effect differs more between products
            beliefs[effect, 2] = max(beliefs[effect, 2], abs(shared.shop.mean[:-1][effect]) / 4)
        shared = pool(evidence, _hierarchy(beliefs, group, margins))
    if np.isfinite(margins).sum() < _LEAST_COSTED:
        return shared, False
    well_priced = pool(evidence, _well_priced(beliefs, group, margins))
    if well_priced.log_evidence > shared.log_evidence + _LEAST_LOG_BAYES_FACTOR:
        return well_priced, True
    return shared, False


def _z_score(shared: HierarchyFit, beliefs: np.ndarray, effect: int) -> float:
    """Of the shop's mean effect by the data alone, and NaN if they say next to nothing."""
    mean, variance = shared.shop.mean[:-1][effect], shared.shop.variance[:-1][effect]
    prior_mean, prior_variance = beliefs[effect, 0], beliefs[effect, 1] ** 2
    if variance > 0.8 * prior_variance:
        return np.nan
    precision = 1 / variance - 1 / prior_variance
    return (mean / variance - prior_mean / prior_variance) / np.sqrt(precision)


def _implied_elasticities(margins: np.ndarray) -> np.ndarray:
    return 1 / margins.clip(1 / _MOST_IMPLIED_ELASTICITY, 1)


def _hierarchy(beliefs: np.ndarray, group: np.ndarray, margins: np.ndarray) -> Hierarchy:
    mean, sd, spread = beliefs.T
    implied, loadings = _implied_elasticities(margins), np.zeros((len(group), len(mean)))
    if (is_known := ~np.isnan(implied)).any():
        loadings[is_known, DISCOUNT] = implied[is_known] - implied[is_known].mean()
    slope, slope_sd = _LERNER_SLOPE
    shop = JointNormal(np.append(mean, slope), np.diag(np.append(sd, slope_sd) ** 2))
    return Hierarchy(shop, spread, group, loadings)


def _well_priced(beliefs: np.ndarray, group: np.ndarray, margins: np.ndarray) -> Hierarchy:
    beliefs = beliefs.copy()
    beliefs[RIVALS] = 0
    mean = np.nanmean(_implied_elasticities(margins))
    beliefs[DISCOUNT] = mean, _WELL_PRICED_SD, _WELL_PRICED_SPREAD
    usual = _hierarchy(beliefs, group, margins)
    variances = np.append(usual.shop.variance[:-1], _WELL_PRICED_SD**2)
    return replace(usual, shop=JointNormal(np.append(usual.shop.mean[:-1], 1), np.diag(variances)))
