"""The effect of price: a posterior over curves that all slope down."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from priceplace.demand.level import (
    DISCOUNT,
    FRESH_CUT,
    RIVALS,
    LevelFit,
    Prior,
    Series,
    base_level,
    covariance,
)

_SHAPE_BELIEF = np.array([0.4, 0.2, 0.4])  # constant elasticity, exponential, straight line
_GRID = 101
_TRUSTED_HORIZONS = 2


def lift(shape: np.ndarray, elasticity: np.ndarray, ratio: np.ndarray | float) -> np.ndarray:
    """Demand at `ratio` times the reference price, over demand at that price."""
    fall = elasticity * (ratio - 1)
    return np.choose(shape, [ratio**-elasticity, np.exp(-fall), np.maximum(1 - fall, 0)])


@dataclass(frozen=True)
class Posterior:
    """Candidate curves with their probabilities, and the future that goes with each.

    Under a curve, the future log rates at the reference price, followed by the FRESH_CUT and
    RIVALS coefficients, are jointly normal with its row of `means` and covariance `spread`.
    """

    shape: np.ndarray
    elasticity: np.ndarray
    probability: np.ndarray
    means: np.ndarray
    spread: np.ndarray

    def elasticity_quantiles(self, quantiles: list[float]) -> np.ndarray:
        return np.quantile(
            self.elasticity, quantiles, weights=self.probability, method="inverted_cdf"
        )


def weigh_curves(series: Series, fit: LevelFit, effects: Prior) -> Posterior:
    """Score each curve by how likely the rest of the model finds the sales that it leaves."""
    centre = max(fit.effect_mean[DISCOUNT], 0)
    reach = 5 * np.sqrt(fit.effect_covariance[DISCOUNT, DISCOUNT])
    grid = np.linspace(max(0.7 * centre - reach, 0), 1.3 * centre + reach, _GRID)
    shape, elasticity = np.tile(np.arange(3), _GRID), np.repeat(grid, 3)

    past = len(series.units)
    extra = [FRESH_CUT, RIVALS]
    rates = covariance(series, fit.log_variances, np.append(effects.variance[:DISCOUNT], 0))
    between = series.effects[:, extra] * effects.variance[extra]
    joint = np.block([[rates, between], [between.T, np.diag(effects.variance[extra])]])
    expected = base_level(series) + series.effects[:, :DISCOUNT] @ effects.mean[:DISCOUNT]
    expected = np.append(expected, effects.mean[extra])
    curves = lift(shape[:, None], elasticity[:, None], np.exp(-series.effects[:past, DISCOUNT]))
    left = fit.response - expected[:past] - np.log(curves.clip(1e-3, 1e6))
    factor = linalg.cholesky(joint[:past, :past] + np.diag(fit.noise), lower=True)
    left = linalg.solve_triangular(factor, left.T, lower=True)
    link = linalg.solve_triangular(factor, joint[:past, past:], lower=True)

    score = (
        -(
            (left**2).sum(axis=0)
            + (elasticity - effects.mean[DISCOUNT]) ** 2 / effects.variance[DISCOUNT]
        )
        / 2
    )
    probability = np.exp(score - score.max()) * _SHAPE_BELIEF[shape]
    means, spread = expected[past:] + left.T @ link, joint[past:, past:] - link.T @ link

    horizon = len(spread) - len(extra)
    widening = _past_overconfidence(factor, left[:, score.argmax()], horizon) - 1
    shared = np.zeros_like(spread)  # widen what the periods share, and keep their means
    shared[:horizon, :horizon] = widening * spread[:horizon, :horizon].mean()
    return Posterior(
        shape,
        elasticity,
        probability / probability.sum(),
        means - np.diag(shared) / 2,
        spread + shared,
    )


def _past_overconfidence(factor: np.ndarray, surprises: np.ndarray, horizon: int) -> float:
    """The variance of past horizons' total errors over what the model claimed, at least 1.

    The likelihood calibrates one period ahead, but stock has to last for all of them.
    """
    if horizon == 1:
        return 1.0
    squares = [1.0] * _TRUSTED_HORIZONS
    for end in range(len(surprises), 2 * horizon - 1, -horizon):
        weights = factor[end - horizon : end, end - horizon : end].sum(axis=0)
        squares.append(
            min((weights @ surprises[end - horizon : end]) ** 2 / (weights @ weights), 9)
        )
    return max(float(np.mean(squares)), 1.0)
