"""A large catalogue in sections, here with sections of a few products."""

import numpy as np
import pandas as pd
import pytest

import priceplace
from priceplace.errors import Listing, cautions_in, in_words, joined
from priceplace.planning import sections
from priceplace.planning.surveys import shares_of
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
    found = sections.sections_of(dataset)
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


@pytest.mark.usefixtures("small_sections")
def test_a_category_that_fits_in_a_section_is_not_cut_and_a_larger_one_is_cut_evenly():
    found = names_by_section(PRODUCTS.assign(category=list("xxxyyyzzzwww")))
    assert all(any(set(NAMES[n : n + 3]) <= own for own in found) for n in range(0, 12, 3))
    found = names_by_section(PRODUCTS.assign(category="x"))
    assert sorted(map(sorted, found)) == [NAMES[first::3] for first in range(3)]


def test_a_budget_goes_where_it_earns_most_whatever_the_section(cli, request):
    """A unit of money earns three times as much in one category, which can use all of it."""
    ORDERS.to_csv("orders.csv", index=False)
    costs = (10.0 + np.arange(12)) / np.tile([4, 2, 2], 4)
    PRODUCTS.assign(unit_cost=costs).to_csv("products.csv", index=False)
    command = "plan", "orders.csv", "data.products=products.csv", "data.top=null"
    cli(*command, "network.budget=1000", "out=whole")
    request.getfixturevalue("small_sections")
    cli(*command, "network.budget=1000", "out=parts")

    whole, parts = content("whole/summary.json"), content("parts/summary.json")
    assert any("3 sections" in own for own in parts["assumptions"])
    assert parts["expected_profit"] == pytest.approx(whole["expected_profit"], rel=0.01)
    spent = table("parts/prices.csv").stock.to_numpy() * costs
    assert 990 < spent[::3].sum() <= spent.sum() <= 1000 + 1e-6
    (limit,) = table("parts/limits.csv").itertuples()
    assert (limit.limit, limit.used) == pytest.approx((1000, spent.sum()), abs=0.01)
    assert limit.worth == pytest.approx(table("whole/limits.csv").worth[0], rel=0.15)


def test_shares_of_a_budget_are_at_one_charge_and_add_up():
    spending = np.array([[100.0, 100, 60, 0], [50, 10, 0, 0]])
    assert shares_of(130, spending).tolist() == [100, 30]
    assert shares_of(85, spending).tolist() == [80, 5]
    assert shares_of(0, spending).tolist() == [0, 0]
    ample = shares_of(450, spending)
    assert ample.sum() == pytest.approx(450)
    assert (ample > spending[:, 0]).all()


def test_a_section_whose_prices_never_moved_learns_from_the_others(request):
    """Two categories have had prices that moved sales with an elasticity of 3.5."""
    rng, parts = np.random.default_rng(0), []
    for n, name in enumerate(NAMES):
        prices = 10 * np.exp(0.12 * rng.normal(size=30).repeat(28) * (n % 3 > 0)).round(2)
        units = rng.poisson(30 * (prices / 10) ** -3.5)
        days = pd.date_range("2022-01-03", periods=len(prices))
        parts.append(pd.DataFrame({"date": days, "quantity": units, "unit_price": prices}))
        parts[-1]["product"] = name
    whole = priceplace.plan(pd.concat(parts), PRODUCTS).prices.elasticity[::3]
    request.getfixturevalue("small_sections")
    found = priceplace.plan(pd.concat(parts), PRODUCTS).prices.elasticity[::3]
    assert found.tolist() == pytest.approx(whole.tolist(), abs=0.15)
    assert (found < -3).all()


def test_the_sections_notes_are_said_once():
    notes = [
        "Same.",
        Listing("Gone: {}.", tuple("ab")),
        "Same.",
        Listing("Gone: {}.", tuple("cdefg")),
    ]
    assert in_words(joined(notes)) == ["Same.", "Gone: a, b, c, d, e and 2 more."]


def test_the_sections_cautions_are_one_whose_amounts_add_up():
    notes = [Listing("{} hold {amount:.0f}.", (name,), 2.0, is_caution=True) for name in "ab"]
    assert cautions_in(joined([*notes, Listing("Gone: {}.", ("c",))])) == ["a, b hold 4."]
