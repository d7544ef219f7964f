import numpy as np
import pandas as pd
import pytest

import priceplace
from benchmarks.driven_shops import DAYS, PAST, rival_shop, weather_shop
from tests.helpers import notes_of

WEATHER = weather_shop(0, count=4)
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(scope="module")
def model():
    return priceplace.fit(WEATHER.orders, WEATHER.products, drivers=WEATHER.drivers)


def at(temperature, **columns):
    return pd.DataFrame({"date": DAYS[PAST:], "temperature": temperature, **columns})


def demand(forecast, by="product"):
    return forecast.groupby(by)["mean"].sum()


@pytest.mark.parametrize(("shop", "way"), [(rival_shop(0, count=4), -1), (WEATHER, 1)])
def test_the_effects_are_recovered_and_prices_move_the_right_way(shop, way):
    model = priceplace.fit(shop.orders, shop.products, drivers=shop.drivers)
    effects = model.effects.set_index(["effect", "product"])
    for name, truth in (("elasticity", shop.elasticity), (shop.drivers.columns[-1], shop.effects)):
        own = effects.loc[name]
        assert ((own.low <= truth) & (truth <= own.high)).sum() >= 3
        assert (own.low * own.high > 0).all()
    prices = priceplace.plan(shop.orders, shop.products, model=model).prices
    assert set(np.sign(prices.price - prices.current_price)) - {0} == {way}


def test_without_them_the_rival_s_price_passes_for_a_weak_elasticity_and_its_column_is_named():
    shop = rival_shop(0, count=2)
    orders = shop.orders.merge(shop.drivers)
    plan = priceplace.plan(orders, shop.products)
    assert plan.prices.elasticity.min() > -1.6
    assert "does not read 'competitor_price'" in " ".join(plan.summary["cautions"])
    assert "does not read" not in notes_of(priceplace.plan(orders, drivers=shop.drivers))
    ablated = priceplace.plan(
        orders, shop.products, drivers=shop.drivers, settings={"forecaster.without": "drivers"}
    )
    assert list(ablated.prices.elasticity) == list(plan.prices.elasticity)


@pytest.mark.parametrize("forecaster", ["pooled", "log_log", "regressor"])
def test_a_planned_value_moves_demand_by_its_effect(forecaster):
    model = priceplace.fit(WEATHER.orders, drivers=WEATHER.drivers, forecaster=forecaster)
    lifts = demand(model.forecast(drivers=at(5))) / demand(model.forecast(drivers=at(-5)))
    if forecaster == "regressor":  # one model for products that it cannot tell apart
        assert (lifts != 1).all()
    else:
        assert list(np.log(lifts)) == pytest.approx(list(10 * WEATHER.effects), abs=0.04)


def test_heat_in_one_zone_sells_more_there_alone(model):
    def by_zone(north):
        planned = pd.concat([at(north, zone="north"), at(3, zone="south")])
        return demand(model.forecast(drivers=planned).query("product == 'p0'"), "zone")

    lifts = by_zone(7) / by_zone(-3)
    assert list(lifts) == pytest.approx([np.exp(0.3), 1], rel=0.04)


def test_its_units_and_sign_do_not_matter(model):
    other = WEATHER.drivers.assign(temperature=32 - 1.8 * WEATHER.drivers.temperature)
    forecast = priceplace.fit(WEATHER.orders, WEATHER.products, drivers=other).forecast()
    assert list(demand(forecast)) == pytest.approx(list(demand(model.forecast())), rel=0.01)


def test_a_value_outside_those_seen_is_not_extrapolated(model):
    hot, hotter = (model.forecast(drivers=at(temperature)) for temperature in (60, 600))
    assert list(demand(hot)) == list(demand(hotter))
    assert "planned temperature for p0, p1, p2 and 1 more is outside" in hot.attrs["notes"][-1]


def test_a_missing_planned_value_is_a_caution_and_a_new_driver_an_error(model):
    past = WEATHER.drivers[WEATHER.drivers.date < DAYS[PAST]]
    plan = priceplace.plan(WEATHER.orders, WEATHER.products, drivers=past)
    assert "No planned value of temperature" in " ".join(plan.summary["cautions"])
    assert not model.forecast().attrs["notes"]
    with pytest.raises(priceplace.InputError, match="'wind', which the model was not fitted with"):
        model.forecast(drivers=at(5, wind=2))


def test_weekly_rows_hold_for_their_week():
    shop = rival_shop(0, count=2)
    mondays = shop.drivers[shop.drivers.date.dt.day_of_week == 0]
    daily, weekly = (priceplace.fit(shop.orders, drivers=rows) for rows in (shop.drivers, mondays))
    pd.testing.assert_frame_equal(daily.forecast(), weekly.forecast())


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (at("warm"), "line 1.*'temperature'.*'warm'"),
        (pd.concat([at(1), at(2)]), "line 8.*repeats an earlier row"),
        (at(1).drop(columns="temperature"), "no column of numbers"),
    ],
)
def test_a_bad_table_is_refused(table, message):
    with pytest.raises(priceplace.InputError, match=message):
        priceplace.fit(WEATHER.orders, drivers=table)
