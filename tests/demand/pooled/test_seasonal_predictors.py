import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from priceplace.demand.pooled.trees.predictors import Forecasts
from priceplace.demand.pooled.trees.seasonal_predictors import SeasonalPredictors

PRODUCTS, WEEKS, AHEAD = 4, 120, 60


def predictors_of(units, factors):
    return SeasonalPredictors(units, factors, units >= 0, np.array([0, 0, 1, 1]), [])


def forecasts_from(origin, lead):
    return Forecasts(np.arange(PRODUCTS), np.full(PRODUCTS, origin), np.full(PRODUCTS, lead))


@settings(max_examples=30, derandomize=True, deadline=None)
@given(origin=st.integers(0, WEEKS - 2), lead=st.integers(1, AHEAD))
def test_no_feature_knows_a_later_sale(origin, lead):
    rng = np.random.default_rng(origin)
    factors = rng.choice([0, 1, 1.5], (PRODUCTS, WEEKS + AHEAD))
    units = rng.poisson(5 * factors[:, :WEEKS]).astype(float)
    otherwise = units.copy()
    otherwise[:, origin + 1 :] *= rng.integers(2, 9, (PRODUCTS, WEEKS - origin - 1))

    forecasts = forecasts_from(origin, lead)
    np.testing.assert_array_equal(
        predictors_of(units, factors).features(forecasts),
        predictors_of(otherwise, factors).features(forecasts),
    )


def test_a_promotion_or_a_stock_out_does_not_move_the_level():
    factors = np.ones((PRODUCTS, WEEKS + AHEAD))
    factors[1, WEEKS - 3 :], factors[2, WEEKS - 3 :] = 4, 0
    level = predictors_of(10 * factors[:, :WEEKS], factors).level
    np.testing.assert_allclose(level[1:3], level[[0, 0]])
