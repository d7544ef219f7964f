"""Whole plans for a shop that reorders, and for warehouses and rates that change."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from scipy import stats

import priceplace
from tests.helpers import DAYS, case, inputs_of, notes_of, orders_of, row_of, sales

WEEKLY = {"network.reorder_every": 7, "network.purchase_lead": 7}


def stocked(**units):
    return pd.DataFrame({"product": list(units), "warehouse": "main", "units": units.values()})


def mugs(plan):
    return plan.placement.query("product == 'mug'").set_index("warehouse").units


def test_a_new_warehouse_gets_the_zones_that_it_has_shipped_to():
    units = mugs(priceplace.plan(case("new_warehouse.csv.gz"), case("products.csv")))
    assert units.WEST / units.sum() == pytest.approx(0.5, abs=0.1)


def test_a_closed_warehouse_gets_nothing_unless_it_is_listed():
    orders, products = case("closed_warehouse.csv.gz"), case("products.csv")
    plan = priceplace.plan(orders, products)
    assert list(mugs(plan).index) == ["EAST"]
    assert "WEST (2024-07-21)" in notes_of(plan)
    tables = {"warehouses": case("only_east.csv"), "on_hand": case("on_hand_east.csv")}
    assert priceplace.plan(orders, products, **tables).transfers.empty
    listed = pd.DataFrame({"warehouse": ["WEST"]})
    assert mugs(priceplace.plan(orders, products, warehouses=listed)).WEST > 50


def test_a_carrier_s_new_rates_hold_for_old_and_new_products_alike():
    orders = case("carrier_rise.csv.gz")
    mug = row_of(priceplace.plan(orders, case("products.csv")), "mug")
    assert mug.expected_profit == pytest.approx(550, rel=0.05)
    launched = orders.query("product == 'mug' and date > '2024-09-15'").assign(product="new")
    lanes = inputs_of(pd.concat([orders, launched])).lanes
    assert np.ravel([lanes.of(n) for n in range(5)]) == pytest.approx(6, rel=0.08)


@pytest.mark.parametrize(
    ("home", "near", "far", "other"), [("NY", "PA", "TX", "CA"), ("SP", "RJ", "BA", "AM")]
)
def test_an_unused_lane_is_priced_by_distance(home, near, far, other):
    used = [(home, home, 2), (home, near, 2.5), (home, far, 6), (other, other, 2), (other, far, 6)]
    lines = [("2024-01-01", "a", zone, 1, 20, site, cost) for site, zone, cost in used] * 30
    inputs = inputs_of(orders_of(*lines))
    costs = pd.DataFrame(inputs.lanes.of(0), inputs.lanes.warehouses, inputs.panel.zones)
    assert costs[home][other] > 6
    assert costs[near][home] == pytest.approx(2.5, rel=0.1)


def test_a_guessed_lane_that_the_plan_leans_on_is_named():
    orders = sales(40, zones=2).assign(shipping_cost=1.0)
    orders["warehouse"] = orders.zone.map({"z0": "A", "z1": "B"})
    on_hand = pd.DataFrame({"product": ["a"], "warehouse": ["A"], "units": [900]})
    plan = priceplace.plan(orders, on_hand=on_hand, settings={"network.transfer_per_kg": 9})
    assert "cautious guess: A to z1." in notes_of(plan)


def test_packs_and_minimums_hold_without_reordering():
    tables = (case("control.csv.gz"), case("products_pack.csv"))
    plan = priceplace.plan(
        *tables, on_hand=case("on_hand.csv"), settings={"network.purchase_lead": 0}
    )
    (units,) = plan.purchases.query("product == 'mug'").units
    assert (units % 12, 140 < units < 200) == (0, True)


def test_each_product_is_ordered_for_its_own_lead_time_and_listed_by_supplier():
    orders = pd.concat([sales(10, product=name, seed=n) for n, name in enumerate("abc")])
    products = pd.DataFrame(
        {
            "product": list("abc"),
            "unit_cost": 4,
            "lead_days": [90, 3, None],
            "supplier": list("YX="),
        }
    )
    plan = priceplace.plan(orders, products, on_hand=stocked(a=600, b=50, c=5000), settings=WEEKLY)
    assert plan.summary["last_day"] == str((DAYS[-1] + pd.Timedelta(days=97)).date())
    bought = plan.purchases
    assert list(zip(bought.supplier, bought["product"], strict=True)) == [("X", "b"), ("Y", "a")]
    assert list((bought.arrives - bought.date).dt.days) == [3, 90]
    assert bought.units.between(60, 160).all()  # a week's demand, and some safety stock
    assert list(plan.suppliers.cost) == list(4 * bought.units)
    assert plan.forecast_totals.groupby("product").size().to_dict() == dict.fromkeys("abc", 97)

    rows = plan.prices.set_index("product")
    assert list(rows.days_of_cover) == pytest.approx([60, 5, 500], rel=0.15)
    assert (rows.runs_out["a"] - DAYS[-1]).days == pytest.approx(60, abs=9)
    assert list(rows.surplus) == pytest.approx([0, 0, 5000 - 1820], rel=0.07)
    assert "25% a year" in notes_of(plan)


def test_surplus_argues_for_a_cut_and_scarcity_for_a_rise():
    """At an elasticity of 2 and a cost of 5, the price of 10 is otherwise the best."""
    price = np.repeat([10.0, 11, 9, 11, 9, 10, 10], 20)
    price[::2] = np.repeat([10.0, 11, 10, 11, 10, 10, 10], 10)
    orders = sales(2000 * (price / 10) ** -2, price)
    products = pd.DataFrame({"product": ["a"], "unit_cost": 5, "current_price": 10})

    def advised(on_hand):
        options = WEEKLY | {"costs.placement_per_kg": 0, "policy.min_gain": 0.005}
        return row_of(
            priceplace.plan(orders, products, on_hand=stocked(a=on_hand), settings=options)
        )

    surplus, enough, scarce = (advised(units) for units in (1_500_000, 18_000, 3000))
    assert surplus.price < enough.price < scarce.price
    assert min(surplus.expected_gain, scarce.expected_gain) > 0


@pytest.mark.parametrize(
    "options", [{}, {"network.purchase_lead": 0}, WEEKLY | {"network.purchase_lead": 0}]
)
@pytest.mark.parametrize("level", [0.5, 0.95])
def test_a_service_level_is_the_chance_of_no_stock_out(options, level):
    on_hand = stocked(a=30) if options else None
    plan = priceplace.plan(
        sales(20), on_hand=on_hand, settings=options | {"policy.service_level": level}
    )
    assert row_of(plan).stock == pytest.approx(stats.poisson(140).ppf(level), abs=8)
    assert row_of(plan).stock_out_chance == pytest.approx(1 - level, abs=0.06)


ORDERS = pd.concat([sales(rate, product=name, zones=2) for name, rate in (("a", 3), ("b", 20))])
ORDERS = ORDERS[ORDERS.date > DAYS[100]].assign(
    warehouse=lambda lines: lines.zone.map({"z0": "A", "z1": "B"}), shipping_cost=1.0
)


@settings(max_examples=8, phases=[Phase.generate])
@given(
    reorder_every=st.sampled_from([None, 3, 7]),
    packs=st.tuples(*[st.sampled_from([1, 6, 25])] * 2),
    minimums=st.tuples(*[st.sampled_from([0, 10, 80])] * 2),
    on_hand=st.tuples(*[st.integers(0, 30)] * 2),
    room=st.tuples(st.sampled_from([20, 70, 500]), st.sampled_from([60, 500])),
    budget=st.sampled_from([None, 0, 150, 450]),
    whole_units=st.booleans(),
)
def test_packs_minimums_room_and_budget_hold_together_and_units_are_conserved(
    reorder_every, packs, minimums, on_hand, room, budget, whole_units
):
    names = ["a", "b"]
    products = pd.DataFrame(
        {"product": names, "unit_cost": [3, 4], "case_pack": packs, "min_order": minimums}
    )
    network = {"reorder_every": reorder_every, "budget": budget, "whole_units": whole_units}
    plan = priceplace.plan(
        ORDERS,
        products,
        on_hand=pd.DataFrame({"product": names, "warehouse": "A", "units": on_hand}),
        warehouses=pd.DataFrame({"warehouse": ["A", "B"], "capacity": room}),
        settings={"network": network | {"purchase_lead": 2}, "policy.scenarios": 30},
    )
    bought, terms = plan.purchases, products.set_index("product")
    assert (bought.units % bought["product"].map(terms.case_pack) == 0).all()
    totals = bought.groupby("product").units.sum()
    assert (totals >= terms.min_order[totals.index]).all()
    assert bought.cost.sum() <= (np.inf if budget is None else budget) + 1e-6
    filled = pd.concat([plan.placement, bought]).groupby("warehouse").units.sum()
    assert (filled.to_numpy() <= np.array(room) + 1e-6).all()

    rows = plan.prices.set_index("product")
    assert list(rows.stock) == pytest.approx(list(on_hand))
    assert (rows.expected_units <= rows.stock + totals.reindex(names, fill_value=0) + 1e-6).all()
    assert list(rows.expected_units + rows.lost_units) == pytest.approx(list(rows.demand), rel=0.1)
    if reorder_every and room == (500, 500) and budget is None:
        assert "b" in totals


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"horizon": 7}, "come to 14 days"),
        ({"policy.name": "thesis"}, "needs policy=recommended"),
        ({"network.backlog_cost": 1}, "Unset network.backlog_cost"),
    ],
)
def test_what_cannot_go_with_reordering_is_refused(options, words):
    with pytest.raises(priceplace.InputError, match=words):
        priceplace.plan(sales(5), settings=WEEKLY | options)
