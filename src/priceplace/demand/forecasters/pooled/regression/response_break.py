"""Whether the price changes since a shop began to follow advice have done less than earlier ones.

Past prices were not set at random, so their effect may be partly that of whatever went with them.
Changes that a plan advises have no such company. If the two disagree, the recent ones are right
about the next.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from priceplace.demand.forecasters.pooled.evidence import Evidence
from priceplace.demand.forecasters.pooled.regression.hierarchy import JointNormal, Likelihood
from priceplace.demand.forecasters.pooled.regression.product_fit import ProductFit, ProductHistory
from priceplace.demand.forecasters.pooled.regression.regressors import DISCOUNT
from priceplace.demand.forecasters.pooled.regression.state_space import EFFECTS
from priceplace.demand.prices.shelf import SAME

_BEST_SELLERS = 100
_WAVE_SHARE, _LEAST_WAVE = 0.25, 5  # of those, whose regular prices change in one week
_LEAST_Z_SCORE = 2.0
# Of a change in the elasticity, and of a shift in the level at the same time: the standard
# deviation of what all products share, and that of each one's departure.
_SHARED_SD, _OWN_SD = np.array([10.0, 0.15]), np.array([0.5, 0.01])


def best_sellers(evidence: Evidence) -> np.ndarray:
    lines = evidence.lines[:, -52 * evidence.per_week :].sum(axis=1)
    return np.argsort(-lines, kind="stable")[: min(_BEST_SELLERS, np.count_nonzero(lines))]


def first_wave(evidence: Evidence) -> int | None:
    """The period in which many prices first changed at once, as they do when a plan is followed.

    There is none if that was in the first half of the history, and so is a habit.
    """
    ends = np.arange(evidence.past - 1, -1, -evidence.per_week)[::-1]
    prices = np.log(evidence.prices.regular[best_sellers(evidence)][:, ends])
    changes = (np.abs(np.diff(prices)) > 2 * SAME).sum(axis=0)
    waves = ends[:-1][changes >= max(_WAVE_SHARE * len(prices), _LEAST_WAVE)] + 1
    return int(waves[0]) if len(waves) and waves[0] >= evidence.past / 2 else None


def is_weaker_since(
    start: int, evidence: Evidence, fitted: Iterable[tuple[int, ProductHistory, ProductFit]]
) -> bool:
    """Over the `fitted` products together."""
    found = [
        _likelihood(history, fit, np.log(evidence.prices.regular[product]), start)
        for product, history, fit in fitted
    ]
    shifts, precisions = [own.shift for own in found], [own.precision for own in found]
    shop = Likelihood(np.sum(shifts, axis=0), np.sum(precisions, axis=0))
    shared = JointNormal(np.zeros(2), np.diag(_SHARED_SD**2)).given(shop)
    return bool(shared.mean[0] < -_LEAST_Z_SCORE * np.sqrt(shared.variance[0]))


def _likelihood(
    history: ProductHistory, fit: ProductFit, log_prices: np.ndarray, start: int
) -> Likelihood:
    """Of the shared change in the elasticity, and shift in the level."""
    shaped, past = history.under_shape(fit.shape, fit.response.slope), len(history.units)
    is_after = np.arange(len(log_prices)) >= start
    new = np.column_stack([(log_prices[start - 1] - log_prices) * is_after, is_after])
    folded = replace(
        shaped,
        exposure=shaped.exposure * np.exp(shaped.design[:, :DISCOUNT] @ fit.effects[:DISCOUNT]),
        design=np.column_stack([shaped.design[:past, DISCOUNT], new[len(new) - past :]]),
        launch_design=np.array([shaped.launch_design[DISCOUNT], 0, 0]),
    )
    variances = np.append(fit.effect_covariance[DISCOUNT, DISCOUNT], np.array([2.0, 0.1]) ** 2)
    prior = JointNormal(np.array([fit.effects[DISCOUNT], 0, 0]), np.diag(variances))
    state = folded.regressed(fit.hyperparameters, prior)
    after = JointNormal(state.mean[EFFECTS][1:], state.covariance[EFFECTS, EFFECTS][1:, 1:])
    before = JointNormal(np.zeros(2), np.diag(variances[1:]))
    return Likelihood.between(before, after).blurred(np.diag(_OWN_SD**2))
