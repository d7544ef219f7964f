"""Which rows are demand, and what users are warned of."""

from datetime import date
from pathlib import Path

import pandas as pd
import pytest

from priceplace.sales.dataset import dataset_of_frames
from tests.helpers import content, sales, table
from tests.sales.test_reading import CLEAN, read, rows_of


def test_every_row_left_out_is_listed_with_its_line(cli):
    Path("orders.csv").write_text(
        "Title\ndate,product,zone,quantity,unit_price,Order Status\n"
        "2024-01-01,a,x,1,5,paid\n\n"
        "2024-01-02,a,x,3,5,paid\n2024-01-02,a,x,-3,5,paid\n"
        "2024-01-03,a,x,-1,5,paid\n"
        "2024-01-03,a,x,1,0,paid\n"
        "2024-01-04,a,x,1,,Cancelled\n"
        "2024-01-04,a,x,900,5,paid\n2024-01-09,a,x,-900,5,paid\n"
        "2024-01-09,a,x,2,5,paid\n"
        "Total,,,4,,\n"
    )
    cli("check", "orders.csv", "out=out")
    assert dict(zip(*table("out/dropped.csv")[["line", "reason"]].T.to_numpy(), strict=True)) == {
        **{5: "reversed", 6: "return", 7: "return", 8: "zero_price", 9: "cancelled"},
        **{10: "reversed", 11: "return", 13: "totals_row"},
    }
    check = content("out/check.json")
    assert (check["rows_read"], check["rows_used"], check["units"]) == (10, 2, 3)


@pytest.mark.parametrize(
    ("header", "zones", "expected"),
    [
        ("zone", ["North  East", "north east", "North East ", "North East"], ["North East"] * 4),
        (
            "zone",
            ["new york", "ny", "10001", "10001-1234", "2134", "California"],
            ["NY"] * 4 + ["MA", "CA"],
        ),
        ("zip", ["00901", "73301", "99501", "20500"], ["PR", "TX", "AK", "DC"]),
        ("country", ["Georgia", "France", "Spain"], ["Georgia", "France", "Spain"]),
        ("store", ["10001", "10002"], ["10001", "10002"]),
        ("zone", ["601", "602", "00123"], ["601", "602", "00123"]),
    ],
)
def test_zones(workdir, header, zones, expected):
    text = CLEAN.replace("zone", header) + "".join(f"2024-01-01,a,{zone},1,5\n" for zone in zones)
    assert list(read(text).orders.zone) == expected


def test_shopify(workdir):
    dataset = read(
        "Name,Financial Status,Currency,Shipping,Total,Created at,Lineitem quantity,Lineitem name,"
        "Lineitem price,Lineitem sku,Shipping Province,Notes,Cancelled at,Lineitem discount\n"
        '#1,paid,USD,5.00,53.00,2024-03-01 23:10:00 -0500,2,Mug,10.00,M-1,NY,"ring,\ntwice",,2.00\n'
        "#1,,,,,,1,Gift card,30.00,,,,,0.00\n"
        "#2,paid,USD,0,40,2024-03-02 10:00:00 -0500,1,Mug,10.00,M-1,CA,,2024-03-02 "
        "11:00:00 -0500,0\n"
        "#2,,,,,2024-03-02 10:00:00 -0500,1,Pot,30.00,P-1,,,,0\n"
        "#3,paid,USD,0,10,2024-03-03 10:00:00 -0500,1,Mug,10.00,M-1,,,,0\n"
    )
    assert rows_of(dataset) == [
        (date(2024, 3, 1), "M-1", "NY", 2, 9),
        (date(2024, 3, 1), "Gift card", "NY", 1, 30),
        (date(2024, 3, 3), "M-1", "no address", 1, 10),
    ]
    assert list(dataset.dropped.line) == [5, 6]
    assert dataset.orders.shipping_cost.isna().all()


def test_amazon(workdir):
    text = (
        "amazon-order-id,purchase-date,order-status,product-name,sku,item-status,quantity,currency,"
        "item-price,shipping-price,ship-state,ship-country\n"
        '1-1,2024-03-01T18:53:56+00:00,Shipped,"Big" 12" pan,S1,Shipped,3,USD,29.97,4,Texas,US\n'
        "1-2,2024-03-02T01:00:00+00:00,Cancelled,Pan,S1,,0,,,,,\n"
        "1-3,2024-03-02T02:00:00+00:00,Pending,Pan,S1,Unshipped,1,,,,tx,US\n"
        "1-4,2024-03-03T02:00:00+00:00,Shipped,Pan,S1,Shipped,1,USD,9.99,,tx,US\n"
    )
    dataset = read(text.replace(",", "\t"))
    assert rows_of(dataset) == [
        (date(2024, 3, 1), "S1", "TX", 3, 9.99),
        (date(2024, 3, 3), "S1", "TX", 1, 9.99),
    ]
    assert list(dataset.dropped.reason) == ["cancelled", "not_yet_priced"]


@pytest.mark.parametrize(
    ("lines_a_day", "data", "words"),
    [
        ([30] * 70, {}, None),
        ([30] * 56 + [4] * 14, {}, "data.until=2024-02-25"),
        ([30] * 69 + [4], {}, "data.until=2024-03-09"),
        ([30] * 66, {"period": "week"}, "last week is partial"),
        ([30] * 20 + [0] * 3 + [30] * 47, {}, "2024-01-21 to 2024-01-23"),
        ([30, 30, 30, 30, 30, 0, 30] * 10, {}, None),
    ],
)
def test_calendar_warnings(workdir, lines_a_day, data, words):
    days = pd.date_range("2024-01-01", periods=len(lines_a_day)).repeat(lines_a_day)
    warnings = read(CLEAN + "".join(f"{day.date()},a,x,1,5\n" for day in days), **data).warnings
    assert [words in str(warning) for warning in warnings] == ([True] if words else [])


def test_extreme_lines_are_named(workdir):
    said = read(
        CLEAN + "2024-01-01,a,x,1,5\n" * 50 + "2024-01-01,a,x,900,5\n2024-01-01,a,x,1,500\n"
    ).warnings
    assert "line 52 (a: 900)" in str(said[0])
    assert "line 53 (a: 500)" in str(said[1])


def test_online_retail_is_not_moved_by_its_reversed_orders(cli, real_data):
    source = real_data / "online_retail.csv.gz"
    raw = pd.read_csv(source, dtype=str)
    raw[~raw.Quantity.astype(float).abs().isin([80_995, 74_215])].to_csv("without.csv", index=False)
    printed = cli("plan", source, "data.top=null", "out=with", "policy.scenarios=4")
    cli("plan", "without.csv", "data.top=null", "out=without", "policy.scenarios=4")
    assert Path("with/forecast.csv").read_text() == Path("without/forecast.csv").read_text()
    assert "1,289 return" in printed
    assert (
        content("with/check.json")["dropped"]["zero_price"]
        == (raw.eval("UnitPrice == '0.0'") & ~raw.Quantity.str.startswith("-")).sum()
    )


def test_a_description_names_the_product_unless_it_describes_each_order():
    orders = sales(4).assign(Description="Blue mug")
    assert list(dataset_of_frames(orders).products["name"]) == ["Blue mug"]
    orders["Description"] = [f"For buyer {n}" for n in range(len(orders))]
    assert dataset_of_frames(orders).products["name"].isna().all()
