"""The months ahead add up with the orders and the forecast."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import priceplace
from tests.helpers import notes_of, row_of, sales
from tests.planning.sourcing.shops import TODAY, after, ordered, reason, rows, steady_plan


def test_a_steady_shop_s_months_by_hand():
    """It sells 100 a day at 10, and pays 4 each: a quarter with the order, the rest 37 days
    later."""
    terms = rows("supplier payment_days deposit", ("Alder", 30, "25%"))
    open_order = rows("product date units", ("a", after(2), 500))
    plan = steady_plan({"a": 100}, {"a": 500}, suppliers=terms, arrivals=open_order)
    cash, orders = plan.cash.set_index("month"), plan.supply_plan
    assert list(cash.index[:2]) == ["2023-06", "2023-07"]
    assert cash.sales["2023-07"] == pytest.approx(31 * 1000, rel=0.01)
    assert cash.payments["2023-06"] == pytest.approx(0.25 * orders.cost[0])
    in_july = orders.date.dt.month == 7
    assert cash.payments["2023-07"] == pytest.approx(0.25 * orders.cost[in_july].sum() + 500 * 3)
    assert orders.units[4:].mean() == pytest.approx(700, rel=0.02)
    assert cash.balance.iloc[-1] == pytest.approx(cash.sales.sum() - cash.payments.sum())
    assert (cash.sales_q10 < cash.sales).all() & (cash.sales < cash.sales_q90).all()
    held = row_of(plan).mean_stock_value
    assert row_of(plan).return_on_stock == pytest.approx(365 * 600 / held, rel=0.01)


def test_the_low_point_of_cash_is_named():
    terms = rows("supplier order_every next_order", ("Alder", 91, after(14)))
    plan = steady_plan({"a": 100}, {"a": 2300}, products={"unit_cost": 8}, suppliers=terms)
    outlook, first = plan.summary["outlook"], plan.supply_plan.iloc[0]
    assert first.arrives == after(21)
    assert outlook["lowest_on"] == str(after(27).date())
    assert outlook["lowest_balance"] == pytest.approx(28_000 - first.cost, rel=0.02)


@settings(max_examples=8, deadline=None, derandomize=True, phases=[Phase.generate])
@given(
    period=st.sampled_from(["day", "week"]),
    every=st.sampled_from([None, 14, 30]),
    pack=st.sampled_from([None, 6, 25]),
    lead=st.integers(0, 30),
    budget=st.sampled_from([None, 300]),
    has_breaks=st.booleans(),
    sites=st.sampled_from([1, 2]),
)
def test_units_and_money_add_up(period, every, pack, lead, budget, has_breaks, sites):
    orders = pd.concat(
        sales(rate, product=name, seed=3) for name, rate in {"a": 20, "b": 1, "set": 4}.items()
    )
    orders["warehouse"] = np.where(orders.zone < "z2", "east", ["east", "west"][sites - 1])
    products = {"product": ["a", "b"], "unit_cost": [4, 1], "supplier": ["Alder", "Birch"]}
    plan = priceplace.plan(
        orders,
        pd.DataFrame(products).assign(lead_days=lead, case_pack=pack),
        on_hand=rows("product warehouse units", ("a", "east", 1500), ("b", "east", 20)),
        warehouses=rows("warehouse capacity", ("east", 2200)),
        suppliers=rows(
            "supplier order_every min_value", ("Alder", None, None), ("Birch", every, 30)
        ),
        kits=rows("product component units", ("set", "a", 1), ("set", "b", 2)),
        price_breaks=rows("product min_units unit_cost", ("b", 150, 0.9)) if has_breaks else None,
        forecaster="recent_mean",
        settings={
            "data.period": period,
            "network.reorder_every": 7 if period == "day" else 1,
            "network.budget": budget,
        },
    )
    cash, expected = plan.cash.set_index("month"), plan.supply_plan
    today = expected[expected.date < after(7)].groupby("product")[["units", "cost"]].sum()
    decided = plan.purchases.groupby("product")[["units", "cost"]].sum()
    pd.testing.assert_frame_equal(today, decided, check_index_type=False, check_dtype=False)
    assert plan.summary["purchase_cost"] <= (budget or np.inf) + 1e-6
    assert not (expected.units % (pack or 1)).any()
    by_month = expected.cost.groupby(expected.date.dt.strftime("%Y-%m")).sum()
    assert cash.purchases.to_numpy() == pytest.approx(by_month.reindex(cash.index, fill_value=0))
    has_come = expected.arrives < after(182)
    assert cash.payments.sum() == pytest.approx(expected.cost[has_come].sum())

    a_day = plan.forecast_totals.groupby("product")["mean"].mean() / (1 if period == "day" else 7)
    assert cash.sales.sum() == pytest.approx(182 * 10 * a_day.sum(), rel=0.03)
    used = 182 * (a_day @ [4, 1, 6])
    left = 1500 * 4 + 20 + cash.payments.sum() - cash.stock_value.iloc[-1]
    assert left == pytest.approx(used, rel=0.04)
    assert "bind only today's orders" in notes_of(plan)


def christmas_plan(**products):
    days = pd.date_range("2021-08-30", "2023-08-13")
    in_season = (days.month >= 10) & (days.day_of_year <= 355)
    orders = pd.concat(
        [sales(20 * in_season, days=days, zones=1), sales(5, product="b", days=days, zones=1)]
    )
    listed = pd.DataFrame({"product": ["a", "b"], "unit_cost": 4, "lead_days": 45, **products})
    stock = rows("product units", ("a", 0), ("b", 400))
    return orders, priceplace.plan(
        orders, listed, on_hand=stock, settings={"network.reorder_every": 7}
    )


def test_a_season_is_given_whole_beside_last_year_and_its_buy_is_asked_about():
    orders, plan = christmas_plan(sell_by=["2023-12-21", None], salvage_value=1)
    (season,) = plan.seasons.itertuples()
    assert (
        season.last_year_units == orders.query("product == 'a' and date > '2022-08'").quantity.sum()
    )
    assert season.units_to_buy == ordered(plan) == pytest.approx(season.units + season.left)
    assert season.units == pytest.approx(plan.price_path.units.sum())
    earned = season.sales + season.left - season.cost
    assert season.profit_q10 < season.profit
    assert 0.85 * earned < season.profit < earned  # by the cost of holding
    assert plan.summary["outlook"]["season"]["cost"] == season.cost
    assert "It has sold 0 units in 13 weeks" in reason(plan, "back_in_season")


def test_a_plan_that_is_not_made_again_has_no_outlook():
    plan = steady_plan({"a": 10}, {"a": 500}, {"network.reorder_every": None})
    assert (plan.cash, plan.supply_plan, plan.summary["first_day"]) == (
        None,
        None,
        str(TODAY.date()),
    )
