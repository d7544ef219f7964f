"""Fit every product's state-space model, sharing the calendar and the priors between them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from priceplace.demand.pooled.cycles import month_day_factors, weekday_factors
from priceplace.demand.pooled.effects import DISCOUNT, FRESH_CUT, RIVALS, Regressors
from priceplace.demand.pooled.evidence import Evidence
from priceplace.demand.pooled.product_fit import (
    FitTask,
    ProductFit,
    ProductHistory,
    Regression,
    fit_product,
    regress,
)
from priceplace.demand.pooled.shrinkage import (
    Normal,
    evidence_in,
    given_zeros,
    is_evident,
    pooled_priors,
)
from priceplace.demand.pooled.state_space import LUMPINESS
from priceplace.demand.pooled.yearly import yearly_factors
from priceplace.demand.work import Mapper

# The logs of the drift a week, the shock and the noise, before any data.
_LOG_VARIANCES = np.log([0.05**2, 0.1**2, 0.1**2])
_ALONE_SD, _POOLED_SD = 2.0, 0.8  # around those, and around the catalogue's mean
_LEAST_SELLING_PERIODS = 8  # for a product to have hyperparameters of its own
_LAUNCH_WEEKS = 8
_PRIOR_LAUNCHES = 2.0
_USUAL_LAUNCH = 0.5  # weekly units after a launch, over the units of its first period


@dataclass(frozen=True)
class CatalogueFit:
    """`calendar` is product × period: the exposure times the cycles and the yearly season.

    The elasticities' estimates and precisions come from each product's history alone.
    """

    products: list[ProductFit]
    calendar: np.ndarray
    elasticity_estimates: np.ndarray
    elasticity_precisions: np.ndarray


def fit_catalogue(
    evidence: Evidence,
    regressors: Regressors,
    lumpiness_ranges: np.ndarray,
    is_recent: np.ndarray,
    mapper: Mapper,
) -> CatalogueFit:
    """Only the products that `is_recent` marks are worth a search for hyperparameters."""
    count, vague = len(evidence.units), regressors.prior
    selling_periods = (evidence.units > 0).sum(axis=1)
    is_tuned = is_recent & (selling_periods >= _LEAST_SELLING_PERIODS)
    log_lumpiness = np.log(lumpiness_ranges[:, 1])

    def hyperparameter_prior(product: int, log_variances: np.ndarray, sd: float) -> Normal:
        variance = np.append(np.full(3, sd**2), 3.0**2)
        return Normal(np.append(log_variances, log_lumpiness[product]), variance)

    exposure = evidence.exposure()
    exposure *= weekday_factors(evidence, exposure)
    starts = np.exp(np.column_stack([np.tile(_LOG_VARIANCES, (count, 1)), log_lumpiness]))
    tasks = (
        FitTask(
            history,
            vague,
            starts[n],
            hyperparameter_prior(n, _LOG_VARIANCES, _ALONE_SD) if is_tuned[n] else None,
        )
        for n, history in enumerate(_histories(evidence, regressors, exposure, lumpiness_ranges))
    )
    alone: list[Regression] = mapper(regress, tasks, count, "Learning from each product")

    estimates, precisions, priors = _pool_effects(alone, regressors, evidence.categories)
    effects = (estimates * precisions + priors.mean / priors.variance) / (
        precisions + 1 / priors.variance
    )
    lifts = np.array([np.exp(regressors.design(n) @ effects[n]) for n in range(count)])
    # The weekdays are learned again, now that a cut on a Friday no longer passes for Friday's.
    exposure = evidence.exposure()
    exposure *= weekday_factors(evidence, exposure * lifts)
    exposure *= month_day_factors(evidence, exposure * lifts)
    exposure *= yearly_factors(evidence, exposure * lifts)

    starts = np.array([fit.hyperparameters for fit in alone])
    weights = is_tuned * selling_periods.clip(0, 50) / 50
    usual = (weights @ np.log(starts[:, :LUMPINESS]) + _LOG_VARIANCES) / (weights.sum() + 1)
    starts[~is_tuned, :LUMPINESS] = np.exp(usual)
    tasks = (
        FitTask(
            history,
            priors[n],
            starts[n],
            hyperparameter_prior(n, usual, _POOLED_SD) if is_tuned[n] else None,
        )
        for n, history in enumerate(_histories(evidence, regressors, exposure, lumpiness_ranges))
    )
    fits = mapper(fit_product, tasks, count, "Learning across products")
    return CatalogueFit(fits, exposure, estimates[:, DISCOUNT], precisions[:, DISCOUNT])


def _pool_effects(
    fits: list[Regression], regressors: Regressors, categories: list[np.ndarray]
) -> tuple[np.ndarray, np.ndarray, Normal]:
    """Each product's own estimates and their precisions, and its prior from the others."""

    def own_evidence(absent: list[int]) -> np.ndarray:
        posteriors = (given_zeros(fit.effects, fit.effect_covariance, absent) for fit in fits)
        return np.array([evidence_in(each, regressors.prior) for each in posteriors]).swapaxes(0, 1)

    # These two effects blur the elasticity, so they stay out unless the catalogue shows them.
    estimates, precisions = own_evidence([])
    absent = [
        effect
        for effect, sign in ((FRESH_CUT, 1), (RIVALS, -1))
        if not is_evident(sign * estimates[:, effect], precisions[:, effect])
    ]
    estimates, precisions = own_evidence(absent)
    priors = pooled_priors(
        estimates, precisions, regressors.prior, regressors.usual_spread, categories
    )
    estimates[:, absent], priors.mean[:, absent], priors.variance[:, absent] = 0, 0, 1e-30
    return estimates, precisions, priors


