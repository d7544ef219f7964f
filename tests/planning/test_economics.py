"""Fees, returns, suppliers, price groups, decimals and units, through whole plans."""

import numpy as np
import pandas as pd
import pytest

import priceplace
from tests.helpers import DAYS, notes_of, row_of, sales

WEEKLY = {"network.reorder_every": 7}
SWINGS = np.resize(np.repeat([0.9, 1.1, 1, 1], 7), 140)


def stocked(**units):
    return pd.DataFrame({"product": list(units), "warehouse": "main", "units": units.values()})


def elastic(name, elasticity, rate=60, price=10.0, seed=0):
    return sales(rate * SWINGS**-elasticity, (price * SWINGS).round(2), name, seed=seed)


def test_fees_and_returns_lower_the_profit_but_not_the_purchase_order():
    products = pd.DataFrame({"product": ["a"], "unit_cost": 4, "fee_rate": "15%"})
    settings = {"network.purchase_lead": 0, "costs.return_rate": 0.2, "costs.fee_rate": 0.5}
    plan = priceplace.plan(sales(20), products, on_hand=stocked(a=0), settings=settings)
    assert row_of(plan).expected_profit == pytest.approx(
        row_of(plan).expected_units * 0.8 * (8.5 - 4)
    )
    assert list(plan.purchases.unit_cost) == [4]


@pytest.fixture(scope="module")
def supplied():
    orders = pd.concat(sales(10, product=name, seed=n) for n, name in enumerate("abc"))
    model = priceplace.fit(orders)
    products = pd.DataFrame({"product": list("abc"), "unit_cost": 4, "supplier": "Acme"})

    def planned(on_hand, **terms):
        suppliers = pd.DataFrame({"supplier": ["Acme"], **terms})
        return priceplace.plan(
            orders, products, on_hand=on_hand, suppliers=suppliers, model=model, settings=WEEKLY
        )

    return planned


def test_an_order_is_topped_up_with_what_is_needed_soonest(supplied):
    plan = supplied(stocked(a=0, b=130, c=900), min_value=900, lead_days=2)
    units = plan.purchases.set_index("product").units
    assert plan.suppliers.cost[0] >= 900
    assert units.b > 0 == units.get("c", 0)
    assert set((plan.purchases.arrives - plan.purchases.date).dt.days) == {2}
    assert "fill the order from Acme" in " ".join(plan.actions.reason)


def test_a_small_need_waits_for_the_supplier_s_next_order_and_is_told_when(supplied):
    on_hand = stocked(a=84, b=600, c=900)
    assert len(supplied(on_hand).purchases) == 1
    plan = supplied(on_hand, min_value=3000, order_cost=200)
    (line,) = plan.actions.query("kind == 'not_ordered'").itertuples()
    assert plan.purchases.empty
    assert "no order from Acme yet repays" in line.reason
    assert line.action.startswith("Order none today, and expect to on 2023-07-0")


def test_an_order_cost_gives_the_economic_order_quantity(supplied):
    """30 units a day, each held at 25% a year of 4 and a risk of ending of about 10%."""
    free, plan = (supplied(stocked(a=0, b=0, c=0), order_cost=cost) for cost in (0, 50))
    assert plan.summary["purchase_units"] == pytest.approx(
        np.sqrt(2 * 50 * 30 * 365 / 1.4), rel=0.25
    )
    assert plan.summary["expected_profit"] < free.summary["expected_profit"]


def test_profit_is_for_the_same_days_whatever_the_lead_time():
    orders = pd.concat([sales(10, product=name) for name in "ab"])
    products = pd.DataFrame({"product": list("ab"), "unit_cost": 4, "lead_days": [7, 28]})
    plan = priceplace.plan(orders, products, on_hand=stocked(a=100, b=350), settings=WEEKLY)
    assert list(plan.prices.demand) == pytest.approx([35 * 10] * 2, rel=0.1)
    assert list(plan.prices.expected_profit) == pytest.approx(
        list(6 * plan.prices.demand), rel=0.04
    )


