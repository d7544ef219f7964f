import numpy as np
import pandas as pd
import pytest

import priceplace
from tests.demand.forecasters.pooled.test_parts import error, weekly_orders

MONDAYS = pd.date_range("2021-01-04", periods=160, freq="7D")
LEVELS = np.geomspace(5, 50, 40)


def season(week):
    return np.exp(0.7 * np.cos(2 * np.pi * week / 52))


@pytest.mark.parametrize("week", [130, 156], ids=["trough", "peak"])
def test_the_season_counts_once_when_the_trees_have_all_the_weight(week):
    rates = np.outer(season(np.arange(week)), LEVELS)
    units = pd.DataFrame(np.random.default_rng(0).poisson(rates), MONDAYS[:week])
    orders = units.rename(columns="p{}".format).stack().rename_axis(["date", "product"])
    orders = orders[orders > 0].reset_index(name="quantity").assign(zone="z", unit_price=10.0)
    model = priceplace.fit(orders, settings={"jobs": 1, "forecaster.tree_weight": 1000})
    assert model.forecast()["mean"].sum() == pytest.approx(LEVELS.sum() * season(week), rel=0.07)


def test_the_trees_learn_what_follows_a_week_from_all_the_products():
    """Customers stock up every other week, which no one product's level can follow."""
    rates = 30 * np.where((np.arange(51)[:, None] + np.arange(60)) % 2, 1.6, 0.4)
    orders = weekly_orders(np.random.default_rng(0).poisson(rates[:-1]))
    assert error(orders, rates[-1], []) < 0.85 * error(orders, rates[-1], ["trees"])
