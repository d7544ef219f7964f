"""Whole plans under every kind of limit at once, against brute force."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import priceplace
from priceplace.planning import planner
from priceplace.planning.limits import master
from tests.helpers import DAYS, row_of, sales

NAMES, PRICE, KEPT_VALUE = list("abc"), 10.0, 0.5
WEEK = pd.date_range(DAYS[-1], periods=8)[1:]


@pytest.fixture(scope="module")
def model():
    """Its forecasts have always been right, so demand is Poisson."""
    days = DAYS.append(WEEK)
    orders = pd.concat(
        pd.DataFrame({"date": DAYS, "product": name, "quantity": rate})
        for name, rate in zip(NAMES, (4, 7, 11), strict=True)
    ).assign(zone="z", unit_price=PRICE)
    forecast = (
        orders.drop_duplicates("product")
        .drop(columns="date")
        .merge(pd.DataFrame({"date": days}), how="cross")
    )
    forecast = forecast[["product", "date", "quantity"]]
    return orders, priceplace.fit(orders, forecast=forecast)


def profit_of(units, rate, cost):
    sold = np.minimum(units, np.arange(300)) @ stats.poisson(7 * rate).pmf(np.arange(300))
    return (PRICE - cost) * sold - (1 - KEPT_VALUE) * cost * (units - sold)


@pytest.mark.parametrize("seed", range(12))
def test_a_budget_room_packs_and_minimums_together_are_within_one_per_cent(model, seed):
    rng = np.random.default_rng(seed)
    costs, packs, least = (
        rng.uniform(2, 7, 3).round(2),
        rng.choice([2, 6, 12], 3),
        rng.choice([0, 0, 30], 3),
    )
    on_hand, room, budget = rng.integers(0, 20, 3), rng.integers(90, 190), rng.uniform(200, 700)
    terms = pd.DataFrame(
        {
            "supplier": ["X", "Y"],
            "min_value": rng.choice([0, 200, 400], 2),
            "order_cost": rng.choice([0, 25], 2),
        }
    )
    whose = np.array([0, 0, 1])
    products = {
        "unit_cost": costs,
        "case_pack": packs,
        "min_order": least,
        "supplier": terms.supplier[whose].to_numpy(),
    }
    plan = priceplace.plan(
        model[0],
        pd.DataFrame({"product": NAMES, **products}),
        on_hand=pd.DataFrame({"product": NAMES, "warehouse": "main", "units": on_hand}),
        warehouses=pd.DataFrame({"warehouse": ["main"], "capacity": room}),
        suppliers=terms,
        model=model[1],
        settings={"network": {"purchase_lead": 0, "budget": budget, "leftover_value": KEPT_VALUE}},
    )

    sizes = [
        [q for q in range(0, 190, pack) if q == 0 or q >= low]
        for pack, low in zip(packs, least, strict=True)
    ]
    orders = np.array(list(product(*sizes)))
    spent = (orders * costs) @ np.eye(2)[whose]
    is_feasible = (spent.sum(axis=1) <= budget) & (orders.sum(axis=1) + on_hand.sum() <= room)
    is_feasible &= ((spent == 0) | (spent >= terms.min_value.to_numpy())).all(axis=1)
    profits = -1.0 * (spent > 0) @ terms.order_cost.to_numpy()
    for n, rate in enumerate((4, 7, 11)):
        profits += pd.Series({q: profit_of(q + on_hand[n], rate, costs[n]) for q in sizes[n]})[
            orders[:, n]
        ].to_numpy()

    ours = plan.purchases.groupby("product").units.sum().reindex(NAMES, fill_value=0).to_numpy()
    (chosen,) = np.flatnonzero((orders == ours).all(axis=1))
    best = profits[is_feasible].max()
    assert is_feasible[chosen]
    assert profits[chosen] >= best - 0.01 * abs(best)
    assert plan.summary["expected_profit"] == pytest.approx(profits[chosen], rel=0.02, abs=3)


@pytest.mark.parametrize("network", [{"purchase_lead": 0}, {"reorder_every": 7}])
def test_under_a_budget_the_price_rises_and_all_the_money_is_spent(network):
    """At an elasticity of 4 a cut pays, but not if only 1,000 units can be had for 2,100 wanted."""
    prices = np.resize(np.repeat([9.0, 11, 10, 10], 7), 140)
    orders, products = (
        sales(300 * (prices / 10) ** -4, prices),
        pd.DataFrame({"product": ["a"], "unit_cost": 4}),
    )
    on_hand = pd.DataFrame({"product": ["a"], "warehouse": "main", "units": 0})
    free, limited = (
        priceplace.plan(
            orders,
            products.assign(current_price=10),
            on_hand=on_hand,
            settings={"network": network | more},
        )
        for more in ({}, {"budget": 4000})
    )
    row = row_of(limited)
    assert (row_of(free).price, row.price, limited.summary["purchase_units"]) == (9, 11, 1000)
    assert (row.expected_profit, row.expected_gain) == pytest.approx((7000, 1000), rel=0.02)


def test_a_large_catalogue_leaves_only_its_close_calls_to_the_integer_problem(monkeypatch):
    names = [f"p{n}" for n in range(24)]
    orders = pd.concat(sales(2 + n, 10.0, name, seed=n) for n, name in enumerate(names))
    products = pd.DataFrame({"product": names, "unit_cost": np.linspace(3, 8, 24)[::-1]})
    keys = {"model": priceplace.fit(orders), "settings": {"network.budget": 5000}}
    whole = priceplace.plan(orders, products, **keys)

    solve, still_open = master.MasterProblem._integer, []

    def counting(problem, lists, limits):
        still_open.append(sum(len(own) > 1 for own in lists))
        return solve(problem, lists, limits)

    monkeypatch.setattr(master, "_MOST_CANDIDATES", 16)
    monkeypatch.setattr(master, "_MOST_REFINED", 4)
    monkeypatch.setattr(master.MasterProblem, "_integer", counting)
    short = priceplace.plan(orders, products, **keys)
    assert max(still_open) == 4
    assert (
        4900
        < short.prices.stock @ short.prices["product"].map(products.set_index("product").unit_cost)
        <= 5000
    )
    assert short.summary["expected_profit"] == pytest.approx(
        whole.summary["expected_profit"], rel=0.005
    )


def test_products_are_placed_alone_only_until_they_pass_the_budget(monkeypatch):
    names = [f"p{n}" for n in range(6)]
    orders = pd.concat(sales(9, 10.0, name, 2, n) for n, name in enumerate(names))
    products = pd.DataFrame({"product": names, "unit_cost": np.linspace(3, 6, 6)})
    lanes = pd.DataFrame(
        {"warehouse": list("eeww"), "zone": ["z0", "z1"] * 2, "cost": [1, 2, 2, 1]}
    )
    keys = {"lanes": lanes, "settings": {"network.budget": 300, "jobs": 1}}
    of_all = priceplace.plan(orders, products, **keys)

    place, placed = planner._placed_alone, []
    monkeypatch.setattr(planner, "_PLACED_AT_ONCE", 2)
    monkeypatch.setattr(planner, "_placed_alone", lambda own: placed.append(own) or place(own))
    pd.testing.assert_frame_equal(
        priceplace.plan(orders, products, **keys).placement, of_all.placement
    )
    assert len(placed) == 2
