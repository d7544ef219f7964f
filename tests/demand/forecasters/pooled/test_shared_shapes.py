import numpy as np
import pytest

from priceplace.demand.forecasters.pooled.regression.shared_shapes import shape_chances
from priceplace.demand.prices.response import PriceResponse


def test_faint_evidence_that_many_products_share_settles_a_product_that_has_none():
    faint = np.tile([0.0, 0.0, 0.1], (200, 1))
    silent = np.zeros((1, 3))

    assert shape_chances(np.vstack([faint[:1], silent]))[-1, 2] < 0.5
    assert shape_chances(np.vstack([faint, silent]))[-1, 2] > 0.95


def test_in_a_mixed_shop_a_product_keeps_its_own_shape_and_a_silent_one_gets_the_mix():
    own_shapes = np.repeat([0, 1, 2], [200, 120, 80])
    plain = 30.0 * np.eye(3)[own_shapes]

    chances = shape_chances(np.vstack([plain, np.zeros((1, 3))]))

    assert chances[:-1] == pytest.approx(np.eye(3)[own_shapes], abs=1e-6)
    assert chances[-1] == pytest.approx([0.5, 0.3, 0.2], abs=0.01)


@pytest.mark.parametrize("ratio", [0.7, 1.0, 1.2])
def test_steepness_is_the_slope_of_each_curve_in_logs(ratio):
    response = PriceResponse(np.full(3, 1 / 3), np.ones(3), np.ones(3), slope=1.5)
    step = 1e-6

    fall = response.discounts(ratio * np.exp(-step)) - response.discounts(ratio * np.exp(step))

    assert response.steepness(ratio) == pytest.approx(fall / (2 * step), rel=1e-6)
