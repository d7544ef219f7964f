"""Borrow strength: what the shop and a category say about each product (empirical Bayes)."""

from dataclasses import dataclass

import numpy as np

_MIXTURE_ROUNDS = 30


@dataclass(frozen=True)
class IndependentNormals:
    """Independent normal beliefs."""

    mean: np.ndarray
    variance: np.ndarray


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


def quasi_log_likelihoods(deviances: np.ndarray, counts: np.ndarray | np.integer) -> np.ndarray:
    """Of each series × candidate, with a series' dispersion taken from its best candidate."""
    dispersion = (deviances.min(axis=1) + 1) / (counts + 1)
    return -deviances / (2 * dispersion.clip(1e-9)[:, None])
