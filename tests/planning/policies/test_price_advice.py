"""When a price changes, what is promised for it, and which prices are worth a test."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import priceplace
from priceplace.markets.invented import make_shop
from priceplace.planning.joint_ranges import _joint_range
from tests.helpers import DAYS, ROOT, case, content, notes_of, row_of, sales, table

CASES = ROOT / "tests/cases"
HALF = {"costs.default_margin": 0.5}
FREE_PLACING = {"costs.placement_per_kg": 0}
SWINGING = np.repeat([*np.random.default_rng(5).choice([9.0, 10, 11], 3), 11, 9, 10, 10], 20)


def plan(orders, settings=None, tables=None, **columns):
    products = pd.DataFrame({"product": ["a"], **columns})
    return priceplace.plan(orders, products, settings=settings, **(tables or {}))


def test_prices_that_differ_between_lines_or_zones_are_no_evidence():
    noise = priceplace.plan(case("price_noise_only.csv.gz"), settings=HALF).prices
    assert (noise.price == noise.current_price).all()
    assert noise.note.str.contains("differ from order to order").all()
    mug = row_of(priceplace.plan(case("regional_prices.csv.gz"), case("products.csv")), "mug")
    assert (mug.price, mug.expected_gain) == (mug.current_price, 0)
    assert "differs by zone" in mug.note


def test_two_odd_last_lines_are_not_the_current_price():
    lamp = row_of(priceplace.plan(case("current_price_outlier.csv.gz"), settings=HALF), "lamp")
    assert (lamp.current_price, lamp.price, lamp.expected_gain) == (16.9, 16.9, 0)


def test_an_assumed_weight_does_not_decide_a_change():
    def avocado(margin, per_kg, weight=None):
        settings = {"costs.default_margin": margin, "costs.placement_per_kg": per_kg}
        products = pd.DataFrame({"product": ["avocado"], "weight_kg": [weight]})
        orders = case("assumed_weight_flips_price.csv.gz")
        return row_of(priceplace.plan(orders, products, settings=settings), "avocado")

    assert avocado(0.5, 0.25).price == avocado(0.5, 0).price
    # On revenue alone, a kilogram's cost turns a cut into a rise.
    assert avocado(1, 0).price < 1.1 < avocado(1, 0.3, weight=1).price
    assert avocado(1, 0.3).price == avocado(1, None, weight=1).price == avocado(1, 0).price


def test_a_price_below_cost_is_the_first_thing_said(cli):
    products = f"data.products={CASES}/histories/products_dearer.csv"
    printed = cli("plan", CASES / "histories/control.csv.gz", products, "data.top=4")
    assert printed.split("1. Look at")[1].split("\n")[1].startswith("   mug: Its price of")


def test_profit_is_net_of_the_tax_in_an_amazon_report(cli):
    products = f"data.products={CASES}/exports/amazon_vat_products.csv"
    keys = ("policy.max_change=null", "policy.price_steps=21", "policy.scenarios=200", "out=out")
    cli("plan", CASES / "exports/amazon_vat.txt.gz", products, *keys)
    assert any("20.0%" in note for note in content("out/summary.json")["assumptions"])
    row = table("out/prices.csv").iloc[0]
    assert row.price == pytest.approx(26.25, abs=1)
    margin = row.price / 1.2 - 14
    assert row.expected_profit == pytest.approx(row.expected_units * margin, abs=0.1)


@pytest.mark.parametrize(
    ("settings", "columns"),
    [({"costs.tax_rate": 0.25}, {}), ({"costs.tax_rate": 0.1}, {"tax_rate": "25%"})],
)
def test_a_tax_rate_comes_off_the_price(settings, columns):
    row = row_of(plan(sales(40), settings | FREE_PLACING, unit_cost=5, **columns))
    assert row.expected_profit == pytest.approx(row.expected_units * (10 / 1.25 - 5))


def test_with_no_cost_the_price_is_kept_and_the_margin_that_would_change_it_is_given():
    orders = sales(4000 * (SWINGING / 10) ** -2.5, SWINGING)
    row = row_of(plan(orders))
    assert (row.price, row.expected_gain) == (10, 0)
    assert 0.33 < row.rise_pays_below_margin < 1 / 2.5 + 0.02
    assert 1 / 2.5 - 0.02 < row.cut_pays_above_margin < 0.52
    assert "its cost is not known; a rise is likely to pay if its margin is under" in row.note
    for margin, price in ((0.2, 11), (1, 9)):
        assumed = plan(orders, {"costs.default_margin": margin})
        assert row_of(assumed).price == price
        assert "costs.default_margin" in notes_of(assumed)


def test_a_change_needs_the_confidence_asked_for():
    orders = sales(12 * (SWINGING / 10) ** -2, SWINGING)
    bold = row_of(plan(orders, {"policy.confidence": 0}, unit_cost=6.3))
    assert bold.price > 10
    assert 0.5 < bold.gain_chance < 0.99
    sure = row_of(plan(orders, {"policy.confidence": 1}, unit_cost=6.3))
    assert sure.price == 10
    assert "likely to gain" in sure.note


def test_a_gain_must_be_large_enough_however_sure_it_is():
    orders = sales(4000 * (SWINGING / 10) ** -2.5, SWINGING)
    assert row_of(plan(orders, unit_cost=7)).price == 11
    row = row_of(plan(orders, {"policy.min_gain": 0.2}, unit_cost=7))
    assert row.price == 10
    assert "too little to be worth making" in row.note


def test_a_price_that_one_recent_order_shows_is_kept_until_it_is_given():
    peers = [sales(400 * (SWINGING / 10) ** -2.5, SWINGING, name, seed=1) for name in "bcdef"]
    slow = sales(40, zones=1).iloc[[0, 10, 20, 30, 135]].assign(quantity=1)
    orders = pd.concat([slow, *peers])
    products = pd.DataFrame({"product": list("abcdef"), "category": "all", "unit_cost": 8})
    kept = row_of(priceplace.plan(orders, products))
    assert kept.price == 10
    assert "Give its current_price" in kept.note
    given = priceplace.plan(
        orders, products.assign(current_price=10), settings={"policy.change_cost": 0}
    )
    assert row_of(given).price > 10


def test_a_price_far_below_any_seen_is_not_extrapolated_to():
    def row_at(price):
        return row_of(plan(sales(40), min_price=price, max_price=price))

    assert row_at(0.5).demand == row_at(5).demand > 7 * 40
    assert "far below any that it has had" in row_at(0.5).note


def test_unlisted_adverts_do_not_pass_for_elasticity():
    """Every sale of 20% doubles sales by its advert alone, and the true elasticity is 1."""
    rng, products = np.random.default_rng(0), list("abcdef")
    orders = []
    for number, name in enumerate(products):
        price, lift = np.where(np.arange(140) < 50 + 5 * number, 9.0, 10), np.ones(140)
        for start in (10 + number, 105 + number):
            price[start : start + 7] *= 0.8
            lift[start : start + 7] = 2 * rng.lognormal(0, 0.15)
        orders.append(sales(300 * lift * 10 / price, price.round(2), name, seed=number))
    costs = pd.DataFrame({"product": products, "unit_cost": 5})
    prices = priceplace.plan(pd.concat(orders), costs).prices
    assert prices.elasticity.to_numpy() == pytest.approx(-1, abs=0.45)
    assert (prices.price > 10).all()

    announced = costs.assign(min_price=8, max_price=8)
    on_sale = priceplace.plan(pd.concat(orders), announced).prices
    assert on_sale.demand.mean() == pytest.approx(7 * 300 * 2 / 0.8, rel=0.15)
    assert on_sale.note.str.contains("short sale").all()


def test_joint_ranges_match_the_normal_law():
    outcomes = stats.norm(10, 2).ppf((np.arange(200) + 0.5) / 200)
    for loading in (0, 0.6, 1):
        sd = 2 * np.sqrt(25 + 25 * 24 * loading**2)
        found = _joint_range([(outcomes, loading * outcomes.std())] * 25, 0)
        assert found == pytest.approx(stats.norm(250, sd).ppf([0.1, 0.9]), abs=0.1 * sd)


def test_the_simulated_shop_s_promise_is_kept():
    shop, week = make_shop(4), slice(728, 735)
    plan = priceplace.plan(shop.order_lines(), shop.products_table(), promotions=shop.adverts)
    changes = plan.prices.query("price != current_price").set_index("product").price
    prices = shop.catalogue["product"].map(changes).fillna(pd.Series(shop.regular[:, -1]))
    followed = shop.with_prices(prices.to_numpy(), week)
    gain = (followed.expected_profits(week) - shop.expected_profits(week)).sum()
    assert 0.6 < plan.summary["expected_gain"] / gain < 1.25  # rivals' gains may go unseen


def test_the_shop_s_orders_follow_its_law():
    shop, past = make_shop(0), slice(728)
    orders = shop.order_lines()
    cost = orders["product"].map(shop.catalogue.set_index("product").unit_cost)
    profit = (orders.quantity * (orders.unit_price - cost) - orders.shipping_cost).sum()
    assert profit == pytest.approx(shop.expected_profits(past).sum(), rel=0.02)


def test_a_test_is_proposed_where_it_can_settle_something_and_is_then_evidence():
    orders = pd.concat([sales(500), sales(0.3, product="slow", seed=1)])
    costs = pd.DataFrame({"product": ["a", "slow"], "unit_cost": 7, "min_price": 9.5})
    tests = priceplace.plan(orders, costs).price_tests
    assert set(tests["product"]) == {"a"}
    assert len(tests) == tests.weeks[0]
    assert tests.price.between(9.5, 11).all()
    assert (tests.price.to_numpy().reshape(-1, 2).std(axis=1) > 0).all()  # both arms in each pair

    days = pd.date_range(DAYS[-1], tests.end.max())[1:]
    price = tests.set_index("start").price.reindex(days).ffill().fillna(10).to_numpy()
    later = sales(500 * (price / 10) ** -1.5, price, days=days, seed=2)
    midway = later[later.date < tests.start[1]]
    running = row_of(priceplace.plan(pd.concat([orders, midway]), costs, price_tests=tests))
    assert (running.price, running.current_price) == (tests.price[1], 10)
    after = row_of(priceplace.plan(pd.concat([orders, later]), costs, price_tests=tests))
    assert (after.current_price, after.price) == (10, 11)
    assert after.elasticity == pytest.approx(-1.5, abs=0.6)


def test_the_shop_is_a_data_set_and_its_tests_file_is_read_back(cli):
    cli("plan", "data=shop", "data.top=12", "data.list_adverts=false", "out=out")
    summary = content("out/summary.json")
    assert summary["simulated"]
    assert summary["gain_q10"] <= summary["expected_gain"] <= summary["gain_q90"]
    printed = cli("check", "data=shop", "data.price_tests=out/price_tests.csv")
    assert "not used" not in printed
