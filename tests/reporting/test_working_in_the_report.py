"""Editing, reloading, downloading and printing a plan, on a desk and on a phone."""

import io
import shutil
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import expect

from priceplace.pipeline.cli import run
from tests.helpers import sales, table
from tests.pipeline.weekly import KEYS, PRODUCTS, QUICK, Shop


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
        terms.loc[0, ["name", "elasticity"]] = "p0 Baker's dozen", -1.7
        pd.concat([PRODUCTS, terms]).to_csv("products.csv", index=False)
        with Path("on_hand.csv").open("a") as file:
            file.write("p0,9000\np1,0\np2,20\n")
        Path("due.csv").write_text("product,date,units\np1,2023-06-20,5\np2,2023-07-01,8\n")
        keys = [*KEYS, "shop.currency=GBP", "jobs=1", "tracking.enabled=false"]
        assert run(["plan", *keys, "data.arrivals=due.csv", "out=out"]) == 0
        return Path("out").absolute()


ON_A_DESK_TOO = pytest.mark.parametrize("width", [1280, 390])


@pytest.fixture
def width():
    return 390


@pytest.fixture
def page(width, browser, folder):
    context, problems = browser.new_context(viewport={"width": width, "height": 800}), []
    context.set_default_timeout(10_000)
    page = context.new_page()
    page.on("pageerror", lambda error: problems.append(error))
    page.on("console", lambda message: message.type == "error" and problems.append(message.text))
    page.goto((folder / "report.html").as_uri())
    yield page
    assert page.evaluate("document.documentElement.scrollWidth") <= width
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
    sheets = (
        downloaded(page, page.get_by_label("Excel for <b>Acme")),
        (folder / "purchase_orders/b_Acme.xlsx").read_bytes(),
    )
    ours, theirs = (
        pd.read_excel(io.BytesIO(own), header=None, engine="calamine") for own in sheets
    )
    assert ours.equals(theirs)


@ON_A_DESK_TOO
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
    assert page.inner_text("#order h2 span") == "60 units of 1 product, for £240. 1 of 1 done."
    assert page.inner_text("#agenda [data-headline=price]") == "1 price, with 1 that you set."
    assert page.locator("#suppliers tbody tr:visible td").all_inner_texts()[1:4] == [
        "1",
        "60",
        "£240.00",
    ]
    order = rows_of(downloaded(page, order_button(page, "Müller/Söhne")))
    assert order[["packs", "units", "total"]].to_numpy().tolist() == [[10, 60, 240]]
    prices = rows_of(downloaded(page, page.locator("[data-download=prices]"))).price
    assert prices.to_dict() == {'="007"': 10.49}
    assert page.inner_text("#to_save") == "4 edits, not yet saved."


def test_a_bad_or_doubtful_entry_holds_up_its_download_until_it_is_settled(page):
    page.fill("#search", "creme")
    buttons = {
        "order": order_button(page, "Müller/Söhne"),
        "price": page.locator("[data-download=prices]"),
    }
    for step, text, said in (
        ("order", "-6", "Give a number"),
        ("order", "1,200", "Give a number"),
        ("order", "61", "packs of 6"),
        ("price", "1049", "far from today's 10.00"),
        ("price", "10.495", "at most 2 decimals"),
        ("price", "1.05", "below its cost of 4.00"),
    ):
        type_in(page, line(page, step, "Crème mug").get_by_role("textbox"), text)
        assert said in line(page, step, "Crème mug").get_by_role("alert").inner_text()
        buttons[step].press("Enter")
        assert said in page.inner_text("#held_up")
    line(page, "price", "Crème mug").get_by_label("I mean it").check()
    assert rows_of(downloaded(page, buttons["price"])).price.tolist() == [1.05]


def test_two_tabs_keep_each_other_s_edits_and_a_quantity_counts_as_it_is_typed(page):
    other = page.context.new_page()
    other.goto(page.url)
    for own in (page, other):
        own.fill("#search", "muller")
    line(page, "order", "Crème mug").get_by_label("Units").fill("66")  # and the box is never left
    line(other, "order", "LUNCH BAG CARS BLUE").get_by_label("Done").check()
    expect(line(other, "order", "Crème mug").get_by_label("Units")).to_have_value("66")
    page.reload()
    page.fill("#search", "muller")
    expect(line(page, "order", "LUNCH BAG CARS BLUE").get_by_label("Done")).to_be_checked()
    assert rows_of(downloaded(page, order_button(page, "Müller/Söhne"))).units['="007"'] == 66


