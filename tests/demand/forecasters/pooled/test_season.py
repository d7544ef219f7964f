"""One yearly season, from the shop, the product's category, its name and its own past."""

import numpy as np
import pandas as pd
import pytest

import priceplace
from tests.helpers import row_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
MONDAYS = pd.date_range("2021-01-04", "2023-12-25", freq="7D")
IN_SEASON = MONDAYS.month >= 11
AUGUST, OCTOBER = "2023-08-13", "2023-10-29"


def weekly(rates, until):
    """`rates` is by product, and by week of MONDAYS."""
    rng = np.random.default_rng(0)
    units = pd.DataFrame(
        {name: rng.poisson(rate * np.ones(len(MONDAYS))) for name, rate in rates.items()}, MONDAYS
    )
    orders = units[:until].stack().rename_axis(["date", "product"]).reset_index(name="quantity")
    return orders[orders.quantity > 0].assign(zone="z", unit_price=10.0)


def shop(**further):
    steady = {f"steady{n}": 100 for n in range(12)}
    return steady | {f"tree{n}": np.where(IN_SEASON, 200, 10) for n in range(3)} | further


def in_november(orders, products=None, without=()):
    model = priceplace.fit(orders, products, settings={"forecaster.without": list(without)})
    return model.forecast(start="2023-11-13").set_index("product")["mean"]


def test_a_new_line_takes_the_season_of_a_word_in_its_name():
    rates = shop(angel=10 * (MONDAYS > "2023-05"), bowl=10 * (MONDAYS > "2023-05"))
    names = {
        f"tree{n}": f"{colour} Christmas tree" for n, colour in enumerate(["Red", "Blue", "Tall"])
    }
    names |= {"angel": "CHRISTMAS ANGEL", "bowl": "Red bowl", "steady0": "Red mug"}
    products = pd.DataFrame({"product": list(names), "name": list(names.values())})
    found = in_november(weekly(rates, AUGUST), products)
    assert list(found[["angel", "tree0", "bowl", "steady0"]]) == pytest.approx(
        [200, 200, 10, 100], rel=0.3
    )
    assert in_november(weekly(rates, AUGUST), products, ["group_seasons"]).angel < 30


def test_a_product_with_no_kin_has_its_own_season():
    orders = weekly(shop(), AUGUST)
    assert in_november(orders).tree0 == pytest.approx(200, rel=0.25)
    assert in_november(orders, without=["own_seasons"]).tree0 < 100


@pytest.mark.parametrize("in_summer", [0, 60])
def test_the_off_season_does_not_decide_the_season(in_summer):
    """Multiplied out, these summers would give a November of 0 and of 1,200."""
    rates = shop()
    rates["tree0"] = np.where(MONDAYS > "2023-06-15", in_summer, rates["tree0"])
    assert 130 < in_november(weekly(rates, AUGUST)).tree0 < 450


def test_a_forecast_does_not_depend_on_how_far_it_goes():
    model = priceplace.fit(weekly(shop(), OCTOBER))
    short, long = model.forecast(horizon=2), model.forecast(horizon=30)
    assert list(short["mean"]) == pytest.approx(list(long[long.date.isin(short.date)]["mean"]))


def test_surplus_and_running_out_follow_the_season():
    """Eight weeks at 200 and eighteen at 10 are to come."""
    on_hand = pd.DataFrame({"product": ["tree0", "tree1"], "units": [3000, 1000]})
    plan = priceplace.plan(weekly(shop(), OCTOBER), on_hand=on_hand)
    assert row_of(plan, "tree0").surplus == pytest.approx(3000 - 1780, rel=0.2)
    assert abs(row_of(plan, "tree1").runs_out - pd.Timestamp("2023-12-10")).days <= 7


def test_an_order_far_from_last_years_sales_says_so():
    orders = weekly(shop(fad=np.where(MONDAYS < "2023-02", 300, 40)), AUGUST)
    plan = priceplace.plan(
        orders, settings={"network.reorder_every": 1, "network.purchase_lead": 1}
    )
    evidence = plan.actions.query("kind == 'order'").set_index("product").evidence
    sold = orders.set_index(["product", "date"]).quantity["fad", "2022-08-22"]
    assert f"far below last year, when those days sold {sold}." in evidence.fad
    assert "last year" not in evidence.steady0
