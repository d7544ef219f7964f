"""Editing, reloading, downloading and printing a plan, on a desk and on a phone."""

import io
from pathlib import Path

import pandas as pd
import pytest

from priceplace.pipeline.cli import run
from tests.helpers import DAYS, sales, table
from tests.pipeline.weekly import KEYS, PRODUCTS, Shop


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The plan of three hostile products and nine plain ones, of which one needs no order."""
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("shop"))
        shop, names = Shop(), [f"p{n}" for n in range(9)]
        others = [sales(9, product=name, seed=n) for n, name in enumerate(names)]
        pd.concat([shop.orders, *others]).to_csv("orders.csv", index=False)
        terms = pd.DataFrame(
            {"product": names, "name": names, "supplier": "Plain", "unit_cost": 4, "lead_days": 3}
        )
        pd.concat([PRODUCTS, terms]).to_csv("products.csv", index=False)
        with Path("on_hand.csv").open("a") as file:
            file.write("p0,900\n")
        Path("due.csv").write_text(
            f"product,date,units\np1,{DAYS[-1].date() + pd.Timedelta(days=2)},5\n"
        )
        assert (
            run(
                [
                    "plan",
                    *KEYS,
                    "data.arrivals=due.csv",
                    "jobs=1",
                    "tracking.enabled=false",
                    "out=out",
                ]
            )
            == 0
        )
        return Path("out").absolute()


@pytest.fixture(params=[1280, 390])
def page(request, browser, folder):
    context, problems = browser.new_context(viewport={"width": request.param, "height": 800}), []
    context.set_default_timeout(10_000)
    page = context.new_page()
    page.on("pageerror", lambda error: problems.append(error))
    page.on("console", lambda message: message.type == "error" and problems.append(message.text))
    page.goto((folder / "report.html").as_uri())
    yield page
    assert page.evaluate("document.documentElement.scrollWidth") <= request.param
    context.close()
    assert problems == []


def line(page, step, name):
    return page.locator(f"#{step} li", has=page.get_by_role("button", name=name, exact=True))


def type_in(page, box, text):
    box.focus()
    page.keyboard.press("Control+a")
    page.keyboard.type(text)
    page.keyboard.press("Tab")


def downloaded(page, button):
    with page.expect_download() as download:
        button.press("Enter")
    return Path(download.value.path()).read_bytes()


def order_button(page, supplier):
    return page.get_by_role("button", name=f"CSV for {supplier}")


def rows_of(content):
    return table(io.BytesIO(content)).set_index("product")


def test_with_no_edits_the_downloads_are_the_plan_s_own_files(page, folder):
    for supplier, name in (("Müller/Söhne", "Müller_Söhne"), ("<b>Acme", "b_Acme")):
        assert (
            downloaded(page, order_button(page, supplier))
            == (folder / f"purchase_orders/{name}.csv").read_bytes()
        )
    assert (
        downloaded(page, page.locator("[data-download=prices]"))
        == (folder / "upload/prices.csv").read_bytes()
    )
    ours, theirs = (
        rows_of(downloaded(page, page.locator("[data-download=open]"))),
        rows_of((folder / "open_orders.csv").read_bytes()),
    )
    assert sorted(map(tuple, ours.reset_index().to_numpy())) == sorted(
        map(tuple, theirs.reset_index().to_numpy())
    )
    assert "'=cap" in ours.index


def test_edits_by_keyboard_survive_a_reload_and_reach_the_totals_and_downloads(page):
    page.fill("#search", "muller")
    type_in(page, line(page, "order", "Crème mug").get_by_label("Units"), "60")
    page.keyboard.press("Tab")
    page.keyboard.press("Space")
    line(page, "order", "LUNCH BAG CARS BLUE").get_by_label("Skip").press("Space")
    type_in(page, line(page, "price", "Crème mug").get_by_label("Price"), "10.49")
    line(page, "price", "LUNCH BAG CARS BLUE").get_by_label("Skip").press("Space")

    page.reload()
    page.get_by_role("button", name="Müller/Söhne", exact=True).press("Enter")
    assert page.inner_text("#order h2 span") == "60 units of 1 product, for 240. 1 of 1 done."
    assert page.inner_text("#agenda [data-headline=price]") == "1 price, apart from 1 that you set."
    assert page.locator("#suppliers tbody tr:visible td").all_inner_texts()[1:4] == [
        "1",
        "60",
        "240.00",
    ]
    order = rows_of(downloaded(page, order_button(page, "Müller/Söhne")))
    assert order[["packs", "units", "total"]].to_numpy().tolist() == [[10, 60, 240]]
    prices = rows_of(downloaded(page, page.locator("[data-download=prices]"))).price
    assert prices.to_dict() == {'="007"': 10.49}
    coming = rows_of(downloaded(page, page.locator("[data-download=open]"))).units
    assert (coming["007"], "850003173764" in coming) == (60, False)


def test_a_bad_entry_gets_a_message_and_changes_nothing(page):
    page.fill("#search", "creme")
    before = page.inner_text("#order h2"), page.inner_text("#price h2")
    for step, text, said in (
        ("order", "-6", "Give a number"),
        ("order", "1,200", "Give a number"),
        ("order", "61", "packs of 6"),
        ("price", "1049", "too far from today's 10.00"),
        ("price", "10.495", "at most 2 decimals"),
    ):
        type_in(page, line(page, step, "Crème mug").get_by_role("textbox"), text)
        assert said in line(page, step, "Crème mug").get_by_role("alert").inner_text()
    assert (page.inner_text("#order h2"), page.inner_text("#price h2")) == before


def test_printing_shows_every_line_or_one_supplier_s_order_alone(page, folder):
    page.evaluate("window.print = () => dispatchEvent(new Event('beforeprint'))")
    page.evaluate("print()")
    assert page.locator("#order li:visible").count() == len(table(folder / "purchases.csv")) > 5
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert page.locator("#order li:visible").count() == 5

    page.get_by_role("button", name="Print for <b>Acme").press("Enter")
    page.emulate_media(media="print")
    printed = page.inner_text("body").split()
    page.goto((folder / "purchase_orders/b_Acme.html").as_uri())
    assert printed == page.inner_text("body").split()
    assert {"<b>Acme", '=HYPERLINK("x")'} <= set(printed)


def test_finding_sorting_and_opening_a_product(page):
    page.fill("#search", "lunch bag blue")
    assert page.locator("#products tbody tr:visible").count() == 1
    page.fill("#search", "figure")  # which is in notes only
    assert page.is_visible("#nothing")
    assert page.locator("#agenda li:visible").count() == 0
    page.fill("#search", "")

    page.select_option("#order .sort", "name")
    assert page.locator("#order li:visible button").all_inner_texts()[1:4] == [
        "Crème mug",
        "LUNCH BAG CARS BLUE",
        "p1",
    ]
    page.locator("#order .more").press("Enter")
    page.keyboard.press("Shift+Tab")
    focus, bar = (page.locator(own).bounding_box() for own in (":focus", "#filters"))
    assert bar["y"] + bar["height"] <= focus["y"] < 800

    page.fill("#search", "p0")
    page.locator("#products tbody tr:visible").press("Enter")
    assert {"900 units", "No order needed", "10.00, to stay"} <= set(
        page.locator("#facts dd").all_inner_texts()
    )
    page.go_back()
    assert not page.is_visible("dialog")
    assert page.url.endswith("report.html")
