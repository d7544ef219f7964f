"""A product's total sales over time, as a Gaussian process on the log of the sales rate.

    log rate = calendar and price effects + trend + drifting level + lingering and passing shocks

Sales are counts around that rate. The three variances are fitted by marginal likelihood, so the
data decide how fast the level adapts, and how much of a promotion's sales is put down to price.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize

_TREND_SD = 0.005  # steady growth a week
_TREND_SD_IN_ALL = 0.25  # and over a whole history, since it seldom stays steady for years
_LINGER_WEEKS = {1: 2.0, 7: 0.6}  # by periods a week
_OUTLIER = 3.0  # standard deviations past which a period loses weight
# The fall in log price since a week before, if any; the other products' mean discount; and the
# log of the reference price over the price, whose coefficient is the elasticity.
FRESH_CUT, RIVALS, DISCOUNT = -3, -2, -1


@dataclass(frozen=True)
class Series:
    """The usable periods, then the future ones. `units` and `exposure` cover only the former.

    `effects` is period × effect: the calendar, then FRESH_CUT, RIVALS and DISCOUNT. Those three
    are 0 in the future, where they depend on prices that are yet to be chosen.
    """

    weeks: np.ndarray
    effects: np.ndarray
    units: np.ndarray
    exposure: np.ndarray
    per_week: int
    lumpiness: tuple[float, float]  # bounds on a count's variance over its mean


@dataclass(frozen=True)
class Prior:
    """Independent normal beliefs."""

    mean: np.ndarray
    variance: np.ndarray


@dataclass(frozen=True)
class LevelFit:
    """The counts as Gaussian observations `response` ± `noise` of the log rate."""

    log_variances: np.ndarray  # drift a week, lingering shock, passing shock, lumpiness
    response: np.ndarray
    noise: np.ndarray
    effect_mean: np.ndarray
    effect_covariance: np.ndarray

    def effects(self, absent: Sequence[int] = ()) -> Prior:
        """The posterior of each effect, given that the `absent` ones are 0."""
        mean, spread, gone = self.effect_mean, self.effect_covariance, list(absent)
        slopes = np.linalg.solve(spread[np.ix_(gone, gone)], spread[gone]).T
        return Prior(
            mean - slopes @ mean[gone], np.diag(spread - slopes @ spread[gone]).clip(1e-12)
        )


def _kernels(series: Series) -> np.ndarray:
    weeks = series.weeks
    apart = np.abs(weeks[:, None] - weeks)
    return np.array(
        [
            np.minimum.outer(weeks, weeks),
            np.exp(-apart / _LINGER_WEEKS[series.per_week]),
            apart == 0,
        ]
    )


def covariance(
    series: Series, log_variances: np.ndarray, effect_variance: np.ndarray
) -> np.ndarray:
    """Prior covariance of the log rate over past and future periods."""
    return _fixed_part(series, effect_variance) + np.tensordot(
        np.exp(log_variances[:3]), _kernels(series), 1
    )


def _fixed_part(series: Series, effect_variance: np.ndarray) -> np.ndarray:
    trend = (
        min(_TREND_SD, _TREND_SD_IN_ALL / series.weeks[len(series.units) - 1].clip(1))
        * series.weeks
    )
    return 4 + np.outer(trend, trend) + (series.effects * effect_variance) @ series.effects.T


def base_level(series: Series) -> float:
    return float(np.log(series.units.sum() / series.exposure.sum()))


def _inverse(matrix: np.ndarray) -> tuple[np.ndarray, float]:
    """The inverse of a positive definite matrix, and its log determinant."""
    factor = linalg.cholesky(matrix, lower=True, check_finite=False)
    half = linalg.lapack.dpotri(factor, lower=1)[0]
    return half + half.T - np.diag(np.diag(half)), 2 * np.log(np.diag(factor)).sum()


def fit_level(
    series: Series, effects: Prior, variances: Prior, start: LevelFit | None = None
) -> LevelFit:
    """Alternate between a Gaussian stand-in for the counts and the variances that best fit it."""
    count, units = len(series.units), series.units
    kernels = _kernels(series)[:, :count, :count]
    fixed = _fixed_part(series, effects.variance)[:count, :count]
    centre = base_level(series) + series.effects[:count] @ effects.mean
    bounds = [(-13.0, 1.0)] * 3 + [tuple(np.log(series.lumpiness))]
    logs = start.log_variances if start else np.append(variances.mean, np.mean(bounds[3]))

    rate = (units + 0.5 * min(units.mean(), np.exp(logs[3]))) + 0.1 * np.median(units)
    log_rate, surprise = np.log(rate / series.exposure), np.zeros(count)
    for round_ in range(2 if start else 3):
        prior = fixed + np.tensordot(np.exp(logs[:3]), kernels, 1)
        for _ in range(4):
            response = log_rate + (units - rate) / rate - centre
            noise = np.exp(logs[3]) / rate + surprise
            precision = _inverse(prior + np.diag(noise))[0]
            pull, sharp = precision @ response, np.diag(precision)
            # A period far from what the others predict is partly explained by a shock of its own.
            own_noise = noise - surprise
            step = centre + response - own_noise * pull - log_rate
            log_rate += step.clip(-2, 2)
            doubt = (own_noise - own_noise**2 * sharp).clip(0, 2)
            rate = series.exposure * np.exp(log_rate + doubt / 2)
            usual = np.maximum(1 / sharp - surprise, 1e-9)
            far = (pull / sharp) ** 2 / _OUTLIER**2 - usual
            surprise = np.where(rate > 5 * np.exp(logs[3]), far.clip(0), 0) * (
                round_ > 0 or start is not None
            )
        if round_ < (1 if start else 2):
            parts = (fixed + np.diag(surprise), kernels, own_noise / np.exp(logs[3]))
            logs = optimize.minimize(
                _evidence,
                logs,
                (response, *parts, variances),
                jac=True,
                bounds=bounds,
                options={"ftol": 1e-4},
            ).x

    reach = series.effects[:count] * effects.variance
    spread = np.diag(effects.variance) - reach.T @ precision @ reach
    return LevelFit(logs, response + centre, noise, effects.mean + reach.T @ pull, spread)


def _evidence(
    logs: np.ndarray,
    response: np.ndarray,
    fixed: np.ndarray,
    kernels: np.ndarray,
    count_noise: np.ndarray,
    prior: Prior,
) -> tuple[float, np.ndarray]:
    """Minus the log posterior of the log variances, and its gradient."""
    scales = np.exp(logs)
    precision, log_det = _inverse(
        fixed + np.tensordot(scales[:3], kernels, 1) + np.diag(scales[3] * count_noise)
    )
    pull = precision @ response
    slope = precision - np.outer(pull, pull)
    gradient = scales * np.append(np.tensordot(kernels, slope), np.diag(slope) @ count_noise) / 2
    gradient[:3] += (logs[:3] - prior.mean) / prior.variance
    penalty = ((logs[:3] - prior.mean) ** 2 / prior.variance).sum()
    return (response @ pull + log_det + penalty) / 2, gradient
