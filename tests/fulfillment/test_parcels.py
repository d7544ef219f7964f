import numpy as np
import pandas as pd
import pytest

from priceplace.evaluation.routing import (
    OrderStream,
    cheapest,
    fewest_parcels,
    hindsight,
    play_orders,
)
from priceplace.fulfillment.baskets import Baskets
from priceplace.fulfillment.homes import away_costs
from priceplace.fulfillment.parcels import best_parcels
from tests.fulfillment.milp import minimise
from tests.helpers import DAYS, inputs_of


def stream_of(orders, unit_costs, parcel):
    """`orders` are (zone, products), with a unit of each. `unit_costs` is warehouse × zone."""
    order = np.repeat(np.arange(len(orders)), [len(own) for _, own in orders])
    zone, ones = np.array([own for own, _ in orders]), np.ones(len(order))
    product = np.concatenate([own for _, own in orders])
    baskets = Baskets(order, product, ones, ones, zone, np.zeros(len(zone)))
    return OrderStream(baskets, baskets.date, unit_costs.T[zone[order]], parcel, 0 * ones)


def least_cost(stream, stock, solver):
    baskets, warehouses = stream.baskets, range(stock.shape[1])
    costs, rows = {}, []
    for line, order in enumerate(baskets.order):
        for w in warehouses:
            costs["line", line, w] = stream.unit_costs[line, w]
            costs["parcel", order, w] = stream.parcel[w, baskets.zone[order]]
            rows.append(({("line", line, w): 1, ("parcel", order, w): -1}, -np.inf, 0))
        rows.append(({("line", line, w): 1 for w in warehouses}, 1, 1))
    for (product, w), units in np.ndenumerate(stock):
        lines = np.flatnonzero(baskets.product == product)
        rows.append(({("line", line, w): 1 for line in lines}, 0, units))
    return minimise(costs, rows, lambda _: True, solver)


def random_case(seed, orders):
    rng = np.random.default_rng(seed)
    baskets = [
        (rng.integers(3), np.sort(rng.choice(5, rng.integers(1, 5), replace=False)))
        for _ in range(orders)
    ]
    stream = stream_of(baskets, rng.uniform(0.5, 4, (3, 3)), rng.uniform(2, 9, (3, 3)))
    wanted = np.bincount(stream.baskets.product, minlength=5)
    return stream, np.array([rng.multinomial(own + 1, [1 / 3] * 3) for own in wanted], float)


@pytest.mark.parametrize("solver", ["highs", "gurobi"])
@pytest.mark.parametrize("seed", range(8))
def test_hindsight_matches_a_milp_and_no_rule_beats_it(seed, solver):
    stream, stock = random_case(seed, 10)
    least = least_cost(stream, stock, solver)
    assert hindsight(stream, stock)["shipping_cost"] == pytest.approx(least, rel=1e-3)
    for rule in (cheapest, fewest_parcels):
        played = play_orders(stream, stock.copy(), rule)
        assert played["lost"] == 0
        assert played["shipping_cost"] >= least - 1e-9


@pytest.mark.parametrize("solver", ["highs", "gurobi"])
@pytest.mark.parametrize("seed", range(12))
def test_one_order_is_packed_as_a_milp_would(seed, solver):
    stream, stock = random_case(seed, 1)
    baskets, parcel = stream.baskets, stream.parcel[:, stream.baskets.zone[0]]
    taken = best_parcels(baskets.units, stock[baskets.product], stream.unit_costs, parcel)
    cost = (taken * stream.unit_costs).sum() + taken.any(axis=0) @ parcel
    assert cost == pytest.approx(least_cost(stream, stock, solver))


def test_the_simple_rules_by_hand():
    """The near warehouse has one of the two products, and the far one both."""
    stream = stream_of([(0, [0, 1])], np.array([[1.0], [2.0]]), np.full((2, 1), 8.0))
    stock = np.array([[1.0, 1], [0, 1]])
    assert play_orders(stream, stock.copy(), cheapest)["shipping_cost"] == 8 + 1 + 8 + 2
    assert play_orders(stream, stock.copy(), fewest_parcels)["shipping_cost"] == 8 + 2 + 2


def test_a_line_away_from_home_costs_a_parcel_unless_the_others_can_follow():
    parcel, order_costs = np.full((2, 1), 8.0), np.array([[10.0], [13.0]])
    assert away_costs(np.zeros(2), parcel, order_costs)[..., 0].tolist() == [[0, 8], [8, 0]]
    assert away_costs(np.ones(2), parcel, order_costs)[..., 0].tolist() == [[0, 0], [3, 0]]


def shipped_orders(parcel_cost):
    """A unit of the three products costs 0.5, 1 and 2, and the far zone half as much again. The
    order's cost stands on its first line."""
    rng = np.random.default_rng(0)
    lines = pd.DataFrame({"order_id": rng.integers(1500, size=3000)}).sort_values("order_id")
    lines = lines.assign(
        date=DAYS[lines.order_id % 70],
        zone=np.where(lines.order_id % 3, "near", "far"),
        product=rng.choice(list("abc"), len(lines)),
        quantity=rng.integers(1, 4, len(lines)),
        unit_price=20.0,
        warehouse="w",
    )
    of_units = lines.quantity * lines["product"].map({"a": 0.5, "b": 1, "c": 2})
    paid = parcel_cost + of_units.groupby(lines.order_id).transform("sum")
    paid *= np.where(lines.zone == "far", 1.5, 1) * rng.normal(1, 0.05, len(lines))
    return lines.assign(shipping_cost=paid.mask(lines.order_id.duplicated()))


def test_a_parcel_s_fixed_cost_is_learned_from_past_shipments():
    lanes = inputs_of(shipped_orders(6.0)).lanes
    assert lanes.parcel[0] == pytest.approx([9, 6], rel=0.05)
    assert [lanes.of(n)[0, 1] for n in range(3)] == pytest.approx([0.5, 1, 2], abs=0.12)


def test_none_is_found_where_shipping_is_paid_by_the_unit():
    orders = shipped_orders(0.0)
    by_line = orders.quantity * orders["product"].map({"a": 0.5, "b": 1, "c": 2})
    assert not inputs_of(orders.assign(shipping_cost=by_line)).lanes.parcel.any()
    lanes = inputs_of(orders).lanes  # and so it is if the order's cost stands on one line
    assert not lanes.parcel.any()
    assert [lanes.of(n)[0, 1] for n in range(3)] == pytest.approx([0.5, 1, 2], abs=0.12)
