"""Each file of prices, imported into its own export by the platform's rules."""

import csv
import io
import re
from copy import deepcopy
from pathlib import Path

import pandas as pd
import pytest

from tests.helpers import content, sales, table

SHOPIFY = """\
Handle,Title,Body (HTML),Option1 Name,Option1 Value,Variant SKU,Variant Inventory Qty,\
Variant Price,Variant Compare At Price,Cost per item,Image Src,Status,sell_by
copy,Copy of mug,,Title,Default Title,'850003173764,5,3.00,,8,,draft,
mug,"Crème, ""mug"" ",<p>x</p>,Colour,Red,'850003173764,900,10.00,,9.5,a.jpg,active,
mug,,,,Blue,UNSOLD,4,12.50,15.00,3,,,
mug,,,,,,,,,,b.jpg,,
cap,Cap,,Title,Default Title,cap,900,10.00,11.50,9.5,,active,
hat,Hat,,Title,Default Title,hat,2500,10.00,,5,,active,2023-07-23
"""
WOO = """\
ID,Type,SKU,Name,Published,Stock,Date sale price starts,Date sale price ends,Sale price,\
Regular price,Parent,Cost of goods,sell_by
7,variable,,Mug,1,,,,,,,,
8,variation,850003173764,Mug red,1,900,,,,"10,00",id:7,"9,50",
9,simple,cap,Cap,1,900,,,"10,00","11,50",,"9,50",
10,simple,hat,Hat,1,2500,2022-01-01 0:00:00,2022-01-09 23:59:59,"7,00","10,00",,"5,00",2023-07-23
"""
AMAZON = """\
sku\tfnsku\tproduct-name\tyour-price\tafn-fulfillable-quantity\tunit_cost\tsell_by
850003173764\tX1\tMug\t10.00\t900\t9.5\t
cap\tX2\tCap\t10.00\t900\t9.5\t
hat\tX3\tHat\t10.00\t2500\t5\t2023-07-23
"""
NAMES = ["850003173764", "cap", "hat"]


def rows_of(text, separator=","):
    return list(csv.DictReader(io.StringIO(text), delimiter=separator))


@pytest.fixture
def planned(cli):
    """The mug calls for rises, the cap for rises from a sale, and the hat for markdowns."""
    pd.concat(sales(30, product=name, seed=n) for n, name in enumerate(NAMES)).to_csv(
        "orders.csv", index=False
    )

    def plan(shop, *keys, separator=",", out="out"):
        pd.DataFrame(shop).assign(elasticity=-2).to_csv("export.csv", sep=separator, index=False)
        tables = ["orders.csv", "data.products=export.csv", "network.reorder_every=7"]
        cli("plan", *tables, "policy.recent_weeks=0", "policy.endings=null", f"out={out}", *keys)
        return {file.name: file.read_text("utf-8") for file in Path(out).glob("upload/*")}

    return plan


def into_shopify(shop, upload):
    """Rows match by handle and option. A blank erases, and a variant that is left out goes."""
    shop, handles = deepcopy(shop), {row["Handle"] for row in upload}
    given = {(row["Handle"], row["Option1 Value"]): row for row in upload}
    assert {"Title", "Option1 Name", "Status"} <= upload[0].keys()
    assert len(given) == len(upload)
    for row in shop:
        if row["Handle"] in handles and row["Option1 Value"]:
            row.update(given.pop((row["Handle"], row["Option1 Value"])))
    assert not given
    return shop


def into_by_key(key, renamed=None):
    def imported(shop, upload):
        given = {
            row[key]: {(renamed or {}).get(name, name): cell for name, cell in row.items()}
            for row in upload
        }
        return [row | given.get(row[key], {}) for row in shop]

    return imported


def into_woo(shop, upload):
    """Blank cells are applied, and a sale price at or over the regular one is deleted."""
    shop = into_by_key("ID")(shop, upload)
    for row in shop:
        if row["Sale price"] and number(row["Sale price"]) >= number(row["Regular price"]):
            row["Sale price"] = ""
    return shop


def number(cell):
    return float(cell.replace(",", "."))


def paid_on_woo(row, day):
    first, last = row["Date sale price starts"][:10] or day, row["Date sale price ends"][:10] or day
    return number(row["Sale price"] * (first <= day <= last) or row["Regular price"])


def paid_on(header):
    return lambda row, day: number(row[header])


def live_rows(shop):
    rows = [row for row in shop if row.get("Status") != "draft"]
    codes = [row.get("Variant SKU", row.get("SKU", row.get("sku"))).lstrip("'") for row in rows]
    return {code: row for code, row in zip(codes, rows, strict=True) if code in NAMES}


