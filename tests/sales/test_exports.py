"""Marketplaces' exports as they come."""

import csv
import io
import re
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from priceplace import InputError
from priceplace.configuration.validation import validate
from priceplace.errors import in_words
from priceplace.pipeline.config import compose_values
from priceplace.pipeline.stages.read import load_dataset
from priceplace.pipeline.store import Store
from tests.helpers import DAYS, ROOT, content, table
from tests.sales.test_reading import CLEAN, delimited, load, read, rows_of, workbook

EXPORTS = ROOT / "tests/cases/exports"
CUSTOMER = ("Zyxwv Qponm", "17 Qwertzu Street", "zyxwv@example.org")


def export(name, **data):
    return load(path=str(next(EXPORTS.glob(f"{name}.*"))), **data)


def said(dataset):
    return " ".join(in_words(dataset.warnings))


def as_csv(rows):
    return pd.DataFrame(rows).to_csv(index=False)


@pytest.mark.parametrize(
    ("name", "right"),
    [
        ("amazon_quote", {"rows_used": 14, "revenue": 140}),
        ("amazon_other_channel", {"units": 14, "revenue": 120}),
        ("returned_status", {"units": 56, "revenue": 22_400}),
        ("shopify_order_discount", {"revenue": 14_280}),
        ("shopify_tip", {"products": 1, "units": 195, "revenue": 19_500}),
        ("shopify_zone_clash", {"zones": 6}),
        ("shopify_export", {"units": 60, "revenue": 6000}),
        ("old_workbook", {"units": 28, "revenue": 280}),
        ("etsy_blank_sku", {"units": 112, "revenue": 1736, "products": 3, "zones": 4}),
        ("ebay_transactions", {"units": 28, "revenue": 504, "dropped": {"fee_or_payout": 84}}),
        (
            "tiktok_description_row",
            {"units": 28, "revenue": 1_540_000, "dropped": {"description_row": 1}},
        ),
        ("seller_sku_ignored", {"products": 2, "warehouses": 2, "units": 28, "revenue": 1_820_000}),
        ("weekly_one_monday", {"period": "week"}),
        ("full_address", {"zones": 2, "units": 5100}),
    ],
)
def test_case(name, right):
    check = export(name).check()
    assert {key: check[key] for key in right} == right


def test_two_marketplaces_are_planned_apart():
    with pytest.raises(InputError, match=r"data\.where\.currency=USD"):
        export("amazon_two_marketplaces")
    for where in ({"currency": "usd"}, {"sales-channel": ["Amazon.com", "Amazon.de"]}):
        check = export("amazon_two_marketplaces", where=where).check()
        assert (check["units"], check["revenue"], check["dropped"]) == (7, 70, {"not_in_where": 7})
    with pytest.raises(InputError, match="no row has"):
        export("amazon_two_marketplaces", where={"currency": "EUR"})
    with pytest.raises(InputError, match="must name one column"):
        export("amazon_two_marketplaces", where={"colour": "red"})


def test_a_price_that_disagrees_with_the_total_is_named():
    words = "'PRICEEACH' times 'QUANTITYORDERED' is not 'SALES' in 50%.*data.columns.line_total"
    assert re.search(words, said(export("price_vs_total")))
    assert set(export("price_vs_total", columns={"line_total": "SALES"}).orders.unit_price) == {
        60,
        180,
    }


def test_a_stray_date_counts_for_its_own_week():
    assert export("weekly_one_monday").orders.groupby("date").size().eq(4).all()


def test_shopify_s_products():
    dataset = export("shopify_order_discount", products=str(EXPORTS / "shopify_products.csv"))
    assert set(dataset.orders.unit_price) == {100, 70}
    assert dataset.products.loc["RAMP", ["unit_cost", "weight_kg", "current_price"]].tolist() == [
        41,
        4,
        100,
    ]


def shopify_orders():
    """Mugs, and a shirt with no SKU. In the last six weeks every order has a code for 10% off."""
    rng, rows = np.random.default_rng(0), []
    for number, day in enumerate(DAYS.repeat(2)):
        mugs, share = int(rng.integers(1, 4)), 0.1 * (day > DAYS[-42])
        goods = 12.5 * mugs + 1030
        line = {"Name": f"#{number}", "Created at": f"{day:%Y-%m-%d} 10:00:00 -0500"}
        order = {
            "Email": CUSTOMER[2],
            "Financial Status": "paid",
            "Currency": "USD",
            "Subtotal": round(goods * (1 - share) + 2, 2),
            "Discount Amount": round(goods * share, 2),
            "Shipping Name": CUSTOMER[0],
            "Shipping Street": CUSTOMER[1],
            "Shipping Province": rng.choice(["NY", "CA"]),
            "Shipping Country": "US",
        }
        for item in (
            (mugs, "Mug", 12.5, "MUG", "true"),
            (1, "Shirt - Red / M", 1030, "", "true"),
            (1, "Tip", 2, "", "false"),
        ):
            names = ("quantity", "name", "price", "sku", "requires shipping")
            rows.append(
                line | order | {f"Lineitem {n}": v for n, v in zip(names, item, strict=True)}
            )
            order = {}
    return pd.DataFrame(rows)


