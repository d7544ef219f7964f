"""Fit one product's state-space model: alone, and then with priors from the others."""

from dataclasses import dataclass, replace

import numpy as np

from priceplace.demand.forecasters.pooled.regression.state_space import (
    EFFECTS,
    LUMPINESS,
    Filtered,
    Series,
    fit_hyperparameters,
    run_filter,
)
from priceplace.demand.forecasters.pooled.shrinkage import IndependentNormals
from priceplace.demand.hierarchy import JointNormal

CAMPAIGN_VARIANCES = np.array([0, 0.1, 0.2, 0.3, 0.45, 0.65]) ** 2  # the candidates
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


@dataclass(frozen=True)
class FitTask:
    """`hyperparameter_prior` is on their logs. With none, the `hyperparameters` stay as given."""

    history: ProductHistory
    effect_prior: JointNormal
    hyperparameters: np.ndarray
    hyperparameter_prior: IndependentNormals | None


@dataclass(frozen=True)
class ProductPath:
    """`factors` is the exposure times the effects, by period; its future is at the regular
    price. `filtered` is given those factors."""

    factors: np.ndarray
    filtered: Filtered


@dataclass(frozen=True)
class ProductFit:
    hyperparameters: np.ndarray
    effects: np.ndarray
    effect_covariance: np.ndarray

    def path(self, history: ProductHistory) -> ProductPath:
        factors = history.exposure * np.exp(history.design @ self.effects)
        return ProductPath(factors, run_filter(history.series(self.effects), self.hyperparameters))

    @property
    def lumpiness(self) -> float:
        return float(self.hyperparameters[LUMPINESS])


def regress(task: FitTask) -> ProductFit:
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
    return ProductFit(hyperparameters, state.mean[EFFECTS], state.covariance[EFFECTS, EFFECTS])


def regress_and_score_campaigns(task: FitTask) -> tuple[ProductFit, np.ndarray]:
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
