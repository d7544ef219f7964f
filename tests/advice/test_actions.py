"""What a plan tells a shop to do, on histories whose right advice is plain."""

import numpy as np
import pandas as pd
import pytest

import priceplace
from priceplace.reporting.agenda import agenda
from tests.helpers import DAYS, sales

NAMES = ["steady", "loss", "short", "gone", "glut", "cheap"]


@pytest.fixture(scope="module")
def plan():
    orders = pd.concat(
        sales(
            10,
            price=0.2 if name == "cheap" else 10.0,
            product=name,
            seed=seed,
            days=DAYS[:-35] if name == "gone" else DAYS,
        )
        for seed, name in enumerate(NAMES)
    )
    products = pd.DataFrame(
        {
            "product": NAMES,
            "name": [name.upper() for name in NAMES],
            "unit_cost": [4, 12, 4, 4, 4, 0.1],
            "case_pack": 12,
            "supplier": "Acme",
        }
    )
    on_hand = pd.DataFrame(
        {"product": NAMES, "warehouse": "main", "units": [110, 0, 20, 0, 5000, 150]}
    )
    settings = {"network.reorder_every": 7, "network.purchase_lead": 7}
    return priceplace.plan(orders, products, on_hand=on_hand, settings=settings)


def line(plan, kind):
    return plan.actions.query("kind == @kind").iloc[0]


def test_each_trouble_is_named_once_and_before_the_orders(plan):
    assert plan.actions.query("step == 'look'")[["kind", "product"]].to_numpy().tolist() == [
        ["below_cost", "loss"],
        ["running_out", "short"],
        ["stopped_selling", "gone"],
        ["surplus", "glut"],
    ]
    steps = [step.key for step in agenda(plan.actions, plan.summary)]
    assert steps == ["look", "order", "price", "test"]
    assert list(plan.actions.name) == list(plan.actions["product"].str.upper())


def test_an_assumed_cost_of_placing_is_no_reason_to_raise_a_price(plan):
    assert plan.summary["assumptions"][0].startswith("Check loss first")


def test_a_loss_that_only_coupons_make_is_below_cost():
    orders = sales(10, price=10.0)
    orders = orders.loc[orders.index.repeat(orders.quantity.astype(int))].reset_index(drop=True)
    orders = orders.assign(quantity=1, unit_price=np.where(orders.index % 4, 10.0, 8.0))
    products = pd.DataFrame({"product": ["a"], "unit_cost": 9.7, "weight_kg": 0.01})
    look = priceplace.plan(orders, products).actions.query("step == 'look'")
    assert list(look.kind) == ["below_cost"]
    assert "10.00 (9.50 after tax, fees and refunds) does not cover 9.70" in look.reason.iloc[0]


def test_the_reasons_give_the_figures_that_the_history_implies(plan):
    assert "10.00 does not cover 12.00 for goods" in line(plan, "below_cost").reason
    assert line(plan, "below_cost").at_stake == pytest.approx(2 * 140, rel=0.1)
    short = line(plan, "running_out")
    assert "2023-07-03" in short.reason
    assert short.at_stake == pytest.approx((70 - 20) * 10, rel=0.15)
    assert line(plan, "stopped_selling").at_stake == pytest.approx(70 * 10, rel=0.1)
    assert "Last sold on 2023-05-21" in line(plan, "stopped_selling").evidence
    assert line(plan, "surplus").at_stake == pytest.approx((5000 - 1820) * 4, rel=0.1)


def test_every_purchase_has_its_line(plan):
    ordered = plan.actions.query("kind == 'order'").set_index("product").action
    assert {"steady", "short"} <= set(ordered.index)
    assert ordered.to_dict() == {
        lot.product: f"Order {lot.units:.0f} units ({lot.units / 12:.0f} packs) from Acme"
        for lot in plan.purchases.itertuples()
    }


def test_weekly_sales_add_up_to_the_orders_and_spells_are_listed():
    orders = sales(3)
    spell = {"start": [DAYS[30]], "end": [DAYS[36]]}
    plan = priceplace.plan(
        orders,
        promotions=pd.DataFrame(spell),
        stock_outs=pd.DataFrame({"product": ["a"], "start": [DAYS[-2]]}),
    )
    by_week = orders.groupby(orders.date.dt.to_period("W").dt.start_time).quantity.sum()
    assert plan.weekly_sales.set_index("date").units.to_dict() == by_week.to_dict()
    assert np.allclose(plan.weekly_sales.price, 10)
    assert plan.spells.fillna("all").to_numpy().tolist() == [
        ["all", DAYS[30], DAYS[36], "promotion"],
        ["a", DAYS[-2], DAYS[-1] + pd.Timedelta(weeks=1), "stock_out"],
    ]


def test_an_earlier_order_is_the_one_to_hasten_and_a_large_buffer_is_explained():
    lumps = sales(0.4, product="b", seed=3).assign(quantity=lambda rows: rows.quantity * 40)
    products = pd.DataFrame(
        {"product": ["a", "b"], "unit_cost": 2, "lead_days": [14, 2], "supplier": "Acme"}
    )
    due = pd.DataFrame(
        {"product": ["a"], "date": "2023-07-04", "units": 200, "purchase_order": "P-7"}
    )
    plan = priceplace.plan(
        pd.concat([sales(20), lumps]),
        products.assign(on_hand=[40, 0]),
        arrivals=due,
        settings={"network.reorder_every": 2},
    )
    reasons = plan.actions.set_index(["kind", "product"]).reason
    assert (
        "the earlier order of 200 units (P-7) is due on 2023-07-04" in reasons["running_out", "a"]
    )
    assert "because its sales come in lumps, of up to" in reasons["order", "b"]