PLATFORMS = {
    "shopify_prices.csv": (
        SHOPIFY,
        into_shopify,
        paid_on("Variant Price"),
        "Variant Compare At Price",
    ),
    "woocommerce_prices.csv": (WOO, into_woo, paid_on_woo, "Regular price"),
    "amazon_prices.txt": (
        AMAZON,
        into_by_key("sku", {"price": "your-price"}),
        paid_on("your-price"),
        None,
    ),
}


@pytest.mark.parametrize("name", PLATFORMS)
def test_week_after_week_customers_pay_the_advised_price_and_the_restore_undoes_it(planned, name):
    """Only the hat sells in the second week, so the others' new prices are in no order."""
    export, imported, paid, list_price = PLATFORMS[name]
    separator = "\t" if name.endswith(".txt") else ","
    shop, previous, path = rows_of(export, separator), "null", []
    for week in range(3):
        files = planned(shop, f"previous={previous}", separator=separator, out=f"w{week}")
        new, old = (
            rows_of(files.pop(own), separator) for own in (name, name.replace(".", "_restore."))
        )
        assert not files
        assert not re.search("qty|stock|quantity|type", " ".join(new[0]).lower())
        before, shop = shop, imported(shop, new)
        assert imported(shop, old) == before
        assert [row for row in shop if row not in live_rows(shop).values()] == [
            row for row in before if row not in live_rows(before).values()
        ]

        previous, days = (
            f"w{week}",
            pd.date_range("2023-06-26", periods=7) + pd.Timedelta(weeks=week),
        )
        advice, today = table(f"w{week}/prices.csv").set_index("product"), str(days[0].date())
        for rows, column in ((before, "current_price"), (shop, "price")):
            assert {code: paid(row, today) for code, row in live_rows(rows).items()} == advice[
                column
            ].to_dict()
        path.append(advice.price)
        sold = [sales(30, advice.price[code], code, days=days) for code in NAMES[2 * (week == 1) :]]
        pd.concat(sold).to_csv("orders.csv", index=False)
    assert [own["cap"] for own in path[:2]] == [11, 12.1]  # under the sale's 11.50, and then over
    assert path[-1]["hat"] < 10
    assert path[-1]["hat"] % 1 == 0  # in tenths off the list price of 10
    assert list_price is None or number(live_rows(shop)["hat"][list_price]) == 10


def with_tax(shop, rate):
    return [
        row
        | {
            own: f"{number(row[own]) * (1 + rate):.2f}"
            for own in ("Sale price", "Regular price")
            if row[own]
        }
        for row in shop
    ]


def test_only_a_known_tax_rate_scales_the_upload(planned):
    shop = with_tax(rows_of(WOO.replace(',"9,50"', ',"9.50"').replace('"5,00"', "5")), 0.2)
    (mug, *_) = rows_of(planned(shop, "costs.tax_rate=0.2")["woocommerce_prices.csv"])
    assert (table("out/prices.csv").price[0], mug["Regular price"]) == (11, "13.20")

    (mug, *_) = rows_of(planned(shop)["woocommerce_prices.csv"])
    advice = table("out/prices.csv").iloc[0]
    assert (advice.current_price, advice.price) == (12, number(mug["Regular price"]))


def test_a_sale_with_dates_is_kept_and_stocked_for(planned):
    dated = '2023-06-24 0:00:00,2023-06-28 23:59:59,"9,00","10,00",id:7,"4,00"'
    files = planned(rows_of(WOO.replace(',,,"10,00",id:7,"9,50"', dated)))
    assert "850003173764" not in files["woocommerce_prices.csv"]
    forecast = table("out/forecast.csv").query("product == '850003173764'").groupby("date")
    assert forecast.price.first().tolist() == [9] * 3 + [10] * 4
    means = forecast["mean"].sum()
    assert means[:3].mean() / means[3:].mean() == pytest.approx(0.9**-2, rel=0.05)


def test_an_export_that_would_put_drafts_live_gets_a_plain_list(planned):
    (text,) = planned(pd.DataFrame(rows_of(SHOPIFY)[1:]).drop(columns="Status")).values()
    row = rows_of(text.removeprefix("\ufeff"))[0]
    assert (row["product"], row["current_price"], row["price"]) == (
        '="850003173764"',
        "10.00",
        "11.00",
    )
    assert "has no column 'Status'" in content("out/summary.json")["cautions"][0]
