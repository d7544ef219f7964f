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
_MOST_LASTING_SURPRISE = 3.0  # standard deviations
_LASTING_PRECISION = 8.0  # of the prior on a product's share of covariance that lasts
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
    signs = np.sign([regressors.campaigns(n) for n in range(len(fits))])
    luck = sum(
        variance * (evidence.by_week(signs == sign) / evidence.per_week) ** 2
        for sign, variance in zip((-1, 1), catalogue.luck_variances, strict=True)
    )
    scales = _variance_scales(evidence, fits, weeks, anniversary, lumpiness, np.asarray(luck))
    planned_week = (evidence.steps_ahead - evidence.steps_ahead[0]) // evidence.per_week
    lasting = np.ones(len(fits))
    if planned_week.any():
        lasting = _lasting_shares(evidence, fits, weeks, anniversary, lumpiness, scales)
    found = []
    for n, (fit, scale) in enumerate(zip(fits, scales, strict=True)):
        listed = regressors.listed(n)[evidence.planned]
        covariance = scale * _path_covariance(fit, evidence.steps_ahead, evidence.per_week)
        level_variance = scale * weeks.variance[n, -1]
        # What does not last is drawn anew for each week.
        passing = (covariance + np.log1p(level_variance)) * (planned_week[:, None] == planned_week)
        covariance = lasting[n] * covariance + (1 - lasting[n]) * passing
        covariance += listed @ fit.effect_covariance[LISTED, LISTED] @ listed.T
        is_promoted = regressors.is_promoted(n)[evidence.planned]
        found.append(
            Uncertainty(
                ended=min(weeks.states[2, n, -1], _MOST_ENDED),
                level_variance=lasting[n] * level_variance,
                log_covariance=covariance,
                luck_variance=catalogue.luck_variances[int(is_promoted.any())],
                in_campaign=is_promoted,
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


def _lasting_shares(
    evidence: Evidence,
    fits: list[ProductFit],
    weeks: Weeks,
    anniversary: Anniversary,
    lumpiness: np.ndarray,
    scales: np.ndarray,
) -> np.ndarray:
    """How much of the covariance between weeks that each model claims, its past errors have had.

    It is the weighted regression of the product of a forecast's errors one and two weeks ahead on
    the model's expectation of that product, shrunk towards the shop's.
    """
    steps, recent = np.arange(1, 2 * evidence.per_week + 1), slice(-_SCORED_WEEKS, None)
    paths = np.array([_path_covariance(fit, steps, evidence.per_week) for fit in fits])
    blocks = paths.reshape(len(fits), 2, evidence.per_week, 2, -1).mean(axis=(2, 4))
    sold, surprises, spreads = evidence.by_week(evidence.units_as_sold), [], []
    for lead in (1, 2):
        expected = (anniversary.blended(weeks, lead) * weeks.later(weeks.past_factors, lead))[
            :, recent
        ]
        relative = weeks.variance[:, recent] + blocks[:, [lead - 1], lead - 1]
        sd = np.sqrt(scales[:, None] * (lumpiness[:, None] + relative * expected) * expected + 1e-9)
        surprise = (weeks.later(sold, lead)[:, recent] - expected) / sd * (expected > 0)
        surprises.append(surprise.clip(-_MOST_LASTING_SURPRISE, _MOST_LASTING_SURPRISE))
        spreads.append(expected / sd)
    claimed = (
        scales[:, None] * (weeks.variance[:, recent] + blocks[:, [0], 1]) * np.prod(spreads, axis=0)
    )
    seen, precision = (claimed * np.prod(surprises, axis=0)).sum(axis=1), (claimed**2).sum(axis=1)
    shop = (seen.sum() + _LASTING_PRECISION) / (precision.sum() + _LASTING_PRECISION)
    return ((seen + _LASTING_PRECISION * shop) / (precision + _LASTING_PRECISION)).clip(0.1, 1)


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
