"""Steady growth goes on, and a level that only wanders is not taken for it."""

import numpy as np
import pandas as pd
import pytest

import priceplace

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def weeks_10_to_13(rates, seed=0, without=()):
    """The forecast and the truth by product. `rates` is week × product, and ends 13 weeks on."""
    mondays = pd.date_range("2022-01-03", periods=len(rates) - 13, freq="7D")
    units = pd.DataFrame(np.random.default_rng(seed).poisson(rates[:-13]), mondays).add_prefix("p")
    orders = units.rename_axis(index="date", columns="product").stack().reset_index(name="quantity")
    model = priceplace.fit(orders.assign(unit_price=5.0), settings={"forecaster.without": without})
    means = model.forecast(13).pivot(index="date", columns="product", values="mean")
    return means[-4:].sum().to_numpy(), rates[-4:].sum(axis=0)


@pytest.mark.parametrize(("yearly", "weeks"), [(1.5, 50), (2, 110), (0.6, 60)])
def test_steady_growth_and_decline_are_forecast_13_weeks_on(yearly, weeks):
    rates = np.outer(yearly ** (np.arange(weeks + 13) / 52), [20, 40, 80, 160, 300])
    forecast, truth = weeks_10_to_13(rates)
    assert forecast.sum() == pytest.approx(truth.sum(), rel=0.05)
    assert weeks_10_to_13(rates, without=["trend"])[0].sum() != pytest.approx(truth.sum(), rel=0.05)


def test_one_product_may_grow_in_a_shop_that_does_not():
    rates = np.full((63, 8), 400.0)
    rates[:, 0] *= 2 ** (np.arange(63) / 52)
    forecast, truth = weeks_10_to_13(rates)
    assert forecast == pytest.approx(truth, rel=0.06)


def test_a_level_that_wanders_is_forecast_about_as_well_as_with_no_trend():
    errors = np.zeros(2)
    for seed in range(8):
        steps = np.random.default_rng(seed).normal(0, 0.03, (58, 5))
        rates = 200 * np.exp((steps[:, :1] + steps[:, 1:]).cumsum(axis=0))
        for n, without in enumerate([[], ["trend"]]):
            errors[n] += np.abs(np.subtract(*weeks_10_to_13(rates, seed, without))).sum()
    assert errors[0] < 1.1 * errors[1]
