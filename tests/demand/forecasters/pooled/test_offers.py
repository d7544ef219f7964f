"""Offers that nobody has listed, and the weeks around a holiday that moves."""

import numpy as np
import pandas as pd
import pytest
from dateutil.easter import easter

import priceplace
from priceplace.sales.calendar import public_holidays
from tests.helpers import notes_of, row_of, sales

MONDAYS = pd.date_range("2022-01-03", periods=64, freq="7D")
PAST, NEXT = MONDAYS[:60], MONDAYS[60]
IS_CUT = np.arange(60) % 4 == 1
# One week in four is 20% off, and sells three times the usual 200.
ORDERS = sales(np.where(IS_CUT, 600, 200), np.where(IS_CUT, 8.0, 10.0), zones=1, days=PAST)
COSTS = pd.DataFrame({"product": ["a"], "unit_cost": 4.0, "min_price": 10, "max_price": 10})
QUIET = {"events.black_friday": None}
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def means(settings=None, prices=None, **tables):
    model = priceplace.fit(ORDERS, settings=QUIET | (settings or {}), **tables)
    return list(model.forecast(3, prices)["mean"])


def test_a_week_with_nothing_listed_has_the_usual_offers():
    assert means() == pytest.approx([300] * 3, rel=0.07)
    assert means({"forecaster.without": ["offers"]}) == pytest.approx([200] * 3, rel=0.07)


def test_no_offer_comes_on_top_of_a_price_that_is_asked_about():
    assert means(prices={"a": 10}) == pytest.approx([200] * 3, rel=0.07)


def test_listed_discounts_cover_the_days_up_to_the_last():
    listed = pd.DataFrame({"start": [MONDAYS[61]], "end": MONDAYS[62] - pd.Timedelta(days=1)})
    found = means(promotions=listed.assign(discount=0.2))
    assert found == pytest.approx([200, 600, 300], rel=0.1)


def test_a_listed_advert_brings_the_cut_that_adverts_have_come_with():
    starts = MONDAYS[np.arange(64) % 4 == 1]
    adverts = pd.DataFrame({"start": starts, "end": starts + pd.Timedelta(days=6)})
    assert means(promotions=adverts) == pytest.approx([200, 600, 300], rel=0.1)


def test_a_plan_stocks_for_offers_counts_their_discount_and_says_so():
    plan = priceplace.plan(ORDERS, COSTS, settings=QUIET)
    assert row_of(plan).stock > 500
    assert row_of(plan).expected_profit == pytest.approx(0.75 * 200 * 6 + 0.25 * 600 * 4, rel=0.1)
    assert "planned with the usual offers" in notes_of(plan)

    listed = pd.DataFrame({"product": ["a"], "start": MONDAYS[63], "price": 10.0})
    told = priceplace.plan(ORDERS, COSTS, price_list=listed, settings=QUIET)
    assert "usual offers" not in notes_of(told)
    saved = float(notes_of(plan).split("holding about ")[1].split()[0].replace(",", ""))
    assert saved == pytest.approx(4 * (row_of(plan).stock - row_of(told).stock), rel=0.35)


def test_the_run_up_to_easter_moves_with_it():
    days = pd.date_range("2023-01-02", "2025-04-27")
    to_easter = np.array([(easter(day.year) - day.date()).days for day in days])
    rates = np.where((to_easter > 0) & (to_easter <= 14), 60, 20)
    orders = pd.concat(
        sales(rates[:-21], product=own, seed=n, days=days[:-21]) for n, own in enumerate("ab")
    )
    forecast = priceplace.fit(orders, settings={"holidays": "GB"}).forecast(21)
    by_week = forecast.groupby("date")["mean"].sum().to_numpy().reshape(3, 7).sum(axis=1)
    assert by_week / 2 == pytest.approx([420, 380, 140], rel=0.12)


def test_china_s_substituted_days_are_one_event():
    assert len(public_holidays("CN", range(2022, 2026))["Day off"].starts) > 12
