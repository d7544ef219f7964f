"""Shelf and regular prices, against the prices that the orders were made from."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from priceplace.demand.prices.charged import price_history, running_median
from priceplace.sales.cleaning import Selection
from tests.helpers import DAYS, inputs_of, orders_of


def lines_at(shelf, per_day=8, coupons=0.0, seed=0, product="a", zone_factors=(1, 1, 1)):
    rng = np.random.default_rng(seed)
    day = np.repeat(np.arange(len(DAYS)), rng.poisson(per_day, len(DAYS)))
    zone = rng.integers(len(zone_factors), size=len(day))
    paid = shelf[day] * np.array(zone_factors)[zone]
    paid *= np.where(rng.random(len(day)) < coupons, rng.choice([0.9, 0.8], len(day)), 1)
    return pd.DataFrame(
        {
            "date": DAYS[day],
            "product": product,
            "zone": zone.astype(str),
            "quantity": 1,
            "unit_price": paid.round(2),
        }
    )


def path(*changes, first=20.0):
    """Each change is a day and the price from then on."""
    prices = np.full(len(DAYS), first)
    for day, price in changes:
        prices[day:] = price
    return prices


@settings(max_examples=15)
@given(st.integers(0, 1000), st.sampled_from([0, 0.1, 0.25]))
def test_coupons_and_a_sale_are_told_from_the_regular_price(seed, coupons):
    shelf = path((40, 22), (85, 16.5), (95, 22))
    prices = inputs_of(lines_at(shelf, 10, coupons, seed)).prices
    assert np.mean(prices.shelf[0] == shelf) > 0.98
    assert np.mean(prices.regular[0] == path((40, 22))) > 0.98
    assert prices.current[0] == 22
    assert prices.lines.paid_share[0] == pytest.approx(1 - 0.15 * coupons, abs=0.01)


@pytest.mark.parametrize(("days", "is_usual"), [([3, 4, 5], False), (slice(3, None, 9), True)])
def test_one_clearance_is_not_what_customers_usually_pay_but_a_trade_price_is(days, is_usual):
    retail = lines_at(path())
    trade = pd.DataFrame(
        {"date": DAYS[days], "product": "a", "zone": "0", "quantity": 7, "unit_price": 4.0}
    )
    prices = inputs_of(pd.concat([retail, trade])).prices
    trade_share = 7 * len(trade) / (len(retail) + 7 * len(trade))
    assert prices.lines.paid_share[0] == pytest.approx(1 - 0.8 * trade_share * is_usual, abs=1e-3)


def test_a_cheaper_zone_is_no_price_change_but_a_rise_in_all_is():
    prices = inputs_of(lines_at(path((70, 22)), 4, zone_factors=(0.8, 1, 1))).prices
    assert prices.lines.zone_gaps.groupby("zone").gap.median().tolist() == pytest.approx(
        np.log(np.array([0.8, 1, 1]) * 3 / 2.8), abs=0.01
    )
    assert np.ptp(prices.shelf[0, :68]) < 0.01
    assert prices.shelf[0, -1] / prices.shelf[0, 0] == pytest.approx(1.1, abs=0.002)


@pytest.mark.parametrize(
    ("earlier", "current"),
    [
        ([(30, 15), (40, 20), (80, 15), (90, 20)], 20),  # such cuts have been taken back
        ([(0, 26), (70, 20)], 15),  # such a cut has lasted
    ],
)
def test_a_cut_that_is_still_on_is_a_sale_if_the_shop_s_cuts_were(earlier, current):
    assert inputs_of(lines_at(path(*earlier, (135, 15)))).current_prices[0] == current


def test_a_listed_promotion_or_the_user_settles_the_current_price():
    orders = lines_at(path((135, 15)))
    advert = pd.DataFrame({"start": [DAYS[135]], "end": [DAYS[-1]]})
    assert inputs_of(orders, promotions=advert).current_prices[0] == 20
    given_price = pd.DataFrame({"product": ["a"], "current_price": [19.5]})
    assert inputs_of(orders, products=given_price).current_prices[0] == 19.5


@pytest.mark.parametrize("was_run", [True, False])
def test_a_price_test_counts_only_if_it_was_run(was_run):
    starts = DAYS[[112, 119, 126, 133]]
    tests = pd.DataFrame({"product": "a", "start": starts, "price": [18, 22, 22, 18]})
    tests["end"] = starts + pd.Timedelta(days=6)
    shelf = path((112, 18), (119, 22), (133, 18)) if was_run else path()
    prices = inputs_of(lines_at(shelf, coupons=0.1), price_tests=tests).prices
    assert list(prices.shelf[0]) == list(shelf)
    assert (prices.cuts == 0).all()
    assert prices.current[0] == 20
    assert (prices.is_tested.sum(), len(prices.notes)) == ((28, 0) if was_run else (0, 1))


def test_a_last_day_of_small_retail_lines_is_not_a_wholesaler_s_new_price():
    wholesale = lines_at(path(), 3).assign(quantity=12)
    retail = lines_at(path(first=42.0), 1, seed=1)
    last_day = retail.head(6).assign(date=DAYS[-1])
    orders = pd.concat([wholesale[wholesale.date < DAYS[-1]], retail, last_day])
    assert inputs_of(orders).current_prices[0] == 20


def test_a_last_line_with_the_shop_s_usual_coupon_is_not_the_current_price():
    def current_price(last_paid):
        days = DAYS[[55, 65, 75, 85, 95, 105, 135]]
        slow = lines_at(path(), product="b")[:7].assign(
            date=days, unit_price=[20] * 6 + [last_paid]
        )
        return inputs_of(pd.concat([lines_at(path(), coupons=0.12), slow])).prices.current[1]

    assert current_price(18) == 20
    assert current_price(18.6) == 18.6


def test_a_week_has_the_mean_of_its_shelf_prices_and_the_last_is_current():
    days = DAYS[:28]
    orders = orders_of(*[(day, "a", "z", 1, 10 if day < days[24] else 12) for day in days] * 5)
    prices = inputs_of(orders, Selection(period="week")).prices
    assert prices.shelf[0] == pytest.approx([10, 10, 10, (3 * 10 + 4 * 12) / 7])
    assert prices.current[0] == 12


def test_a_last_line_at_a_retail_tier_is_no_discount_on_the_others():
    orders = lines_at(path())
    orders = pd.concat(
        [orders[orders.date < DAYS[-1]], orders[-1:].assign(date=DAYS[-1], unit_price=49)]
    )
    inputs = inputs_of(orders)
    listed = inputs.dataset.orders.eval("list_price = unit_price")
    prices = price_history(replace(inputs.dataset, orders=listed), inputs.panel.timeline)
    assert prices.current[0] == 20


@pytest.mark.parametrize(("length", "reach"), [(3, 8), (8, 8), (30, 8), (56, 56)])
def test_the_running_median_mirrors_a_series_of_any_length(length, reach):
    turn = 2 * (length - 1)
    places = (np.arange(length)[:, None] + np.arange(-reach, reach + 1)) % turn
    for prices in np.random.default_rng(0).uniform(5, 6, (100, length)):
        by_hand = np.median(prices[np.minimum(places, turn - places)], axis=1)
        assert (running_median(prices, reach) == by_hand).all()