SHOPIFY_PRODUCTS = """\
Handle,Title,Vendor,Type,Option1 Value,Option2 Value,Variant SKU,Variant Grams,Variant Price,\
Image Src,Gift Card,Cost per item,Status
mug,Mug,Potter,Kitchen,Default Title,,MUG,400,12.50,a.png,false,5.00,active
mug,,,,,,,,,b.png,,,
shirt,Shirt,Tailor,Clothes,Red,S,,200,1030.00,c.png,false,400.00,active
shirt,,,,Red,M,,250,1030.00,,,410.00,
"""
INVENTORY_BY_ROW = """\
Handle,Title,Option1 Value,Option2 Value,SKU,Location,Committed (not editable),\
Available (not editable),On hand (current),On hand (new)
mug,Mug,Default Title,,MUG,Shed,2,40,42,
mug,Mug,Default Title,,MUG,Stall,not stocked,not stocked,not stocked,
shirt,Shirt,Red,S,,Shed,1,-1,0,
shirt,,Red,M,,Shed,0,25,25,
"""
INVENTORY_BY_COLUMN = """\
Handle,Title,Option1 Name,Option1 Value,Option2 Value,SKU,HS Code,COO,Shed,Stall
mug,Mug,Title,Default Title,,MUG,,,40,not stocked
shirt,Shirt,Colour,Red,S,,,,0,not stocked
shirt,,,Red,M,,,,25,not stocked
"""


@pytest.mark.parametrize(
    "inventory", [INVENTORY_BY_ROW, INVENTORY_BY_COLUMN], ids=["row", "column"]
)
def test_three_shopify_downloads_give_a_full_plan(cli, inventory):
    orders = shopify_orders()
    orders.to_csv("orders.csv", index=False)
    Path("products.csv").write_text(SHOPIFY_PRODUCTS)
    Path("stock.csv").write_text(inventory)
    keys = ("data.products=products.csv", "data.on_hand=stock.csv", "out=out")
    printed = cli("plan", "orders.csv", *keys)
    assert not re.search("No unit_cost|No weight|no stock is given|but not in data", printed)
    columns = ["product", "name", "category", "current_price", "on_hand"]
    assert table("out/prices.csv")[columns].to_numpy().tolist() == [
        ["MUG", "Mug", "Kitchen", 12.5, 40],
        ["Shirt - Red / M", "Shirt - Red / M", "Clothes", 1030, 25],
    ]
    assert set(table("out/placement.csv").warehouse) == {"Shed"}
    tips = 2 * orders.Name.nunique()
    assert content("out/check.json")["revenue"] == pytest.approx(orders.Subtotal.sum() - tips)


@pytest.mark.parametrize(("price", "groups"), [("1030.00", 1), ("990.00", 0)])
def test_shopify_variants_of_one_handle_at_one_price_are_a_price_group(workdir, price, groups):
    sold = {"product": ["MUG", "Shirt - Red / S", "Shirt - Red / M"], "zone": "TX", "quantity": 1}
    pd.DataFrame(sold).assign(date="2024-01-01", unit_price=9).to_csv("orders.csv", index=False)
    Path("products.csv").write_text(SHOPIFY_PRODUCTS.replace("250,1030.00", f"250,{price}"))
    keys = ["data=file", "data.path=orders.csv", "data.products=products.csv"]
    group = load_dataset(validate(compose_values(keys)).data).products.price_group
    assert (group.nunique(), group.count()) == (groups, 2 * groups)


def test_a_discount_code_does_not_become_the_current_price(cli):
    shopify_orders().to_csv("orders.csv", index=False)
    cli("plan", "orders.csv", "out=out")
    assert table("out/prices.csv").current_price.tolist() == [12.5, 1030]


