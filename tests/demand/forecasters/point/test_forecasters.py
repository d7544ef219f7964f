import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import PoissonRegressor

import priceplace
from tests.helpers import DAYS, notes_of, sales

MONDAYS = pd.date_range("2021-01-04", periods=110, freq="7D")
NEXT_WEEK = pd.date_range(DAYS[-1], periods=8)[1:]


def weekly(units, price=10.0, product="a"):
    rows = {"date": MONDAYS[: len(units)], "quantity": units, "unit_price": price}
    return pd.DataFrame(rows).assign(product=product, zone="z")


def means(model, **question):
    return list(model.forecast(**question).groupby("date")["mean"].sum())


def test_the_recent_mean_and_seasonal_naive_by_hand():
    orders = weekly(np.arange(1, 61))
    spells = pd.DataFrame({"product": ["a"], "start": MONDAYS[59]})
    assert means(priceplace.fit(orders, forecaster="recent_mean")) == pytest.approx([56.5])
    assert means(
        priceplace.fit(orders, forecaster="recent_mean", stock_outs=spells)
    ) == pytest.approx([55.5])
    assert means(priceplace.fit(orders, forecaster="seasonal_naive"), horizon=2) == pytest.approx(
        [9, 10]
    )


def test_log_log_agrees_with_scikit_learn_s_poisson_regression():
    rng = np.random.default_rng(0)
    prices, is_advertised = rng.choice([8.0, 9, 10, 11], 40), rng.random(40) < 0.3
    units = rng.poisson(900 * (prices / 10) ** -2 * 1.5**is_advertised)
    adverts = pd.DataFrame({"start": MONDAYS[:40][is_advertised]})
    adverts["end"] = adverts.start + pd.Timedelta(days=6)
    model = priceplace.fit(weekly(units, prices), forecaster="log_log", promotions=adverts)
    truth = PoissonRegressor(alpha=0, tol=1e-9).fit(np.c_[np.log(prices), is_advertised], units)
    assert model.effects.estimate[0] == pytest.approx(truth.coef_[0], rel=0.005)
    assert means(model, prices={"a": 9}) == pytest.approx(
        truth.predict([[np.log(9), 0]]), rel=0.005
    )


def test_the_spread_comes_from_the_past_errors_of_the_forecast_itself():
    rng, names = np.random.default_rng(0), [f"p{n}" for n in range(30)]
    rates = rng.gamma(4, 100, (30, 61))
    orders = pd.concat(
        weekly(rng.poisson(own[:60]), product=name) for name, own in zip(names, rates, strict=True)
    )

    def width(units):
        rows = {
            "product": np.repeat(names, 61),
            "date": np.tile(MONDAYS[:61], 30),
            "units": units.ravel(),
        }
        forecast = priceplace.fit(orders, forecast=pd.DataFrame(rows)).forecast()
        return (forecast.q90 - forecast.q10).mean()

    # 80% of a normal law is 2.56 standard deviations wide, and those are 20 and 200.
    assert width(rates) == pytest.approx(2.56 * 20, rel=0.25)
    assert width(np.full(rates.shape, 400)) == pytest.approx(2.56 * 200, rel=0.15)


def test_errors_that_last_widen_the_total_more_than_errors_that_cancel():
    def width(surprises):
        plan = priceplace.plan(sales(100 * surprises), forecast=given(DAYS.append(NEXT_WEEK), 100))
        return plan.prices.demand_q90[0] - plan.prices.demand_q10[0]

    assert width(np.resize(np.repeat([0.6, 1.4], 14), 140)) > 1.5 * width(
        np.resize([0.6, 1.4], 140)
    )


def given(dates, units, product="a"):
    return pd.DataFrame({"product": product, "date": dates, "units": units})


def test_a_given_forecast_is_the_mean_and_what_it_lacks_is_said():
    plan = priceplace.plan(sales(20), forecast=given(NEXT_WEEK, np.arange(7.0)), horizon=9)
    assert list(plan.forecast_totals["mean"]) == pytest.approx([0, 1, 2, 3, 4, 5, 6, 3, 3])
    assert "data.forecast ends early for a" in " ".join(plan.summary["cautions"])
    assert "has no past rows" in notes_of(plan)
    by_week = given(pd.date_range(NEXT_WEEK[0], periods=2, freq="7D"), [70, 140])
    assert means(priceplace.fit(sales(20), forecast=by_week), horizon=8) == pytest.approx(
        [10] * 7 + [20]
    )


def test_a_given_forecast_with_a_gap_is_refused():
    orders = pd.concat([sales(20), sales(5, product="b")])
    with pytest.raises(priceplace.InputError, match="no row for b on 2023-06-26"):
        priceplace.plan(orders, forecast=given(NEXT_WEEK, 5))
    with pytest.raises(priceplace.InputError, match="no row for a on 2023-06-28"):
        priceplace.plan(sales(20), forecast=given(NEXT_WEEK.delete(2), 5))


@pytest.mark.parametrize(
    ("estimator", "message"),
    [
        ({"_target_": "sklearn.linear_model.Rige"}, "cannot make sklearn.linear_model.Rige"),
        ({"_target_": "sklearn.linear_model.Ridge", "alpha": -1}, "could not be fitted.*alpha"),
        ({"_target_": "sklearn.preprocessing.StandardScaler"}, "no scikit-learn regressor"),
    ],
)
def test_a_bad_estimator_is_named(estimator, message):
    with pytest.raises(priceplace.InputError, match=message):
        priceplace.fit(sales(20), settings={"forecaster.estimator": estimator})


def test_a_wholesale_order_of_a_slow_seller_does_not_derail_the_regressor():
    orders = pd.concat(sales(0.3, product=f"p{n}", seed=n) for n in range(12)).reset_index(
        drop=True
    )
    orders.loc[orders.query("product == 'p0'").date.idxmax(), "quantity"] = 9000
    forecast = priceplace.fit(orders, forecaster="regressor").forecast()
    assert forecast.query("product != 'p0'")["mean"].sum() == pytest.approx(11 * 7 * 0.3, rel=0.5)
