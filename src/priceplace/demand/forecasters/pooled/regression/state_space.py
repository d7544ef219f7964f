"""One product's sales as a dynamic Poisson regression, filtered in time linear in its history.

    log rate[t] = log exposure[t] + level[t] + shock[t] + campaign[t] + design[t] · effects
                  + noise[t]

The level is a random walk, the shock an AR(1) process, and the noise white. The campaign term is
drawn anew for each sale or promotion, since no two work equally well, and is 0 outside them. Given
the rate, units have variance lumpiness × rate.

The filter is that of a dynamic generalised linear model (West,
Harrison and Migon, 1985): the belief about the rate is matched to a gamma law, updated by
conjugacy, and passed back to the state by linear Bayes. The state holds the log of that law's
mean, not the mean of its log, so uncertainty about a product does not raise its forecast.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from priceplace.demand.forecasters.pooled.shrinkage import IndependentNormals
from priceplace.demand.hierarchy import JointNormal
from priceplace.jit import compiled

# Positions among the hyperparameters: three variances of the log rate, and the lumpiness.
DRIFT, SHOCK, NOISE, LUMPINESS = range(4)
_CAMPAIGN, EFFECTS = 2, slice(3, None)  # positions in the state, after the level and the shock
_SHOCK_WEEKS = {1: 3.0, 7: 0.6}  # the AR(1) term's time constant, by periods a week
_LOG_VARIANCE_BOUNDS = (-12.0, 0.0)
_SEARCH_STEPS, _STEP_SIZES = (1.5, 0.6), (1, 1, 1, 2 / 3)  # by round, and by hyperparameter
_LOG_END_CHANCE = math.log(0.01)
_SUSPECT = 1.0  # standard deviations within which a period is never an outlier
_LUMPS_FOR_AN_OUTLIER = 20.0
_OUTLIER_WIDTH = 12.0  # times the usual variance


@dataclass(frozen=True)
class Series:
    """The periods after a product's first sale, and the belief about its log level before them.

    `exposure` is every known factor of the rate; a period with none is no evidence. `line_size`
    is the mean units on an order line. `campaigns` numbers the sale or promotion that each period
    is in, with 0 for none. `campaign_variances` is how much they differ: those with a number
    below 0, and those above. `surprises` has the log chances that a run of zeros is a stock-out,
    and that a period is an outlier.
    """

    units: np.ndarray
    exposure: np.ndarray
    per_week: int
    first_level: float
    first_variance: float
    line_size: float = 1.0
    campaigns: np.ndarray | None = None
    campaign_variances: tuple[float, float] = (0.0, 0.0)
    surprises: tuple[float, float] = (-np.inf, -np.inf)


@dataclass(frozen=True)
class Filtered:
    """The state (level, shock, campaign, effects) at the end, and what was believed on the way.

    The paths start with the belief before the first period, and go on with that after each.
    `log_silence` is the log chance, had the product been on sale, of its run of zeros so far.
    """

    log_likelihood: float
    mean: np.ndarray
    covariance: np.ndarray
    level: np.ndarray
    shock: np.ndarray
    variance: np.ndarray  # of level + shock
    log_silence: np.ndarray


def persistence(per_week: int) -> float:
    """The share of a shock that is left a period later."""
    return math.exp(-1 / (per_week * _SHOCK_WEEKS[per_week]))


def run_filter(
    series: Series,
    hyperparameters: np.ndarray,
    design: np.ndarray | None = None,
    effects: JointNormal | None = None,
) -> Filtered:
    """`design` is period × effect, and `effects` the prior of its coefficients."""
    design = np.empty((len(series.units), 0)) if design is None else design
    states = EFFECTS.start + design.shape[1]
    mean, covariance = np.zeros(states), np.zeros((states, states))
    mean[0] = series.first_level
    covariance[0, 0], covariance[1, 1] = series.first_variance, hyperparameters[SHOCK]
    if effects is not None:
        mean[EFFECTS], covariance[EFFECTS, EFFECTS] = effects.mean, effects.covariance
    campaigns = np.zeros(len(series.units), int) if series.campaigns is None else series.campaigns
    log_likelihood, path = _filter(
        np.ascontiguousarray(series.units),
        np.ascontiguousarray(series.exposure),
        np.ascontiguousarray(design),
        mean,
        covariance,
        hyperparameters,
        persistence(series.per_week),
        series.per_week,
        series.line_size,
        campaigns,
        series.campaign_variances,
        series.surprises,
    )
    return Filtered(log_likelihood, mean, covariance, path[0], path[1], path[2], path[3])


def fit_hyperparameters(
    series: Series,
    start: np.ndarray,
    prior: IndependentNormals,
    lumpiness_range: tuple[float, float],
) -> np.ndarray:
    """The posterior mode. `prior` is that of the logs."""
    bounds = np.array([*[_LOG_VARIANCE_BOUNDS] * 3, np.log(lumpiness_range)])
    return _posterior_mode(lambda own: run_filter(series, own).log_likelihood, start, prior, bounds)


def fit_shared_variances(
    series: list[Series], lumpiness: np.ndarray, prior: IndependentNormals
) -> np.ndarray:
    """The three variances that suit all of `series` best, each with its own `lumpiness`."""

    def log_likelihood(variances: np.ndarray) -> float:
        pairs = zip(series, lumpiness, strict=True)
        return sum(
            run_filter(own, np.append(variances, lump)).log_likelihood for own, lump in pairs
        )

    bounds = np.array([_LOG_VARIANCE_BOUNDS] * 3)
    return _posterior_mode(log_likelihood, np.exp(prior.mean), prior, bounds)


def _posterior_mode(
    log_likelihood: Callable[[np.ndarray], float],
    start: np.ndarray,
    prior: IndependentNormals,
    bounds: np.ndarray,
) -> np.ndarray:
    """By compass search on the logs, which `prior` and `bounds` are for."""

    def log_posterior(logs: np.ndarray) -> float:
        return log_likelihood(np.exp(logs)) - ((logs - prior.mean) ** 2 / prior.variance).sum() / 2

    best = np.log(start).clip(*bounds.T)
    best_score = log_posterior(best)
    for step in _SEARCH_STEPS:
        for move in step * np.diag(_STEP_SIZES[: len(best)])[::-1]:
            for direction in (move, -move):
                moved = False
                while ((trial := (best + direction).clip(*bounds.T)) != best).any():
                    if (score := log_posterior(trial)) <= best_score:
                        break
                    best, best_score, moved = trial, score, True
                if moved:
                    break
    return np.exp(best)


def compile_now() -> None:
    """Fill numba's cache, which otherwise happens on first use."""
    run_filter(Series(np.ones(2), np.ones(2), 1, 0.0, 1.0), np.ones(4))


