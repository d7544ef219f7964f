"""What the page and the workbook leave to the CSV files, here with small limits."""

import pandas as pd
import pytest

from priceplace.reporting import plan_report, workbook
from tests.helpers import sales, table


@pytest.fixture
def plan(cli, monkeypatch):
    """Of 12 products, of which so many are out of stock and need an order."""
    monkeypatch.setattr(plan_report, "MOST_PRODUCTS", 5)
    monkeypatch.setattr(plan_report, "_TOP_OF_A_KIND", 1)
    monkeypatch.setattr(workbook, "_MOST_CELLS", 200)

    def make(short):
        names = [f"p{n:02d}" for n in range(12)]
        orders = pd.concat(sales(3 + n, product=name, seed=n) for n, name in enumerate(names))
        orders.to_csv("orders.csv", index=False)
        on_hand = [0] * short + [400] * (12 - short)
        products = pd.DataFrame({"product": names, "unit_cost": 4, "on_hand": on_hand})
        products.to_csv("products.csv", index=False)
        keys = ["data.products=products.csv", "network.reorder_every=7", "data.top=null"]
        cli("plan", "orders.csv", *keys, "forecaster=recent_mean", "out=out")

    return make


@pytest.mark.parametrize(("short", "is_editable"), [(3, True), (9, False)])
def test_the_page_offers_a_download_only_if_it_has_every_order(
    plan, browser, workdir, short, is_editable
):
    plan(short)
    page, problems = browser.new_page(), []
    page.on("pageerror", lambda error: problems.append(error))
    page.goto((workdir / "out/report.html").as_uri())
    assert page.locator("#products tbody tr").count() == 5
    said = page.inner_text("#left_out")
    assert "5 products with most at stake, of 12" in said
    assert ("too many orders" not in said) == is_editable
    assert bool(page.locator("[data-download=order]").count()) == is_editable
    assert bool(page.locator(".controls").count()) == is_editable
    assert f"of {short} products" in page.inner_text("#agenda [data-headline=order]")
    page.locator("#products tbody tr").first.click()
    assert page.locator("#product").is_visible()
    assert problems == []


def test_the_workbook_says_what_it_leaves_out(plan):
    plan(3)
    sheets, prices = (
        pd.read_excel("out/plan.xlsx", None, engine="calamine"),
        table("out/prices.csv"),
    )
    assert "forecast" not in sheets
    best = prices.nlargest(len(sheets["prices"]), "expected_profit")
    assert 0 < len(best) < 12
    assert set(sheets["prices"]["product"]) == set(best["product"])
    said = " ".join(sheets["summary"].query("item == 'left out'").value)
    assert "forecast.csv has 336 rows" in said
    assert "prices.csv has 12 rows" in said
