"""What the catalogue as a whole says of each product's effects."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from priceplace.demand.forecasters.pooled.regression.hierarchy import (
    Hierarchy,
    HierarchyFit,
    JointNormal,
    Likelihood,
    pool,
)
from priceplace.demand.forecasters.pooled.regression.regressors import (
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
_LEAST_COSTED, _LEAST_LOG_BAYES_FACTOR = 20, 3.0
# These effects blur the elasticity, so each is held near 0 unless the catalogue shows it. For each:
# the z-score that shows it, and the share of its prior's width that it otherwise keeps.
_OPTIONAL = {FRESH_CUT: (3.5, 0.0), SALE_DEPTH: (2.5, 0.07), SALE: (1.5, 0.06)}
# The odds of rivalry before any data: within a category, and between products that have none.
_RIVALRY_IN_A_CATEGORY, _RIVALRY_ELSEWHERE = 2.0, 0.005
_LEAST_RIVALRY_CHANCE = 0.3


@dataclass(frozen=True)
class EvidentEffects:
    """`rivalry_chances` is by product; the `shared` priors are given that it has rivals."""

    shared: HierarchyFit
    rivalry_chances: np.ndarray
    is_well_priced: bool


def vague_prior(regressors: Regressors) -> JointNormal:
    mean, sd, _ = regressors.beliefs.T
    return JointNormal(mean, np.diag(sd**2))


def pool_effects(
    evidence: Likelihood, beliefs: np.ndarray, group: np.ndarray, margins: np.ndarray
) -> HierarchyFit:
    """`beliefs` are as in Regressors. `margins` are shares of the price, NaN if unknown."""
    return pool(evidence, _hierarchy(beliefs, group, margins))


def pool_evident_effects(
    evidence: Likelihood,
    beliefs: np.ndarray,
    group: np.ndarray,
    is_in_a_category: np.ndarray,
    margins: np.ndarray,
    margins_today: np.ndarray,
) -> EvidentEffects:
    """By backward elimination of rivalry and then the optional effects, in the order listed.

    Among many products, some seem mispriced by chance. So the last step asks whether all the
    prices being right would explain the sales better.
    """

    def chance_of_rivalry(is_tried: np.ndarray, odds: float) -> float:
        """By the Savage-Dickey ratio, and 0 if the data say next to nothing."""
        if not evidence.precision[is_tried, RIVALS, RIVALS].any():
            return 0.0
        numbers = np.unique(group[is_tried], return_inverse=True)[1]
        tried = pool_effects(evidence[is_tried], beliefs, numbers, margins[is_tried])
        mean, variance = tried.shop.mean[:-1][RIVALS], tried.shop.variance[:-1][RIVALS]
        if mean >= 0 or np.isnan(_z_score(tried, beliefs, RIVALS)):
            return 0.0
        before = _log_density_at_zero(beliefs[RIVALS, 0], beliefs[RIVALS, 1] ** 2)
        chance = float(special.expit(np.log(odds) + before - _log_density_at_zero(mean, variance)))
        return chance if chance >= _LEAST_RIVALRY_CHANCE else 0.0

    beliefs = beliefs.copy()
    elsewhere = chance_of_rivalry(~is_in_a_category, _RIVALRY_ELSEWHERE)
    if not elsewhere:  # what is only presumed gets a narrower prior
        beliefs[RIVALS, 1] /= 2
    in_categories = chance_of_rivalry(is_in_a_category, _RIVALRY_IN_A_CATEGORY)
    chances = np.where(is_in_a_category, in_categories, elsewhere)
    is_kept = np.ones(evidence.shift.shape, bool)
    is_kept[:, RIVALS] = chances > 0
    evidence = evidence.restricted_to(is_kept)

    shared = pool_effects(evidence, beliefs, group, margins)

    def widen(effect: int) -> None:
        """A large effect differs more between products."""
        beliefs[effect, 2] = max(beliefs[effect, 2], abs(shared.shop.mean[:-1][effect]) / 4)

    widen(RIVALS)
    for effect, (least_score, width) in _OPTIONAL.items():
        if _z_score(shared, beliefs, effect) >= least_score:
            widen(effect)
        else:
            beliefs[effect] *= width
        shared = pool_effects(evidence, beliefs, group, margins)
    if np.isfinite(margins_today).sum() >= _LEAST_COSTED:
        well_priced = pool(evidence, _well_priced(beliefs, group, margins_today))
        if well_priced.log_evidence > shared.log_evidence + _LEAST_LOG_BAYES_FACTOR:
            return EvidentEffects(well_priced, chances, is_well_priced=True)
    shared = replace(shared, priors=shared.priors.restricted_to(is_kept))
    return EvidentEffects(shared, chances, is_well_priced=False)


def _z_score(shared: HierarchyFit, beliefs: np.ndarray, effect: int) -> float:
    """Of the shop's mean effect by the data alone, and NaN if they say next to nothing."""
    mean, variance = shared.shop.mean[:-1][effect], shared.shop.variance[:-1][effect]
    prior_mean, prior_variance = beliefs[effect, 0], beliefs[effect, 1] ** 2
    if variance > 0.8 * prior_variance:
        return np.nan
    precision = 1 / variance - 1 / prior_variance
    return (mean / variance - prior_mean / prior_variance) / np.sqrt(precision)


def _log_density_at_zero(mean: float, variance: float) -> float:
    return -(mean**2 / variance + np.log(variance)) / 2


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
