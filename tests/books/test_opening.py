"""The books on the second Monday, after one thing has happened. Each is worked by hand.

A mug sells 10 a day and a cap 5. With 70 and 35 on hand and a lead time of 5 days, the first plan
orders both, and they are due on Saturday 1 July.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import priceplace
from priceplace import InputError, plan
from priceplace.books.last_plan import last_plan_of
from priceplace.configuration.arguments import config_of, sheets_given
from priceplace.demand.history.history import History
from priceplace.errors import cautions_in
from priceplace.operations.books import open_shop
from priceplace.sales.calendar import Calendar
from tests.helpers import DAYS, notes_of, row_of, sales

MUG, CAP, MONDAY = "5012345678900", "5012345678917", pd.Timestamp("2023-06-26")
WEEKLY = {"network.reorder_every": 7}
PRODUCTS = pd.DataFrame({"product": [MUG, CAP], "unit_cost": 4, "supplier": "A", "lead_days": 5})


def steady(first, last, rates=((MUG, 10), (CAP, 5)), price=10.0):
    """From and to so many days after the first Monday. Sales vary by weekday, but not by week."""
    days = MONDAY + pd.to_timedelta(np.arange(first, last + 1), "D")
    lines = [
        pd.DataFrame({"date": days, "product": name, "quantity": rate + days.day_of_week - 3})
        for name, rate in rates
    ]
    return pd.concat(lines, ignore_index=True).assign(unit_price=price)


def count(mugs, caps):
    return pd.DataFrame({"product": [MUG, CAP], "units": [mugs, caps]})


@pytest.fixture(scope="module")
def first():
    """Its order is made 60 mugs and 40 caps."""
    made = plan(
        steady(-56, -1), PRODUCTS, on_hand=count(90, 45), forecaster="recent_mean", settings=WEEKLY
    )
    units = {"units": [60.0, 40.0]}
    return replace(
        made,
        **{own: getattr(made, own).assign(**units) for own in ("open_orders", "purchase_book")},
    )


def opened(last, orders=None, on_hand=None, settings=None, **tables):
    tables = {
        "products": PRODUCTS,
        **tables,
        "on_hand": count(80, 50) if on_hand is None else on_hand,
    }
    sheets = sheets_given({"orders": steady(-7, 6) if orders is None else orders, **tables})
    return open_shop(
        sheets, last_plan_of(last.tables(), last.summary), config_of(settings or {}, {})
    )


def line(shop, product=MUG):
    row = shop.books["purchase_book"].set_index("product").loc[product]
    states = shop.books["deliveries"].set_index("product").state
    return row.received, row.status, states.get(product)


def asked(shop):
    return " ".join(cautions_in(shop.dataset.warnings))


@pytest.mark.parametrize(
    ("mugs", "expected"),
    [
        (80, (60, "received", "came")),
        (75, (60, "received", "came")),
        (62, (42, "short", "short")),
        (30, (0, "open", "late")),
    ],
)
def test_the_count_tells_what_came(first, mugs, expected):
    shop = opened(first, on_hand=count(mugs, 50))
    assert line(shop) == expected
    assert shop.dataset.arrivals.units.sum() == 60 * (expected[1] == "open")


def test_a_receipt_goes_before_the_count_and_may_say_that_the_rest_follows(first):
    receipts = pd.DataFrame({"product": [MUG], "date": "2023-06-30", "units": 42})
    assert line(opened(first, on_hand=count(62, 50), receipts=receipts)) == (42, "short", None)
    shop = opened(first, on_hand=count(62, 50), receipts=receipts.assign(rest_follows="yes"))
    assert shop.dataset.arrivals.units.tolist() == [18]
    assert shop.books["receipts"].source.tolist() == ["given", "inferred"]


def test_open_orders_are_read_as_arrivals_are_and_shortened_codes_are_restored(first):
    rows = first.open_orders.assign(product="5.01235E+12", warehouse="Main", date="2023-07-09")
    rows["date"], rows["status"], rows["received"] = "2023-07-01", ["open", "cancelled"], [15, None]
    shop = opened(replace(first, open_orders=rows), on_hand=count(35, 10))
    assert (line(shop), line(shop, CAP)) == ((15, "open", "late"), (0, "cancelled", None))
    assert shop.dataset.arrivals.to_numpy()[0, [0, 1, 3]].tolist() == [MUG, "main", 45]


def test_stock_that_is_found_strikes_off_no_order_until_it_is_due(first):
    later = replace(first, open_orders=first.open_orders.assign(date="2023-07-08"))
    second = plan(
        steady(-7, 6),
        PRODUCTS,
        on_hand=count(80, 10),
        previous=later,
        forecaster="recent_mean",
        settings=WEEKLY,
    )
    assert 60 in set(second.open_orders.units)
    assert f"Has {MUG} come early?" in " ".join(second.summary["cautions"])
    book = opened(second, steady(7, 13), count(10, 0)).books["purchase_book"]
    assert book.received[0] == 60


def test_a_few_of_monday_s_orders_make_nothing_late():
    morning = steady(0, 0).assign(quantity=1)
    made = plan(
        pd.concat([steady(-56, -1), morning]),
        PRODUCTS,
        on_hand=count(90, 45),
        forecaster="recent_mean",
        settings=WEEKLY,
    )
    mugs, caps = made.purchases.units
    orders = pd.concat([steady(0, 6), steady(7, 7).assign(quantity=1)])
    assert line(opened(made, orders, count(20 + mugs, 10 + caps))) == (mugs, "received", "came")


def test_orders_that_end_days_before_the_count_stop_the_plan(first):
    with pytest.raises(InputError, match="2023-06-30 to 2023-07-02 seem to be missing"):
        opened(first, steady(-7, 3))
    assert line(opened(first, steady(-7, 3), settings={"start": "2023-07-03"}))[1] == "received"
    assert line(opened(first, steady(-7, 3), count(56, 31)))[1] == "open"  # a count of Thursday


def test_an_export_wins_on_its_days_but_not_on_a_part_of_one_or_for_a_straggler(first):
    def units(orders):
        return opened(first, orders).dataset.orders.quantity.sum()

    whole, export = steady(-56, 6).quantity.sum(), steady(-7, 6)
    assert units(export[1:]) == units(pd.concat([export, steady(-40, -40)[:1]])) == whole
    assert units(export[export.date != "2023-06-22"]) == whole - 15


def test_missing_days_and_another_shop_are_named(first):
    assert "2023-06-26 to 2023-06-29 are missing" in asked(opened(first, steady(4, 6)))
    assert asked(opened(first, steady(0, 6))) == ""
    other = steady(-7, 6, ((MUG, 30), ("bag", 9), ("hat", 9), ("pen", 9)))
    with pytest.raises(InputError, match="another shop"):
        opened(
            replace(
                first, prices=pd.concat([first.prices, first.prices[:1].assign(product="jug")])
            ),
            other,
        )
    with pytest.raises(InputError, match="plan of Lantern"):
        opened(
            replace(first, summary=first.summary | {"shop": {"name": "Lantern"}}),
            settings={"shop.name": "Mill"},
        )


def test_the_books_follow_a_new_code_and_ask_about_a_product_that_is_gone(first):
    codes = {MUG: "MUG-BLUE"}
    shop = opened(
        first,
        steady(-7, 6).replace(codes),
        count(20, 10).replace(codes),
        products=PRODUCTS.replace(codes),
    )
    assert list(shop.dataset.products.index) == [CAP, "MUG-BLUE"]
    assert line(shop, "MUG-BLUE") == (0, "open", "late")

    shop = opened(first, on_hand=count(0, 50)[1:], products=PRODUCTS[1:])
    assert shop.dataset.products.status[MUG] == "discontinued"
    assert f"Is {MUG} gone?" in asked(shop)


def shelf(shop):
    return History.of(shop.dataset, Calendar()).prices


def test_a_listed_price_replaces_the_lines_and_a_trade_price_is_no_change(first):
    rows = {"product": [MUG, MUG, CAP], "start": ["2023-06-01", "2023-06-20", "2023-06-01"]}
    listed = pd.DataFrame(rows).assign(price=[12.5, 9, 10], end=[None, "2023-06-21", None])
    prices = shelf(opened(first, price_list=listed))
    assert set(prices.regular[0]) == {12.5}
    assert prices.shelf[0, -14:-10].tolist() == [12.5, 9, 9, 12.5]
    assert prices.lines.paid_share.tolist() == [0.8, 1]


def test_an_export_s_new_price_is_dated_by_the_orders(first):
    shown = replace(
        first,
        price_list=pd.DataFrame(
            {"product": [MUG], "start": MONDAY, "price": 10, "source": "seen", "last_seen": MONDAY}
        ),
    )
    orders = pd.concat([steady(0, 2), steady(3, 6, price=11.0)])
    rows = opened(shown, orders, products=PRODUCTS.assign(current_price=11)).books["price_list"]
    assert rows.query("product == @MUG")[["start", "price", "last_seen"]].astype(
        str
    ).to_numpy().tolist() == [
        ["2023-06-26", "10.0", "2023-06-28"],
        ["2023-06-29", "11.0", "2023-07-03"],
    ]


def test_a_decided_price_is_set_on_its_day_and_stocked_for():
    listed = pd.DataFrame(
        {"product": [MUG, CAP], "start": ["2023-06-26", "2023-07-03"], "price": [12, 5]}
    )
    products = PRODUCTS.assign(elasticity=-2)
    made = plan(steady(-56, -1), products, price_list=listed, settings=WEEKLY)
    assert made.prices[["current_price", "price"]].to_numpy().tolist() == [[10, 12], [10, 10]]
    assert made.actions.query("step == 'price'").action.tolist() == ["Set 12.00"]
    caps = made.forecast_totals.query("product == @CAP")["mean"].to_numpy()
    assert caps[7:] / caps[:5] == pytest.approx(4, rel=0.05)


@pytest.fixture(scope="module")
def proposed():
    made = plan(sales(500), pd.DataFrame({"product": ["a"], "unit_cost": 7}))
    assert len(made.price_tests) >= 4
    return made


def week_after(last, week, price=10.0, **terms):
    days = DAYS[-7:] + pd.Timedelta(weeks=week)
    products = pd.DataFrame({"product": ["a"], "unit_cost": 7} | terms)
    return plan(sales(500, price, days=days), products, previous=last, forecaster="recent_mean")


def test_a_test_runs_only_once_it_is_accepted_and_then_the_price_goes_back(proposed):
    assert row_of(week_after(proposed, 1)).price == 10
    tests = proposed.price_tests[:2].assign(accepted=["yes", None], price=[9, 11])
    last, charged = replace(proposed, price_tests=tests), 10
    for week, said in enumerate(
        ["Price test: set 9.00", "Price test: set 11.00", "Go back to 10.00"], 1
    ):
        last = week_after(last, week, charged, current_price=charged, elasticity=-10 / 3)
        assert last.actions.query("step == 'price'").action.item().startswith(said)
        assert (row_of(last).current_price, row_of(last).charged_price) == (10, charged)
        charged = row_of(last).price


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ({"unit_cost": 9.5}, "below cost"),
        ({"max_price": 10}, "bounds"),
        ({"current_price": 12.5}, "regular price"),
    ],
)
def test_a_test_that_no_longer_fits_is_dropped(proposed, terms, cause):
    tests = proposed.price_tests[:2].assign(accepted="yes", price=[9, 11])
    second = week_after(replace(proposed, price_tests=tests), 1, **terms)
    assert (second.summary["price_changes"], second.tests_under_way) == (0, None)
    assert cause in second.summary["cautions"][0] + notes_of(second)


def test_a_test_that_the_orders_do_not_show_is_dropped(proposed):
    tests = proposed.price_tests[:2].assign(accepted="yes", price=[9, 11])
    third = week_after(week_after(replace(proposed, price_tests=tests), 1), 2)
    assert "dropped, since the orders show other prices" in notes_of(third)


@pytest.mark.parametrize(("sold", "spells"), [(10, 1), (90, 0)])
def test_a_week_that_sold_out_stays_as_evidence_if_it_sold_more_than_usual(sold, spells):
    weeks = pd.date_range("2024-01-01", periods=13, freq="7D")
    orders = pd.DataFrame({"date": weeks, "product": "a", "quantity": [30] * 12 + [sold]})
    orders["unit_price"] = 10.0

    def plan(lines, units, previous=None):
        stock = pd.DataFrame({"product": ["a"], "units": [units]})
        settings = {"network.reorder_every": 1, "network.purchase_lead": 2}
        return priceplace.plan(lines, on_hand=stock, previous=previous, settings=settings)

    ran_out = plan(orders, 0, plan(orders[:-1], sold)).ran_out
    assert (0 if ran_out is None else len(ran_out)) == spells
