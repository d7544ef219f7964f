from types import SimpleNamespace

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from priceplace.demand.forecasters.pooled.trees.predictors import Predictors

SHAPE = 4, 80


def predictors_of(units, factors):
    return Predictors(
        SimpleNamespace(
            units=units,
            lines=np.ceil(units / 2),
            past_factors=factors,
            season=np.ones(SHAPE),
            silence=SimpleNamespace(weeks=np.zeros(SHAPE)),
            past=SHAPE[1],
            per_week=1,
        )
    )


@settings(max_examples=20)
@given(origin=st.integers(0, SHAPE[1] - 2))
def test_no_feature_knows_a_later_sale(origin):
    rng = np.random.default_rng(origin)
    factors = rng.choice([0, 1, 1.5], SHAPE)
    units = rng.poisson(5 * factors).astype(float)
    otherwise = units * np.where(np.arange(SHAPE[1]) > origin, 9, 1)
    features = [
        np.array(list(predictors_of(own, factors).features())) for own in (units, otherwise)
    ]
    np.testing.assert_array_equal(*(own[..., : origin + 1] for own in features))


def test_a_promotion_or_a_stock_out_does_not_move_the_plain_rate():
    factors = np.ones(SHAPE)
    factors[1, -3:], factors[2, -3:] = 4, 0
    np.testing.assert_allclose(predictors_of(10 * factors, factors).scale, 10)
