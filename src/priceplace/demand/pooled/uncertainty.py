"""How far each product's demand may stray from its forecast."""

import numpy as np

from priceplace.demand.pooled.anniversary import Anniversary
from priceplace.demand.pooled.catalogue_fit import CatalogueFit
from priceplace.demand.pooled.effects import LISTED, Regressors
from priceplace.demand.pooled.evidence import Evidence
from priceplace.demand.pooled.product_fit import ProductFit
from priceplace.demand.pooled.scenarios import Uncertainty
from priceplace.demand.pooled.state_space import DRIFT, NOISE, SHOCK, persistence
from priceplace.demand.pooled.week_tables import Weeks

_MOST_ENDED = 0.5  # past this chance the forecast is a hedge already, or comes from last year
_SCORED_WEEKS = 104
_MOST_SURPRISE = 36.0  # a week's squared error over its variance counts for at most this
_PRIOR_WEEKS = 8.0  # with a sale


def uncertainties(
    evidence: Evidence,
    regressors: Regressors,
    catalogue: CatalogueFit,
    weeks: Weeks,
    anniversary: Anniversary,
) -> list[Uncertainty]:
    """The state-space model's own variances, scaled to its past errors over whole weeks."""
    fits = catalogue.products
    lumpiness = np.array([fit.lumpiness for fit in fits]) * evidence.bulk_factor
    in_campaign = np.array([regressors.campaigns(n) > 0 for n in range(len(fits))])
    luck = catalogue.luck_variance * (evidence.by_week(in_campaign) / evidence.per_week) ** 2
    scales = _variance_scales(evidence, fits, weeks, anniversary, lumpiness, luck)
    found = []
    for n, (fit, scale) in enumerate(zip(fits, scales, strict=True)):
        listed = regressors.listed(n)[evidence.planned]
        covariance = scale * _path_covariance(fit, evidence.steps_ahead, evidence.per_week)
        covariance += listed @ fit.effect_covariance[LISTED, LISTED] @ listed.T
        found.append(
            Uncertainty(
                ended=min(weeks.states[2, n, -1], _MOST_ENDED),
                level_variance=scale * weeks.variance[n, -1],
                log_covariance=covariance,
                luck_variance=scale * catalogue.luck_variance,
                in_campaign=regressors.is_promoted(n)[evidence.planned],
                lumpiness=max(scale * lumpiness[n], 1) if lumpiness[n] > 1 else 1,
            )
        )
    return found


def _path_covariance(fit: ProductFit, steps: np.ndarray, per_week: int) -> np.ndarray:
    """Of what is still to happen to the log rate, `steps` periods after the history."""
    kept, shared = persistence(per_week), np.minimum.outer(steps, steps)
    apart = np.abs(steps[:, None] - steps)
    drift = fit.hyperparameters[DRIFT] * shared / per_week
    shock = fit.hyperparameters[SHOCK] * kept**apart * (1 - kept ** (2 * shared))
    return drift + shock + np.log1p(fit.hyperparameters[NOISE]) * (apart == 0)


def _variance_scales(
    evidence: Evidence,
    fits: list[ProductFit],
    weeks: Weeks,
    anniversary: Anniversary,
    lumpiness: np.ndarray,
    luck_variances: np.ndarray,
) -> np.ndarray:
    """Each product's Pearson dispersion over past weeks, shrunk towards the shop's.

    The likelihood calibrates one period ahead, but stock has to last for all of them.
    """
    week = np.arange(1, evidence.per_week + 1)
    of_the_path = np.array([_path_covariance(fit, week, evidence.per_week).mean() for fit in fits])
    expected = anniversary.past_forecasts(weeks)[:, -_SCORED_WEEKS:]
    actual = weeks.later(evidence.by_week(evidence.units_as_sold), 1)[:, -_SCORED_WEEKS:]
    relative = weeks.variance[:, -_SCORED_WEEKS:] + of_the_path[:, None]
    relative += weeks.later(luck_variances, 1)[:, -_SCORED_WEEKS:]
    variance = lumpiness[:, None] * expected + relative * expected**2
    surprise = ((actual - expected) ** 2 / variance.clip(1e-9)).clip(max=_MOST_SURPRISE)
    # A week in which no order was due says little, and one that may be a stock-out says nothing.
    weights = (expected / lumpiness[:, None]).clip(max=1) * weeks.states[0, :, -_SCORED_WEEKS:]
    total, count = (weights * surprise).sum(axis=1), weights.sum(axis=1)
    shop = (total.sum() + _PRIOR_WEEKS) / (count.sum() + _PRIOR_WEEKS)
    return (total + _PRIOR_WEEKS * shop) / (count + _PRIOR_WEEKS)


def shop_wide_sd(evidence: Evidence, weeks: Weeks, anniversary: Anniversary) -> float:
    """How far a week strays for all products at once, as a share of their forecasts.

    Its square is the mean product of two products' past errors, over that of their forecasts.
    """
    expected = anniversary.past_forecasts(weeks)[:, -_SCORED_WEEKS:]
    actual = weeks.later(evidence.by_week(evidence.units_as_sold), 1)[:, -_SCORED_WEEKS:]
    weights = (expected > 0) / np.sqrt(1 + expected.mean(axis=1, keepdims=True))

    def over_pairs(values: np.ndarray) -> float:
        return float((values.sum(axis=0) ** 2).sum() - (values**2).sum())

    together, scale = over_pairs(weights * (actual - expected)), over_pairs(weights * expected)
    return float(np.sqrt(max(together, 0) / max(scale, 1e-9)))