def test_orders_from_other_channels_are_no_evidence_on_price(cli):
    """Only they sell after the day on which the price fell, so they cannot confirm it."""
    prices = [20] * 60 + [5] + [""] * 20
    rows = {"amazon-order-id": 1, "purchase-date": DAYS[:81], "sku": "a", "quantity": 1}
    Path("orders.csv").write_text(as_csv(rows | {"item-price": prices, "ship-state": "TX"}))
    cli("plan", "orders.csv", "out=out")
    row = table("out/prices.csv").iloc[0]
    assert (row.current_price, row.demand) == (20, pytest.approx(7, abs=1))


def etsy_orders():
    """Each order's discount of 3 is on both of its lines."""
    return pd.DataFrame(
        {
            "Sale Date": f"{day:%m/%d/%y}",
            "Item Name": name,
            "Buyer": CUSTOMER[0],
            "Quantity": quantity,
            "Price": price,
            "Discount Amount": 3,
            "Listing ID": listing,
            "Ship Address1": CUSTOMER[1],
            "Ship State": state,
            "Ship Country": country,
            "Order ID": number,
            "Variations": f"Personalization:{CUSTOMER[0]}",
            "SKU": "",
        }
        for number, day in enumerate(DAYS[:30])
        for state, country in [("", "France") if number % 3 else ("TX", "United States")]
        for name, quantity, price, listing in (("Bib", 2, 5.5, 1), (f"Café {number}", 1, 1189, 2))
    )


def test_etsy_s_discounts_and_retitled_listings(workdir):
    dataset = read(as_csv(etsy_orders()))
    check = dataset.check()
    assert (check["products"], check["revenue"]) == (2, 30 * 1197)
    assert "60 of 60 rows have no product code" in said(dataset)
    assert "40 rows have no state" in said(dataset)


@pytest.mark.parametrize("make", [shopify_orders, etsy_orders])
@pytest.mark.parametrize("form", ["european", "titled", "workbook", "zip"])
def test_other_forms_of_an_export_give_the_clean_result(workdir, make, form):
    orders = make()[-60:]
    clean = as_csv(orders)
    rows = list(csv.reader(io.StringIO(clean)))
    if form == "european":
        money = [n for n, header in enumerate(rows[0]) if re.search("rice|total|Amount", header)]
        for row, column in ((row, n) for row in rows[1:] for n in money if row[n]):
            row[column] = f"{float(row[column]):,.2f} €".translate(str.maketrans(".,", ",."))
        saved = delimited(rows, ";", "\r\n").encode("cp1252")
    elif form == "titled":
        rows = [["My shop"], [], [f" {h.upper()} " for h in rows[0]], *rows[1:9], [], *rows[9:]]
        saved = delimited(rows, "\t").encode("utf-16")
    elif form == "workbook":
        saved = workbook(rows)
    else:
        with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("export_1.csv", delimited(rows[:31]))
            archive.writestr("export_2.csv", delimited([rows[0], *rows[31:]]))
        saved = file.getvalue()
    expected = [(row[0], *row[2:]) for row in rows_of(read(clean))]
    assert [(row[0], *row[2:]) for row in rows_of(read(saved))] == expected


def test_ebay_s_orders_report(workdir):
    dataset = read(
        "\nSales Record Number,Order Number,Ship To State,Ship To Country,Item Title,Custom Label,"
        "Quantity,Sold For,Sale Date\n,,,,,,,,\n"
        "1,12-3,TX,United States,,,3,$50.00,Oct-05-24\n"
        "1,12-3,,,Stove,STOVE,1,$30.00,Oct-05-24\n"
        "1,12-3,,,Fuel,,2,$10.00,Oct-05-24\n\n"
        "1,record(s) downloaded,\nSeller ID : shop\n"
    )
    assert [row[1:] for row in rows_of(dataset)] == [("STOVE", "TX", 1, 30), ("Fuel", "TX", 2, 10)]
    assert list(dataset.dropped.reason) == ["order_summary", "remark", "remark"]
    assert dataset.orders.order_id.nunique() == 1


def test_tiktok_s_rupiah_and_its_cancellations_in_any_language(workdir):
    dataset = read(
        "Order Status,Seller SKU,Product Name,Variation,Quantity,SKU Subtotal After Discount,"
        "Created Time,Cancelled Time,Province\n"
        "Selesai,,Pan,20 cm,2,IDR 110.000,13/03/2024 10:00:00\t,\t,Bali\n"
        "Đã hủy,,Pan,20 cm,1,IDR 55.000,13/03/2024 10:00:00\t,14/03/2024 10:00:00\t,Bali\n"
    )
    assert [row[1:] for row in rows_of(dataset)] == [("Pan - 20 cm", "Bali", 2, 55_000)]


