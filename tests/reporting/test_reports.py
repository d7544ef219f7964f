"""Each report in a real browser."""

from pathlib import Path

import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from tests.helpers import content, logged_runs, mlflow_client, sales, table

HOSTILE = {"P00000": "<img src=x onerror=alert(1)>", "P00001": "</script>", "P00002": "{=1+1}"}
WAREHOUSE = '<a href="x">W</a>'


@pytest.fixture
def report(browser, cli, shop):
    """Run a command on hostile names, and open its report. Anything amiss fails the test."""
    pd.read_csv("orders.csv").replace(HOSTILE).replace({"warehouse": {"CA": WAREHOUSE}}).to_csv(
        "orders.csv", index=False
    )
    page, problems = browser.new_page(viewport={"width": 390, "height": 800}), []
    page.on("console", lambda message: message.type == "error" and problems.append(message.text))
    page.on("pageerror", lambda error: problems.append(error))
    page.on("dialog", lambda dialog: problems.append(dialog.message) or dialog.dismiss())
    page.on("request", lambda r: r.url.endswith("report.html") or problems.append(r.url))

    def opened(command, charts, *settings):
        assert cli(command, "orders.csv", "out=out", *settings).endswith("out/report.html\n")
        page.goto(Path("out/report.html").absolute().as_uri())
        assert page.locator(".chart:visible").count() == charts
        for chart in page.locator(".chart:visible").all():
            chart.locator("g.trace, g.hm").first.wait_for(state="attached", timeout=10_000)
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        assert page.locator("img, svg a").count() == 0
        return page

    yield opened
    page.close()
    assert problems == []


def shown(page, table_id):
    rows = page.eval_on_selector_all(
        f"#{table_id} tr", "rows => rows.map(r => [...r.cells].map(c => c.textContent))"
    )
    return pd.DataFrame(rows[1:], columns=rows[0])


def number(text):
    return float(text.replace(",", "").replace("−", "-"))


def logged(shop):
    (run,) = [run for run in logged_runs(shop) if "mlflow.parentRunId" not in run.data.tags]
    assert "report.html" in [
        file.path for file in mlflow_client(shop).list_artifacts(run.info.run_id)
    ]
    return run.data.metrics


def test_plan(report, shop):
    page = report("plan", 1, "tracking.enabled=true")
    prices, rows = (
        table("out/prices.csv").set_index("product"),
        shown(page, "products").set_index("Product"),
    )
    assert set(rows.index) == set(HOSTILE.values())
    for heading, column in [
        ("New price", "price"),
        ("Expected profit", "expected_profit"),
        ("Stock", "stock"),
    ]:
        assert rows[heading].map(number).to_dict() == pytest.approx(
            prices[column].to_dict(), abs=0.005 if column == "price" else 0.5
        )
    profit = number(page.inner_text("#expected_profit"))
    assert profit == pytest.approx(prices.expected_profit.sum(), abs=0.02)
    assert profit == round(logged(shop)["expected_profit"], 2)
    lines = page.locator(".actions li b").all_text_contents()
    assert sorted(lines) == sorted(table("out/actions.csv").action)
    assert WAREHOUSE in page.text_content("#stock")

    page.click("#products th:has-text('Stock') button")
    assert list(shown(page, "products").Product) == list(
        prices.stock.sort_values(ascending=False).index
    )
    page.fill("#search", "/SCRIPT")
    assert page.locator("#products tbody tr:visible").count() == 1
    page.locator("#products tbody tr:visible").press("Enter")
    assert page.inner_text("#name") == "</script>"
    drawn = page.evaluate("document.getElementById('placed').data[0].x")
    assert sum(drawn) == pytest.approx(prices.stock["</script>"], abs=0.2)

    book = CalamineWorkbook.from_path("out/plan.xlsx")
    assert book.sheet_names[:3] == ["actions", "placement", "prices"]
    header, *cells = book.get_sheet_by_name("prices").to_python()
    assert {row[0]: row[header.index("price")] for row in cells} == prices.price.to_dict()


