import numpy as np
import pandas as pd
import pytest

from tests.helpers import inputs_of, orders_of, small_market

DAY = "2024-01-01"
BUSY = [(DAY, "a", zone, 2, 9, site, 20) for zone, site in ["xW", "yW", "xV"]] * 40


def test_one_cheap_parcel_makes_no_cheap_lane():
    costs = inputs_of(orders_of(*BUSY, (DAY, "a", "y", 1, 9, "V", 0.1))).lanes.of(0)
    assert costs.min() > 9
    assert costs[1] == pytest.approx([10, 10], rel=0.02)


def test_many_cheap_parcels_do():
    costs = inputs_of(orders_of(*BUSY, *[(DAY, "a", "y", 1, 9, "V", 3)] * 40)).lanes.of(0)
    assert costs == pytest.approx(np.array([[10, 3], [10, 10]]), rel=0.05)


def test_a_product_never_shipped_borrows_by_weight():
    known = [(DAY, name, "x", 1, 9, "W", cost) for name, cost in [("a", 4), ("c", 12)]] * 30
    products = pd.DataFrame({"product": ["a", "b", "c"], "weight_kg": [1, 4, 5]})
    lanes = inputs_of(orders_of(*known, (DAY, "b", "x", 1, 9, "W", None)), products=products).lanes
    assert lanes.of(1)[0, 0] == pytest.approx(10, rel=0.02)


def test_the_lanes_table_overrides_and_the_product_row_wins():
    lanes = pd.DataFrame({"warehouse": "W", "zone": "x", "cost": [2, 1], "product": ["b", None]})
    costs = inputs_of(orders_of(*BUSY, (DAY, "b", "x", 1, 9, "W", 10)), lanes=lanes).lanes
    assert (costs.of(0)[1, 0], costs.of(1)[1, 0]) == (1, 2)
    assert costs.of(0)[0, 0] == pytest.approx(10, rel=0.02)


def test_an_unlisted_lane_is_not_free():
    lanes = pd.DataFrame({"warehouse": ["V", "W"], "zone": ["x", "y"], "cost": [2, 5]})
    costs = inputs_of(orders_of(*[row[:5] for row in BUSY]), lanes=lanes).lanes.of(0)
    assert costs.tolist() == [[2, 5], [5, 5]]


def test_estimates_are_near_the_true_costs_where_parcels_go():
    market = small_market(daily_units=200)
    near = market.miles < 700
    ratio = inputs_of(market.order_lines()).lanes.of(0)[near] / market.shipping(0)[near]
    assert np.abs(ratio - 1).mean() < 0.06
