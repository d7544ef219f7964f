import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import priceplace
from benchmarks.markets import future_totals
from priceplace.demand.draws import poisson_quantile
from priceplace.demand.forecasters.interface import Future
from priceplace.demand.forecasters.pooled.model import PooledForecaster
from priceplace.demand.work import in_order
from priceplace.planning.policies.forecasting import history_of
from priceplace.sales.calendar import BLACK_FRIDAY
from priceplace.thesis.forests.features import Split, build_designs
from priceplace.thesis.forests.forest import Horizon
from priceplace.thesis.forests.weights import ForestScenarios
from tests.helpers import DAYS, inputs_of, sales, small_market

SWINGING = np.repeat(np.random.default_rng(5).choice([8.0, 9, 10, 11, 12], 28), 5)


def plan(orders, settings=None, **columns):
    """With no limit on a change, and no cost unless one is given."""
    settings = {
        "policy.max_change": None,
        "costs.default_margin": 1,
        "policy.endings": None,
        **(settings or {}),
    }
    products = pd.DataFrame({"product": ["a"], **columns})
    return priceplace.plan(orders, products, settings=settings)


def models_of(inputs):
    return (
        PooledForecaster().fit(history_of(inputs), in_order).outlook(Future(inputs.future)).products
    )


def weekly_demand(result, product="a"):
    return result.forecast.query("product == @product")["mean"].sum()


@pytest.mark.parametrize(
    ("rate", "cost", "best"),
    [
        (400 * (SWINGING / 10) ** -3, 7.0, 10.5),  # cost × 3 / (3 - 1)
        (400 * (1 - 4 * (SWINGING / 10 - 1)), 6.5, 9.5),  # halfway from cost to the choke, 12.5
    ],
)
def test_the_price_is_the_closed_form_optimum(rate, cost, best):
    row = plan(sales(rate, SWINGING), {"costs.placement_per_kg": 0}, unit_cost=cost).prices.iloc[0]
    assert row.price == pytest.approx(best, abs=0.31)
    assert row.elasticity_q10 < row.elasticity < row.elasticity_q90 < -2.5
    assert row.profit_q10 < row.expected_profit < row.profit_q90


def test_scarce_stock_raises_the_price_and_is_worth_its_margin():
    row = plan(sales(400 * (SWINGING / 10) ** -3, SWINGING), unit_cost=4, stock=500).prices.iloc[0]
    assert row.price == 12
    assert row.next_unit_worth == pytest.approx(12 - 4)
    assert row.fill_rate == pytest.approx(500 / (2800 * 1.2**-3), rel=0.05)


@settings(max_examples=12)
@given(st.integers(0, 1000), st.floats(-3, 5), st.sampled_from([0.5, 5, 200]))
def test_demand_never_rises_with_price(seed, elasticity, volume):
    inputs = inputs_of(sales(volume * (SWINGING / 10) ** -elasticity, SWINGING, seed=seed))
    demand = models_of(inputs)[0].scenarios(50, 0)
    prices = np.linspace(5, 20, 7)
    assert (np.diff([demand.mean(price) for price in prices], axis=0) <= 1e-9).all()
    assert (np.diff([demand.totals(price) for price in prices], axis=0) <= 0).all()


def test_one_price_ever_gets_no_change():
    orders = pd.concat([sales(50, 9.99), sales(300 * (SWINGING / 10) ** -5, SWINGING, "b")])
    row = plan(orders, min_price=5, max_price=20).prices.iloc[0]
    assert (row.price, row.expected_gain) == (9.99, 0)
    assert "one price" in row.note


def test_a_handful_of_sales_gets_no_change():
    row = plan(sales(0.08, SWINGING)).prices.iloc[0]
    assert row.price == row.current_price
    assert "too few sales" in row.note


def test_bulk_discounts_are_not_a_price_effect():
    bulk = sales(0.4, 7.0, seed=1).assign(quantity=30)
    row = plan(pd.concat([sales(20), sales(20, seed=2), bulk])).prices.iloc[0]
    assert row.price == 10
    assert "order size" in row.note


def test_a_black_friday_sale_is_not_taken_for_elasticity():
    days = pd.date_range("2023-08-01", periods=140)
    event = BLACK_FRIDAY.covers(days)
    price = np.where(event, 7, SWINGING)
    orders = sales(200 * (price / 10) ** -1.5 * np.where(event, 4, 1), price, days=days)
    assert plan(orders).prices.elasticity[0] == pytest.approx(-1.5, abs=0.15)


def test_users_can_add_an_event():
    starts = ["2023-03-10", "2023-05-03", "2023-06-28"]
    orders = sales(np.where(DAYS.isin(pd.to_datetime(starts)), 300, 100))
    by_day = (
        plan(orders, {"events.fair": {"starts": starts}}).forecast.groupby("date")["mean"].sum()
    )
    assert list(by_day) == pytest.approx([100, 100, 300, 100, 100, 100, 100], rel=0.12)


@pytest.mark.parametrize("gap", [slice(0, 125), slice(110, 130), slice(126, 140)])
def test_launches_and_stock_outs_are_not_zero_demand(gap):
    rate = np.full(140, 40.0)
    rate[gap] = 0
    result = plan(pd.concat([sales(rate), sales(40, product="b", seed=1)]))
    assert weekly_demand(result) == pytest.approx(280, rel=0.1)


