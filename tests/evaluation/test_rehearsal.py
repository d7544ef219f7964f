"""Advice that is followed week after week, and what keeps it on course."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest

import priceplace
from priceplace.configuration.objects import make_plan_settings
from priceplace.configuration.validation import validate
from priceplace.evaluation.planners import OurPlan
from priceplace.evaluation.price_regression import regression_elasticities
from priceplace.evaluation.rehearsal import Rehearsal
from priceplace.markets.invented import make_shop, steady_habits
from priceplace.markets.planted import plant_response
from priceplace.markets.shop import LAWS, weekly_totals
from priceplace.operations.plans import make_plan
from tests.helpers import content, logged_runs, notes_of, row_of, sales, table

QUICK = {"forecaster.without": ["trees"]}


def elasticities(shop, orders, **settings):
    model = priceplace.fit(orders, shop.products_table(), settings=QUICK | settings)
    return model.effects.query("effect == 'elasticity'").set_index("product")


def make_weekly_shop(seed, law="exponential", pricing="wandering", products=30):
    return make_shop(seed, steady_habits(law, pricing, products))


def after_a_wave(shop, weeks=4):
    prices = (shop.regular[:, -1] * np.resize([1.1, 0.9], len(shop.catalogue))).round(2)
    later = slice(728, 728 + 7 * weeks)
    lines = [shop.order_lines(), shop.with_prices(prices, later).order_lines(later)]
    return weekly_totals(pd.concat(lines))


@pytest.mark.parametrize("law", LAWS)
def test_the_shop_s_orders_follow_its_law(law):
    shop, week = make_weekly_shop(0, law, products=200), slice(728, 735)
    prices = shop.column("first_price")
    assert shop.elasticities_at(prices) == pytest.approx(shop.catalogue.elasticity, rel=0.01)
    shop = shop.with_prices(1.1 * prices[:, 0], week)
    orders = shop.order_lines(week)
    costs = orders["product"].map(shop.catalogue.set_index("product").unit_cost)
    profit = orders.quantity @ (orders.unit_price - costs) - orders.shipping_cost.sum()
    assert profit == pytest.approx(shop.expected_profits(week).sum(), rel=0.05)


def test_the_best_price_is_the_closed_form_s_and_the_regression_finds_the_elasticities():
    shop = make_weekly_shop(1, products=100)
    own, costs = shop.catalogue, -shop.margins(np.zeros((100, 1)))[:, 0]
    best = costs / own.paid_share + own.first_price / own.elasticity
    assert shop.best_prices() == pytest.approx(best, rel=0.005)
    units = 1000 * shop.expected_units(slice(728)).reshape(100, -1, 7).sum(axis=2)
    found, _ = regression_elasticities(units, shop.prices[:, :728:7], own.category.to_numpy())
    assert found.mean() == pytest.approx(own.elasticity.mean(), rel=0.1)


def test_a_planted_shop_loses_its_own_changes_keeps_its_tiers_and_follows_its_law():
    own_prices = np.where(np.arange(140) < 50, 11.0, 10)
    lines = [sales(30, own_prices, zones=30), sales(3, 21.0, zones=30, seed=1)]
    habits = replace(steady_habits("constant", "fixed"), days_ahead=56)
    shop, ahead = plant_response(pd.concat(lines), 0, habits), slice(84, 140)
    assert set(shop.order_lines().unit_price) == {10, 21}
    for price in (8, 12):
        at_price = shop.with_prices(np.array([price]), ahead)
        real = pd.concat(lines).query("date >= @shop.days[84]").quantity.sum()
        kept = (price / 7.5) ** -shop.catalogue.elasticity[0]
        assert at_price.order_lines(ahead).quantity.sum() == pytest.approx(real * kept, rel=0.1)
        assert at_price.expected_units(ahead).sum() == pytest.approx(real * kept)


@pytest.mark.parametrize(("max_change", "share"), [(0.1, (0.5, 1)), (0, (0, 0))])
def test_following_the_plan_gains_only_if_it_may_change_prices(max_change, share):
    keys = {"forecaster": {"name": "recent_mean"}, "policy": {"max_change": max_change}}
    config = validate(keys | {"jobs": 1})
    shop = make_weekly_shop(2, products=20)
    rehearsal = Rehearsal.of(shop, make_plan_settings(config), 2, as_totals=True, lists_prices=True)
    ours = OurPlan(rehearsal.settings, partial(make_plan, config=config), rehearsal.opening_prices)
    figures = rehearsal.results(rehearsal.under(ours, 2), 0.1)[1]
    assert share[0] <= figures["share"] <= share[1]
    assert 0.5 < figures["regression_share"] <= 1


def test_coupons_in_weekly_totals_do_not_hide_the_elasticity():
    shop = make_weekly_shop(0)
    orders = shop.order_lines()
    listed = shop.prices[orders["product"].str[-4:].astype(int), shop.days.get_indexer(orders.date)]
    with_coupons, without = (
        elasticities(shop, weekly_totals(rows)).estimate.mean()
        for rows in (orders, orders.assign(unit_price=listed))
    )
    assert with_coupons == pytest.approx(without, rel=0.05)


def test_changes_that_do_less_than_history_promised_are_believed_and_taken_back():
    shop = make_weekly_shop(4, pricing="misleading")
    orders = after_a_wave(shop)
    plan = priceplace.plan(orders, shop.products_table(), settings=QUICK)
    were_cut = plan.prices[plan.prices["product"].isin(shop.catalogue["product"][1::2])]
    assert (were_cut.price > were_cut.current_price).mean() > 0.6
    assert plan.prices.elasticity.mean() > -1
    assert "have moved sales otherwise than the earlier ones" in notes_of(plan)
    blind = elasticities(shop, orders, **{"forecaster.without": ["trees", "breaks"]})
    assert blind.estimate.mean() < -1.4


def test_a_price_goes_only_so_far_past_those_that_have_been_tried():
    def next_price(prices):
        orders = sales(4000 * (prices / 10) ** -1.1, prices)
        products = pd.DataFrame({"product": ["a"], "unit_cost": 8})
        return row_of(priceplace.plan(orders, products, settings={"policy.endings": None})).price

    usual = np.resize(np.repeat([9.0, 10], 20), 140)
    assert next_price(usual) == pytest.approx(9.9)
    assert next_price(np.append(usual[:-7], [12] * 7)) == 12
    assert next_price(np.append(usual[:-21], [12] * 21)) == 13.2


def test_a_doubtful_gain_is_tried_unless_a_confidence_is_asked_for():
    shop = make_weekly_shop(0, products=12)
    orders = weekly_totals(shop.order_lines())
    free, strict = (
        priceplace.plan(orders, shop.products_table(), settings=QUICK | settings).prices
        for settings in ({}, {"policy.confidence": 0.8})
    )
    trials = free[free.note.str.contains("a trial")]
    assert len(trials)
    assert trials.gain_chance.between(0.5, 0.8).all()
    assert strict.gain_chance.min() >= 0.8


def test_two_days_of_a_deep_cut_are_not_the_regular_price_unless_the_user_says_so():
    def mug(days, **columns):
        prices = np.where(np.arange(140) < 140 - days, 20.0, 14)
        products = pd.DataFrame({"product": ["a"], "unit_cost": 12, **columns})
        return row_of(priceplace.plan(sales(40 * (prices / 20) ** -2, prices), products))

    assert mug(2).current_price == 20
    assert "cut from 20.00 to 14.00 lately, which is taken as a short sale" in mug(2).note
    assert mug(20).current_price == 14
    assert "from 20.00 to 14.00 lately, which is taken as its new regular price" in mug(20).note
    assert "lately" not in mug(2, current_price=14).note


def test_no_test_is_proposed_for_a_product_that_has_gone_quiet():
    orders = pd.concat([sales(500)[: -4 * 21], sales(500, product="b")])
    products = pd.DataFrame({"product": ["a", "b"], "unit_cost": 7, "status": "active"})
    stock_outs = pd.DataFrame(
        {"product": ["a"], "start": orders.date.max() - pd.Timedelta(days=20)}
    )
    tests = priceplace.plan(orders, products, stock_outs=stock_outs).price_tests
    assert set(tests["product"]) == {"b"}


def test_the_command_is_tracked_with_its_weeks(cli, workdir):
    keys = ("data.size=3", "rehearse.weeks=2", "rehearse.totals=true", "tracking.enabled=true")
    cli("rehearse", *keys, "out=out")
    summary, weeks = content("out/summary.json"), table("out/rehearsal_weeks.csv")
    assert (weeks.true_law >= weeks[["plan", "regression"]].max(axis=1) - 1e-3).all()
    (run,) = logged_runs(workdir, "priceplace-rehearse")
    assert run.data.metrics["gain"] == pytest.approx(summary["gain"])
    assert run.data.metrics["weekly.gain.plan"] == pytest.approx(weeks.plan.iloc[-1])
    assert "known law" in cli("rehearse", "data=demo", code=2)
