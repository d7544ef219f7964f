"""Each kind of untidy row, name, place and figure, in forms other than the cases'."""

from pathlib import Path

import pandas as pd
import pytest

import priceplace
from priceplace import InputError
from priceplace.errors import cautions_in, in_words
from tests.helpers import content, sales, table
from tests.sales.test_reading import CLEAN, load

STOCK = "product,warehouse,units\n"
LAST_DAY = "2024-03-30"


def read(names=("a", "b"), orders=None, keys=None, **texts):
    """Each product sells one unit at 10 on each of the 30 days to LAST_DAY."""
    days = pd.date_range(end=LAST_DAY, periods=30)
    lines = "".join(f"{day.date()},{name},x,1,10.00\n" for day in days for name in names)
    texts["path"] = orders or CLEAN + lines
    for kind, text in texts.items():
        Path(f"{kind}.csv").write_text(text)
    return load(**{kind: f"{kind}.csv" for kind in texts}, **(keys or {}))


def lots(rows):
    return {(row.product, row.warehouse): row.units for row in rows.itertuples()}


def held(dataset):
    return dataset.on_hand.groupby("product").units.sum().to_dict()


def asked(dataset):
    return " ".join(cautions_in(dataset.warnings))


def from_warehouses(*names):
    rows = (f"2024-03-{day},{p},x,1,10,{w}\n" for day in range(10, 31) for p in "ab" for w in names)
    return CLEAN.replace("\n", ",warehouse\n") + "".join(rows)


@pytest.mark.parametrize(
    ("sold", "listed"),
    [
        ("00123", "123"),
        ("123", "'00123"),
        ("7890", "7890.0"),
        ("MUG-1", "mug 1"),
        ("MUG-1", "MUG–1"),
        ("Café noir", "CAFE NOIR"),
    ],
)
def test_a_code_is_matched_however_it_is_spelled(workdir, sold, listed):
    dataset = read([sold], on_hand=f"{STOCK}{listed},A,5\n", products=f"sku,cost\n{listed},3\n")
    assert (held(dataset), dataset.products.unit_cost[sold]) == ({sold: 5}, 3)
    assert list(dataset.mended.reason) == ["spelling"] * 2


@pytest.mark.parametrize(
    ("sold", "rows", "expected", "words"),
    [
        (["007"], "007,A,1\n7,B,2\n", {"007": 1, "7": 2}, "'7' may be '007'"),
        (["007", "7"], "7,A,1\n07,A,2\n", {"7": 1, "07": 2}, "'07' may be '007' or '7'"),
        (["007", "7"], "'007,A,1\n7.0,A,2\n", {"007": 1, "7": 2}, ""),
        (["a", "1-23"], "a,A,1\n12-3,A,2\n", {"a": 1, "12-3": 2}, ""),
        (["a", "A+"], "a,A,1\nA-,A,2\n", {"a": 1, "A-": 2}, ""),
        (["a", "4006381333931"], "a,A,1\n4E+12,A,2\n", {"a": 1, "4E+12": 2}, "'4006381333931'"),
        (
            ["a", "4006381333931"],
            "a,A,1\n4.00638E+12,A,2\n",
            {"a": 1, "4.00638E+12": 2},
            "shortened",
        ),
    ],
)
def test_codes_that_may_differ_stay_apart(workdir, sold, rows, expected, words):
    dataset = read(sold, on_hand=STOCK + rows)
    assert held(dataset) == expected
    assert words in str(dataset.warnings[0]) if words else not asked(dataset)


def test_a_code_that_the_products_tell_apart_stays_apart_in_the_stock(workdir):
    dataset = read(["007", "a"], products="sku\n007\n7\n", on_hand=STOCK + "7,A,2\na,A,1\n")
    assert "007" not in held(dataset)


