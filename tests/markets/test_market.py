import numpy as np
import pytest

from benchmarks.markets import future_totals
from priceplace.markets.demo import demo_market
from tests.helpers import ROOT, small_market, table


def test_the_demo_has_the_shape_of_the_thesis():
    orders = demo_market().order_lines()
    printed = table(ROOT / "tests/published/products.csv").set_index("product")
    paid = (
        orders.groupby(orders["product"].astype(str))
        .unit_price.agg(["min", "max"])
        .loc[printed.index]
    )
    assert (orders["product"].nunique(), orders.warehouse.nunique(), orders.zone.nunique()) == (
        17,
        22,
        52,
    )
    assert (paid["min"] == printed.min_price).all()
    assert (paid["max"] <= printed.max_price).all()
    busiest = orders.groupby("date").quantity.sum().nlargest(4).index
    assert sorted(busiest.strftime("%m-%d")) == ["11-23", "11-24", "11-25", "11-26"]


@pytest.mark.parametrize("shape", ["constant", "linear", "exponential", "logistic"])
def test_the_law_has_the_stated_elasticity_and_level(shape):
    market = small_market(shape=shape, drift=0, trend=0)
    row = market.catalogue.iloc[0]
    slope = np.log(market.lift(0, row.usual_price * 1.0001)) / np.log(1.0001)
    assert slope == pytest.approx(-row.elasticity, rel=0.001)
    draws = future_totals(market, 0, row.usual_price, 7, 500, np.random.default_rng(0))
    assert draws.sum() / 500 == pytest.approx(7 * row.daily_units, rel=0.02)