def _histories(
    evidence: Evidence, regressors: Regressors, exposure: np.ndarray, lumpiness_ranges: np.ndarray
) -> Iterator[ProductHistory]:
    """A product starts from a gamma prior worth one order, with its launch ratio's mean.

    Its first order is why it is in the history at all, so only the rest of that period counts.
    """
    ratios = _launch_ratios(evidence) / evidence.per_week
    for n, first in enumerate(evidence.first_sale):
        design, units = regressors.design(n), evidence.first_units[n]
        least_lump, greatest_lump = lumpiness_ranges[n].clip(max=units)
        prior_periods = least_lump / (ratios[n] * units)
        yield ProductHistory(
            units=evidence.units[n, first + 1 :],
            exposure=exposure[n, first + 1 :],
            design=design[first + 1 :],
            price_ratios=evidence.prices.ratios[n, first + 1 :],
            per_week=evidence.per_week,
            launch_rate=units / (prior_periods + max(exposure[n, first], 0.5)),
            launch_lumps=units / greatest_lump,
            launch_design=design[first],
            line_size=float(evidence.units[n].sum() / max(evidence.lines[n].sum(), 1)),
            lumpiness_range=tuple(lumpiness_ranges[n]),
        )


def _launch_ratios(evidence: Evidence) -> np.ndarray:
    """Weekly units in the weeks after a first sale, over that period's: by category and shop."""
    products, window = np.arange(len(evidence.units)), _LAUNCH_WEEKS * evidence.per_week
    end = (evidence.first_sale + window).clip(max=evidence.past - 1)

    def after_launch(table: np.ndarray) -> np.ndarray:
        sums = table.cumsum(axis=1)
        return sums[products, end] - sums[products, evidence.first_sale]

    weeks = after_launch(evidence.observed) / evidence.per_week
    # One product's hit says little of the next launch, so each counts for at most its first period.
    ratios = (after_launch(evidence.units) / evidence.first_units / weeks.clip(1e-9)).clip(max=1)
    weights = weeks / _LAUNCH_WEEKS

    def shrunk(members: np.ndarray, prior: float) -> float:
        own = weights[members]
        return (own @ ratios[members] + _PRIOR_LAUNCHES * prior) / (own.sum() + _PRIOR_LAUNCHES)

    shop = shrunk(products, _USUAL_LAUNCH)
    found = np.full(len(products), shop)
    for members in evidence.categories:
        found[members] = shrunk(members, shop)
    return found