def test_a_price_group_moves_as_one_by_what_it_gains_in_all():
    orders = pd.concat([elastic("a", 4, 200), elastic("b", 1, seed=1), sales(0.2, 20.0, "c")])
    products = pd.DataFrame({"product": list("abc"), "unit_cost": [4, 4, 8]})
    model = priceplace.fit(orders, products)

    def prices(**columns):
        given = {"model": model, "settings": {"policy.endings": None}}
        return list(priceplace.plan(orders, products.assign(**columns), **given).prices.price)

    assert prices() == [9, 11, 20]
    assert prices(price_group="shirt") == [9, 9, 18]
    assert prices(price_group="shirt", min_price=[None, None, 19]) == [9.5, 9.5, 19]
    assert prices(price_group="shirt", unit_cost=[4, None, 8]) == [10, 10, 20]


@pytest.mark.parametrize(
    ("price", "expected"),
    [(0.83, 0.91), (1293.0, 1422), (1290.0, 1390), (28.99, 30.99), (5.99, 6.49)],
)
def test_a_price_has_the_shop_s_own_decimals_and_endings(price, expected):
    plan = priceplace.plan(elastic("a", 1, price=price), settings={"costs.default_margin": 0.5})
    assert row_of(plan).price == expected


def test_a_change_must_be_worth_the_trouble():
    orders = pd.concat([elastic("a", 1, 3000), elastic("b", 1, 20, price=0.5)])
    model, settings = priceplace.fit(orders), {"costs.default_margin": 0.5}
    plan = priceplace.plan(orders, model=model, settings=settings)
    assert "too little to be worth making" in row_of(plan, "b").note
    assert row_of(plan).price == 11
    free = priceplace.plan(orders, model=model, settings=settings | {"policy.change_cost": 0})
    assert row_of(free, "b").price == 0.55


def test_goods_sold_by_weight_are_ordered_in_fractions():
    counted = sales(20)
    weighed = counted.assign(quantity=counted.quantity / 100, unit_price=1000.0)
    whole, fractional = (
        priceplace.plan(orders, settings=WEEKLY).purchases.units[0] for orders in (counted, weighed)
    )
    assert fractional == pytest.approx(whole / 100)
    assert fractional % 1


def test_moves_and_stock_are_whole_where_sales_are():
    orders = sales(30, zones=2).assign(
        warehouse=lambda lines: lines.zone.map({"z0": "A", "z1": "B"})
    )
    lanes = pd.DataFrame(
        {"warehouse": list("AABB"), "zone": ["z0", "z1"] * 2, "cost": [1, 4, 4, 1]}
    )
    on_hand = pd.DataFrame({"product": ["a"], "warehouse": ["A"], "units": [251]})
    plan = priceplace.plan(orders, lanes=lanes, on_hand=on_hand)
    assert (pd.concat([plan.transfers.units, plan.placement.units]) % 1 == 0).all()
    assert len(plan.transfers)


def test_cheap_goods_of_no_known_weight_are_stocked():
    assert row_of(priceplace.plan(sales(20, price=0.2))).fill_rate > 0.98


def test_an_interval_in_weeks_is_named():
    weekly = sales(50, days=DAYS[::7])
    assert "network.reorder_every=7 means 7 weeks" in notes_of(
        priceplace.plan(weekly, settings=WEEKLY)
    )


def test_the_risk_that_a_product_stops_selling_lowers_its_order():
    def ordered(others_end):
        days = DAYS[:60] if others_end else DAYS
        others = (sales(3, product=f"p{n}", seed=n, days=days) for n in range(40))
        plan = priceplace.plan(
            pd.concat([sales(50), *others]), settings=WEEKLY | {"forecaster.without": "trees"}
        )
        return plan.purchases.units[0] - row_of(plan).demand

    assert ordered(others_end=True) < 0.9 * ordered(others_end=False)