def test_a_one_warehouse_shop_is_filtered_and_shown_beside_last_year(report):
    days = pd.date_range("2022-01-03", periods=7 * 70)
    names = [f"p{n}" for n in range(7)]
    orders = pd.concat(sales(5, product=name, seed=n, days=days) for n, name in enumerate(names))
    orders.to_csv("orders.csv", index=False)
    described = {"product": names, "name": [HOSTILE["P00000"], *names[1:]], "category": "mugs"}
    products = pd.DataFrame(described).assign(unit_cost=[12.0, *[4.0] * 6])
    products.loc[:1, "category"] = '"><b>'
    products.to_csv("products.csv", index=False)
    Path("adverts.csv").write_text("start,end\n2023-02-06,2023-02-12\n")
    Path("outs.csv").write_text("product,start,end\np0,2023-03-06,2023-03-12\n")
    tables = ["products=products.csv", "promotions=adverts.csv", "stock_outs=outs.csv", "top=null"]
    page = report("plan", 0, *(f"data.{setting}" for setting in tables))

    assert f"Start with {HOSTILE['P00000']}\nRaise 10.00 to at least 12.00" in page.inner_text(
        "#agenda"
    )
    error = content("out/summary.json")["recent_wape"]
    assert page.inner_text("#recent_wape") == f"{error:.0%}"
    assert page.locator("#order li:visible").count() == 5
    page.click("#order .more")
    assert page.locator("#order li:visible").count() == 6
    page.select_option("#category", '"><b>')
    assert page.locator("#products tbody tr:visible").count() == 2
    page.select_option("#status", "below_cost")
    assert page.locator("#products tbody tr:visible").count() == 1
    assert not page.is_visible("#order")

    page.select_option("#status", "")
    page.select_option("#category", "")
    page.click("#agenda button")
    assert page.locator("dialog .chart:visible").count() == 1
    drawn = page.evaluate("document.getElementById('sales').data.map(own => [own.name, own.y])")
    own = orders.query("product == 'p0'")
    weekly = list(own.groupby(own.date.dt.to_period("W")).quantity.sum())
    assert dict(drawn)["Sold"] == weekly[-52:]
    assert dict(drawn)["A year earlier"] == weekly[: 70 - 52 + 5]
    assert {"Promotion", "Out of stock"} <= dict(drawn).keys()


def test_study(report, shop):
    page = report("study", 8, "tracking.enabled=true")
    assert page.locator("#product option").all_text_contents() == sorted(HOSTILE.values())
    scores = [number(text) for text in shown(page, "models")["Weighted R², by time"]]
    assert scores == pytest.approx(
        list(table("out/model_comparison.csv").weighted_r2_time), abs=5e-4
    )
    assert scores[0] == pytest.approx(logged(shop)["weighted_r2_time.linear"], abs=5e-4)
    gains = [number(text) for text in shown(page, "gains")["Chosen prices"]]
    assert gains == pytest.approx(list(table("out/gains.csv").chosen_profit), abs=0.5)


def test_backtest(report, shop):
    page = report("backtest", 4, "tracking.enabled=true")
    profits = [number(text) for text in shown(page, "policies").Profit]
    by_week = pd.read_csv("out/backtest.csv").groupby("policy", sort=False).profit.sum()
    assert profits == pytest.approx(list(by_week), abs=0.5)
    for source in (
        logged(shop)["prescriptiveness.recommended"],
        content("out/summary.json")["prescriptiveness"]["recommended"],
    ):
        assert number(page.inner_text("#coefficient")) == pytest.approx(source, abs=0.005)


def test_sweep(report):
    page = report("study", 1, "data.top=1", "-m", "split.train_ratio=0.4,0.8")
    drawn = page.evaluate("document.getElementById('ratio').data[0].y")
    assert drawn == pytest.approx(list(table("out/figure_5_2.csv").profit))
    page.click("text=Report >> nth=0")
    assert "study" in page.title()


def test_simulation(report, shop):
    page = report("simulate", 1, "simulate.stock_days=5", "tracking.enabled=true")
    assert number(page.inner_text("#closed")[:-1]) == round(100 * logged(shop)["gap_closed"])


def test_transfers_and_limits(report):
    held = {"product": [HOSTILE["P00000"]], "warehouse": [WAREHOUSE], "units": [90]}
    pd.DataFrame(held).to_csv("on_hand.csv", index=False)
    pd.DataFrame({"warehouse": [WAREHOUSE], "capacity": [10]}).to_csv("sites.csv", index=False)
    page = report(
        "plan",
        1,
        "data.on_hand=on_hand.csv",
        "data.warehouses=sites.csv",
        "network.whole_units=true",
    )
    moves = [text.split(" ", 4) for text in page.locator("#move li b").all_text_contents()]
    assert all(route.startswith(f"{WAREHOUSE} to ") for *_, route in moves)
    assert sum(number(move[1]) for move in moves) == table("out/transfers.csv").units.sum() == 80
    assert shown(page, "limits")[["Warehouse", "Used", "Binds"]].to_numpy().tolist() == [
        [WAREHOUSE, "10", "yes"]
    ]
