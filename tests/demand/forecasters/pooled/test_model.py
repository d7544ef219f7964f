"""The recommended demand model, on histories whose law is known."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st
from scipy import stats

import priceplace
from priceplace.demand.forecasters.pooled.regression.state_space import (
    Series,
    persistence,
    run_filter,
)
from priceplace.demand.prices.response import PriceEffects, PriceResponse
from priceplace.demand.rate_scenarios import Uncertainty, draw_scenarios
from priceplace.demand.zones import ZoneLaw
from tests.helpers import DAYS, content, notes_of, row_of, sales, table

NEXT_WEEK = pd.date_range(DAYS[-1], periods=8)[1:]


def years_until(last_day, years):
    return pd.date_range(end=last_day, periods=round(365 * years))


def by_day(plan, product="a"):
    return list(plan.forecast_totals.query("product == @product")["mean"])


def test_with_a_constant_rate_the_filter_is_the_gamma_poisson_model():
    units, shape, rate = np.array([3.0, 0, 2, 1, 0, 2]), 2.0, 0.8
    series = Series(units, np.ones(6), 1, np.log(shape / rate), 1 / shape)
    found = run_filter(series, np.array([0, 0, 0, 1.0]))
    shapes, rates = shape + np.append(0, units.cumsum()), rate + np.arange(7)
    np.testing.assert_allclose(np.exp(found.level), shapes / rates)
    np.testing.assert_allclose(found.variance, 1 / shapes)
    chances = stats.nbinom.logpmf(units, shapes[:-1], rates[:-1] / (rates[:-1] + 1))
    np.testing.assert_allclose(found.log_silence[[2, 5]], chances[[1, 4]])
    assert found.log_likelihood == pytest.approx(chances.sum(), abs=0.1)  # a hurdle model's


def test_weeks_that_stray_independently_are_not_taken_to_stray_together():
    """Five weeks' total then has five times one week's variance, and not twenty-five times."""
    weeks, rng = pd.date_range("2022-01-03", periods=104, freq="7D"), np.random.default_rng(0)
    orders = pd.concat(
        sales(200 * rng.gamma(25, 1 / 25, 104), product=f"p{n}", zones=1, seed=n, days=weeks)
        for n in range(12)
    )
    prices = priceplace.plan(orders, settings={"horizon": 5}).prices
    true_width = 2 * stats.norm.ppf(0.9) * np.sqrt(5 * (200 + 200**2 / 25))
    assert (prices.demand_q90 - prices.demand_q10).mean() == pytest.approx(true_width, rel=0.3)


def test_with_large_counts_the_filter_is_a_gaussian_process_on_their_logs():
    drift, shock, noise, time = 1e-4, 4e-4, 2e-4, np.arange(1, 41)
    lasting = 0.01 + drift * np.minimum.outer(time, time)
    lasting = lasting + shock * persistence(1) ** np.abs(time[:, None] - time)
    total = lasting + noise * np.eye(40)
    logs = np.random.default_rng(0).multivariate_normal(np.zeros(40), total)
    series = Series(1e8 * np.exp(logs), np.full(40, 1e8), 1, 0.0, 0.01)
    found = run_filter(series, np.array([drift, shock, noise, 1.0]))
    weights = np.linalg.solve(total, lasting[-1])
    assert found.level[-1] + found.shock[-1] == pytest.approx(weights @ logs, abs=1e-3)
    assert found.variance[-1] == pytest.approx(lasting[-1, -1] - weights @ lasting[-1], rel=0.05)


@pytest.mark.parametrize("level_variance", [0.01, 0.5, 3.0])
def test_doubt_widens_the_scenarios_as_it_says_and_leaves_their_mean(level_variance):
    mean, lumpiness = 70.0, 6.0
    effects = PriceEffects(PriceResponse(2.0, 1.0), 10.0, 10.0)
    zones = ZoneLaw(np.array([0.9, 0.099, 0.001]), np.full(3, 0.3), 0.1, None)

    def drawn(effects):
        uncertainty = Uncertainty(
            0.0, level_variance, np.zeros((7, 7)), 0.0, np.zeros(7), lumpiness
        )
        return draw_scenarios(np.full(7, mean / 7), uncertainty, zones, effects, 8000, 0)

    assert drawn(effects).mean(10).sum() == pytest.approx(mean)
    totals = drawn(effects).totals(10).sum(axis=1)
    assert totals.mean() == pytest.approx(mean, rel=0.01)
    assert totals.var() == pytest.approx(lumpiness * mean + level_variance * mean**2, rel=0.12)


def long_tailed_shop(seed, products, days, wholesale):
    """Launches, ends, lumps and stray prices, all at random."""
    rng, dates, parts = np.random.default_rng(seed), pd.date_range("2022-01-03", periods=days), []
    for number in range(products):
        first, last = np.sort(rng.integers(-days // 2, 3 * days // 2, 2)).clip(0, days - 1)
        lines = 1 + rng.poisson(min(rng.lognormal(-2.5, 1.8), 5) * (last - first))
        size = np.where(rng.random(lines) < wholesale, rng.integers(20, 500, lines), 1)
        price = rng.lognormal(2, 1) * rng.choice(
            [1, 0.7, 0.05, 30], lines, p=[0.9, 0.08, 0.01, 0.01]
        )
        day = dates[rng.integers(first, last + 1, lines)]
        columns = {"date": day, "zone": rng.choice(list("xyz"), lines), "unit_price": price}
        parts.append(pd.DataFrame({"product": f"p{number}", "quantity": size, **columns}))
    return pd.concat([*parts, sales(3, days=dates)])


@settings(max_examples=8, phases=[Phase.explicit, Phase.generate])
@example(7, 1, 151, 0)  # its last line is at a twentieth of the price
@given(
    st.integers(0, 10**6), st.integers(1, 25), st.integers(10, 800), st.sampled_from([0, 0.01, 0.3])
)
def test_forecasts_stay_in_proportion_to_history(seed, products, days, wholesale):
    orders = long_tailed_shop(seed, products, days, wholesale)
    rules = {"policy.scenarios": 20, "policy.max_change": 0, "policy.max_stock": None}
    prices = priceplace.plan(orders, settings=rules).prices.set_index("product")
    assert np.isfinite(prices[["demand", "demand_q90", "stock", "expected_profit"]]).all(axis=None)
    by_day = orders.groupby(["date", "product"]).quantity.sum().unstack(fill_value=0)
    assert (prices.demand <= 2 * by_day.rolling("7D").sum().max()).all()
    silent_days = (orders.date.max() - orders.groupby("product").date.max()).dt.days
    assert not prices.stock[silent_days > 365].any()


def test_a_launch_borrows_from_its_category():
    def launches(kind, rate):
        return [
            pd.concat([sales(rate, product=f"{kind}{n}", seed=n), first_sale(f"{kind}{n}", 0)])
            for n in range(8)
        ]

    def first_sale(product, day):
        return sales(100, product=product).head(1).assign(date=DAYS[day], quantity=1)

    new = [first_sale("quick_new", -1), first_sale("slow_new", -1)]
    orders = pd.concat([*launches("quick", 0.3), *launches("slow", 0.01), *new])
    names = orders["product"].unique()
    products = pd.DataFrame({"product": names, "category": [name[:4] for name in names]})
    plan = priceplace.plan(orders, products)
    assert 1 > row_of(plan, "quick_new").demand > 2 * row_of(plan, "slow_new").demand


def test_a_categorys_season_reaches_a_product_that_has_not_seen_it():
    days = years_until("2024-05-31", 2.2)
    summer = np.where(days.month.isin([6, 7]), 3, 1)
    orders = [sales(10 * summer, product=f"fan{n}", seed=n, days=days) for n in range(3)]
    orders += [sales(10, product=f"pot{n}", seed=5 + n, days=days) for n in range(6)]
    orders += [sales(10, product=name, seed=20, days=days[-100:]) for name in ("fan9", "pot9")]
    names = pd.concat(orders)["product"].unique()
    products = pd.DataFrame({"product": names, "category": [name[:3] for name in names]})
    plan = priceplace.plan(pd.concat(orders), products, settings={"start": "2024-06-10"})
    assert row_of(plan, "fan9").demand == pytest.approx(210, rel=0.2)
    assert row_of(plan, "pot9").demand == pytest.approx(70, rel=0.2)


@pytest.mark.parametrize(("last_day", "demand"), [("2024-10-31", 140), ("2024-06-30", 0)])
def test_a_seasonal_product_comes_back_and_is_not_called_discontinued(last_day, demand):
    days = pd.date_range("2022-03-01", last_day)
    in_season = days.month.isin([11, 12])
    steady = [sales(10, product=f"b{n}", seed=n + 1, days=days) for n in range(10)]
    row = row_of(priceplace.plan(pd.concat([sales(20 * in_season, days=days), *steady])))
    assert row.demand == pytest.approx(demand, rel=0.4, abs=3)
    assert row.status == "active"


def test_growth_is_not_taken_for_a_season():
    days = years_until("2024-03-10", 1.1)
    rate = 20 * 4 ** (np.arange(len(days)) / 365)
    plan = priceplace.plan(sales(rate, days=days))
    assert row_of(plan).demand == pytest.approx(7 * rate[-1], rel=0.12)


def test_a_weekday_pattern_can_change():
    rate = np.where(DAYS.day_of_week == np.where(np.arange(140) < 90, 1, 4), 200, 50)
    assert by_day(priceplace.plan(sales(rate))) == pytest.approx(
        [50, 50, 50, 50, 200, 50, 50], rel=0.25
    )


def test_a_countrys_holidays_move_with_the_calendar():
    days = years_until("2024-03-24", 2.1)
    good_friday = days.isin(pd.to_datetime(["2022-04-15", "2023-04-07"]))
    plan = priceplace.plan(
        sales(np.where(good_friday, 300, 100), days=days), settings={"holidays": "GB"}
    )
    assert by_day(plan) == pytest.approx([100, 100, 100, 100, 300, 100, 100], rel=0.15)
    with pytest.raises(priceplace.InputError, match="holidays=Narnia: is not a known country"):
        priceplace.plan(sales(5), settings={"holidays": "Narnia"})


def test_a_first_closure_can_be_listed():
    shut = {"events.move": {"starts": [str(NEXT_WEEK[2].date())], "days": 3, "closed": True}}
    assert by_day(priceplace.plan(sales(50), settings=shut)) == pytest.approx(
        [50, 50, 0, 0, 0, 50, 50], rel=0.1
    )


def test_promotions_have_effects_apart_from_price():
    """Adverts double sales and come with most cuts; the elasticity is 2."""
    rng = np.random.default_rng(1)
    cut = rng.random(28) < 0.4
    advert = np.where(cut, rng.random(28) < 0.7, rng.random(28) < 0.1)
    cut[-1] = advert[-1] = False
    price = np.repeat(np.where(cut, 8.0, 10.0), 5)
    orders = sales(200 * (price / 10) ** -2 * np.repeat(1 + advert, 5), price)
    past = {"start": DAYS[::5][advert], "end": DAYS[4::5][advert], "kind": "advert"}
    planned = {"start": NEXT_WEEK[[1, 5]], "end": NEXT_WEEK[[2, 5]], "kind": ["advert", "radio"]}
    pinned = pd.DataFrame({"product": ["a"], "min_price": 10, "max_price": 10})
    promotions = pd.concat([pd.DataFrame(past), pd.DataFrame(planned)])
    no_cuts = {"forecaster.without": ["offers"]}
    plan = priceplace.plan(orders, pinned, promotions=promotions, settings=no_cuts)
    assert row_of(plan).elasticity == pytest.approx(-2, abs=0.35)
    assert by_day(plan) == pytest.approx([200, 400, 400, 200, 200, 200, 200], rel=0.1)
    assert "radio, which the history has never seen" in notes_of(plan)
    assert row_of(priceplace.plan(orders, pinned)).elasticity < -3


def test_a_stock_out_in_one_warehouse_hides_only_its_zones():
    orders = sales(80).assign(warehouse=lambda lines: np.where(lines.zone == "z0", "W", "E"))
    orders = orders[(orders.warehouse == "W") | (orders.date < DAYS[-30])]
    listed = pd.DataFrame({"product": ["a"], "start": DAYS[-30], "warehouse": "E"})
    by_zone = priceplace.plan(orders, stock_outs=listed).forecast.groupby("zone")["mean"].sum()
    assert list(by_zone) == pytest.approx([140] * 4, rel=0.15)


@pytest.mark.parametrize("policy", ["recommended", "forest_weights", "thesis"])
def test_a_products_status_is_obeyed(policy):
    orders = pd.concat([sales(20, product=name) for name in "abcd"])
    statuses = ["Discontinued", "not stocked", "active", "featured"]
    products = pd.DataFrame({"product": list("abcd"), "status": statuses})
    small = {"model.n_estimators": 5, "model.max_depth": 4, "model.max_features": 3}
    plan = priceplace.plan(orders, products, policy=policy, settings=small)
    assert list(plan.prices.status) == ["discontinued", "not_stocked", "active", "active"]
    assert list(plan.prices.stock > 0) == [False, False, True, True]
    assert plan.summary["lost_units"] < 10
    assert "the status 'featured' counts as blank, in 1 of 4 rows" in notes_of(plan)


@pytest.mark.parametrize("policy", ["recommended", "forest_weights", "thesis"])
def test_a_later_start_plans_its_own_days(policy):
    orders = sales(np.where(DAYS.day_of_week == 0, 200, 40))
    later = {"start": NEXT_WEEK[3] + pd.Timedelta(weeks=1), "model.n_estimators": 10}
    plan = priceplace.plan(orders, policy=policy, settings=later)
    assert (plan.summary["first_day"], plan.summary["last_day"]) == ("2023-07-06", "2023-07-12")
    assert by_day(plan) == pytest.approx([40, 40, 40, 40, 200, 40, 40], rel=0.3)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"start": "2023-06-25"}, "inside the history. Give 2023-06-26"),
        ({"start": "2023-06-28", "data.period": "week"}, "Give a Monday"),
        ({"start": "2025-06-28"}, "more than a year"),
    ],
)
def test_an_impossible_start_is_refused(keys, words):
    with pytest.raises(priceplace.InputError, match=words):
        priceplace.plan(sales(5), settings=keys)


def test_a_promotion_that_ends_before_it_starts_is_refused():
    backwards = pd.DataFrame({"start": ["2023-03-09"], "end": ["2023-03-01"]})
    with pytest.raises(priceplace.InputError, match="is before the start"):
        priceplace.plan(sales(5), promotions=backwards)


def test_safety_stock_stops_at_twice_the_best_week_unless_that_is_lifted():
    orders = pd.concat([sales(5, product="b"), sales(40, 500.0).tail(1).assign(quantity=12)])
    products = pd.DataFrame({"product": ["a"], "unit_cost": [100]})
    row = row_of(priceplace.plan(orders, products))
    assert row.stock == 24
    assert "more stock might pay" in row.note
    assert row_of(priceplace.plan(orders, products, settings={"policy.max_stock": None})).stock > 24


def test_the_gift_shops_plan_is_in_proportion_to_its_sales(cli, real_data):
    cli("plan", real_data / "gift_shop.csv.gz", "data.top=null", "data.until=2011-10-09", "out=out")
    prices = table("out/prices.csv").set_index("product")
    lines = pd.read_csv(real_data / "gift_shop.csv.gz", parse_dates=["InvoiceDate"])
    lines = lines.query("Quantity > 0 and Price > 0")
    around = lines.query("'2011-09-26' <= InvoiceDate < '2011-10-31'").Quantity.sum() / 5
    assert prices.demand.sum() == pytest.approx(around, rel=0.3)
    last_sale = lines.query("InvoiceDate < '2011-10-10'").groupby("StockCode").InvoiceDate.max()
    assert not prices.stock[last_sale.index[last_sale < "2010-10-09"]].any()
    assert content("out/summary.json")["stock"] < 2.5 * around


def test_a_gap_that_this_years_orders_have_run_into_is_no_yearly_closure():
    days = pd.date_range("2021-01-04", periods=600)
    plan = priceplace.plan(sales(20, days=days[:100].append(days[500:])))
    assert row_of(plan).demand == pytest.approx(140, rel=0.15)


def test_three_days_of_steady_sales_are_believed():
    plan = priceplace.plan(pd.concat([sales(40, days=DAYS[-3:]), sales(5, product="b")]))
    assert row_of(plan).demand == pytest.approx(280, rel=0.2)


def test_parts_of_a_unit_are_forecast_at_their_mean():
    orders = sales(20)
    plan = priceplace.plan(orders.assign(quantity=orders.quantity / 100))
    assert row_of(plan).demand == pytest.approx(1.4, rel=0.2)
