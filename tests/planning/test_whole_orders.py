"""Parcels, promises and baskets in a plan, on cases that can be solved by hand."""

import numpy as np
import pandas as pd
import pytest

import priceplace
from tests.helpers import DAYS, notes_of, row_of

QUICK = {"forecaster": "recent_mean", "policy.recent_weeks": 0}


def orders_of(baskets, a_day=10, zones=("z",), prices=None):
    """Each basket is ordered so many times a day from each zone."""
    rows = [
        (f"{day:%j}-{zone}-{n}-{copy}", day, product, zone, 1, (prices or {}).get(product, 30.0))
        for day in DAYS[:70]
        for zone in zones
        for n, basket in enumerate(baskets)
        for copy in range(a_day)
        for product in basket
    ]
    columns = ["order_id", "date", "product", "zone", "quantity", "unit_price"]
    return pd.DataFrame(rows, columns=columns)


def lanes_of(*rows):
    columns = ["warehouse", "zone", "cost", "parcel_cost", "days"]
    return pd.DataFrame(rows, columns=columns[: len(rows[0])])


def plan_of(orders, products, settings=None, **tables):
    return priceplace.plan(orders, products, settings=QUICK | (settings or {}), **tables)


def held(plan):
    return plan.placement.pivot(index="product", columns="warehouse", values="units")


@pytest.mark.parametrize("pairs", [("ab", "cd"), ("ac", "bd"), ("ad", "bc")])
def test_with_room_for_one_pair_in_each_warehouse_the_pairs_stay_together(pairs):
    stock = held(
        plan_of(
            orders_of(pairs),
            pd.DataFrame({"product": list("abcd"), "unit_cost": 5.0, "stock": 60}),
            lanes=lanes_of(("east", "z", 1.0, 8.0), ("west", "z", 1.2, 8.0)),
            warehouses=pd.DataFrame({"warehouse": ["east", "west"], "capacity": 120}),
        )
    )
    assert stock.sum(axis=1).tolist() == pytest.approx([60] * 4, abs=1)
    for first, second in pairs:
        assert stock.loc[first].tolist() == pytest.approx(stock.loc[second].tolist(), abs=2)


def test_a_product_is_placed_where_its_companion_already_is():
    """Alone, b would go east, where a unit ships for less."""
    tables = {
        "lanes": lanes_of(("east", "z", 1.0, 8.0), ("west", "z", 1.5, 8.0)),
        "on_hand": pd.DataFrame({"product": ["a"], "warehouse": ["west"], "units": [200]}),
        "settings": {"network.transfer_per_kg": 5},
    }
    products = pd.DataFrame({"product": ["a", "b"], "unit_cost": 5.0, "stock": [200, 70]})
    orders = orders_of(["ab"])
    assert held(plan_of(orders, products, **tables)).loc["b", "west"] > 65
    apart = plan_of(orders.drop(columns="order_id"), products, **tables)
    assert held(apart).loc["b", "east"] > 65
    assert "each line is charged a parcel" in notes_of(apart)


def test_a_small_item_that_rides_along_is_not_charged_a_parcel():
    orders = orders_of(["ab"], prices={"a": 50.0, "b": 3.0})
    products = pd.DataFrame({"product": ["a", "b"], "unit_cost": [20.0, 1.0]})
    lanes = lanes_of(("main", "z", 0.5, 8.0))
    plan = plan_of(orders, products, lanes=lanes)
    units = plan.prices.set_index("product").expected_units
    assert units["b"] == pytest.approx(70, rel=0.03)
    paid = units["a"] * (50 - 20 - 0.5 - 8) + units["b"] * (3 - 1 - 0.5)  # one parcel an order
    assert plan.summary["expected_profit"] == pytest.approx(paid, rel=0.01)
    alone = plan_of(orders.assign(order_id=orders.index), products, lanes=lanes)
    assert row_of(alone, "b").stock == 0


def test_handling_is_paid_for_each_unit_and_can_outweigh_a_cheaper_lane():
    plan = plan_of(
        orders_of(["a"]),
        pd.DataFrame({"product": ["a"], "unit_cost": 5.0}),
        lanes=lanes_of(("east", "z", 1.0), ("west", "z", 2.0)),
        warehouses=pd.DataFrame({"warehouse": ["east", "west"], "handling_cost": [3.0, 0.5]}),
    )
    assert held(plan).loc["a", "east"] == 0
    assert row_of(plan).expected_profit == pytest.approx(row_of(plan).expected_units * 22.5)


def test_a_promise_forces_the_dearer_lane_and_the_plan_says_what_that_costs():
    orders, products = orders_of(["a"]), pd.DataFrame({"product": ["a"], "unit_cost": 5.0})
    lanes = lanes_of(("far", "z", 1.0, 4.0, 5), ("near", "z", 2.0, 6.0, 2))
    free = plan_of(orders, products, lanes=lanes)
    assert held(free).loc["a", "near"] == 0
    assert free.routing.warehouse.tolist() == ["far", "near"]

    promised = plan_of(orders, products, {"network.max_days": 3}, lanes=lanes)
    assert held(promised).loc["a", "far"] == 0
    assert promised.routing.warehouse.tolist() == ["near"]
    assert promised.summary["promise_cost"] == pytest.approx(3 * row_of(promised).expected_units)
    assert "within 3 days adds" in notes_of(promised)

    too_soon = plan_of(orders, products, {"network.max_days": 1}, lanes=lanes)
    assert held(too_soon).loc["a", "far"] == 0
    assert "reach z within 1 days" in " ".join(too_soon.summary["cautions"])


def test_a_promise_needs_days():
    with pytest.raises(priceplace.InputError, match="needs the days of each lane"):
        plan_of(orders_of(["a"]), None, {"network.max_days": 3}, lanes=lanes_of(("w", "z", 1.0)))


def test_a_candidate_gets_no_stock():
    plan = plan_of(
        orders_of(["a"]),
        pd.DataFrame({"product": ["a"], "unit_cost": 5.0}),
        lanes=lanes_of(("old", "z", 3.0), ("new", "z", 1.0)),
        warehouses=pd.DataFrame({"warehouse": ["old", "new"], "candidate": ["no", "yes"]}),
    )
    assert plan.placement.warehouse.tolist() == ["old"]
    assert "leaves out the candidates (new)" in notes_of(plan)


def test_with_no_parcel_cost_the_order_ids_change_nothing():
    orders = orders_of(["ab", "b"], zones=("y", "z")).sample(frac=0.8, random_state=0)
    products = pd.DataFrame({"product": ["a", "b"], "unit_cost": 5.0, "stock": 90})
    lanes = lanes_of(("e", "y", 1.0), ("e", "z", 2.0), ("w", "y", 2.5), ("w", "z", 1.0))
    with_ids = plan_of(orders, products, lanes=lanes)
    without = plan_of(orders.drop(columns="order_id"), products, lanes=lanes)
    for name in ("prices", "placement", "forecast"):
        pd.testing.assert_frame_equal(getattr(with_ids, name), getattr(without, name))
    assert np.array_equal(with_ids.routing["rank"], [1, 2, 1, 2])
    assert with_ids.routing.warehouse.tolist() == ["e", "w", "w", "e"]