def test_warehouses_and_suppliers_are_matched_or_asked_about(workdir):
    dataset = read(
        orders=from_warehouses("Main", "DC-2"),
        on_hand=STOCK + "a,Main warehouse,50\na,dc 2,40\n",
        products="sku,supplier\na,Acme Ltd.\nb,Harbour\n",
        suppliers="supplier,lead_days\nACME LTD,7\nHarbour Imports,9\n",
    )
    assert lots(dataset.on_hand) == {("a", "Main warehouse"): 50, ("a", "DC-2"): 40}
    assert "'Main warehouse' may be 'Main'" in str(dataset.warnings[0])
    assert list(dataset.suppliers.supplier) == ["Acme Ltd.", "Harbour Imports"]
    assert "'Harbour Imports' may be 'Harbour'" in asked(dataset)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (STOCK + "a,A,60\n,A,9\nb,A,40\n", "blank_product"),
        (STOCK + "a,A,60\nc,A,TBC\nb,A,40\n", "blank_units"),
        (STOCK + "a,A,60\na,,60\nb,A,40\n", "totals_row"),
        (STOCK + "a,A,60\na Total,,60\nb,A,40\n", "totals_row"),
        (STOCK + "a,A,60\nb,A,40\nb,All locations,40\n", "totals_row"),
        (STOCK + "a,A,60\nb,A,40\nb,Returns,30\n", "does_not_ship"),
        (STOCK + "a,A,60\nb,A,40\nb,Loft,1\n", "does_not_ship"),
        (STOCK + "a,A,25\nb,A,40\na,A,35\n", "added"),
        ("sku,site,qty,condition\na,A,60,New\nb,A,40,\nb,A,5,Damaged\n", "not_for_sale"),
        ("sku,site,qty,uom\na,A,5,Dozen\nb,A,40,Each\n,,,\nc,A,-1,\n", "negative"),
    ],
)
def test_untidy_stock_is_mended_on_record(workdir, text, reason):
    dataset = read(on_hand=text)
    assert lots(dataset.on_hand.query("units > 0")) == {("a", "A"): 60, ("b", "A"): 40}
    assert list(dataset.mended.reason) == [reason]
    assert f"on_hand.csv, line {dataset.mended.line[0]}:" in " ".join(in_words(dataset.warnings))


def test_a_name_is_no_total_or_side_room_for_its_words_alone(workdir):
    dataset = read(
        ["Total", "b"], on_hand=STOCK + "Total,Studio,9\nb,Studio,9\nTotal Gym,Studio,2\n"
    )
    assert held(dataset) == {"Total": 9, "b": 9, "Total Gym": 2}


@pytest.mark.parametrize(
    ("texts", "words"),
    [
        ({"products": "sku,cost\na,3\na,4\n"}, "line 3: repeats.*another unit_cost"),
        ({"on_hand": STOCK + "a,A,lots\n"}, "line 2.*not a number"),
        ({"on_hand": "date,sku,qty\n1 March,a,5\n2 March,a,4\n"}, "several days"),
        ({"on_hand": "sku,qty\na,5\n", "orders": from_warehouses("A", "B")}, "several .A, B."),
        ({"warehouses": "warehouse,ships\nA,no\n", "orders": from_warehouses("A")}, "No warehouse"),
        ({"warehouses": "warehouse,ships\nA,5\n"}, "neither yes nor no"),
        ({"arrivals": "sku,eta,qty\na,04/05/2024,5\n"}, "data.date_order"),
    ],
)
def test_what_is_in_doubt_is_refused(workdir, texts, words):
    with pytest.raises(InputError, match=words):
        read(**texts)


def test_repeated_products_that_agree_or_are_not_planned_are_one_row(workdir):
    dataset = read(products="sku,cost,moq\na,3,\na,,6\nold,1,\nold,2,\n")
    assert dataset.products.loc["a", ["unit_cost", "min_order"]].tolist() == [3, 6]


def test_one_site_needs_no_warehouse(workdir):
    texts = {"on_hand": "SKU,Qty\na,5\n", "arrivals": "SKU,Qty,ETA\nb,6,2024-04-02\n"}
    for orders, site in ((None, "main"), (from_warehouses("Leeds"), "Leeds")):
        dataset = read(orders=orders, **texts)
        assert lots(dataset.on_hand) | lots(dataset.arrivals) == {("a", site): 5, ("b", site): 6}


def test_locations_that_are_shelves(workdir):
    names = [f"p{n}" for n in range(12)]
    dataset = read(names, on_hand="sku,Location,qty\n" + "".join(f"{p},A-{p},3\n" for p in names))
    assert lots(dataset.on_hand) == {(name, "main"): 3 for name in names}


