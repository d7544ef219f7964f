"""What must hold of any plan, with and without reordering, on seeded random shops."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import priceplace
from tests.helpers import sales

MODES = {
    "once": {"network.purchase_lead": 2, "network.leftover_value": 0.8},
    "weekly": {"network.reorder_every": 7, "network.purchase_lead": 4},
}
NAMES = [f"p{n}" for n in range(5)]
CONFLICTS = [
    *({"rise", other} for other in ("cut", "surplus", "below_cost")),
    *({"surplus", other} for other in ("cut", "order", "running_out", "not_ordered")),
    *({"below_cost", other} for other in ("cut", "order", "test")),
    {"order", "not_ordered"},
]
pytestmark = [pytest.mark.parametrize("seed", range(2)), pytest.mark.parametrize("mode", MODES)]


@cache
def shop(seed):
    """One product costs more than it sells for, and another has a glut."""
    rng, orders = np.random.default_rng(seed), []
    for n, name in enumerate(NAMES):
        prices = np.repeat(rng.choice([8.49, 9.49, 10.49, 11.49], 20), 7)
        prices[-35:] = 9.99
        rates = rng.uniform(5, 40) * (prices / 10) ** -rng.uniform(1.2, 4)
        orders.append(sales(rates, prices, name, zones=2, seed=10 * seed + n))
    products = {
        "unit_cost": [*rng.uniform(2, 7, 4).round(2), 12],
        "case_pack": rng.choice([1, 6], 5),
    }
    on_hand = {"warehouse": "main", "units": [20_000, *rng.integers(0, 120, 4)]}
    return {
        "orders": pd.concat(orders, ignore_index=True),
        "products": pd.DataFrame({"product": NAMES, **products}),
        "on_hand": pd.DataFrame({"product": NAMES, **on_hand}),
    }


@cache
def model_of(seed):
    return priceplace.fit(**shop(seed))


def planned(seed, mode, keys=None, **tables):
    """From one fit, unless the orders are others."""
    model = None if "orders" in tables else model_of(seed)
    settings = MODES[mode] | {"policy.price_steps": 5} | (keys or {})
    return priceplace.plan(**shop(seed) | tables, model=model, settings=settings)


@cache
def free(seed, mode):
    return planned(seed, mode)


def decisions(plan):
    ordered = plan.purchases.groupby("product").units.sum()
    return plan.prices.set_index("product")[["price"]].assign(ordered=ordered).fillna(0)


def test_the_order_of_rows_changes_nothing(seed, mode):
    shuffled = {kind: table.sample(frac=1, random_state=1) for kind, table in shop(seed).items()}
    pd.testing.assert_frame_equal(planned(seed, mode, **shuffled).prices, free(seed, mode).prices)


def test_names_and_currency_change_nothing_but_rounding(seed, mode):
    names = dict(zip(NAMES, "edcba", strict=True))
    tables = {
        kind: table.assign(product=table["product"].map(names))
        for kind, table in shop(seed).items()
    }
    tables["orders"]["unit_price"] = (100 * tables["orders"].unit_price).round()
    tables["products"]["unit_cost"] *= 100
    budget = free(seed, mode).summary["purchase_cost"] / 2
    ours = planned(seed, mode, {"network.budget": budget})
    theirs = planned(seed, mode, {"network.budget": 100 * budget}, **tables)
    assert decisions(theirs).to_numpy()[::-1] / [100, 1] == pytest.approx(
        decisions(ours).to_numpy()
    )
    assert theirs.summary["expected_profit"] == pytest.approx(
        100 * ours.summary["expected_profit"], rel=1e-4
    )


@pytest.mark.parametrize("limit", ["budget", "capacity"])
def test_a_tighter_limit_never_raises_profit_and_binds_once_it_costs_some(seed, mode, limit):
    summary, held = free(seed, mode).summary, shop(seed)["on_hand"].units.sum()
    profits = [summary["expected_profit"]]
    for share in (1.1, 0.8, 0.4, 0):
        if limit == "budget":
            plan = planned(seed, mode, {"network.budget": share * summary["purchase_cost"]})
        else:
            room = {"warehouse": ["main"], "capacity": held + share * summary["purchase_units"]}
            plan = planned(seed, mode, warehouses=pd.DataFrame(room))
        (row,), profit = plan.limits.itertuples(), plan.summary["expected_profit"]
        assert profit <= profits[-1] + 1e-4 * abs(profit)
        assert row.used <= row.limit + 1e-6
        assert (row.binding, row.worth > 0) == (share < 1, share < 1)
        assert_no_conflict(plan)
        profits.append(profit)
    assert profits[-1] < profits[0] == pytest.approx(profits[1])


def test_an_assumed_cost_changes_no_price_or_order(seed, mode):
    heavy = shop(seed)["products"].assign(weight_kg=30)
    for plan in (
        planned(seed, mode, {"costs.placement_per_kg": 5}),
        planned(seed, mode, products=heavy),
    ):
        pd.testing.assert_frame_equal(decisions(plan), decisions(free(seed, mode)))
    known = planned(seed, mode, {"costs.placement_per_kg": 5}, products=heavy)
    assert known.purchases.empty


def assert_no_conflict(plan):
    for _, kinds in plan.actions.groupby("product").kind:
        assert not [pair for pair in CONFLICTS if pair <= set(kinds)]


def test_no_product_gets_two_instructions_that_conflict(seed, mode):
    plan = free(seed, mode)
    assert_no_conflict(plan)
    changes = plan.actions.query("step == 'price'").set_index("product").action
    assert len(changes) == plan.summary["price_changes"] > 0
    assert changes.str.match(r"(Raise|Cut) 9\.99 to \d+\.\d\d ").all()
    assert plan.prices.surplus[0] > 0
    assert "Check p4 first" in plan.summary["assumptions"][0]
