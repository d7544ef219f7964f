"""Fit every product's state-space model, sharing the calendar and the priors between them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from priceplace.demand.forecasters.pooled.calendar.cycles import month_day_factors, weekday_factors
from priceplace.demand.forecasters.pooled.calendar.trend import trend_factors
from priceplace.demand.forecasters.pooled.calendar.yearly import may_have_season, yearly_factors
from priceplace.demand.forecasters.pooled.evidence import Evidence
from priceplace.demand.forecasters.pooled.level.lifecycle import PAST_STOCK_OUT
from priceplace.demand.forecasters.pooled.regression.product_fit import (
    CAMPAIGN_VARIANCES,
    FitTask,
    ProductFit,
    ProductHistory,
    ProductPath,
    regress,
    regress_and_score_campaigns,
)
from priceplace.demand.forecasters.pooled.regression.regressors import Regressors
from priceplace.demand.forecasters.pooled.regression.state_space import (
    LUMPINESS,
    fit_shared_variances,
)
from priceplace.demand.forecasters.pooled.shrinkage import IndependentNormals, normalised
from priceplace.demand.hierarchy import Hierarchy, JointNormal, Likelihood, pool
from priceplace.demand.work import Mapper
from priceplace.sales.sampling import sample_by_rank

# The logs of the drift a week, the shock and the noise, before any data.
_LOG_VARIANCES = np.log([0.05**2, 0.1**2, 0.1**2])
_ALONE_SD, _POOLED_SD = 2.0, 0.8  # around those, and around the catalogue's mean
_FIRST_CAMPAIGN_VARIANCES = (0.2**2, 0.2**2)
_LEAST_SELLING_PERIODS = 8  # for a product to have hyperparameters of its own
_OUTLIER_CHANCE = 0.03
_SAMPLED_PRODUCTS = 80  # from which the usual variances are learned
_LAUNCH_WEEKS = 8
_PRIOR_LAUNCHES = 2.0
_USUAL_LAUNCH = 0.5  # weekly units after a launch, over the units of its first period


@dataclass(frozen=True)
class CatalogueFit:
    """What was learned, none of which depends on the future that is asked about.

    The calendar is learned given `calendar_effects`, product × effect. `campaign_variances` is how
    much the lifts of single sales differ, and those of listed promotions.
    """

    products: list[ProductFit]
    calendar_effects: np.ndarray
    lumpiness_ranges: np.ndarray
    campaign_variances: tuple[float, float]

    def paths(self, evidence: Evidence, regressors: Regressors) -> "CataloguePaths":
        calendar = _learn_calendar(
            evidence, regressors, self.calendar_effects, self.lumpiness_ranges
        )
        return self.paths_given(calendar, evidence, regressors)

    def paths_given(
        self, calendar: "_Calendar", evidence: Evidence, regressors: Regressors
    ) -> "CataloguePaths":
        histories = _histories(
            evidence, regressors, calendar, self.lumpiness_ranges, self.campaign_variances
        )
        paths = [fit.path(own) for fit, own in zip(self.products, histories, strict=True)]
        return CataloguePaths(paths, calendar.exposure, calendar.season)


@dataclass(frozen=True)
class CataloguePaths:
    """The fit run over one timeline. `calendar` is product × period: the exposure times the price's
    lift, the cycles and the yearly season. `season` is the last of those alone, by week."""

    products: list[ProductPath]
    calendar: np.ndarray
    season: np.ndarray


@dataclass(frozen=True)
class _Calendar:
    """`exposure` is product × period, past and future, and `season` is by week."""

    exposure: np.ndarray
    season: np.ndarray


def fit_catalogue(
    evidence: Evidence,
    regressors: Regressors,
    lumpiness_ranges: np.ndarray,
    is_recent: np.ndarray,
    mapper: Mapper,
) -> tuple[CatalogueFit, CataloguePaths]:
    """The fit, and its run over the timeline of the `evidence`.

    Only the products that `is_recent` marks are worth a search for hyperparameters.
    """
    count = len(evidence.units)
    selling_periods = (evidence.units > 0).sum(axis=1)
    is_tuned = is_recent & (selling_periods >= _LEAST_SELLING_PERIODS)
    sample = sample_by_rank(evidence.units.sum(axis=1) * is_tuned, _SAMPLED_PRODUCTS)
    is_sampled, log_lumpiness = np.isin(np.arange(count), sample), np.log(lumpiness_ranges[:, 1])

    def tasks(
        calendar: _Calendar,
        campaign_variances: tuple[float, float],
        priors: JointNormal,
        starts: np.ndarray,
        search: tuple[np.ndarray, float, np.ndarray] | None,
    ) -> Iterator[FitTask]:
        """`search` is the mean and standard deviation of the log variances, and whose to tune."""
        histories = _histories(evidence, regressors, calendar, lumpiness_ranges, campaign_variances)
        for n, history in enumerate(histories):
            belief = None
            if search and search[2][n]:
                variance = np.append(np.full(3, search[1] ** 2), 3.0**2)
                belief = IndependentNormals(np.append(search[0], log_lumpiness[n]), variance)
            yield FitTask(history, priors[n], starts[n], belief)

    def pooled(priors: JointNormal, fits: list[ProductFit]) -> tuple[JointNormal, np.ndarray]:
        """What the other products say of each one's effects, and its effects given both."""
        own = _likelihoods(priors, fits)
        priors = pool(own, hierarchy).priors
        return priors, priors.given(own).mean

    # First each product alone, with the weekdays as its only calendar.
    exposure = evidence.exposure() * regressors.price_lifts
    exposure *= weekday_factors(evidence, exposure)
    calendar = _Calendar(exposure, np.ones((count, 1)))
    mean, sd, spread = regressors.beliefs.T
    hierarchy = Hierarchy(JointNormal(mean, np.diag(sd**2)), spread, evidence.groups)
    priors = JointNormal(np.tile(mean, (count, 1)), np.tile(np.diag(sd**2), (count, 1, 1)))
    starts = np.exp(np.column_stack([np.tile(_LOG_VARIANCES, (count, 1)), log_lumpiness]))
    alone = tasks(
        calendar, _FIRST_CAMPAIGN_VARIANCES, priors, starts, (_LOG_VARIANCES, _ALONE_SD, is_sampled)
    )
    fits = mapper(regress, alone, count, "Learning from each product")
    priors, effects = pooled(priors, fits)
    calendar = _learn_calendar(evidence, regressors, effects, lumpiness_ranges)

    # Then again with the whole calendar, so that a season no longer passes for another effect.
    starts = np.array([fit.hyperparameters for fit in fits])
    histories = _histories(
        evidence, regressors, calendar, lumpiness_ranges, _FIRST_CAMPAIGN_VARIANCES, sample
    )
    usual = _usual_log_variances(histories, effects[sample], starts[sample, LUMPINESS])
    starts[~is_sampled, :LUMPINESS] = np.exp(usual)
    together = tasks(
        calendar, _FIRST_CAMPAIGN_VARIANCES, priors, starts, (usual, _POOLED_SD, is_tuned)
    )
    scored = mapper(regress_and_score_campaigns, together, count, "Learning across products")
    fits, scores = [fit for fit, _ in scored], np.sum([own for _, own in scored], axis=0)
    of_sales, of_promotions = normalised(scores) @ CAMPAIGN_VARIANCES
    campaign_variances, starts = (
        (of_sales, of_promotions),
        np.array([fit.hyperparameters for fit in fits]),
    )

    # The calendar has taken in part of the first effects' errors, so it is learned once more.
    shared, effects = pooled(priors, fits)
    if effects.size:
        calendar = _learn_calendar(evidence, regressors, effects, lumpiness_ranges)
        if may_have_season(evidence):
            # The season was fitted around the events' effects, so more would count twice.
            shared = shared.starting_with(priors, regressors.events.shape[1])
        final = tasks(calendar, campaign_variances, shared, starts, None)
        fits = mapper(regress, final, count, "Weighing events and promotions")
    fit = CatalogueFit(fits, effects, lumpiness_ranges, campaign_variances)
    return fit, fit.paths_given(calendar, evidence, regressors)


