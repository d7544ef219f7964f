"""A forecast's own quantiles, and a model's joint draws."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.base import BaseEstimator, RegressorMixin

import priceplace
from priceplace.demand.forecasters.point.spread import gamma_moments
from tests.helpers import DAYS, sales

ORDERS, AHEAD = sales(200, days=DAYS[:126]), DAYS[126:133]
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def totals(model, *by):
    draws = model.scenarios(scenarios=1000).groupby(["scenario", *by]).units.sum()
    return draws.unstack() if by else draws


def test_a_gamma_law_is_found_from_its_quantiles():
    levels = np.array([0.1, 0.5, 0.9])
    quantiles = stats.gamma(4, scale=25).ppf(levels)[None]
    assert np.ravel(gamma_moments(levels, quantiles)) == pytest.approx([100, 2500], rel=0.05)


@pytest.mark.parametrize("names", [("q10", "q90"), ("Q05", "Q75")])
def test_each_day_gets_the_spread_that_it_was_given(names):
    laws = [stats.gamma(shape, scale=200 / shape) for shape in np.geomspace(40, 8, 7)]
    levels = [int(name[1:]) / 100 for name in names]
    quantiles = pd.DataFrame([law.ppf(levels) for law in laws], columns=names)
    given = quantiles.assign(product="a", date=AHEAD, units=200)
    found = totals(priceplace.fit(ORDERS, forecast=given), "date").quantile(levels).T
    assert found.to_numpy() == pytest.approx(quantiles.to_numpy(), rel=0.07)


def test_a_week_s_quantiles_are_those_of_its_total():
    given = pd.DataFrame({"product": "a", "date": DAYS[[126, 133]], "units": 1400})
    found = totals(priceplace.fit(ORDERS, forecast=given.assign(q10=1050, q90=1770)))
    assert list(found.quantile([0.1, 0.9])) == pytest.approx([1050, 1770], rel=0.04)


def test_quantiles_that_cross_are_refused():
    given = pd.DataFrame({"product": "a", "date": AHEAD, "units": 200, "q10": 300, "q90": 100})
    with pytest.raises(priceplace.InputError, match=r"line \d.*q10, q90 should rise"):
        priceplace.fit(ORDERS, forecast=given)


def test_a_model_s_own_forecast_comes_back_as_it_went_in():
    prices = np.repeat([10.0, 9, 11, 10, 11, 9, 10, 9, 10], 14)
    orders = sales(200 * (prices / 10) ** -3, prices, days=DAYS[:126])
    own = priceplace.fit(orders).forecast(prices={"a": 11})
    given = priceplace.fit(orders, forecast=own)
    back = given.forecast(prices={"a": 11})
    assert back["mean"].sum() == pytest.approx(own["mean"].sum())
    assert (back.q90 - back.q10).mean() == pytest.approx((own.q90 - own.q10).mean(), rel=0.15)
    assert given.forecast(prices={"a": 10})["mean"].sum() == pytest.approx(1400, rel=0.07)


class Quantiles(RegressorMixin, BaseEstimator):
    def __init__(self, quantiles=(0.1, 0.5, 0.9)):
        self.quantiles = quantiles

    def fit(self, features, multiples):
        return self

    def predict(self, features):
        return np.outer(features.mean_8_weeks, stats.gamma(9, scale=1 / 9).ppf([0.1, 0.5, 0.9]))


def test_an_estimator_may_predict_quantiles():
    found = totals(priceplace.fit(ORDERS, forecaster=Quantiles()), "date")
    assert (found.mean().mean(), found.std().mean()) == pytest.approx((200, 200 / 3), rel=0.06)
    with pytest.raises(priceplace.InputError, match="predicts 3 numbers for each row"):
        priceplace.fit(ORDERS, forecaster=Quantiles(None))


@pytest.mark.parametrize(("shared_sd", "least", "most"), [(0, -0.2, 0.3), (0.25, 0.6, 1)])
def test_products_stray_together_in_the_scenarios_only_if_they_have(shared_sd, least, most):
    weeks = np.exp(np.random.default_rng(0).normal(0, shared_sd, 20)).repeat(7)
    model = priceplace.fit(
        pd.concat(sales(50 * weeks, product=own, seed=ord(own)) for own in "abc")
    )
    assert least < totals(model, "product").corr().loc["a", "b"] < most
    cells = model.scenarios().groupby(["product", "zone", "date"]).units
    assert list(cells.quantile(0.9)) == pytest.approx(list(model.forecast().q90))