def test_under_a_filter_each_download_is_what_the_page_says(page):
    page.fill("#search", "mugs")
    assert page.inner_text("#price h2 span").startswith("1 price,")
    assert len(rows_of(downloaded(page, page.locator("[data-download=prices]")))) == 1
    row = page.locator("#suppliers tbody tr:visible td").all_inner_texts()
    assert "Your filter shows 1 of" in row[0]
    assert int(row[1]) == len(rows_of(downloaded(page, order_button(page, "Müller/Söhne")))) == 2


def test_any_product_can_be_edited_and_the_next_plan_knows(page, folder, workdir, cli):
    page.fill("#search", "baker’s")
    line(page, "price", "p0 Baker's dozen").get_by_label("Mark down to").check()
    markdown = table(folder / "prices.csv").set_index("product").markdown_price["p0"]
    page.locator("#products tbody tr:visible").click()
    page.locator("#product").get_by_role("textbox", name="Units").fill("12")
    assert {"12 units", f"£10.00, to become £{float(markdown):.2f}"} <= set(
        page.locator("#facts dd").all_inner_texts()
    )
    page.get_by_role("button", name="Close").click()
    page.fill("#search", "")
    page.select_option("#status", "edited")
    assert page.locator("#products tr.edited:visible td").all_text_contents()[4] == "12"
    assert rows_of(downloaded(page, page.locator("[data-download=prices]"))).price.to_dict() == {
        "p0": float(markdown)
    }
    assert rows_of(downloaded(page, order_button(page, "Plain"))).units["p0"] == 12

    assert page.inner_text("#deliveries summary >> nth=0") == "Plain: 1 late"
    page.get_by_role("group", name="p1").get_by_label("Came", exact=True).fill("3")
    shutil.copytree(folder.parent, workdir, dirs_exist_ok=True)
    Path("out/edits.csv").write_bytes(downloaded(page, page.locator("[data-download=edits]")))
    cli("plan", "orders.csv", *QUICK, "previous=out", "out=next")
    book = table("next/purchase_book.csv").query("source == 'given'").set_index("product")
    assert book.loc[["p0", "p1"], ["units", "received", "status"]].to_numpy().tolist() == [
        [12, 0, "open"],
        [5, 3, "short"],
    ]

    page.on("dialog", lambda question: question.accept())
    page.click("#reset_all")
    assert page.locator("#products tr.edited").count() == 0


def test_an_older_browser_works_and_a_preview_says_why_it_does_not(browser, folder):
    for has_scripts in (True, False):
        page = browser.new_page(java_script_enabled=has_scripts)
        page.add_init_script("delete Map.groupBy; delete Object.groupBy")
        page.goto((folder / "report.html").as_uri())
        assert page.is_visible("#unscripted") != has_scripts
        assert page.locator("#order li:visible").count() == (5 if has_scripts else 11)
        page.close()


def test_lines_name_the_supplier_and_the_currency(page):
    page.fill("#search", "p1")
    said = " ".join(page.locator(".actions li:visible .said").all_inner_texts())
    assert all(own in said for own in ("Ask Plain for an", "delivery from Plain", "It costs £"))


@ON_A_DESK_TOO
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
    assert {"<b>Acme", '=HYPERLINK("x")', "GBP"} <= set(printed)


@pytest.mark.parametrize("millimetres", [210, 216], ids=["A4", "Letter"])
def test_no_code_breaks_in_print(browser, folder, millimetres):
    page = browser.new_page(
        viewport={"width": round((millimetres - 30) * 96 / 25.4), "height": 900}
    )
    page.emulate_media(media="print")
    page.goto((folder / "purchase_orders/Müller_Söhne.html").as_uri())
    page.evaluate("document.querySelector('td.name').textContent = 'A LONG NAME '.repeat(20)")
    lines = """cells => cells.map(cell => {
        const text = new Range();
        text.selectNodeContents(cell);
        return text.getClientRects().length;
    })"""
    assert page.eval_on_selector_all("td.product", lines) == [1, 1]
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    page.close()


@ON_A_DESK_TOO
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
    assert {"9,000 units", "No order needed", "£10.00, to become £9.00"} <= set(
        page.locator("#facts dd").all_inner_texts()
    )
    page.go_back()
    assert not page.is_visible("dialog")
    assert page.url.endswith("report.html")