def _usual_log_variances(
    histories: Iterator[ProductHistory], effects: np.ndarray, lumpiness: np.ndarray
) -> np.ndarray:
    """By the joint likelihood of an even sample of the tuned products (empirical Bayes)."""
    series = [history.series(own) for history, own in zip(histories, effects, strict=True)]
    prior = IndependentNormals(_LOG_VARIANCES, np.full(3, _ALONE_SD**2))
    return np.log(fit_shared_variances(series, lumpiness, prior))


def _likelihoods(priors: JointNormal, fits: list[ProductFit]) -> Likelihood:
    """What each product's own history has added to its prior."""
    means = np.array([fit.effects for fit in fits])
    covariances = np.array([fit.effect_covariance for fit in fits])
    return Likelihood.between(priors, JointNormal(means, covariances))


def _learn_calendar(
    evidence: Evidence, regressors: Regressors, effects: np.ndarray, lumpiness_ranges: np.ndarray
) -> _Calendar:
    """Learned given the `effects`, so that a cut on a Friday does not pass for Friday's."""
    lifts = np.array([np.exp(regressors.design(n) @ own) for n, own in enumerate(effects)])
    exposure = evidence.exposure() * regressors.price_lifts
    exposure *= weekday_factors(evidence, exposure * lifts)
    exposure *= month_day_factors(evidence, exposure * lifts)
    without_season = evidence.by_week(exposure)
    exposure *= yearly_factors(evidence, exposure * lifts, lumpiness_ranges[:, 0])
    season = np.where(
        without_season > 0, evidence.by_week(exposure) / without_season.clip(1e-12), 1
    )
    return _Calendar(exposure * trend_factors(evidence, exposure * lifts), season)