@compiled()
def _filter(
    units: np.ndarray,
    exposure: np.ndarray,
    design: np.ndarray,
    mean: np.ndarray,
    covariance: np.ndarray,
    hyperparameters: np.ndarray,
    kept: float,
    per_week: int,
    line_size: float,
    campaigns: np.ndarray,
    campaign_variances: tuple[float, float],
    surprises: tuple[float, float],
) -> tuple[float, np.ndarray]:
    """Updates `mean` and `covariance` in place.

    A run of zeros is either chance or a stock-out. When a sale ends one that was more likely a
    stock-out, the state goes back to what it was before the run.
    """
    drift, shock, noise, lumpiness = hyperparameters
    drift /= per_week
    log_stock_out, log_outlier = surprises
    line_size = min(max(line_size, 1.0), lumpiness)  # a row that is larger is a total, not an order
    path = np.zeros((4, len(units) + 1))
    path[0, 0], path[2, 0] = mean[0], covariance[0, 0] + covariance[1, 1]
    at_sale_mean, at_sale_covariance, last_sale = mean.copy(), covariance.copy(), -1
    row, gain = np.ones(len(mean)), np.zeros(len(mean))
    log_likelihood, log_silence, outlier, campaign = 0.0, 0.0, 0.0, 0
    for t in range(len(units)):
        _predict(mean, covariance, drift, shock, kept)
        is_sale = exposure[t] > 0 and units[t] > 0
        if is_sale:
            log_likelihood += np.logaddexp(log_silence, log_stock_out)
            if log_silence < log_stock_out:
                steps = t - last_sale
                mean[:], covariance[:] = at_sale_mean, at_sale_covariance
                _predict(mean, covariance, drift * steps, shock, kept**steps)
                campaign = 0
        if exposure[t] > 0:
            if campaigns[t] != campaign:
                campaign, mean[_CAMPAIGN] = campaigns[t], 0.0
                covariance[_CAMPAIGN, :] = covariance[:, _CAMPAIGN] = 0.0
                covariance[_CAMPAIGN, _CAMPAIGN] = campaign_variances[1 if campaign > 0 else 0]
            row[_CAMPAIGN] = campaign != 0
            for k in range(design.shape[1]):
                row[_CAMPAIGN + 1 + k] = design[t, k]
            log_chance, outlier = _update(
                mean,
                covariance,
                row,
                gain,
                units[t],
                exposure[t],
                noise,
                lumpiness,
                line_size,
                log_outlier,
                outlier,
            )
            if is_sale:
                log_likelihood += log_chance
                log_silence, last_sale = 0.0, t
                for i in range(len(mean)):
                    at_sale_mean[i] = mean[i]
                    for j in range(len(mean)):
                        at_sale_covariance[i, j] = covariance[i, j]
            else:
                log_silence += log_chance
        path[0, t + 1], path[1, t + 1], path[3, t + 1] = mean[0], mean[1], log_silence
        path[2, t + 1] = covariance[0, 0] + 2 * covariance[0, 1] + covariance[1, 1]
    # A last silence may be the product's end, which is no reason to think its level volatile.
    log_end = _LOG_END_CHANCE if log_stock_out > -np.inf else -np.inf
    return log_likelihood + np.logaddexp(log_silence, log_end), path


