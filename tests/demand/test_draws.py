import numpy as np
import pytest
from scipy import stats

from priceplace.demand.draws import cell_draws, dirichlet, gamma_factors
from priceplace.demand.scenarios import quantiles


@pytest.mark.parametrize("shape", [(1,), (7,), (200, 3, 4)])
def test_quantiles_are_numpy_s(shape):
    values, levels = np.random.default_rng(0).poisson(3, shape).astype(float), [0, 0.1, 0.5, 1]
    assert quantiles(values, levels) == pytest.approx(np.quantile(values, levels, axis=0))


@pytest.mark.parametrize("size", [1e-4, 0.3, 50])
def test_dirichlet_shares_have_that_law_s_means_and_variances(size):
    means, count = np.array([0.1, 0.3, 0.6]), 50_000
    shares = dirichlet(np.tile(size * means, (count, 1)), cell_draws(0, count, 3))
    assert shares.mean(axis=0) == pytest.approx(means, abs=0.006)
    assert shares.var(axis=0) == pytest.approx(means * (1 - means) / (size + 1), rel=0.04)


@pytest.mark.parametrize("shape", [0.002, 0.07, 1, 13, 900, 1e7])
def test_gamma_factors_are_scipy_s_quantiles(shape):
    scores = np.linspace(-3.7, 3.7, 500)
    exact = stats.gamma.ppf(stats.norm.cdf(scores), shape, scale=1 / shape)
    assert gamma_factors(shape, scores) == pytest.approx(
        exact, rel=0.02, abs=1e-4 / shape if shape < 0.1 else 1e-6
    )
