"""What every forecaster must do. A new one is tested by being listed."""

import numpy as np
import pandas as pd
import pytest

import priceplace
from priceplace.demand.forecasters.registry import FORECASTERS
from tests.helpers import DAYS, sales

PAST, AHEAD = DAYS[:84], DAYS[84:]
PRICES = np.repeat(np.random.default_rng(1).choice([8.0, 9, 10, 11, 12], 12), 7)
PRICES[-28:] = 10
ORDERS = pd.concat(
    [
        sales(60 * (PRICES / 10) ** -3, PRICES, "a", zones=2, days=PAST),
        sales(0.3, 4.0, "b", zones=2, seed=1, days=PAST),
    ]
)
PRODUCTS = pd.DataFrame({"product": ["a", "b"], "unit_cost": [3.0, 1.0]})
GIVEN = pd.concat(
    pd.DataFrame({"product": name, "date": DAYS, "units": units})
    for name, units in (("a", 60), ("b", 0.3))
)

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(scope="module", params=FORECASTERS)
def arguments(request):
    if request.param == "chronos":
        pytest.importorskip("chronos", reason="needs the chronos extra")
    return {
        "forecaster": request.param,
        **({"forecast": GIVEN} if request.param == "given" else {}),
    }


@pytest.fixture(scope="module")
def model(arguments):
    return priceplace.fit(ORDERS, PRODUCTS, **arguments)


@pytest.mark.parametrize("horizon", [1, 17])
def test_it_forecasts_any_horizon_near_the_truth(model, horizon):
    table = model.forecast(horizon=horizon)
    assert list(table) == ["product", "zone", "date", "price", "mean", "q10", "q50", "q90"]
    assert len(table) == 2 * 2 * horizon
    assert list(table.date.unique()) == list(AHEAD[:horizon])
    assert ((table.q10 >= 0) & (table.q10 <= table.q50) & (table.q50 <= table.q90)).all()
    own = table[table["product"] == "a"]
    assert own["mean"].mean() == pytest.approx(30, rel=0.3)
    assert (own.q90 - own.q10).min() > 5


def test_a_price_in_each_period_moves_demand_then(model):
    usual = model.forecast(horizon=2).query("product == 'a'").groupby("date")["mean"].sum()
    cut = model.forecast(horizon=2, prices={"a": [10, 8]})
    lifts = cut.query("product == 'a'").groupby("date")["mean"].sum() / usual
    assert list(cut.query("product == 'a'").price) == [10, 8, 10, 8]
    assert lifts.iloc[0] == pytest.approx(1, rel=0.1)
    assert lifts.iloc[1] == pytest.approx(0.8**-3, rel=0.35)  # trees shrink it


def test_the_seed_decides_the_draws_whatever_the_workers_and_the_order_of_rows(model, arguments):
    again = priceplace.fit(ORDERS[::-1], PRODUCTS, jobs=2, **arguments)
    pd.testing.assert_frame_equal(again.forecast(), model.forecast())
    assert (
        not priceplace.fit(ORDERS, PRODUCTS, seed=1, **arguments)
        .forecast()
        .equals(model.forecast())
    )


def test_no_forecast_depends_on_what_sold_after_its_origin(arguments):
    settings = {"cv.origins": 2, "cv.weeks": 1, "cv.step": 1, "cv.baselines": []}

    def validated(orders):
        return priceplace.cross_validate(orders, PRODUCTS, settings=settings, **arguments).forecasts

    is_last_week = ORDERS.date >= PAST[-7]
    changed = ORDERS.assign(quantity=ORDERS.quantity * (1 + 4 * is_last_week))
    changed.loc[is_last_week & (changed["product"] == "b"), "unit_price"] = 2.0
    before, after = validated(ORDERS), validated(changed)
    assert after.actual.sum() > 2 * before.actual.sum()
    pd.testing.assert_frame_equal(before.drop(columns="actual"), after.drop(columns="actual"))


def test_it_is_saved_and_loaded_whole(model, tmp_path):
    model.save(tmp_path / "model")
    loaded, question = priceplace.load(tmp_path / "model"), {"horizon": 9, "prices": {"a": 9}}
    pd.testing.assert_frame_equal(loaded.forecast(**question), model.forecast(**question))
    pd.testing.assert_frame_equal(loaded.effects, model.effects)


def test_it_orders_for_the_week_within_a_budget_from_the_fit_as_from_scratch(model, arguments):
    on_hand = pd.DataFrame({"product": ["a", "b"], "warehouse": "main", "units": 0})
    settings = {"network.reorder_every": 7, "network.purchase_lead": 0}

    def plan(**more):
        return priceplace.plan(ORDERS, PRODUCTS, on_hand=on_hand, **more)

    free = plan(model=model, settings=settings)
    pd.testing.assert_frame_equal(free.prices, plan(settings=settings, **arguments).prices)
    own = free.prices.iloc[0]
    assert own.demand < free.purchases.query("product == 'a'").units.sum() < 2.5 * own.demand
    assert own.price < 10  # the best is cost × 3 / (3 - 1)
    limited = plan(model=model, settings=settings | {"network.budget": 600})
    assert 300 < limited.summary["purchase_cost"] <= 600 + 1e-6


def test_it_is_backtested(arguments):
    settings = {"network.reorder_every": 7, "network.purchase_lead": 0, "backtest.weeks": 1}
    result = priceplace.backtest(ORDERS, PRODUCTS, settings=settings, **arguments)
    assert result.summary["fill_rate"]["recommended"] > 0.9
