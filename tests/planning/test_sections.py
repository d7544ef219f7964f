"""A large catalogue in sections, here with sections of a few products."""

import numpy as np
import pandas as pd
import pytest

import priceplace
from priceplace.errors import Listing, in_words, joined
from priceplace.planning import sections
from priceplace.planning.shop_inputs import Costs, PlanSettings
from priceplace.sales.calendar import Calendar
from priceplace.sales.dataset import dataset_of_frames
from tests.cluster import local_cluster
from tests.helpers import DAYS, content, sales, table

NAMES = [f"p{n:02d}" for n in range(12)]
ORDERS = pd.concat(sales(2 + 3 * n, 10.0 + n, name, 2, n) for n, name in enumerate(NAMES))
PRODUCTS = pd.DataFrame(
    {
        "product": NAMES,
        "unit_cost": 4.0,
        "category": list("xyz") * 4,
        "supplier": ["north", *["south"] * 10, "north"],
    }
)
LANES = pd.DataFrame(
    {"warehouse": list("eeww"), "zone": ["z0", "z1"] * 2, "cost": [1.0, 2.0, 2.0, 1.0]}
)


@pytest.fixture
def small_sections(monkeypatch):
    monkeypatch.setattr(sections, "MOST_IN_ONE", 6)
    monkeypatch.setattr(sections, "SECTION_PRODUCTS", 4)
    monkeypatch.setattr(sections, "LEAST_LINES", 100)


def names_by_section(products=PRODUCTS, orders=ORDERS, **tables):
    dataset = dataset_of_frames(orders, products=products, **tables)
    found = sections.sections_of(dataset, PlanSettings(Costs(None), Calendar({})))
    return [set(dataset.with_launches().products.index[own]) for own in found]


@pytest.mark.usefixtures("small_sections")
def test_categories_stay_together_whatever_the_products_are_called():
    expected = [set(NAMES[first::3]) for first in range(3)]
    assert names_by_section() == expected
    renamed = dict(zip(NAMES, reversed(NAMES), strict=True))
    found = names_by_section(PRODUCTS.replace(renamed), ORDERS.replace(renamed))
    assert [{renamed[name] for name in own} for own in found] == expected


@pytest.mark.usefixtures("small_sections")
@pytest.mark.parametrize(
    "tables",
    [
        {"suppliers": pd.DataFrame({"supplier": ["north"], "min_value": [50]})},
        {"products": PRODUCTS.assign(price_group=["g", *[None] * 10, "g"])},
        {"products": PRODUCTS.assign(replaces=["p11", *[None] * 11])},
    ],
)
def test_what_a_plan_ties_together_is_in_one_section(tables):
    found = names_by_section(**tables)
    assert len(found) > 1
    assert any({"p00", "p11"} <= own for own in found)


@pytest.mark.usefixtures("small_sections")
def test_shared_room_keeps_the_catalogue_whole():
    assert len(names_by_section(warehouses=pd.DataFrame({"warehouse": ["w"], "capacity": 99}))) == 1


def test_where_nothing_is_learned_across_products_the_sections_give_the_whole_plan(request):
    """Each product's forecast is given, so only its spread is learned from the others."""
    days = pd.date_range(DAYS[-1], periods=30)[1:]
    forecast = pd.DataFrame({"product": NAMES, "units": 2.0 + 3 * np.arange(12)})
    arguments = {
        "forecaster": "given",
        "forecast": forecast.merge(pd.DataFrame({"date": days}), how="cross"),
        "lanes": LANES,
        "on_hand": pd.DataFrame({"product": NAMES, "warehouse": "e", "units": 30}),
        "adjustments": pd.DataFrame(
            {"product": ["p03"], "start": days[0], "end": days[-1], "factor": 2}
        ),
        "settings": {"network.reorder_every": 7, "network.purchase_lead": 3},
    }
    whole = priceplace.plan(ORDERS, PRODUCTS, **arguments)
    request.getfixturevalue("small_sections")
    parts = priceplace.plan(ORDERS, PRODUCTS, **arguments)

    assert parts.tables().keys() == whole.tables().keys()
    for name, own in whole.tables().items():
        assert set(parts.tables()[name]) == set(own), name
    assert parts.prices["product"].tolist() == NAMES
    for column in ("demand", "demand_unadjusted", "on_hand"):
        assert parts.prices[column].tolist() == pytest.approx(whole.prices[column].tolist())
    for figure in ("expected_profit", "purchase_units", "profit_q10"):
        assert parts.summary[figure] == pytest.approx(whole.summary[figure], rel=0.05)
    (said,) = set(parts.summary["assumptions"]) ^ set(whole.summary["assumptions"])
    assert "planned in 3 sections" in said
    assert parts.suppliers.products.tolist() == whole.suppliers.products.tolist()
    assert parts.actions.step.drop_duplicates().tolist() == whole.actions.step.unique().tolist()
    assert len(parts.forecast) == len(whole.forecast)


@pytest.mark.usefixtures("small_sections")
def test_the_command_gives_one_plan_here_and_on_dask(cli, workdir):
    ORDERS.to_csv("orders.csv", index=False)
    PRODUCTS.to_csv("products.csv", index=False)
    cli("plan", "orders.csv", "data.products=products.csv", "data.top=null", "out=here")
    with local_cluster() as cluster:
        address = f"dask.address={cluster.scheduler_address}"
        cli("plan", "orders.csv", "data.products=products.csv", "data.top=null", address, "out=far")
    assert table("here/prices.csv")["product"].tolist() == NAMES
    assert content("here/summary.json")["recent_products"] == 12
    for file in (workdir / "here").glob("*.csv"):
        assert file.read_bytes() == (workdir / "far" / file.name).read_bytes()


def test_the_sections_notes_are_said_once():
    notes = [
        "Same.",
        Listing("Gone: {}.", tuple("ab")),
        "Same.",
        Listing("Gone: {}.", tuple("cdefg")),
    ]
    assert in_words(joined(notes)) == ["Same.", "Gone: a, b, c, d, e and 2 more."]
