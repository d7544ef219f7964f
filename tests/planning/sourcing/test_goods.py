"""Sets, and goods that expire."""

import numpy as np
import pandas as pd
import pytest

import priceplace
from benchmarks.lost_sales import KnownPaths, our_order
from tests.helpers import ROOT, notes_of, row_of
from tests.planning.sourcing.shops import after, ordered, reason, rows, steady_plan

TEN_A_DAY = KnownPaths(np.full((2, 77), 10.0))
WEEKLY = {"network.reorder_every": 7}


def case(name):
    folder = ROOT / "tests/cases/supply" / name
    files = {"orders": "orders.csv.gz", "products": "products.csv", "on_hand": "on_hand.csv"}
    return {kind: pd.read_csv(folder / file) for kind, file in files.items()}


def units_of(plan):
    return plan.purchases.set_index("product").units.to_dict()


def test_expired_lots_are_no_stock():
    plan = priceplace.plan(**case("expired_lots"), settings=WEEKLY)
    assert units_of(plan) == pytest.approx({"MUG-1": 189, "CAP-2": 82, "PEN-3": 56}, rel=0.03)
    assert "600 units of MUG-1 have expired" in notes_of(plan)
    assert row_of(plan, "CAP-2").expiring == pytest.approx(350, abs=10)


def test_a_supplier_s_list_gives_price_breaks():
    mugs = priceplace.plan(**case("price_breaks"), settings=WEEKLY).purchases.query(
        "product == 'MUG-1'"
    )
    assert (mugs.units.item(), mugs.unit_cost.item()) == (200, 8)


@pytest.mark.parametrize(
    ("sourcing", "units"),
    [
        ({}, 0),
        ({"expiring": ((10, 500),)}, 70),
        ({"expiring": ((10, 450),)}, 60),  # the other 50 serve days 11 to 15
        ({"shelf_life": 16}, 50),
    ],
)
def test_the_oldest_units_sell_first(sourcing, units):
    assert our_order(TEN_A_DAY, [500], 14, 0.01, 7, sourcing=sourcing) == units


def test_no_more_is_bought_than_sells_within_its_life():
    breaks = rows("product min_units unit_cost", ("a", 7000, 3.0))

    def order(life):
        products = {"shelf_life_days": life}
        return ordered(steady_plan({"a": 100}, {"a": 0}, products=products, price_breaks=breaks))

    assert order(None) == 7000
    assert order(30) < 1000


KITS = rows("product component units", ("set", "a", 2), ("set", "box", 1))


def test_a_set_is_bought_as_its_parts_and_bears_their_cost():
    products = {"unit_cost": [4, 1, None]}
    plan = steady_plan({"a": 100, "set": 50}, {"a": 0, "box": 0}, products=products, kits=KITS)
    assert list(units_of(plan)) == ["a", "box"]
    assert 1400 < ordered(plan) < 1400 * 1.4
    assert 350 < ordered(plan, "box") < 350 * 1.4
    assert row_of(plan, "set").expected_profit == pytest.approx(14 * 50 * (10 - 9), rel=0.01)
    assert row_of(plan, "a").expected_profit == pytest.approx(7 * 100 * 6, rel=0.05)
    assert abs(row_of(plan, "box").expected_profit) < 5
    assert plan.forecast_totals.groupby("product")["mean"].mean().to_dict() == pytest.approx(
        {"a": 100, "box": 0, "set": 50}, abs=0.01
    )
    assert "Sets take 50%" in reason(plan, "order")


def test_a_set_s_price_follows_its_parts_cost_and_they_are_bought_for_that_price():
    def plan(cost):
        products = {"unit_cost": [cost, 1, None], "elasticity": [None, None, 3]}
        return steady_plan({"set": 100}, {"a": 0, "box": 0}, products=products, kits=KITS)

    cheap, dear = plan(0.5), plan(4)
    assert row_of(cheap, "set").price < 10 < row_of(dear, "set").price
    for own in (cheap, dear):
        assert row_of(own).demand == pytest.approx(2 * row_of(own, "set").demand, rel=0.01)


def test_sets_within_sets_are_opened_and_a_circle_is_refused():
    nested = rows("product component units", ("set", "pair", 3), ("pair", "a", 2))
    plan = steady_plan({"set": 10}, {"a": 0}, kits=nested)
    assert row_of(plan).demand == pytest.approx(14 * 60)
    with pytest.raises(priceplace.InputError, match="is part of itself"):
        steady_plan({"set": 10}, {"a": 0}, kits=nested.replace("a", "set"))


@pytest.mark.parametrize("keep_unpriced", [False, True])
def test_parts_on_lines_priced_0_count_once(keep_unpriced):
    kits = rows("product component units", ("GIFTSET", "MUG-1", 2), ("GIFTSET", "PEN-3", 1))
    settings = WEEKLY | {"data.keep_unpriced": keep_unpriced}
    plan = priceplace.plan(
        **case("kit_parts"), kits=kits if keep_unpriced else None, settings=settings
    )
    units = units_of(plan)
    assert "GIFTSET" not in units
    assert 289 <= units["MUG-1"] <= 380
    assert 109 <= units["PEN-3"] <= 160


def test_a_gift_with_a_product_does_not_make_it_a_set():
    tables = case("kit_parts")
    orders = tables.pop("orders").query("not (product == 'MUG-1' and unit_price == 0)")
    assert "GIFTSET" in units_of(priceplace.plan(orders, **tables, settings=WEEKLY))


def test_next_week_s_count_allows_for_sets_sold_and_lots_expired():
    days = pd.date_range(end=after(6), periods=63)
    orders = pd.concat(
        pd.DataFrame({"date": days, "product": name, "quantity": 10, "unit_price": 10.0})
        for name in ("a", "milk", "set")
    )
    products = pd.DataFrame({"product": ["a", "milk", "set"], "unit_cost": 2, "lead_days": 4})

    def plan(until, on_hand, previous=None):
        stock = rows("product units expires", *on_hand)
        tables = {"on_hand": stock, "kits": KITS[:1], "previous": previous}
        return priceplace.plan(
            orders[orders.date < until],
            products,
            **tables,
            forecaster="recent_mean",
            settings=WEEKLY,
        )

    first = plan(after(0), [("a", 200, None), ("milk", 100, after(2)), ("milk", 20, after(30))])
    came = units_of(first)
    counted = [("a", 200 + came["a"] - 7 * 30, None), ("milk", 20 + came["milk"] - 40, after(30))]
    book = plan(after(7), counted, first).purchase_book
    assert list(book.status[:2]) == ["received", "received"]
