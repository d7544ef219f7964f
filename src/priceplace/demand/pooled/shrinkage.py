"""Borrow strength: what the shop and a category say about each product (empirical Bayes)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

_SPREADS = np.geomspace(0.05, 4, 25)  # candidates for the spread between products, over the usual
_MIXTURE_ROUNDS = 30


@dataclass(frozen=True)
class Normal:
    """Independent normal beliefs."""

    mean: np.ndarray
    variance: np.ndarray

    def __getitem__(self, index: int | np.ndarray) -> "Normal":
        return Normal(self.mean[index], self.variance[index])


def given_zeros(mean: np.ndarray, covariance: np.ndarray, zeros: Sequence[int]) -> Normal:
    """The marginals of a joint normal law, given that the components `zeros` are 0."""
    gone = list(zeros)
    slopes = np.linalg.solve(covariance[np.ix_(gone, gone)], covariance[gone]).T
    variance = np.diag(covariance - slopes @ covariance[gone]).clip(1e-12)
    return Normal(mean - slopes @ mean[gone], variance)


def evidence_in(posterior: Normal, prior: Normal) -> tuple[np.ndarray, np.ndarray]:
    """The estimate and precision that the data alone give, once the prior is taken back out."""
    precision = 1 / posterior.variance - 1 / prior.variance
    shift = (posterior.mean - prior.mean) / posterior.variance
    is_informed = precision > 1e-6
    precision = precision.clip(1e-6)
    return prior.mean + is_informed * shift / precision, precision


def is_evident(estimates: np.ndarray, precisions: np.ndarray) -> bool:
    """Whether an effect is positive beyond doubt over the catalogue, and clear in most products.

    The second test guards against errors that products share, which the first takes as evidence.
    """
    scores = estimates * np.sqrt(precisions)
    weights = np.sqrt(precisions / (1 + precisions))
    overall = weights @ scores / np.sqrt(weights @ weights)
    return bool(overall > 3.5 and np.average(scores, weights=weights**2) > 1.5)


def pooled_priors(
    estimates: np.ndarray,
    precisions: np.ndarray,
    centre: Normal,
    usual_spread: np.ndarray,
    categories: list[np.ndarray],
) -> Normal:
    """A prior for each product and effect: from its category's others, around the shop's."""
    priors = _from_the_others(estimates, precisions, centre, usual_spread)
    for members in categories:
        shop = Normal(priors.mean[members].mean(axis=0), priors.variance[members].mean(axis=0) / 2)
        spread = np.sqrt(shop.variance)
        within = _from_the_others(estimates[members], precisions[members], shop, spread)
        priors.mean[members], priors.variance[members] = within.mean, within.variance
    return priors


def _from_the_others(
    estimates: np.ndarray, precisions: np.ndarray, centre: Normal, usual_spread: np.ndarray
) -> Normal:
    """The leave-one-out predictive law of a normal random-effects model.

    Products' true effects scatter around a common mean, about which we believe `centre`. The
    scatter is unknown too, and is averaged over with a belief centred on `usual_spread`.
    """
    between = (_SPREADS[:, None, None] * usual_spread) ** 2  # spread × product × effect
    weight, gap = 1 / (between + 1 / precisions), estimates - centre.mean

    def others(values: np.ndarray) -> np.ndarray:
        return values.sum(axis=1, keepdims=True) - values

    certainty = others(weight) + 1 / centre.variance
    mean = others(weight * gap) / certainty
    fit = others(np.log(weight) - weight * gap**2) + certainty * mean**2 - np.log(certainty)
    belief = normalised(fit / 2 - np.log(_SPREADS)[:, None, None] ** 2, axis=0)
    expected = (belief * mean).sum(axis=0)
    variance = (belief * (between + 1 / certainty + (mean - expected) ** 2)).sum(axis=0)
    return Normal(centre.mean + expected, variance)


def candidate_weights(log_likelihoods: np.ndarray, prior_counts: np.ndarray) -> np.ndarray:
    """Each series' posterior over candidate models, series × candidate.

    How common each candidate is gets learned from all the series, by expectation maximisation
    under a Dirichlet prior.
    """
    counts = prior_counts
    for _ in range(_MIXTURE_ROUNDS):
        weights = normalised(log_likelihoods + np.log(counts), axis=1)
        counts = prior_counts + weights.sum(axis=0)
    return weights


def normalised(log_weights: np.ndarray, axis: int = -1) -> np.ndarray:
    weights = np.exp(log_weights - log_weights.max(axis=axis, keepdims=True))
    return weights / weights.sum(axis=axis, keepdims=True)


def poisson_deviance(actual: np.ndarray, expected: np.ndarray) -> np.ndarray:
    expected = expected.clip(1e-9)
    return 2 * (actual * np.log(actual.clip(1e-9) / expected) - actual + expected)


def quasi_log_likelihoods(deviances: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Of each series × candidate, with a series' dispersion taken from its best candidate."""
    dispersion = (deviances.min(axis=1) + 1) / (counts + 1)
    return -deviances / (2 * dispersion.clip(1e-9)[:, None])