def test_the_warehouses_table_has_the_last_word_on_who_ships():
    orders = pd.concat([sales(9).assign(warehouse=name, shipping_cost=1) for name in "AB"])
    sites = ["A", "B", "Returns"]
    plan = priceplace.plan(
        orders,
        on_hand=pd.DataFrame({"product": "a", "warehouse": sites, "units": [5, 900, 2]}),
        warehouses=pd.DataFrame({"warehouse": sites, "ships": ["", "No", True]}),
        forecaster="recent_mean",
        settings={"network.reorder_every": 7},
    )
    assert (plan.prices.on_hand[0], set(plan.placement.warehouse)) == (7, {"A", "Returns"})


@pytest.mark.parametrize(
    "text",
    [
        "sku,eta,qty,status\na,2024-04-02,7,Open\nb,2024-04-02,9,Draft\nb,2024-03-02,9,Closed\n",
        "sku,eta,qty,received\na,2024-04-02,7,no\nb,2024-04-02,9,Yes\nb,2024-04-03,9,2024-03-28\n",
        "sku,eta,ordered,received,outstanding\na,2024-04-02,10,3,7\n",
        "sku,eta,qty,status\na,2024-04-02,7,Not received\n",
        "sku,Order date,qty\na,2024-03-26,7\nb,2023-11-01,9\n",
        "sku,Date,Expected,qty\na,2024-03-01,2024-04-02,7\n",
    ],
)
def test_only_what_is_still_to_come_arrives(workdir, text):
    dataset = read(arrivals=text, products="sku,Lead time (weeks)\na,1\nb,1\n")
    assert dataset.arrivals.to_numpy()[:, :4].tolist() == [
        ["a", "main", pd.Timestamp("2024-04-02"), 7]
    ]


def test_a_list_price_that_nobody_paid_is_named_beside_one_that_was(workdir):
    orders = CLEAN + "2024-03-01,a,x,1,0.42\n2024-03-02,a,x,1,0.80\n"
    dataset = read(orders=orders, products="product,list_price\na,1.5\n")
    assert dataset.products.current_price.isna().all()
    assert "a (1.5, sold at 0.8)" in " ".join(in_words(dataset.warnings))


@pytest.mark.parametrize("kind", ["adjustments", "promotions"])
def test_products_under_an_unknown_header_are_not_taken_for_the_whole_shop(workdir, kind):
    text = "start,end,factor,Style\n2024-04-01,2024-04-09,3,{}\n"
    with pytest.raises(InputError, match=f"data.columns.{kind}.product=Style"):
        read(**{kind: text.format("B")})
    assert len(getattr(read(**{kind: text.format("spring fair")}), kind)) == 1


def test_units_promised_after_a_sell_by_get_a_caution(workdir):
    rows = "start,end,product,extra_units\n2024-04-19,2024-04-19,a,150\n2024-04-19,2024-04-19,b,9\n"
    dataset = read(adjustments=rows, products="product,sell_by\na,2024-04-18\nb,2024-04-19\n")
    assert "line 2: units of a are wanted after its sell_by" in asked(dataset)


def test_incoming_stock_that_is_listed_as_an_order_counts_once(workdir):
    dataset = read(
        on_hand="sku,warehouse,qty,On order\na,A,1,30\nb,A,1,\nb,In transit,4,\n",
        arrivals="sku,eta,qty\na,2024-04-02,20\n",
    )
    assert dataset.arrivals.groupby("product").units.sum().to_dict() == {"a": 30, "b": 4}
    assert lots(dataset.on_hand) == {("a", "A"): 1, ("b", "A"): 1}


def test_units_of_measure_in_headers_and_cells(workdir):
    text = "sku,Weight (g),Lead time,fee_rate\na,250,2-3 weeks,0.5\nb,2 lb,5,3%\n"
    terms = read(products=text).products[["weight_kg", "lead_days", "fee_rate"]]
    assert terms.to_numpy().ravel() == pytest.approx([0.25, 21, 0.005, 0.907, 5, 0.03], rel=1e-3)


def test_a_header_that_means_something_else_is_named_and_stops_nothing(workdir):
    dataset = read(products="sku,cost,Pack Size\na,3,500 ml\nb,4,6\n")
    assert dataset.products.case_pack.isna().all()
    assert "'Pack Size' is not used" in asked(dataset)