def test_tiktok_s_subsidy_partial_returns_and_unpaid_orders(workdir):
    dataset = read(
        "Order ID,Order Status,Cancelation/Return Type,Seller SKU,Quantity,Sku Quantity of return,"
        "SKU Platform Discount,SKU Subtotal After Discount,Created Time,State\n"
        "1,Completed,Return/Refund,a,5,1,10,40,2024-03-13,TX\n"
        "1,Completed,Return/Refund,b,2,0,0,14,2024-03-13,TX\n"
        "2,Completed,Return/Refund,a,2,2,0,20,2024-03-13,TX\n"
        "3,Unpaid,,a,1,0,0,10,2024-03-13,TX\n"
    )
    assert [row[1:] for row in rows_of(dataset)] == [("a", "TX", 4, 10), ("b", "TX", 2, 7)]
    assert list(dataset.dropped.reason) == ["refunded", "unpaid"]


def test_ebay_s_dollars(workdir):
    text = "Item Title,Quantity,Sold For,Sale Date\nPan,1,AU $12.00,Oct-05-24\n"
    assert read(text + "Pan,1,$9.00,Oct-05-24\n").check()["revenue"] == 21
    with pytest.raises(InputError, match="several currencies"):
        read(text + "Pan,1,C $9.00,Oct-05-24\n")


def test_woocommerce(workdir):
    dataset = read(
        "Order Number,Order Status,Order Date,State Code (Billing),Country Code (Billing),"
        "State Code (Shipping),Country Code (Shipping),SKU,Item Name,"
        "Quantity (- Refund),Item Cost\n"
        "1,Completed,2024-03-01 10:00,NY,US,TX,US,M,Mug,2,9.5\n"
        "2,Processing,2024-03-02 10:00,NY,US,,,,Mug,1,10\n"
        "3,Failed,2024-03-02 10:00,NY,US,,,M,Mug,1,10\n"
        "4,Pending,2024-03-02 10:00,NY,US,,,M,Mug,1,10\n"
    )
    assert [row[1:] for row in rows_of(dataset)] == [("M", "TX", 2, 9.5), ("M", "NY", 1, 10)]


def test_no_customer_reaches_an_output_a_stage_or_mlflow(cli):
    addresses = [f"{', '.join(CUSTOMER[:2])}, {end}" for end in ("Dallas, TX 75001", "Nowhere")]
    plain = {"date": DAYS, "Name": CUSTOMER[0], "Email": CUSTOMER[2], "sku": "a", "qty": 1}
    plain |= {"price": 5, "Shipping Address": np.resize(addresses, len(DAYS))}
    files = {"a.csv": shopify_orders(), "b.csv": etsy_orders(), "c.csv": pd.DataFrame(plain)}
    for name, orders in files.items():
        orders.to_csv(name, index=False)
    printed = cli("plan", *files, "tracking.enabled=true", "out=out")
    store = Store(Path("stages"))
    store.save_dataset(load(path=list(files)))

    def text_of(path):
        if path.suffix == ".parquet":
            frame = pd.read_parquet(path)
            names = [frame[column].cat.categories for column in frame.select_dtypes("category")]
            return frame.to_csv() + str([list(own) for own in names])
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                return str([archive.read(name) for name in archive.namelist()])
        return str(path.read_bytes())

    written = [path for path in Path().rglob("*") if path.is_file() and path.name not in files]
    assert {"mlflow.db", "plan.xlsx", "orders.parquet"} <= {path.name for path in written}
    everything = printed + "".join(map(text_of, written))
    assert "Shirt - Red" in everything
    assert not re.search("zyxwv|qwertzu", everything, re.IGNORECASE)


@settings(max_examples=35)
@given(
    st.lists(
        st.sampled_from(["Pan", '"Big pan', '12" pan', '"Big" pan', '"Pan"', 'x"']), min_size=1
    ),
    st.sampled_from("\t,;"),
    st.integers(0, 5),
)
@example(['"Big pan', "Pan", 'x"'], ",", 2)
def test_no_row_vanishes_behind_a_stray_quote(workdir, titles, separator, column):
    rows = [[*CLEAN.split()[0].split(",")], *(["2024-02-01", "a", "x", "1", "5"] for _ in titles)]
    for row, title in zip(rows, ["note", *titles], strict=True):
        row.insert(column, title)
    try:
        check = read("".join(separator.join(row) + "\n" for row in rows)).check()
    except InputError as error:
        refusal = str(error)
    else:
        assert check["rows_read"] == check["rows_used"] == len(titles)
        return
    assert separator != "\t"
    assert "line" in refusal


