"""Small shops with one trouble each: a product below cost, tight room, a forgotten stock-out."""

import pandas as pd
import pytest

import priceplace
from tests.helpers import ROOT, row_of


def table(name):
    return pd.read_csv(ROOT / "tests/cases/plans" / name)


@pytest.fixture(scope="module")
def plan():
    orders = table("priced.csv.gz")
    model = priceplace.fit(orders, table("priced_products.csv"))

    def planned(products="priced_products.csv", settings=None, **tables):
        settings = {"network.reorder_every": 7, **(settings or {})}
        on_hand = table("priced_on_hand.csv")
        return priceplace.plan(
            orders, table(products), on_hand=on_hand, model=model, settings=settings, **tables
        )

    return planned


def test_stock_below_cost_sells_and_gets_one_instruction_from_today_s_price(plan):
    result = plan("below_cost.csv")
    row, lines = row_of(result, "SKU-003"), result.actions.query("product == 'SKU-003'")
    assert row.expected_units == pytest.approx(79, abs=0.5)
    assert row.expected_profit < 0
    (line,) = lines.itertuples()
    assert line.action.startswith("Raise 47.51 to ")
    assert "it would take 55.87 to cover its costs" in line.reason  # with 0.87 for shipping


def test_room_that_holds_orders_back_binds_and_has_a_worth(plan):
    settings = {"network.transfer_lead": 3, "network.whole_units": True}
    limits = plan(warehouses=table("tight_room.csv"), settings=settings).limits
    assert limits.binding.all()
    assert (limits.worth > 0).all()
    assert (limits.used <= limits.limit).all()


def test_two_years_supply_is_not_ordered_unremarked(plan):
    lines = plan("big_minimum.csv").actions.query("product == 'SKU-005' and step == 'look'")
    assert "Ask the supplier for a smaller minimum" in list(lines.action)


def steady(orders="steady.csv.gz", on_hand=None, **tables):
    return priceplace.plan(
        table(orders),
        table("steady_products.csv"),
        on_hand=table("steady_on_hand.csv") if on_hand is None else on_hand,
        settings={"network.reorder_every": 7},
        **{kind: table(name) for kind, name in tables.items()},
    )


@pytest.fixture(scope="module")
def plain():
    return steady()


def test_an_advert_that_always_ran_and_goes_on_changes_nothing(plain):
    plan = steady(promotions="standing_promotion.csv")
    pd.testing.assert_frame_equal(plan.prices, plain.prices)
    pd.testing.assert_frame_equal(plan.purchases, plain.purchases)


def test_a_stock_out_with_no_end_ended_when_sales_resumed(plain):
    plan = steady(stock_outs="forgotten_stock_out.csv")
    assert row_of(plan, "SKU-005").demand_at_current_price == pytest.approx(
        row_of(plain, "SKU-005").demand_at_current_price, rel=0.02
    )
    assert "taken to have ended when sales resumed" in " ".join(plan.summary["assumptions"])


def test_two_stray_units_do_not_make_a_silent_best_seller_discontinued():
    stray = table("silent_on_hand.csv")
    name = stray.groupby("product").units.sum().idxmin()
    none = stray.assign(units=stray.units.where(stray["product"] != name, 0))
    orders = []
    for plan in (steady("silent.csv.gz", on_hand) for on_hand in (stray, none)):
        orders.append(plan.purchases.query("product == @name").units.sum())
        assert "stopped_selling" in set(plan.actions.query("product == @name").kind)
    assert orders[0] == pytest.approx(orders[1], abs=12)  # a pack
    assert orders[0] > 50
