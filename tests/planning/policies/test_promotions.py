"""A discount with dates: bought for in time, charged on its days, and never before."""

import numpy as np
import pandas as pd
import pytest

import priceplace
from tests.helpers import DAYS, notes_of, row_of, sales, table

MONDAY = DAYS[-1] + pd.Timedelta(days=1)
PRODUCTS = pd.DataFrame({"product": ["a"], "unit_cost": 5, "elasticity": -3, "lead_days": 7})
WEEKLY = {"network.reorder_every": 7, "forecaster": "recent_mean", "policy.max_change": 0}


def promotion(first, days=4, **columns):
    start = MONDAY + pd.Timedelta(days=first)
    end = start + pd.Timedelta(days=days - 1)
    return pd.DataFrame({"product": ["a"], "start": start, "end": end, "discount": "20%"} | columns)


def plan(promotions, orders=None):
    on_hand = pd.DataFrame({"product": ["a"], "units": 700})
    orders = sales(100) if orders is None else orders
    return priceplace.plan(
        orders, PRODUCTS, on_hand=on_hand, promotions=promotions, settings=WEEKLY
    )


def test_five_weeks_ahead_it_changes_no_price_and_says_what_it_takes_and_earns():
    result = plan(promotion(35))
    assert (row_of(result).price, result.summary["price_changes"]) == (10, 0)
    (own,) = result.promotions.itertuples()
    assert (own.price, own.order_by) == (8, MONDAY + pd.Timedelta(days=28))
    assert own.units_without == pytest.approx(400, rel=0.03)
    assert (own.lift, own.break_even_lift) == pytest.approx((0.8**-3 - 1, 5 / 3 - 1))
    assert (own.profit, own.profit_without) == pytest.approx((3 * own.units, 5 * own.units_without))
    assert own.extra_units == pytest.approx(own.units - own.units_without)
    assert "must be ordered by" in result.actions.query("kind == 'promotion'").reason.item()


def test_the_order_that_it_needs_has_its_extra_units():
    promoted, plain = plan(promotion(9)), plan(None)
    more = promoted.purchases.units.sum() - plain.purchases.units.sum()
    assert more == pytest.approx(promoted.promotions.extra_units.item(), rel=0.25)
    assert row_of(promoted).price == 10


def test_its_price_is_charged_on_its_days_and_does_not_compound():
    running = promotion(-3, days=7, product=[None])
    prices = np.where(np.arange(140) < 137, 10.0, 8)
    orders = sales(100 * (prices / 10) ** -3, prices)
    for shown in (np.nan, 8.0, 10.0):
        products = PRODUCTS.assign(current_price=shown)
        own = row_of(priceplace.plan(orders, products, promotions=running, settings=WEEKLY))
        assert (own.price, own.current_price, own.set_by) == (8, 10, "promotion")
    over = plan(promotion(-3, days=3), orders)
    assert "Go back to 10.00" in set(over.actions.action)


def test_one_that_starts_before_the_next_plan_has_an_upload_for_its_day(cli):
    sales(100).to_csv("orders.csv", index=False)
    PRODUCTS.to_csv("products.csv", index=False)
    promotion(4).to_csv("promotions.csv", index=False)
    tables = ["data.products=products.csv", "data.promotions=promotions.csv"]
    assert "Promote 1 product" in cli("plan", "orders.csv", *tables, "out=out")
    assert table("out/upload_2023_06_30/prices.csv").price.item() == 8
    assert table("out/prices.csv").price.item() == 10


def test_a_fitted_model_forecasts_it_and_learns_from_past_ones():
    past = pd.concat(promotion(first, 7) for first in (-112, -77, -42))
    prices = np.where(np.isin(np.arange(140) // 7, (4, 9, 14)), 8.0, 10)
    orders = sales(100 * (prices / 10) ** -4, prices)
    model = priceplace.fit(orders, promotions=pd.concat([past, promotion(4, 3)]))
    by_day = model.forecast().groupby("date")["mean"].sum()
    assert list(by_day) == pytest.approx([100] * 4 + [100 * 0.8**-4] * 3, rel=0.2)


def test_a_discount_of_the_whole_price_is_refused():
    with pytest.raises(priceplace.InputError, match="100% or more"):
        plan(promotion(9, discount=100))


def test_a_product_in_a_sale_gets_no_advice_on_its_regular_price():
    prices = np.where(np.arange(140) % 35 >= 30, 7.0, 10)
    products = pd.DataFrame({"product": ["a"], "unit_cost": 2})
    own = row_of(priceplace.plan(sales(300 * (prices / 10) ** -4, prices), products))
    assert own.price == 10
    assert "in a short sale at 7.00" in own.note


def test_a_category_that_would_all_rise_at_once_is_cautioned():
    orders = pd.concat(sales(50, product=name, seed=n) for n, name in enumerate("abc"))
    products = pd.DataFrame({"product": list("abc"), "unit_cost": 8, "category": "mugs"})
    rising, mixed = (
        priceplace.plan(orders, products.assign(elasticity=own)) for own in (-2, [-2, -2, -20])
    )
    assert "Nearly all the prices in mugs would rise at once" in notes_of(rising)
    assert "rise at once" not in notes_of(mixed)


def test_a_markdown_waits_out_of_season_and_goes_by_steps_on_a_guess():
    def price(orders, weeks):
        sell_by = MONDAY + pd.Timedelta(weeks=weeks)
        columns = {"unit_cost": 4, "sell_by": sell_by, "stock": 5000, "status": "active"}
        products = pd.DataFrame({"product": ["a"], **columns})
        return row_of(priceplace.plan(pd.concat([orders, sales(9, product="b")]), products)).price

    assert price(sales(20, days=DAYS[:60]), 20) == 10
    assert price(sales(20), 3) == 8
