"""How far each product's demand may stray from its forecast."""

import numpy as np

from priceplace.demand.pooled.evidence import Evidence
from priceplace.demand.pooled.level.seasonal_naive import SeasonalNaiveBlend
from priceplace.demand.pooled.level.week_tables import WeekTables
from priceplace.demand.pooled.regression.catalogue_fit import CatalogueFit
from priceplace.demand.pooled.regression.product_fit import ProductFit
from priceplace.demand.pooled.regression.regressors import LISTED, Regressors
from priceplace.demand.pooled.regression.state_space import DRIFT, NOISE, SHOCK, persistence
from priceplace.demand.rate_scenarios import Uncertainty

_MOST_ENDED = 0.5  # past this chance the forecast is a hedge already, or comes from last year
_SCORED_WEEKS = 104
_HALF_LIFE_WEEKS = 26  # of a past error's weight: forecasts get better as history grows
_MOST_SURPRISE = 36.0  # a week's squared error over its variance counts for at most this
_MOST_LASTING_SURPRISE = 3.0  # standard deviations
_LASTING_PRECISION = 8.0  # of the prior on a product's share of covariance that lasts
_FAR_LEAD = 5  # weeks: the errors this far ahead show how quickly that share fades
_PRIOR_WEEKS = 8.0  # with a sale


def uncertainties(
    evidence: Evidence,
    regressors: Regressors,
    catalogue: CatalogueFit,
    weeks: WeekTables,
    seasonal_naive: SeasonalNaiveBlend,
) -> list[Uncertainty]:
    """The state-space model's own variances, scaled to its past errors over whole weeks."""
    fits = catalogue.products
    lumpiness = np.array([fit.lumpiness for fit in fits]) * evidence.bulk_factor
    signs = np.sign([regressors.campaigns(n) for n in range(len(fits))])
    of_campaigns = sum(
        variance * (evidence.by_week(signs == sign) / evidence.per_week) ** 2
        for sign, variance in zip((-1, 1), catalogue.campaign_variances, strict=True)
    )
    scales, is_calibrated = np.ones(len(fits)), evidence.settings.uses("calibration")
    if is_calibrated:
        scales = _variance_scales(
            evidence, fits, weeks, seasonal_naive, lumpiness, np.asarray(of_campaigns)
        )
    planned_week = (evidence.steps_ahead - evidence.steps_ahead[0]) // evidence.per_week
    weeks_apart = np.abs(planned_week[:, None] - planned_week)
    lasting, fading = np.ones(len(fits)), 1.0
    if is_calibrated and planned_week.any():
        lasting, fading = _lasting_shares(evidence, fits, weeks, seasonal_naive, lumpiness, scales)
    found = []
    for n, (fit, scale) in enumerate(zip(fits, scales, strict=True)):
        listed = regressors.listed(n)[evidence.planned]
        shares = np.where(weeks_apart, lasting[n] * fading ** (weeks_apart - 1), 1)
        covariance = _path_covariance(fit, evidence.steps_ahead, evidence.per_week)
        covariance = scale * (covariance + weeks.variance[n, -1]) * shares
        level_variance = scale * weeks.variance[n, -1] * shares.min()
        # The scales were fitted to the rate's own variance, not its log's. The level's factor and
        # the path's multiply, and this gives their product that variance.
        covariance = np.log1p((covariance - level_variance) / (1 + level_variance))
        covariance += listed @ fit.effect_covariance[LISTED, LISTED] @ listed.T
        is_promoted = regressors.is_promoted(n)[evidence.planned]
        found.append(
            Uncertainty(
                ended=min(weeks.states[2, n, -1], _MOST_ENDED),
                level_variance=level_variance,
                log_covariance=covariance,
                campaign_variance=catalogue.campaign_variances[int(is_promoted.any())],
                in_campaign=is_promoted,
                lumpiness=max(scale * lumpiness[n], 1) if lumpiness[n] > 1 else 1,
            )
        )
    return found


def _path_covariance(fit: ProductFit, steps: np.ndarray, per_week: int) -> np.ndarray:
    """Of what is still to happen to the rate, as a share, `steps` periods after the history."""
    kept, shared = persistence(per_week), np.minimum.outer(steps, steps)
    apart = np.abs(steps[:, None] - steps)
    drift = fit.hyperparameters[DRIFT] * shared / per_week
    shock = fit.hyperparameters[SHOCK] * kept**apart * (1 - kept ** (2 * shared))
    return drift + shock + fit.hyperparameters[NOISE] * (apart == 0)


def _recency(weeks: int) -> np.ndarray:
    return 0.5 ** (np.arange(weeks)[::-1] / _HALF_LIFE_WEEKS)


