"""A sell_by, from the products table to the plan's tables and words."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import priceplace
from benchmarks.scoreboard import clearance
from benchmarks.scoreboard.fashion_shop import make_fashion_shop
from tests.helpers import DAYS, row_of, sales, table

ORDERS = sales(10, zones=1)
FIRST_DAY = DAYS[-1] + pd.Timedelta(days=1)
WEEKLY = {"network.reorder_every": 7}


def after(days):
    return FIRST_DAY + pd.Timedelta(days=days - 1)


def plan(on_hand, settings=None, orders=ORDERS, tables=None, **columns):
    columns = {"unit_cost": 6, "elasticity": -3, "sell_by": after(42)} | columns
    stock = None if on_hand is None else pd.DataFrame({"product": ["a"], "units": on_hand})
    products = pd.DataFrame({"product": ["a"], **columns})
    return priceplace.plan(orders, products, on_hand=stock, settings=settings, **(tables or {}))


def line_of(result, kind):
    return result.actions.set_index("kind").loc[kind]


def test_a_large_stock_goes_below_cost_and_past_max_change_and_never_back_up():
    result = plan(3000)
    path, row = result.price_path, row_of(result)
    # 3,000 units in 42 days take 7.1 times the demand, so a price of 10 × 7.1^(-1/3) = 5.2.
    assert row.price == path.price[0] in (5, 6)
    assert path.price.is_monotonic_decreasing
    assert list(path.date) == list(pd.date_range(FIRST_DAY, periods=6, freq="7D"))
    assert path.stock[0] == 3000 == pytest.approx(path.units.sum() + path.left.iloc[-1])
    assert row.expected_units == pytest.approx(path.units[0], rel=0.01)
    assert row.expected_profit == pytest.approx(row.expected_units * (row.price - 6), abs=5)
    assert list(result.actions.kind) == ["markdown"]


def test_a_stock_that_will_sell_anyway_keeps_its_price():
    result = plan(200)
    assert set(result.price_path.price) == {10}
    assert list(result.actions.kind) == ["hold"]


def test_no_markdown_goes_under_the_salvage_value_or_the_least_price():
    assert plan(30_000).price_path.price.min() == 3
    # At an elasticity of 3, the best price is 1.5 times what a leftover is worth.
    assert set(plan(30_000, salvage_value=4).price_path.price) == {6}
    assert plan(30_000, min_price=7.5).price_path.price.min() == 8


def test_markdowns_count_from_the_list_price_and_start_at_the_last_price_charged():
    marked = sales(10, np.where(np.arange(140) < 137, 10.0, 7), zones=2)
    result = plan(100, {"policy.markdowns": [0.25, 0.5]}, marked)
    assert (row_of(result).current_price, set(result.price_path.price)) == (7, {7})
    for listed, half in ((None, 5), (12, 6)):
        result = plan(30_000, {"policy.markdowns": [0.25, 0.5]}, marked, list_price=listed)
        assert row_of(result).price == half


def test_a_product_s_own_stock_is_cleared_like_stock_on_hand():
    by_column, by_table = plan(None, stock=1500), plan(1500)
    assert row_of(by_column).stock == 1500
    pd.testing.assert_frame_equal(by_column.price_path, by_table.price_path)


def test_a_delivery_after_the_horizon_has_to_be_cleared_too():
    arrivals = pd.DataFrame({"product": ["a"], "date": after(15), "units": 1500})
    path = plan(140, tables={"arrivals": arrivals}).price_path
    assert path.stock[2] > 1500
    assert path.price[0] == 10 > path.price[2]


@pytest.mark.parametrize("salvage", [0, 5])
def test_with_no_markdown_the_last_order_is_the_newsvendor_s(salvage):
    settings = WEEKLY | {"policy.markdowns": [], "network.carrying_rate": 0, "horizon": 14}
    result = plan(0, settings, sell_by=after(14), lead_days=7, salvage_value=salvage)
    mean = result.forecast_totals["mean"][7:].sum()
    ratio = (10 - 6) / (10 - salvage)
    assert result.purchases.units.sum() == pytest.approx(stats.poisson.ppf(ratio, mean), abs=4)


def test_the_last_order_is_for_the_whole_season_and_markdowns_make_it_larger():
    def bought(**settings):
        result = plan(0, WEEKLY | settings, lead_days=14, sell_by=after(70), case_pack=5)
        assert "covers the days to " + str(after(70).date()) in line_of(result, "order").reason
        return result.purchases.units.sum()

    assert 0.85 * 560 < bought(**{"policy.markdowns": []}) < bought()
    assert bought(**{"network.budget": 1200}) == 200


def test_nothing_is_bought_that_would_come_too_late_and_nothing_sells_afterwards():
    result = plan(10, WEEKLY, lead_days=14, sell_by=after(10))
    assert result.purchases.empty
    assert list(result.forecast_totals["mean"] > 0) == [True] * 10 + [False] * 11
    past = row_of(plan(50, WEEKLY, sell_by=DAYS[-3]))
    assert (past.status, past.demand, past.surplus) == ("discontinued", 0, 50)


def test_a_far_sell_by_leaves_the_weekly_orders_as_they_were():
    far, none = (plan(50, WEEKLY, lead_days=7, sell_by=day) for day in (after(400), None))
    assert far.price_path is None
    assert far.purchases.units.sum() == none.purchases.units.sum()


def test_a_surplus_gets_a_markdown_or_the_reason_to_keep_it():
    def advice(on_hand, elasticity):
        settings = {"policy.max_change": 0}
        return line_of(plan(on_hand, settings, sell_by=None, elasticity=elasticity), "surplus")

    assert "mark down 10.00 to " in advice(20_000, -3).action
    assert "Keeping it pays better" in advice(2200, -1).reason


@pytest.fixture(scope="module")
def fashion():
    return make_fashion_shop(0, seasons=2, products=16)


@pytest.mark.filterwarnings("ignore:No longer selling")
def test_earlier_clearances_teach_the_response_once_ageing_is_allowed_for(fashion):
    def errors(without):
        settings = {"forecaster.without": without}
        model = priceplace.fit(fashion.order_lines(), fashion.products_table(), settings=settings)
        has_stock = fashion.is_current & (fashion.stock > 0)
        names = fashion.catalogue["product"][has_stock]
        prices = 0.6 * fashion.catalogue[["list_price"]].to_numpy()
        forecast = model.forecast(70, dict(zip(names, prices[has_stock, 0], strict=True)))
        by_week = forecast[forecast["product"].isin(names)].groupby("date")["mean"].sum()
        truth = (fashion.base * fashion.lifts(prices))[has_stock, -10:].sum(axis=0)
        return np.log(by_week.to_numpy().reshape(10, 7).sum(axis=1) / truth)

    with_age = errors(["trees"])
    assert np.abs(with_age).mean() < 0.15
    assert with_age.std() < errors(["trees", "ageing"]).std()  # it misses their fading


def test_the_yardstick_s_own_programme_agrees_with_a_hand_solved_week():
    """One unit, one week: 10 × (1 − e^−0.5) = 3.9, against 6 × (1 − e^−2) = 5.2."""
    assert clearance.best_step(np.array([[0.5, 2.0]]), np.array([10.0, 6]), 0.0, 1) == 1
    assert clearance.best_step(np.array([[0.5, 2.0]]), np.array([10.0, 6]), 4.0, 1) == 0


def test_the_command_writes_the_path(cli):
    ORDERS.to_csv("orders.csv", index=False)
    products = {"SKU": ["a"], "Sell by": after(21).date(), "Salvage": 1, "stock": 900}
    pd.DataFrame(products).to_csv("products.csv", index=False)
    printed = cli("plan", "orders.csv", "data.products=products.csv", "out=out")
    assert "a: Mark down 10.00 to " in printed
    assert "the lift from a markdown is a guess" in table("out/prices.csv").note[0]
    assert len(table("out/price_path.csv")) == 3


def test_nothing_is_bought_for_a_markdown_whose_lift_is_a_guess():
    def bought(**settings):
        result = plan(
            0, WEEKLY | settings, lead_days=14, sell_by=after(70), elasticity=None, unit_cost=2
        )
        return result.purchases.units.sum()

    assert bought() == bought(**{"policy.markdowns": []})