def test_the_orders_settle_dates_and_numbers(workdir):
    orders = CLEAN.replace(",", ";") + "25/03/2024;a;x;1;9,50\n26/03/2024;a;x;1;9,50\n"
    dataset = read(
        orders=orders, arrivals="sku;eta;qty\na;04/05/2024;1.200\n", products="sku;cost\na;1,250\n"
    )
    assert dataset.arrivals[["date", "units"]].to_numpy().tolist() == [
        [pd.Timestamp("2024-05-04"), 1200]
    ]
    assert dataset.products.unit_cost["a"] == 1.25
    assert "read day first" in " ".join(in_words(dataset.warnings))


@pytest.mark.parametrize(
    ("products", "column", "value", "words"),
    [
        ("sku,current_price\na,10.5\n", "current_price", 10.5, ""),
        ("sku,current_price\na,15\n", "current_price", 15, "a (15, sold at 10)"),
        ("sku,Regular price\na,10\n", "current_price", 10, ""),
        ("sku,status\na,Archived\n", "status", "discontinued", "Is a really gone?"),
        ("sku,cost\na,450\nb,380\n", "unit_cost", 450, "another currency"),
        ("sku,cost\na,4 GBP\n", "unit_cost", 4, ""),
        ("sku,cost\na,$4\n", "unit_cost", -1, "another currency ($) than the orders (£)"),
        ("sku,Cost (EUR)\na,4\n", "unit_cost", -1, "another currency (EUR)"),
        ("sku,cost,currency\na,4,CNY\nb,4,GBP\n", "unit_cost", -1, "unknown for a."),
    ],
)
def test_figures_are_checked_against_the_orders(workdir, products, column, value, words):
    orders = CLEAN + "".join(f"2024-03-0{day},{p},x,1,£10\n" for day in (1, 2) for p in "ab")
    dataset = read(orders=orders, products=products)
    assert dataset.products[column].astype(object).fillna(-1)["a"] == value
    assert words in asked(dataset) if words else not asked(dataset)


def test_a_sales_unit_of_unknown_size_is_warned_of_and_a_sole_one_is_kept(workdir):
    rows = ["a,x,1,5,Each", "a,x,1,50,Case", "a,x,1,24,Box of 6", "socks,x,2,9,Pair"]
    header = CLEAN.replace("\n", ",UoM\n")
    dataset = read(orders=header + "".join(f"2024-03-01,{row}\n" for row in rows))
    assert dataset.orders[["quantity", "unit_price"]].to_numpy().tolist() == [
        [1, 5],
        [1, 50],
        [6, 4],
        [2, 9],
    ]
    assert "'Case' beside 'Each' for a" in asked(dataset)


def test_unpaid_orders_count_only_for_a_shop_that_says_so(workdir):
    orders = CLEAN.replace("\n", ",status\n") + "".join(
        f"2024-03-01,a,x,1,5,{status}\n" for status in ("Pending", "Unpaid", "Pending payment")
    )
    assert read(orders=orders).check()["dropped"] == {"unpaid": 2}
    assert read(orders=orders, keys={"keep_unpaid": True}).check()["units"] == 3


def test_check_names_unused_columns_and_says_what_plan_would(cli):
    sales(9).assign(Channel="web").to_csv("orders.csv", index=False)
    Path("po.csv").write_text("sku,eta,qty,Buyer\nA,2023-06-20,5,x\n")
    printed = cli("check", "orders.csv", "data.arrivals=po.csv", "out=out")
    assert "unused columns: 'Channel'" in printed
    assert "unused columns of data.arrivals: 'Buyer'" in printed
    assert "Deliveries of a are overdue" in content("out/check.json")["warnings"][0]
    assert table("out/mended.csv").to_numpy().tolist() == [["po.csv", 2, "changed", "spelling"]]


def test_a_count_with_an_exponent_has_no_thousands_and_a_code_fence_is_no_row(workdir):
    dataset = read(on_hand=f"```\n{STOCK}a,main,1.500E+03\nb,main,2.000E+01\n```\n")
    assert held(dataset) == {"a": 1500, "b": 20}
    assert list(dataset.mended.reason) == ["remark"]