def _variance_scales(
    evidence: Evidence,
    fits: list[ProductFit],
    weeks: WeekTables,
    seasonal_naive: SeasonalNaiveBlend,
    lumpiness: np.ndarray,
    campaign_variances: np.ndarray,
) -> np.ndarray:
    """Each product's Pearson dispersion over past weeks, shrunk towards the shop's.

    The likelihood calibrates one period ahead, but stock has to last for all of them.
    """
    week = np.arange(1, evidence.per_week + 1)
    of_the_path = np.array([_path_covariance(fit, week, evidence.per_week).mean() for fit in fits])
    expected, actual = scored_weeks(evidence, weeks, seasonal_naive)
    relative = weeks.variance[:, -_SCORED_WEEKS:] + of_the_path[:, None]
    relative += weeks.later(campaign_variances, 1)[:, -_SCORED_WEEKS:]
    variance = lumpiness[:, None] * expected + relative * expected**2
    surprise = ((actual - expected) ** 2 / variance.clip(1e-9)).clip(max=_MOST_SURPRISE)
    # A week in which no order was due says little, and one that may be a stock-out says nothing.
    weights = (expected / lumpiness[:, None]).clip(max=1) * weeks.states[0, :, -_SCORED_WEEKS:]
    weights *= _recency(weights.shape[1])
    total, count = (weights * surprise).sum(axis=1), weights.sum(axis=1)
    shop = (total.sum() + _PRIOR_WEEKS) / (count.sum() + _PRIOR_WEEKS)
    return (total + _PRIOR_WEEKS * shop) / (count + _PRIOR_WEEKS)


def _lasting_shares(
    evidence: Evidence,
    fits: list[ProductFit],
    weeks: WeekTables,
    seasonal_naive: SeasonalNaiveBlend,
    lumpiness: np.ndarray,
    scales: np.ndarray,
) -> tuple[np.ndarray, float]:
    """How much of the covariance between weeks that each model claims, its past errors have had.

    For neighbouring weeks it is the weighted regression of the product of a forecast's errors one
    and two weeks ahead on the model's expectation of that product, shrunk towards the shop's.
    Also returns the factor by which the shop's share falls with each further week apart.
    """
    per_week, recent = evidence.per_week, slice(-_SCORED_WEEKS, None)
    leads = np.array([1, 2, _FAR_LEAD])
    steps = ((leads[:, None] - 1) * per_week + np.arange(1, per_week + 1)).ravel()
    paths = np.array([_path_covariance(fit, steps, per_week) for fit in fits])
    blocks = paths.reshape(len(fits), len(leads), per_week, len(leads), -1).mean(axis=(2, 4))
    sold, surprises, spreads = evidence.by_week(evidence.units_as_sold), [], []
    for k, lead in enumerate(leads):
        expected = seasonal_naive.blended(weeks, lead) * weeks.later(weeks.past_factors, lead)
        expected, relative = expected[:, recent], weeks.variance[:, recent] + blocks[:, [k], k]
        sd = np.sqrt(scales[:, None] * (lumpiness[:, None] + relative * expected) * expected + 1e-9)
        surprise = (weeks.later(sold, lead)[:, recent] - expected) / sd * (expected > 0)
        surprises.append(surprise.clip(-_MOST_LASTING_SURPRISE, _MOST_LASTING_SURPRISE))
        spreads.append(expected / sd)

    def regression(k: int) -> tuple[np.ndarray, np.ndarray]:
        shared = scales[:, None] * (weeks.variance[:, recent] + blocks[:, [0], k])
        claimed = shared * spreads[0] * spreads[k]
        weights = _recency(claimed.shape[1])
        return (claimed * surprises[0] * surprises[k]) @ weights, claimed**2 @ weights

    def shrunk(sums: np.ndarray, prior: np.ndarray | float) -> np.ndarray:
        seen, precision = sums
        return ((seen + _LASTING_PRECISION * prior) / (precision + _LASTING_PRECISION)).clip(0.1, 1)

    near, far = np.array(regression(1)), np.array(regression(2))
    shop = shrunk(near.sum(axis=1), 1.0)
    fading = min(float(shrunk(far.sum(axis=1), shop) / shop), 1) ** (1 / (_FAR_LEAD - 2))
    return shrunk(near, shop), fading


def scored_weeks(
    evidence: Evidence, weeks: WeekTables, seasonal_naive: SeasonalNaiveBlend
) -> tuple[np.ndarray, np.ndarray]:
    """Product × recent week: the units forecast a week before, and those sold."""
    actual = weeks.later(evidence.by_week(evidence.units_as_sold), 1)
    return seasonal_naive.past_forecasts(weeks)[:, -_SCORED_WEEKS:], actual[:, -_SCORED_WEEKS:]