def test_a_discontinued_product_is_not_stocked_for_its_old_demand():
    result = plan(pd.concat([sales(40 * (np.arange(140) < 60)), sales(40, product="b")]))
    assert weekly_demand(result) < 10


@pytest.mark.parametrize("quantity", [500, 80_000])
def test_one_huge_order_moves_nothing(quantity):
    orders = sales(40)
    huge = orders.tail(1).assign(quantity=quantity, unit_price=6.0)
    with_it = plan(pd.concat([orders, huge]))
    assert weekly_demand(with_it) == pytest.approx(weekly_demand(plan(orders)), rel=0.06)
    assert with_it.prices.price[0] == 10


@pytest.mark.parametrize(
    ("rules", "bounds", "price"),
    [
        ({}, {}, 12),
        ({}, {"max_price": 11.37}, 11.37),
        ({}, {"max_price": 999}, 13.2),
        ({}, {"min_price": 15}, 15),
        ({"policy.max_change": 0.05}, {}, 10.5),
        ({"policy.endings": [0.99]}, {}, 11.99),
        ({"policy.endings": [0.49, 0.99], "policy.max_change": 0.07}, {}, 10.49),
    ],
)
def test_price_rules_bind_a_product_that_wants_to_be_dearer(rules, bounds, price):
    path = np.append(SWINGING[:-5], [10] * 5)
    assert plan(sales(300 * (path / 10) ** -0.3, path), rules, **bounds).prices.price[0] == price


def test_a_cut_is_charged_for_what_it_takes_from_other_products():
    """Each has elasticity 4, but 3.5 of it comes from the others: cuts only move sales around."""
    paths = np.repeat(np.random.default_rng(0).choice([8.0, 10, 12], (3, 100)), 7, axis=1)
    paths[:, -35:], days = 10, pd.date_range("2022-01-03", periods=700)
    logs = np.log(paths / 10)
    rates = 300 * np.exp(-4 * logs + 3.5 * (logs.sum(axis=0) - logs) / 2)
    orders = pd.concat(
        [sales(rates[n], paths[n], name, seed=n, days=days) for n, name in enumerate("abc")]
    )
    products = pd.DataFrame({"product": list("abc"), "unit_cost": 4, "current_price": 10})
    result = priceplace.plan(orders, products, settings={"policy.max_change": None})
    assert list(result.prices.price) == [12, 12, 12]
    true_gain = 3 * 7 * 300 * (1.2**-0.5 * 7.75 - 5.75)
    assert result.summary["expected_gain"] == pytest.approx(true_gain, rel=0.3)


def test_the_spread_of_a_week_is_calibrated_and_joint():
    market = small_market(16, 150, first_day="2012-07-01")
    inputs = inputs_of(market.order_lines())
    covered, together = [], []
    for n, model in enumerate(models_of(inputs)):
        price = market.catalogue.usual_price[n]
        drawn = model.scenarios(200, 0).totals(price)
        truth = future_totals(market, n, price, 7, 300, np.random.default_rng(n)).sum(axis=1)
        low, high = np.quantile(drawn.sum(axis=1), [0.1, 0.9])
        covered.append((low <= truth) & (truth <= high))
        together.append(np.corrcoef(drawn[:, :26].sum(axis=1), drawn[:, 26:].sum(axis=1))[0, 1])
    assert np.mean(together) > 0.4
    assert 0.68 < np.mean(covered) < 0.9


def test_scenarios_by_forest_weights_have_the_forest_s_prediction_as_their_mean():
    panel = inputs_of(small_market(1).order_lines()).panel
    design = next(build_designs(panel, Split("time", 1), BLACK_FRIDAY))
    source = ForestScenarios(design, Horizon(np.zeros(7)), 2000, 0)
    np.testing.assert_allclose(source.by_period(50).mean(axis=0), source.mean(50), 0.1, 0.1)
    assert source.totals(50).sum() / 2000 == pytest.approx(source.mean(50).sum(), rel=0.02)


@pytest.mark.parametrize("mean", [0, 0.2, 5, 11.9, 12, 300])
def test_poisson_quantiles_match_scipy(mean):
    chance = np.linspace(0.001, 0.999, 999)
    error = poisson_quantile(chance, np.full(999, float(mean))) - stats.poisson.ppf(chance, mean)
    assert np.abs(error).mean() <= (0.02 if mean >= 12 else 0)


def test_a_price_outside_the_quantiles_is_not_changed_at_a_loss():
    path = np.append(SWINGING[:-3], [14] * 3)
    row = plan(sales(40 * (path / 10) ** -1, path), unit_cost=8).prices.iloc[0]
    assert (row.price, row.expected_gain) == (14, 0)


def test_a_product_with_no_stock_keeps_its_price():
    row = plan(sales(40, SWINGING), {"policy.endings": 0.99}, stock=0).prices.iloc[0]
    assert row.price == row.current_price
    assert "no stock" in row.note


def test_monthly_totals_are_refused():
    with pytest.raises(priceplace.InputError, match="monthly"):
        plan(sales(400, days=pd.date_range("2022-01-01", periods=24, freq="MS")))
