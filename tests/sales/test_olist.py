import pytest

from benchmarks.common import configured
from priceplace.pipeline.stages.read import load_dataset
from tests.helpers import content, table


def test_check_gives_the_known_totals(cli, real_data):
    everything = ["data.since=null", "data.until=null", "data.top=null"]
    cli("check", "data=olist", f"data.dir={real_data / 'olist'}", *everything, "out=out")
    check = content("out/check.json")
    assert (check["rows_read"], check["units"]) == (112_650, 112_101)
    assert (check["warehouses"], check["zones"]) == (23, 27)
    assert (check["revenue"], check["shipping_cost"]) == pytest.approx(
        (13_494_400.74, 2_241_126.29)
    )


def test_products_have_their_categories(real_data):
    settings = configured("data=olist", f"data.dir={real_data / 'olist'}")
    categories = load_dataset(settings.data).products.category
    assert categories["aca2eb7d00ea1a7b8ebd4e68314663af"] == "moveis_decoracao"


def test_a_plan_for_categories_holds_prices(cli, real_data):
    cli("plan", "data=olist_categories", f"data.dir={real_data / 'olist'}", "out=out")
    prices = table("out/prices.csv")
    assert (prices.price == prices.current_price).all()
    assert set(table("out/forecast.csv").date) == {"2018-08-20"}
    assert table("out/placement.csv").groupby("warehouse").units.sum().idxmax() == "SP"
