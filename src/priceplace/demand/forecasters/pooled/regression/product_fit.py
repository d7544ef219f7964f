"""Fit one product's state-space model: alone, and then with priors from the others."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from priceplace.demand.forecasters.pooled.regression.hierarchy import JointNormal
from priceplace.demand.forecasters.pooled.regression.regressors import DISCOUNT, RIVALS
from priceplace.demand.forecasters.pooled.regression.state_space import (
    EFFECTS,
    LUMPINESS,
    Filtered,
    Series,
    fit_hyperparameters,
    run_filter,
)
from priceplace.demand.forecasters.pooled.shrinkage import IndependentNormals, normalised
from priceplace.demand.prices.response import (
    LINEAR,
    SHAPE_PRIOR,
    SHAPES,
    PriceResponse,
    discount,
)

CAMPAIGN_VARIANCES = np.array([0, 0.1, 0.2, 0.3, 0.45, 0.65]) ** 2  # the candidates
_LEAST_SLOPE = 0.05
_MOST_FALL = 0.95  # in demand, at the dearest price so far
_SLOPE_STEPS = 3
_LAUNCH_VARIANCE = 0.2  # of the log level, beyond what the first period's count leaves open


@dataclass(frozen=True)
class ProductHistory:
    """One product from the period after its first sale.

    `exposure` and `design` run on into the future. `launch_rate` is the belief about its units
    a period after that sale, which rests on `launch_lumps` orders. Effects are learned only from
    the periods that `is_fair` marks. `surprises` is as in Series.
    """

    units: np.ndarray
    exposure: np.ndarray
    design: np.ndarray
    price_ratios: np.ndarray
    is_fair: np.ndarray
    campaigns: np.ndarray
    campaign_variances: tuple[float, float]
    per_week: int
    launch_rate: float
    launch_lumps: float
    launch_design: np.ndarray
    line_size: float
    lumpiness_range: tuple[float, float]
    surprises: tuple[float, float]

    def series(self, effects: np.ndarray | None = None, prior: JointNormal | None = None) -> Series:
        """With known `effects` folded into the exposure, or with a `prior` on them."""
        past, level = len(self.units), np.log(self.launch_rate)
        exposure, variance = self.exposure[:past], 1 / self.launch_lumps + _LAUNCH_VARIANCE
        if effects is not None:
            exposure = exposure * np.exp(self.design[:past] @ effects)
            level -= self.launch_design @ effects
        if prior is not None:
            level -= self.launch_design @ prior.mean
            variance += self.launch_design @ prior.covariance @ self.launch_design
            exposure = exposure * self.is_fair
        return Series(
            self.units,
            exposure,
            self.per_week,
            level,
            variance,
            self.line_size,
            self.campaigns,
            self.campaign_variances,
            self.surprises,
        )

    def regressed(self, hyperparameters: np.ndarray, prior: JointNormal) -> Filtered:
        design = self.design[: len(self.units)]
        return run_filter(self.series(prior=prior), hyperparameters, design, prior)

    def under_shape(self, shape: int, slope: float) -> "ProductHistory":
        design, launch_design = self.design.copy(), self.launch_design.copy()
        design[: len(self.units), DISCOUNT] = discount(shape, slope, self.price_ratios)
        launch_design[DISCOUNT] = discount(shape, slope, np.exp(-launch_design[DISCOUNT]))
        return replace(self, design=design, launch_design=launch_design)


@dataclass(frozen=True)
class FitTask:
    """`hyperparameter_prior` is on their logs. With none, the `hyperparameters` stay as given."""

    history: ProductHistory
    effect_prior: JointNormal
    hyperparameters: np.ndarray
    hyperparameter_prior: IndependentNormals | None


@dataclass(frozen=True)
class Regression:
    hyperparameters: np.ndarray
    effects: np.ndarray
    effect_covariance: np.ndarray


@dataclass(frozen=True)
class ProductPath:
    """`factors` is the exposure times the effects, by period; its future is at the reference
    price. `filtered` is given those factors."""

    factors: np.ndarray
    filtered: Filtered


@dataclass(frozen=True)
class ProductFit(Regression):
    """The effects are under the likeliest `shape` of curve.

    `rivalry_sd` is that of the RIVALS effect. `by_shape` is the belief about the effects under
    each shape, and `log_likelihoods` how well each explains the sales.
    """

    by_shape: JointNormal
    log_likelihoods: np.ndarray
    response: PriceResponse
    rivalry_sd: float
    shape: int

    def path(self, history: ProductHistory) -> ProductPath:
        shaped = history.under_shape(self.shape, self.response.slope)
        factors = history.exposure * np.exp(shaped.design @ self.effects)
        return ProductPath(factors, run_filter(shaped.series(self.effects), self.hyperparameters))

    def with_rivals_at(self, chance: float) -> "ProductFit":
        """Averaged over its having rivals, with this chance, and its having none."""
        effects, mean = self.effects.copy(), self.effects[RIVALS]
        effects[RIVALS] *= chance
        variance = chance * (self.rivalry_sd**2 + (1 - chance) * mean**2)
        return replace(self, effects=effects, rivalry_sd=np.sqrt(variance))

    def lift(self, ratio: float) -> float:
        """Demand at this ratio of the reference price, over that at the reference price."""
        return float(np.exp(self.effects[DISCOUNT] * self.response.discounts(ratio)[self.shape]))

    @property
    def lumpiness(self) -> float:
        return float(self.hyperparameters[LUMPINESS])


def regress(task: FitTask) -> Regression:
    """Alternate once between the effects and the hyperparameters."""
    history, hyperparameters = task.history, task.hyperparameters
    state = history.regressed(hyperparameters, task.effect_prior)
    if task.hyperparameter_prior is not None:
        hyperparameters = fit_hyperparameters(
            history.series(state.mean[EFFECTS]),
            hyperparameters,
            task.hyperparameter_prior,
            history.lumpiness_range,
        )
        state = history.regressed(hyperparameters, task.effect_prior)
    return Regression(hyperparameters, state.mean[EFFECTS], state.covariance[EFFECTS, EFFECTS])


def regress_and_score_campaigns(task: FitTask) -> tuple[Regression, np.ndarray]:
    """Also the log likelihood of each of CAMPAIGN_VARIANCES, for sales alone and for promotions."""
    fit, scores = regress(task), np.zeros((2, len(CAMPAIGN_VARIANCES)))
    history, (of_sales, of_promotions) = task.history, task.history.campaign_variances
    for kind, sign in enumerate((-1, 1)):
        if task.hyperparameter_prior is None or not (history.campaigns * sign > 0).any():
            continue
        for number, variance in enumerate(CAMPAIGN_VARIANCES):
            pair = (variance, of_promotions) if sign < 0 else (of_sales, variance)
            tried = replace(history, campaign_variances=pair)
            scores[kind, number] = tried.regressed(
                fit.hyperparameters, task.effect_prior
            ).log_likelihood
    return fit, scores


def _slope_of_the_line(task: FitTask, first: Regression) -> float:
    """The elasticity at which to linearise the straight line, by damped fixed-point iteration."""
    rise = task.history.price_ratios.max(initial=1) - 1
    steepest = _MOST_FALL / max(rise, 1e-9)
    slope = min(max(first.effects[DISCOUNT], _LEAST_SLOPE), steepest)
    for _ in range(_SLOPE_STEPS if (task.history.price_ratios != 1).any() else 0):
        line = task.history.under_shape(LINEAR, slope)
        elasticity = line.regressed(first.hyperparameters, task.effect_prior).mean[DISCOUNT]
        slope = min(max((slope + elasticity) / 2, _LEAST_SLOPE), steepest)
    return slope


def _given_negative(mean: float, variance: float) -> tuple[float, float]:
    """The mean and standard deviation of a normal law that is truncated to below 0."""
    if variance <= 0:
        return min(mean, 0.0), 0.0
    sd = np.sqrt(variance)
    limit = -mean / sd
    mills_ratio = np.sqrt(2 / np.pi) / special.erfcx(-limit / np.sqrt(2))
    return mean - sd * mills_ratio, sd * np.sqrt(max(1 - mills_ratio * (limit + mills_ratio), 0))


def fit_product(task: FitTask) -> ProductFit:
    """Regress under each shape of price curve, and weigh the shapes by marginal likelihood."""
    first = regress(task)
    slope = _slope_of_the_line(task, first)
    shaped = [task.history.under_shape(shape, slope) for shape in SHAPES]
    states = [history.regressed(first.hyperparameters, task.effect_prior) for history in shaped]
    log_likelihoods = np.array([state.log_likelihood for state in states])
    probability = normalised(np.log(SHAPE_PRIOR) + log_likelihoods)
    best = int(probability.argmax())

    by_shape = JointNormal(
        np.array([state.mean[EFFECTS] for state in states]),
        np.array([state.covariance[EFFECTS, EFFECTS] for state in states]),
    )
    effects = states[best].mean[EFFECTS].copy()
    effects[DISCOUNT] = max(effects[DISCOUNT], 0)
    # Rivals are substitutes: their discounts can only take sales away.
    effects[RIVALS], rivalry_sd = _given_negative(
        effects[RIVALS], states[best].covariance[RIVALS, RIVALS]
    )
    return ProductFit(
        hyperparameters=first.hyperparameters,
        effects=effects,
        effect_covariance=states[best].covariance[EFFECTS, EFFECTS],
        by_shape=by_shape,
        log_likelihoods=log_likelihoods,
        response=PriceResponse(
            probability=probability,
            elasticity=by_shape.mean[:, DISCOUNT],
            elasticity_sd=np.sqrt(by_shape.variance[:, DISCOUNT]),
            slope=slope,
        ),
        rivalry_sd=rivalry_sd,
        shape=best,
    )
