"""Histories in the shape of real shops' troubles, each with its right result."""

import pandas as pd
import pytest

import priceplace
from tests.helpers import case, notes_of, row_of


def plan_of(name, **arguments):
    orders = case(f"{name}.csv.gz")
    products = case("products.csv") if "mug" in set(orders["product"]) else None
    return priceplace.plan(orders, products, **arguments)


def test_one_sale_ever_is_forecast_as_little():
    ring = row_of(plan_of("first_sale_last_day"), "new_ring")
    assert 0 < ring.demand <= 1
    assert 1 <= ring.stock <= 5


def test_products_that_stopped_long_ago_get_nothing():
    prices = plan_of("long_discontinued").prices.set_index("product")
    gone = prices.drop(["card", "pin"])
    assert (len(gone), gone.demand.sum(), gone.stock.sum()) == (6, 0, 0)
    assert set(gone.status) == {"discontinued"}
    assert list(prices.status[["card", "pin"]]) == ["active", "active"]


def test_lumpy_demand_is_stocked_near_its_best_weeks_even_with_no_ceiling():
    orders = case("lumpy_stock.csv.gz").astype({"date": "datetime64[s]"})
    weekly = orders.groupby(["product", pd.Grouper(key="date", freq="W")]).quantity.sum()
    stock = plan_of("lumpy_stock", settings={"policy.max_stock": None}).prices.stock
    assert (stock / weekly.groupby("product").max().to_numpy()).between(0.5, 1.7).all()


@pytest.mark.parametrize(("name", "demand"), [("christmas_start", 420), ("payday", 220)])
def test_the_calendar_is_learned(name, demand):
    assert row_of(plan_of(name), "mug").demand == pytest.approx(demand, rel=0.1)


def test_a_listed_closure_is_expected():
    shut = {"events.shut": {"starts": ["08-05"], "days": 14}, "repeat_closures": False}
    mug = row_of(plan_of("summer_closure", settings=shut), "mug")
    assert (mug.demand, mug.stock, mug.status) == (0, 0, "active")


def test_last_years_closure_is_expected_and_announced_unless_turned_off():
    plan = plan_of("summer_closure")
    assert plan.prices.demand.sum() == 0
    assert "repeat_closures=false" in notes_of(plan)
    plan = plan_of("summer_closure", settings={"repeat_closures": False})
    assert row_of(plan, "mug").demand == pytest.approx(140, rel=0.1)


def test_an_event_never_seen_adds_a_note_and_no_stock():
    plan = plan_of("first_black_friday")
    without = plan_of("first_black_friday", settings={"events.black_friday": None})
    assert row_of(plan, "mug").stock == row_of(without, "mug").stock == pytest.approx(176, rel=0.08)
    assert "black_friday, which the history has never seen" in notes_of(plan)
    assert "never seen" not in notes_of(without)


def test_a_new_day_off_is_learned():
    mug = plan_of("closed_sundays_lately").forecast_totals.query("product == 'mug'")
    assert mug["mean"][mug.date.dt.day_name() == "Sunday"].item() < 0.5
    assert mug["mean"].sum() == pytest.approx(120, rel=0.1)


def test_a_collapse_is_noted_unless_it_is_a_listed_stock_out():
    assert "Sales of mug have collapsed" in notes_of(plan_of("stockout_trickle"))
    listed = pd.DataFrame({"product": ["mug"], "start": ["2024-09-16"]})
    plan = plan_of("stockout_trickle", stock_outs=listed)
    assert row_of(plan, "mug").demand == pytest.approx(140, rel=0.1)
    assert "collapsed" not in notes_of(plan)


def test_a_long_listed_stock_out_is_no_fall_in_demand():
    plan = plan_of("stockout_8w", stock_outs=case("stockout_8w_stock_outs.csv"))
    assert row_of(plan, "mug").demand == pytest.approx(140, rel=0.1)


def test_stock_on_hand_shows_that_a_silent_product_is_not_sold_out():
    assert row_of(plan_of("stopped_5w", on_hand=case("on_hand_mugs.csv")), "mug").demand < 3
    assert row_of(plan_of("stopped_5w", on_hand=case("on_hand.csv")), "mug").demand > 70


def test_a_product_that_was_cleared_out_is_not_bought_again():
    settings = {"network.purchase_lead": 0}
    plan = plan_of("cleared_out", on_hand=case("on_hand.csv"), settings=settings)
    assert "mug" not in set(plan.purchases["product"])
    assert "is it gone, or only out of stock?" in row_of(plan, "mug").note


def test_a_partial_last_day_is_no_stock_out():
    plan = plan_of("partial_last_day_note")
    assert not plan.prices.note.str.contains("stock-out").any()
    assert list(plan.prices.demand) == pytest.approx([1400, 1400], rel=0.05)
