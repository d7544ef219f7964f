import numpy as np
import pandas as pd
import pytest

import priceplace

MONDAYS = pd.date_range("2021-01-04", periods=160, freq="7D")
LEVELS = np.geomspace(5, 50, 40)


def season(week):
    return np.exp(0.7 * np.cos(2 * np.pi * week / 52))


@pytest.mark.parametrize("week", [130, 156], ids=["trough", "peak"])
def test_the_season_counts_once_in_a_catalogue_large_enough_for_the_trees(week):
    rates = np.outer(season(np.arange(week)), LEVELS)
    units = pd.DataFrame(np.random.default_rng(0).poisson(rates), MONDAYS[:week])
    orders = units.rename(columns="p{}".format).stack().rename_axis(["date", "product"])
    orders = orders[orders > 0].reset_index(name="quantity").assign(zone="z", unit_price=10.0)
    plan = priceplace.plan(orders, settings={"jobs": 1})
    assert plan.prices.demand.sum() == pytest.approx(LEVELS.sum() * season(week), rel=0.07)