def test_a_row_of_units_and_a_row_of_other_text_are_counted(workdir):
    dataset = read(
        "date,product,zone,quantity,unit_price,note\n,,,pcs,EUR,\n"
        "2024-02-01,a,x,1,5,\n,,,,,see below\n,,,,,\n2024-02-02,a,x,1,5,\n"
    )
    assert dataset.dropped[["line", "reason"]].to_numpy().tolist() == [
        [2, "description_row"],
        [4, "remark"],
    ]


@pytest.mark.parametrize(
    ("places", "zones"),
    [
        (
            ["WA,US", "TX,US", "Washington,USA", "WA,AU", "ON,CA", ",CA"],
            "WA|TX|WA|WA, AU|ON|CA (country)",
        ),
        (["10115,Germany", "80331,Germany"], "10115|80331"),
        (["North,FR", "North,FR", "North,BE", "--,FR"], "North|North|North, BE|FR"),
    ],
)
def test_a_region_is_told_apart_by_its_country(workdir, places, zones):
    header = CLEAN.replace("zone", "region,country")
    dataset = read(header + "".join(f"2024-02-01,a,{place},1,5\n" for place in places))
    assert "|".join(dataset.orders.zone) == zones


def test_an_address_gives_its_state(workdir):
    states = {
        "12345 Maine St, Charleston, West Virginia 25301-1234, USA": "WV",
        "1 Main St\nPortland OR 97035": "OR",
        "9 Elm St, Austin, Texas": "TX",
        "1 Rue X, Montreal QC H2X 1Y4": "QC, Canada",
        "2 High St, Perth WA 6000": "WA, Australia",
        "3 Rue de Paris, Ville de 75001 Paris": "unknown region",
    }
    rows = [CLEAN.split()[0].split(","), *(["2024-02-01", "a", at, 1, 5] for at in states)]
    assert list(read(delimited(rows)).orders.zone) == list(states.values())


def test_the_most_specific_columns_are_taken_and_the_rest_named(workdir):
    dataset = read(
        "date,Product Name,Item ID,Seller SKU,Warehouse Name,Origin,zone,qty,price\n"
        "2024-02-01,Pan,7,P-20,East,China,x,1,5\n2024-02-01,Postage,8,P-0,East,China,x,1,5\n"
    )
    assert dataset.headers["warehouse"] == "Warehouse Name"
    assert "'Seller SKU' is read as product, not 'Item ID', 'Product Name'" in said(dataset)
    assert "may be postage, tips or fees: P-0." in said(dataset)


def test_a_header_key_for_one_table_leaves_the_others_alone(workdir):
    Path("p.csv").write_text("Ref,Kind,Landed\na,discontinued,2\n")
    text = "date,product,Ref,zone,qty,price,Kind\n2024-02-01,a,order-1,x,1,5,paid\n"
    with pytest.raises(InputError, match=r"data\.columns\.products\.product"):
        read(text, products="p.csv")
    columns = {"products": {"product": "Ref", "unit_cost": "Landed"}, "status": "Kind"}
    dataset = read(text, products="p.csv", columns=columns)
    assert dataset.products.unit_cost.to_dict() == {"a": 2}
    assert dataset.products.status.isna().all()


def test_a_missing_column_is_looked_for_among_all_the_headers(workdir):
    headers = [*(f"other {n}" for n in range(20)), "Buyer's State", "date", "sku", "qty", "price"]
    text = delimited([headers, [*[""] * 20, "TX", "2024-02-01", "a", 1, 5]])
    assert 'perhaps "Buyer\'s State"' in said(read(text))
    with pytest.raises(InputError, match="perhaps 'Our SKU'"):
        read(text.replace("sku", "Our SKU"))


@pytest.mark.parametrize(
    ("days", "keys"),
    [
        (DAYS[:3], []),
        (DAYS[:10], ["policy=thesis"]),
        (DAYS[::20], []),
        (DAYS, ["network.budget=5"]),
        (DAYS, ["start=2023-03-01"]),
    ],
)
def test_check_warns_of_what_plan_refuses(cli, days, keys):
    Path("orders.csv").write_text(CLEAN + "".join(f"{day.date()},a,x,1,5\n" for day in days))
    refusal = cli("plan", "orders.csv", *keys, code=2).splitlines()[-1]
    assert refusal[-40:] in cli("check", "orders.csv", *keys).split("`plan` would stop")[1]


@pytest.mark.parametrize("name", ["amazon_quote", "shopify_tip", "tiktok_description_row"])
def test_an_export_s_order_ids_are_kept(name):
    orders = export(name).orders
    assert orders.groupby("order_id").date.nunique().eq(1).all()
    assert orders.order_id.nunique() > 1
