"""How far each product's demand may stray: the model's own variances, scaled to its past errors."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from priceplace.demand.forecasters.pooled.evidence import Evidence
from priceplace.demand.forecasters.pooled.level.blend import SCORED_WEEKS
from priceplace.demand.forecasters.pooled.level.week_tables import WeekTables
from priceplace.demand.forecasters.pooled.regression.catalogue_fit import CatalogueFit
from priceplace.demand.forecasters.pooled.regression.product_fit import ProductFit
from priceplace.demand.forecasters.pooled.regression.regressors import Regressors
from priceplace.demand.forecasters.pooled.regression.state_space import (
    DRIFT,
    NOISE,
    SHOCK,
    persistence,
)
from priceplace.demand.outlook import shop_wide_sd
from priceplace.demand.rate_scenarios import Uncertainty

_MOST_ENDED = 0.5  # past this chance the forecast is a hedge already, or comes from past seasons
_HALF_LIFE_WEEKS = 26  # of a past error's weight: forecasts get better as history grows
_MOST_SURPRISE = 6.0  # standard deviations that one week's error counts for; half that in a pair
_PRIOR_WEEKS = 8.0  # for which the shop's errors count beside a product's own
_LEADS = (1, 2, 4)  # weeks: the errors this far ahead show how much of a miss lasts
_NEW_SEASON_VARIANCE = 0.5  # of the log of a season's sales, given only the past ones


@dataclass(frozen=True)
class Calibration:
    """By product, `scales` multiplies the variances, and `lasting` the covariance of neighbouring
    weeks. That share falls by `fading` with each further week apart. `shop_wide_sd` is as in
    Outlook.
    """

    scales: np.ndarray
    lasting: np.ndarray
    fading: float
    shop_wide_sd: float


@dataclass(frozen=True)
class _PastErrors:
    """Lead × product × origin, for _LEADS. `relative` is the model's covariance of the rate with
    that at the first lead, as a share, and `variance` that of the units."""

    expected: np.ndarray
    actual: np.ndarray
    variance: np.ndarray
    relative: np.ndarray

    @property
    def recency(self) -> np.ndarray:
        return 0.5 ** (np.arange(self.expected.shape[-1])[::-1] / _HALF_LIFE_WEEKS)


def calibrate(
    evidence: Evidence,
    regressors: Regressors,
    fit: CatalogueFit,
    weeks: WeekTables,
    past_units: dict[int, np.ndarray],
) -> Calibration:
    errors, ones = (
        _past_errors(evidence, regressors, fit, weeks, past_units),
        np.ones(len(fit.products)),
    )
    together = shop_wide_sd(errors.expected[0], errors.actual[0])
    if not evidence.settings.uses("calibration"):
        return Calibration(ones, ones, 1.0, together)
    # A week in which no order was due says little, and one that may be a stock-out says nothing.
    orders_due = errors.expected[0] / _lumpiness(evidence, fit)[:, None]
    scales = _variance_scales(errors, orders_due.clip(max=1) * weeks.states[0, :, -SCORED_WEEKS:])
    return Calibration(scales, *_lasting_shares(errors, scales), together)


def uncertainties(
    evidence: Evidence,
    regressors: Regressors,
    fit: CatalogueFit,
    weeks: WeekTables,
    calibration: Calibration,
    periods: int,
    products: Iterable[int],
) -> list[Uncertainty]:
    """Of these `products`, over the first so many planned `periods`."""
    steps, lumpiness = evidence.steps_ahead[:periods], _lumpiness(evidence, fit)
    planned = slice(evidence.planned.start, evidence.planned.start + periods)
    planned_week = (steps - steps[0]) // evidence.per_week
    weeks_apart = np.abs(planned_week[:, None] - planned_week)
    fading = calibration.fading ** (weeks_apart - 1).clip(0)
    forecasts = weeks.from_weeks(np.array([weeks.past - 1]), evidence.weeks_ahead[:periods])
    unseen = 1 - weeks.season_seen(forecasts)
    found = []
    for n in products:
        own, scale = fit.products[n], calibration.scales[n]
        listed = regressors.ahead(n, planned)
        shares = np.where(weeks_apart, calibration.lasting[n] * fading, 1)
        covariance = _path_covariance(own, steps, evidence.per_week)
        covariance = scale * (covariance + weeks.variance[n, -1]) * shares
        level_variance = scale * weeks.variance[n, -1] * shares.min()
        # The scales were fitted to the rate's own variance, not its log's. The level's factor and
        # the path's multiply, and this gives their product that variance.
        covariance = np.log1p((covariance - level_variance) / (1 + level_variance))
        covariance += listed @ own.effect_covariance @ listed.T
        covariance += _NEW_SEASON_VARIANCE * np.outer(unseen[n], unseen[n]) ** 2
        is_promoted = regressors.is_promoted(n)[planned]
        found.append(
            Uncertainty(
                ended=min(weeks.states[2, n, -1], _MOST_ENDED),
                level_variance=level_variance,
                log_covariance=covariance,
                campaign_variance=fit.campaign_variances[int(is_promoted.any())],
                in_campaign=is_promoted,
                lumpiness=max(scale * lumpiness[n], 1) if lumpiness[n] > 1 else 1,
            )
        )
    return found


def _lumpiness(evidence: Evidence, fit: CatalogueFit) -> np.ndarray:
    return np.array([own.lumpiness for own in fit.products]) * evidence.bulk_factor


def _path_covariance(fit: ProductFit, steps: np.ndarray, per_week: int) -> np.ndarray:
    """Of what is still to happen to the rate, as a share, `steps` periods after the history."""
    kept, shared = persistence(per_week), np.minimum.outer(steps, steps)
    apart = np.abs(steps[:, None] - steps)
    drift = fit.hyperparameters[DRIFT] * shared / per_week
    shock = fit.hyperparameters[SHOCK] * kept**apart * (1 - kept ** (2 * shared))
    return drift + shock + fit.hyperparameters[NOISE] * (apart == 0)


def _past_errors(
    evidence: Evidence,
    regressors: Regressors,
    fit: CatalogueFit,
    weeks: WeekTables,
    past_units: dict[int, np.ndarray],
) -> _PastErrors:
    per_week, origins = evidence.per_week, np.arange(weeks.past)[-SCORED_WEEKS:]
    signs = np.sign(regressors.campaigns)
    of_campaigns = np.tensordot(
        fit.campaign_variances,
        (evidence.by_week(np.array([signs < 0, signs > 0])) / per_week) ** 2,
        1,
    )
    steps = np.ravel([(lead - 1) * per_week + np.arange(1, per_week + 1) for lead in _LEADS])
    paths = np.array([_path_covariance(own, steps, per_week) for own in fit.products])
    blocks = paths.reshape(len(paths), len(_LEADS), per_week, len(_LEADS), -1).mean(axis=(2, 4))
    sold, of_level = evidence.by_week(evidence.units_as_sold), weeks.variance[:, origins]
    by_lead = []
    for k, lead in enumerate(_LEADS):
        forecasts = weeks.from_weeks(origins, np.array([lead]))
        expected = past_units[lead]
        relative = of_level + blocks[:, [k], k] + forecasts.at_target(of_campaigns)
        variance = (_lumpiness(evidence, fit)[:, None] + relative * expected) * expected + 1e-9
        actual = forecasts.at_target(sold) * (expected > 0)
        by_lead.append((expected, actual, variance, of_level + blocks[:, [0], k]))
    return _PastErrors(*np.swapaxes(by_lead, 0, 1))


def _variance_scales(errors: _PastErrors, weights: np.ndarray) -> np.ndarray:
    """Each product's Pearson dispersion a week ahead, shrunk towards the shop's.

    The likelihood calibrates one period ahead, but stock has to last for all of them.
    """
    surprise = (errors.actual[0] - errors.expected[0]) ** 2 / errors.variance[0]
    total = (weights * surprise.clip(max=_MOST_SURPRISE**2)) @ errors.recency
    count = weights @ errors.recency
    shop = (total.sum() + _PRIOR_WEEKS) / (count.sum() + _PRIOR_WEEKS)
    return (total + _PRIOR_WEEKS * shop) / (count + _PRIOR_WEEKS)


def _lasting_shares(errors: _PastErrors, scales: np.ndarray) -> tuple[np.ndarray, float]:
    """How much of the covariance between weeks that each model claims, its past errors have had.

    For neighbouring weeks it is the weighted regression of the product of a forecast's errors one
    and two weeks ahead on the model's expectation of that product, shrunk towards the shop's.
    Also returns the factor by which the shop's share falls with each further week apart.
    """
    sd, most = np.sqrt(scales[:, None] * errors.variance), _MOST_SURPRISE / 2
    surprises, spreads = (
        ((errors.actual - errors.expected) / sd).clip(-most, most),
        errors.expected / sd,
    )
    claimed = scales[:, None] * errors.relative * spreads[0] * spreads
    _, near, far = np.stack([claimed * surprises[0] * surprises, claimed**2], 1) @ errors.recency

    def shrunk(sums: np.ndarray, prior: np.ndarray | float) -> np.ndarray:
        seen, precision = sums
        return ((seen + _PRIOR_WEEKS * prior) / (precision + _PRIOR_WEEKS)).clip(0.1, 1)

    shop = shrunk(near.sum(axis=1), 1.0)
    fading = min(float(shrunk(far.sum(axis=1), shop) / shop), 1) ** (1 / (_LEADS[2] - _LEADS[1]))
    return shrunk(near, shop), fading