def _histories(
    evidence: Evidence,
    regressors: Regressors,
    calendar: _Calendar,
    lumpiness_ranges: np.ndarray,
    campaign_variances: tuple[float, float],
    products: np.ndarray | None = None,
) -> Iterator[ProductHistory]:
    """A product starts from a gamma prior worth one order, with its launch ratio's mean.

    Its first order is why it is in the history at all, so only the rest of that period counts.
    """
    ratios, exposure = _launch_ratios(evidence) / evidence.per_week, calendar.exposure
    uses = evidence.settings.uses
    surprises = (
        math.log(PAST_STOCK_OUT) if uses("lifecycle") else -math.inf,
        math.log(_OUTLIER_CHANCE) if uses("outliers") else -math.inf,
    )
    line_sizes = evidence.units.sum(axis=1) / evidence.lines.sum(axis=1).clip(1)
    for n in range(len(ratios)) if products is None else products.tolist():
        design, units, first = regressors.design(n), evidence.first_units[n], evidence.first_sale[n]
        least_lump, greatest_lump = lumpiness_ranges[n].clip(max=units)
        prior_periods, lift = least_lump / (ratios[n] * units), regressors.price_lifts[n, first]
        yield ProductHistory(
            units=evidence.units[n, first + 1 :],
            exposure=exposure[n, first + 1 :],
            design=design[first + 1 :],
            is_fair=regressors.is_fair[n, first + 1 :],
            campaigns=regressors.campaigns[n, first + 1 :],
            campaign_variances=campaign_variances,
            per_week=evidence.per_week,
            launch_rate=units / (prior_periods * lift + max(exposure[n, first], 0.5 * lift)),
            launch_lumps=units / greatest_lump,
            launch_design=design[first],
            line_size=float(line_sizes[n]),
            lumpiness_range=tuple(lumpiness_ranges[n]),
            surprises=surprises,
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
