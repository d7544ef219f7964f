"""Belief propagation, against one joint normal law written out in full."""

import numpy as np
import pytest
from scipy import linalg, stats

from priceplace.demand.forecasters.pooled.regression import hierarchy
from priceplace.demand.hierarchy import (
    Hierarchy,
    JointNormal,
    Likelihood,
    pool,
)


def test_priors_and_evidence_are_those_of_the_joint_law(monkeypatch):
    monkeypatch.setattr(hierarchy, "_ROUNDS", 1)  # so that the variances stay the usual ones
    rng, group = np.random.default_rng(0), np.array([0, 0, 0, 1, 1])
    estimates, loadings, spread = rng.normal(size=(5, 2)), rng.normal(size=(5, 2)), np.array([1, 2])
    errors = np.array([root @ root.T + np.eye(2) / 5 for root in rng.normal(size=(5, 2, 2))])
    shop = JointNormal(np.array([0.5, -1, 0.2]), np.diag([1.0, 2, 0.3]))
    precisions = np.linalg.inv(errors)
    evidence = Likelihood(np.matvec(precisions, estimates), precisions)
    pooled = pool(evidence, Hierarchy(shop, spread, group, loadings))

    lift = np.column_stack([np.tile(np.eye(2), (5, 1)), loadings.ravel()])
    shares = 0.7 * (group[:, None] == group) + 0.3 * np.eye(5)
    mean = lift @ shop.mean
    covariance = lift @ shop.covariance @ lift.T + np.kron(shares, np.diag(spread**2))
    observed = covariance + linalg.block_diag(*errors)
    gain = covariance[:2, 2:] @ np.linalg.inv(observed[2:, 2:])
    assert pooled.priors.mean[0] == pytest.approx(mean[:2] + gain @ (estimates.ravel() - mean)[2:])
    assert pooled.priors.covariance[0] == pytest.approx(
        covariance[:2, :2] - gain @ covariance[2:, :2]
    )
    at_zero = stats.multivariate_normal(cov=linalg.block_diag(*errors)).logpdf(estimates.ravel())
    marginal = stats.multivariate_normal(mean, observed).logpdf(estimates.ravel())
    assert pooled.log_evidence == pytest.approx(marginal - at_zero)


def test_the_spread_between_products_is_learned():
    effects = np.random.default_rng(1).normal(2, 0.3, (400, 1))
    estimates = effects + np.random.default_rng(2).normal(0, 0.3, effects.shape)
    evidence = Likelihood(estimates / 0.09, np.full((400, 1, 1), 1 / 0.09))
    shop = JointNormal(np.zeros(2), np.eye(2))
    pooled = pool(evidence, Hierarchy(shop, np.ones(1), np.zeros(400, int), np.zeros((400, 1))))
    assert np.sqrt(pooled.priors.variance.mean()) == pytest.approx(0.3, abs=0.04)


def test_pooling_again_can_narrow_the_spread_but_not_widen_it():
    effects = np.random.default_rng(1).normal(0, 0.5, (400, 1))
    precision = np.full((400, 1, 1), 100.0)
    shop = JointNormal(np.zeros(2), np.eye(2))
    first = pool(
        Likelihood(100 * effects, precision),
        Hierarchy(shop, np.ones(1), np.zeros(400, int), np.zeros((400, 1))),
    )

    def spread_when_scaled(scale):
        again = pool(Likelihood(100 * scale * effects, precision), first.hierarchy)
        return np.sqrt(again.priors.variance.mean())

    assert spread_when_scaled(0.5) == pytest.approx(0.23, abs=0.04)
    assert spread_when_scaled(4) == pytest.approx(0.5, abs=0.06)


def test_evidence_on_a_multiple_gives_the_same_multiple_of_the_posterior():
    evidence = Likelihood(np.array([[1.0, -2.0]]), np.array([[[3.0, 1.0], [1.0, 2.0]]]))
    prior = JointNormal(np.array([[0.5, 1.0]]), np.diag([1.0, 4.0])[None])
    of_triple = JointNormal(np.array([[0.5, 3.0]]), np.diag([1.0, 36.0])[None])

    plain = prior.given(evidence)
    tripled = of_triple.given(evidence.of_multiple(1, np.array([3.0])))

    assert tripled.mean == pytest.approx(plain.mean * [1, 3])
    assert tripled.variance == pytest.approx(plain.variance * [1, 9])
