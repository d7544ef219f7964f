"""The effect of price, on histories whose law is known."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from priceplace.demand.prices.effect import fit_price_model, shop_evidence
from priceplace.demand.prices.learning import PriceSettings
from priceplace.demand.prices.regression import WeeklyRegression
from priceplace.demand.prices.response import discount
from priceplace.markets.invented import make_shop, steady_habits
from priceplace.markets.shop import Habits, weekly_totals
from tests.helpers import DAYS, inputs_of, sales

YEAR = pd.date_range("2023-01-02", periods=364)


def fitted(orders, margins=np.nan, **tables):
    history = inputs_of(orders, **tables).history
    return fit_price_model(history, margins + np.zeros(len(history.units)), PriceSettings())


def elasticities(model):
    return np.array([own.response.elasticity for own in model.curves])


def test_the_curve_s_ends_are_constant_elasticity_and_exponential_demand():
    ratios = np.array([0.7, 0.9, 1, 1.1, 1.4])
    assert discount(ratios, 0.0) == pytest.approx(-np.log(ratios))
    assert discount(ratios, 1.0) == pytest.approx(1 - ratios)


def test_a_step_is_generalised_least_squares_around_a_random_walk():
    rng, weeks = np.random.default_rng(0), np.arange(30)
    units, slopes = rng.poisson(500, (1, 30)) * 1.0, rng.normal(0, 0.1, (1, 30, 2))
    regression = WeeklyRegression(units, 0 * units, np.zeros((1, 29)), np.ones(1), np.zeros(1, int))
    found = regression.step(np.ones((1, 30)), slopes, np.zeros((1, 2)))
    walk = 1e4 + 0.05**2 * np.minimum.outer(weeks, weeks)
    weighted = slopes[0].T @ np.linalg.inv(walk + (1 / units.mean() + 0.1**2) * np.eye(30))
    assert found.precision[0] == pytest.approx(weighted @ slopes[0], rel=1e-3)
    assert found.shift[0] == pytest.approx(weighted @ (units[0] / units.mean() - 1), abs=1e-3)


def test_lines_and_weekly_totals_give_one_answer_whose_intervals_hold():
    shop = make_shop(0, steady_habits("exponential", "wandering", 80))
    tables = {"products": shop.products_table(), "price_list": shop.price_list()}
    lines, totals = (
        fitted(form(shop.order_lines()), **tables) for form in (pd.DataFrame, weekly_totals)
    )
    assert elasticities(totals) == pytest.approx(elasticities(lines), abs=0.25)
    truth = shop.catalogue.sort_values("product").elasticity
    low, high = np.transpose(
        [own.response.elasticity_quantiles([0.1, 0.9]) for own in lines.curves]
    )
    assert 0.7 < truth.between(low, high).mean() < 0.92


def test_one_row_a_week_shows_the_effect_of_its_sales():
    rng, mondays = np.random.default_rng(0), pd.date_range("2022-01-03", periods=100, freq="7D")
    prices = np.where(rng.random(100) < 0.2, 8.0, 10)
    model = fitted(sales(1000 * (prices / 10) ** -3, prices, zones=1, days=mondays))
    assert model.evidence[0].lack is None
    assert elasticities(model) == pytest.approx(3, abs=0.5)


@pytest.mark.parametrize("is_listed", [False, True])
def test_zones_at_two_prices_show_the_elasticity(is_listed):
    during = (np.arange(140) >= 56) & (np.arange(140) < 112)
    zones, rows = [], []
    for number in range(10):
        price = np.where(during, 9 + 2 * (number % 2), 10.0)
        own = sales(20 * (price / 10) ** -3.5, price, zones=1, seed=number)
        zones.append(own.assign(zone=f"z{number}"))
        rows.append(("a", f"z{number}", DAYS[56], DAYS[111], price[56]))
    listed = pd.DataFrame(rows, columns=["product", "zone", "start", "end", "price"])
    model = fitted(pd.concat(zones), **({"price_list": listed} if is_listed else {}))
    assert elasticities(model) == pytest.approx(3.5, abs=0.4)


@pytest.mark.parametrize("trade_size", [1, 12])
@pytest.mark.parametrize("form", [pd.DataFrame, weekly_totals])
def test_a_quiet_spell_with_only_retail_orders_is_no_change_of_price(trade_size, form):
    rng, parts = np.random.default_rng(0), []
    for number in range(8):
        is_quiet = (np.arange(364) - 40 * number) % 364 < 35
        for rates, price, size in (
            (1.5 * ~is_quiet, 10.0, trade_size),
            (np.full(364, 0.7), 20.0, 1),
        ):
            dates = YEAR.repeat(rng.poisson(rates))
            columns = {"product": f"p{number}", "zone": "z", "unit_price": price, "quantity": size}
            parts.append(pd.DataFrame({"date": dates, **columns}))
    assert all(own.no_evidence_reason for own in fitted(form(pd.concat(parts))).evidence)


def test_the_order_of_a_day_s_rows_says_nothing():
    shop = make_shop(1, steady_habits("logit", "sales", 6))
    orders = shop.order_lines()
    shuffled = orders.sample(frac=1, random_state=0).sort_values("date", kind="stable")
    assert elasticities(fitted(shuffled)) == pytest.approx(elasticities(fitted(orders)))


def test_a_week_s_days_share_their_luck():
    """The same counts are less sure if whole weeks are good or bad."""
    rng = np.random.default_rng(0)
    prices = rng.choice([9.7, 10, 10.2], 52).repeat(7)

    def doubt(luck):
        orders = sales(400 * (prices / 10) ** -2 * np.exp(luck), prices, days=YEAR)
        return fitted(orders).curves[0].response.elasticity_sd

    assert doubt(rng.normal(0, 0.15, 52).repeat(7)) > 1.5 * doubt(rng.normal(0, 0.15, 364))


def test_a_test_outranks_history():
    """Past cuts came with a better place in the shop. In the test, price does little."""
    rng, days = np.random.default_rng(0), YEAR[:-56]
    before = rng.choice([9.0, 10, 11], 9).repeat(35)[: len(days)]
    tested = np.tile([9.0, 11, 11, 9], 2)
    tests = pd.DataFrame(
        {"product": "a", "start": YEAR[-56::7], "end": YEAR[-50::7], "price": tested}
    )
    prices = np.append(before, tested.repeat(7))
    slopes = np.where(np.arange(364) < len(days), 3, 0.4)
    model = fitted(sales(500 * (prices / 10) ** -slopes, prices, days=YEAR), price_tests=tests)
    assert elasticities(model) == pytest.approx(0.4, abs=0.35)
    assert model.has_misled


def test_margins_that_fit_every_price_being_right_are_believed():
    shop = make_shop(0, steady_habits("constant", "wandering", 40))
    truth = shop.catalogue.sort_values("product").elasticity.to_numpy()
    orders, products = weekly_totals(shop.order_lines()), shop.products_table()
    assert fitted(orders, 1 / truth, products=products).chance_right > 0.8
    assert fitted(orders, 1 / truth[::-1], products=products).chance_right < 0.2


def test_the_evidence_of_rivalry_in_one_large_category_is_no_surer_than_it_should_be():
    """These shops have none, so each estimate over its standard error should be about N(0, 1)."""
    scores = []
    for seed in range(6):
        shop = make_shop(seed, Habits(rivalry=0))
        history = inputs_of(shop.order_lines(), promotions=shop.adverts).history
        shown = shop_evidence(history, history.margins, PriceSettings())
        rivalry = shown.about(pd.Index(["rival_discount"]))
        scores.append(rivalry.shift.item() / rivalry.precision.item() ** 0.5)
    assert np.sum(np.square(scores)) < stats.chi2.ppf(0.99, len(scores))
