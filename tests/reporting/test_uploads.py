"""Each file of prices, imported into its own export by the platform's rules."""

import csv
import io
from copy import deepcopy
from pathlib import Path

import pandas as pd
import pytest

from tests.helpers import content, sales

SHOPIFY = """\
Handle,Title,Body (HTML),Option1 Name,Option1 Value,Variant SKU,Variant Inventory Qty,\
Variant Price,Cost per item,Image Src,Status
copy,Copy of mug,,Title,Default Title,'850003173764,5,3.00,8,,draft
mug,"Crème, ""mug"" ",<p>x</p>,Colour,Red,'850003173764,50,10.00,9.5,a.jpg,active
mug,,,,Blue,UNSOLD,4,12.50,3,,
mug,,,,,,,,,b.jpg,
cap,Cap,,Title,Default Title,cap,9,10.00,5,,active
"""
WOO = """\
ID,Type,SKU,Name,Published,Stock,Sale price,Regular price,Parent,Cost of goods
7,variable,,Mug,1,,,,,
8,variation,850003173764,Mug red,1,50,,"12,00",id:7,"9,50"
9,simple,cap,Cap,1,9,,"12,00",,"5,00"
"""
AMAZON = """\
sku\tfnsku\tproduct-name\tyour-price\tafn-fulfillable-quantity\tunit_cost
850003173764\tX1\tMug\t10.00\t50\t9.5
cap\tX2\tCap\t10.00\t9\t5
"""


def rows_of(text, separator=","):
    return list(csv.DictReader(io.StringIO(text), delimiter=separator))


@pytest.fixture
def planned(cli):
    """The mug's elasticity and cost call for a rise of 10%, and the cap's price is right."""
    orders = pd.concat([sales(30, product="850003173764"), sales(30, product="cap", seed=1)])
    orders.to_csv("orders.csv", index=False)

    def plan(export, separator=","):
        lines = export.splitlines()
        text = "\n".join(
            [f"{lines[0]}{separator}elasticity", *(f"{line}{separator}-2" for line in lines[1:])]
        )
        Path("export.csv").write_text(text, "utf-8")
        cli(
            "plan",
            "orders.csv",
            "data.products=export.csv",
            "network.reorder_every=7",
            "policy.recent_weeks=0",
            "out=out",
        )
        return {file.name: file.read_text("utf-8") for file in Path("out/upload").iterdir()}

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


@pytest.mark.parametrize(
    ("export", "name", "imported", "row", "change"),
    [
        (SHOPIFY, "shopify_prices.csv", into_shopify, 1, {"Variant Price": "11.00"}),
        (WOO, "woocommerce_prices.csv", into_by_key("ID"), 1, {"Regular price": "13,20"}),
        (
            AMAZON,
            "amazon_prices.txt",
            into_by_key("sku", {"price": "your-price"}),
            0,
            {"your-price": "11.00"},
        ),
    ],
    ids=["shopify", "woocommerce", "amazon"],
)
def test_an_upload_changes_the_advised_price_alone_and_the_second_restores_it(
    planned, export, name, imported, row, change
):
    separator = "\t" if name.endswith(".txt") else ","
    files, shop = planned(export, separator), rows_of(export, separator)
    new, old = (
        rows_of(files.pop(own), separator) for own in (name, name.replace(".", "_restore."))
    )
    assert not files
    assert not [
        header
        for header in new[0]
        if any(word in header.lower() for word in ("qty", "stock", "quantity", "type"))
    ]
    expected = deepcopy(shop)
    expected[row] |= change
    assert imported(shop, new) == expected
    assert imported(expected, old) == shop


def test_an_export_that_would_put_drafts_live_gets_a_plain_list(planned):
    lines = [
        line.rpartition(",")[0] for line in SHOPIFY.splitlines() if not line.startswith("copy")
    ]
    (text,) = planned("\n".join(lines)).values()
    (row,) = rows_of(text.removeprefix("\ufeff"))
    assert (row["product"], row["current_price"], row["price"]) == (
        '="850003173764"',
        "10.00",
        "11.00",
    )
    assert "has no column 'Status'" in content("out/summary.json")["cautions"][0]


def test_a_sale_price_that_would_hide_the_change_is_named(planned):
    planned(WOO.replace('50,,"12,00"', '50,"10,00","12,00"'))
    assert "has a sale price for 850003173764" in content("out/summary.json")["cautions"][0]