@compiled(inline="always")
def _predict(
    mean: np.ndarray, covariance: np.ndarray, drift: float, shock: float, kept: float
) -> None:
    mean[1] *= kept
    for i in range(len(mean)):
        covariance[1, i] *= kept
        covariance[i, 1] *= kept
    covariance[0, 0] += drift
    covariance[1, 1] += shock * (1 - kept**2)


@compiled(inline="always")
def _update(
    mean: np.ndarray,
    covariance: np.ndarray,
    row: np.ndarray,
    gain: np.ndarray,
    units: float,
    exposure: float,
    noise: float,
    lumpiness: float,
    line_size: float,
    log_outlier: float,
    last_outlier: float,
) -> tuple[float, float]:
    """Learn from one period.

    Returns the log chance of its units, and the chance that it is an outlier, with its sign.
    """
    log_rate, variance = 0.0, noise
    for i in range(len(mean)):
        gain[i] = 0.0
        for j in range(len(mean)):
            gain[i] += covariance[i, j] * row[j]
        log_rate += row[i] * mean[i]
        variance += row[i] * gain[i]
    expected = max(exposure * math.exp(log_rate), 1e-12)

    lumps, expected_lumps = units / lumpiness, expected / lumpiness
    log_chance = _log_chance(units, expected, lumpiness, line_size, variance)
    outlier = 0.0
    # Rarely a period is an outlier, with a far wider law. It then teaches less.
    usual_square = expected_lumps + variance * expected_lumps**2
    learns_effects = len(mean) > _CAMPAIGN + 1
    # Among small counts only high ones can be outliers, and leaving those out would bias effects.
    may_be_outlier = units > 0 and (expected_lumps >= _LUMPS_FOR_AN_OUTLIER or not learns_effects)
    if may_be_outlier and (lumps - expected_lumps) ** 2 > _SUSPECT**2 * usual_square:
        extra = (_OUTLIER_WIDTH - 1) * (variance + 1 / (expected_lumps + 1))
        as_outlier = log_outlier + _log_chance(
            units, expected, lumpiness, line_size, variance + extra
        )
        log_chance = np.logaddexp(log_chance, as_outlier)
        outlier = math.exp(as_outlier - log_chance) * np.sign(units - expected)
        variance += extra * abs(outlier)
        # Two in a row in one direction are a shift of the level.
        shift = extra * max(outlier * last_outlier, 0.0)
        covariance[0, 0] += shift
        gain[0] += shift

    shape = 1 / variance
    ratio = (shape + lumps) / (
        shape + expected_lumps
    )  # of the rate's posterior mean to its prior's
    if learns_effects:
        # Effects are shared over many slow sellers, where a small bias in each would add up. So
        # their innovation is linear, and has mean 0, and a zero adds its Fisher information.
        innovation = ratio - 1 if ratio < 2 else 1 + math.log(ratio - 1)
        informative_lumps = expected_lumps
    else:
        # By Jensen's inequality noise lowers the log on average. The level is to track the mean.
        innovation = math.log(ratio) + noise / 2 * expected_lumps / (shape + expected_lumps)
        informative_lumps = lumps
    step = innovation / variance
    certainty = informative_lumps / (1 + variance * informative_lumps)
    for i in range(len(mean)):
        mean[i] += gain[i] * step
        for j in range(len(mean)):
            covariance[i, j] -= gain[i] * gain[j] * certainty
    return log_chance, outlier


@compiled(inline="always")
def _log_chance(
    units: float, mean: float, lumpiness: float, line_size: float, variance: float
) -> float:
    """A hurdle model for units with variance `lumpiness` × mean + `variance` × mean².

    No sale means no order, and orders are negative binomial. Given a sale, the units past the
    first are negative binomial too, with the moments that are left.
    """
    log_no_order = -math.log1p(variance * mean / line_size) / variance
    if units == 0:
        return log_no_order
    any_order = -math.expm1(log_no_order)
    given_sale = mean / any_order
    spread = (lumpiness + (1 + variance) * mean) * given_sale - given_sale**2
    further, expected = max(units - 1, 0.0), max(given_sale - 1, 1e-6)
    excess = max(spread / expected - 1, 1e-4)
    size = expected / excess
    log_further = math.lgamma(further + size) - math.lgamma(size) - math.lgamma(further + 1)
    log_further += further * math.log(excess) - (further + size) * math.log1p(excess)
    whole = min(units, 1.0)  # part of a unit lies between no sale and one
    return whole * (math.log(any_order) + log_further) + (1 - whole) * log_no_order
