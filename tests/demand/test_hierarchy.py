"""Belief propagation, against one joint normal law written out in full."""

import numpy as np
import pytest
from scipy import linalg

from priceplace.demand.hierarchy import (
    Hierarchy,
    JointNormal,
    Likelihood,
    pool,
)


def test_priors_are_those_of_the_joint_law():
    rng, group = np.random.default_rng(0), np.array([0, 0, 0, 1, 1])
    estimates, spread = rng.normal(size=(5, 2)), np.array([1, 2])
    errors = np.array([root @ root.T + np.eye(2) / 5 for root in rng.normal(size=(5, 2, 2))])
    shop = JointNormal(np.array([0.5, -1]), np.diag([1.0, 2]))
    precisions = np.linalg.inv(errors)
    evidence = Likelihood(np.matvec(precisions, estimates), precisions)
    pooled = pool(evidence, Hierarchy(shop, spread, group), rounds=1)  # with the usual variances

    lift = np.tile(np.eye(2), (5, 1))
    shares = 0.7 * (group[:, None] == group) + 0.3 * np.eye(5)
    mean = lift @ shop.mean
    covariance = lift @ shop.covariance @ lift.T + np.kron(shares, np.diag(spread**2))
    observed = covariance + linalg.block_diag(*errors)
    gain = covariance[:2, 2:] @ np.linalg.inv(observed[2:, 2:])
    assert pooled.priors.mean[0] == pytest.approx(mean[:2] + gain @ (estimates.ravel() - mean)[2:])
    assert pooled.priors.covariance[0] == pytest.approx(
        covariance[:2, :2] - gain @ covariance[2:, :2]
    )


def test_the_spread_between_products_is_learned():
    effects = np.random.default_rng(1).normal(2, 0.3, (400, 1))
    estimates = effects + np.random.default_rng(2).normal(0, 0.3, effects.shape)
    evidence = Likelihood(estimates / 0.09, np.full((400, 1, 1), 1 / 0.09))
    shop = JointNormal(np.zeros(1), np.eye(1))
    pooled = pool(evidence, Hierarchy(shop, np.ones(1), np.zeros(400, int)))
    assert np.sqrt(pooled.priors.variance.mean()) == pytest.approx(0.3, abs=0.04)
