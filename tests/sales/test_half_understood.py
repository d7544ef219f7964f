"""What is not understood, and could change the plan, stops the run or leads the advice."""

import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import priceplace
from priceplace import InputError
from priceplace.errors import cautions_in, in_words
from tests.helpers import DAYS, content, sales, table
from tests.sales.test_reading import load, read, workbook

DAY = DAYS[-56:]
ORDERS = pd.concat(
    [sales(12, 20.0, "MUG-1", days=DAY), sales(8, 15.0, "CAP-2", seed=1, days=DAY)],
    ignore_index=True,
)
IS_VOID = np.random.default_rng(0).random(len(ORDERS)) < 0.2
SOLD = ORDERS[~IS_VOID]
WORDS = st.text("abcdefghijklmnopqrstuvwxyzäéЖ取消 ?", min_size=1, max_size=9).filter(str.strip)


def read_rows(rows, **data):
    return read(rows.to_csv(index=False), **data)


def totals(dataset):
    return dataset.check()["units"], dataset.check()["revenue"]


def truth(rows):
    return rows.quantity.sum(), (rows.quantity * rows.unit_price).sum()


def cautions(dataset):
    return " ".join(cautions_in(dataset.warnings))


@settings(max_examples=50)
@given(
    st.one_of(WORDS, st.sampled_from(["Status", "Invoice Status", "Void?", "State", "Type"])),
    st.one_of(
        st.lists(WORDS, min_size=2, max_size=2, unique_by=str.strip),
        st.tuples(WORDS, st.sampled_from(["Paid", "Completed", None])),
        st.sampled_from([("TRUE", "FALSE"), (1, 0), ("x", None), ("Voided", "Closed")]),
    ),
)
def test_rows_that_any_column_cancels_never_pass_for_sales_unremarked(workdir, header, words):
    rows = ORDERS.assign(**{f"{header} ": np.where(IS_VOID, *np.array(words, object))})
    try:
        dataset = read_rows(rows)
    except InputError as error:
        assert "data." in str(error)  # noqa: PT017
    else:
        assert totals(dataset) == truth(SOLD) or repr(header.strip()) in cautions(dataset)


@pytest.mark.parametrize(
    ("header", "void", "sold"),
    [
        ("Status", "Deleted", "Completed"),
        ("Payment Status", "Void", "Closed"),
        ("state", "cancel", "sale"),
        ("Type", "Refund", "Sale"),
        ("Void?", "True", "False"),
        ("is_cancelled", "1", "0"),
        ("Cancelled at", "2023-06-01 10:00", ""),
        ("Cancelled at", "2023-06-01", "NULL"),
    ],
)
def test_known_words_need_no_key_and_a_second_status_is_read_too(workdir, header, void, sold):
    rows = ORDERS.assign(**{"Order Status": "Shipped", header: np.where(IS_VOID, void, sold)})
    dataset = read_rows(rows)
    assert (totals(dataset), cautions(dataset)) == (truth(SOLD), "")


def test_an_unknown_status_stops_and_the_hint_leads_to_the_answer(cli):
    ORDERS.assign(Statut=np.where(IS_VOID, "Annulée", "Expédiée (B2C)")).to_csv(
        "o.csv", index=False
    )
    message = cli("check", "o.csv", code=2)
    assert f"'Annulée' ({ORDERS.quantity[IS_VOID].sum()} units)" in message
    cli("check", "o.csv", *shlex.split(re.search("add (.*);", message)[1]), "out=out")
    check, void = content("out/check.json"), ORDERS[IS_VOID]
    assert (check["units"], check["revenue"]) == truth(SOLD)
    assert check["statuses"]["Annulée"]["counts_as"] == "unlisted_status"
    assert tuple(table("out/dropped.csv")[["units", "value"]].sum()) == truth(void)
    by_product = void.groupby("product").quantity.sum().to_dict()
    assert check["left_out"]["unlisted_status"]["most"] == by_product


def test_a_status_on_an_order_s_first_line_is_that_of_all_its_lines(workdir):
    rows = ORDERS.assign(zone="x", order_id=ORDERS.date.dt.day_of_year)
    status = pd.Series(np.where(rows.order_id % 5, "Paid", "Void"))
    dataset = read_rows(rows.assign(status=status.mask(rows.order_id.duplicated())))
    assert totals(dataset) == truth(rows[status == "Paid"])


def test_a_question_quotes_no_cell_and_can_be_answered(workdir):
    rows = ORDERS.assign(
        Kunde=np.where(IS_VOID, "Secret GmbH", "Other AG"),
        Marke=ORDERS["product"].str[:3],
        **{"Payment Method": np.where(IS_VOID, "card", "cash")},
    )
    assert re.findall("'(.*?)'", cautions(read_rows(rows))) == ["Kunde"]
    assert not cautions(read_rows(rows, ignore_columns=["Kunde"]))


def test_lines_priced_0_are_weighed_by_product(workdir):
    rows = ORDERS.assign(unit_price=ORDERS.unit_price.mask(ORDERS.zone.isin(["z0", "z1"]), 0))
    free = rows.quantity[(rows.unit_price == 0) & (rows["product"] == "MUG-1")].sum()
    assert f"MUG-1 ({free} units" in cautions(read_rows(rows))
    assert totals(read_rows(rows, keep_unpriced=True)) == truth(rows)


@pytest.mark.parametrize(("header", "is_total"), [("Price", True), ("Amount", False)])
def test_the_quantities_tell_a_line_s_total_from_a_unit_s_price(workdir, header, is_total):
    amounts = ORDERS.unit_price * ORDERS.quantity**is_total
    dataset = read_rows(ORDERS.drop(columns="unit_price").assign(**{header: amounts}))
    assert totals(dataset) == truth(ORDERS)
    assert repr(header) in cautions(dataset)


@pytest.mark.parametrize("is_total", [False, True])
def test_a_till_gives_names_and_costs(workdir, is_total):
    costs = ORDERS.unit_price / 5 * ORDERS.quantity**is_total
    rows = ORDERS.assign(Item=ORDERS["product"].str.lower(), **{"Cost of goods": costs})
    products = read_rows(rows).products[["name", "unit_cost"]]
    assert products.to_numpy().tolist() == [["cap-2", 3], ["mug-1", 4]]


def test_an_erp_s_columns(workdir):
    Path("items.csv").write_text("Item Code,Default Supplier,Valuation Rate\nMUG-1,Alder,9\n")
    rows = ORDERS.assign(UOM=np.where(IS_VOID, "Box", "Nos"), unit_price=20 + 100 * IS_VOID)
    dataset = read_rows(rows.assign(**{"Conversion Factor": 1 + 5 * IS_VOID}), products="items.csv")
    assert totals(dataset) == (truth(rows)[1] / 20, truth(rows)[1])
    assert dataset.products.loc["MUG-1", ["supplier", "unit_cost"]].tolist() == ["Alder", 9]
    assert not cautions(dataset)


@pytest.mark.parametrize(
    ("header", "cells", "words"),
    [
        ("Haltbar bis", ("2023-01-31", "2024-05-31", "2024-05-31"), "a date on stock"),
        ("Gesperrt", (5, 0, 17), "a second count"),
        ("Quality", ("hold", "good", "good"), "2 kinds of rows"),
        ("Status", ("Gesperrt", "Available", "Available"), "'Gesperrt' counts as for sale"),
        ("Stock Value", (50, 60, 70), None),
    ],
)
def test_a_further_column_of_the_stock(workdir, header, cells, words):
    stock = {"sku": ["MUG-1", "MUG-1", "CAP-2"], "qty": [10, 20, 30], header: cells}
    pd.DataFrame(stock).to_csv("stock.csv", index=False)
    said = cautions(read_rows(ORDERS, on_hand="stock.csv"))
    assert words in said if words else not said


def test_one_salable_count_for_several_places_counts_once(workdir):
    Path("stock.csv").write_text("sku,site,qty,salable\nMUG-1,A,70,100\nMUG-1,B,80,100\n")
    assert list(read_rows(ORDERS, on_hand="stock.csv").on_hand.units) == [70, 30]


def test_order_numbers_merge_two_exports_but_not_two_tills(workdir):
    def units(*files):
        for number, rows in enumerate(files):
            rows.to_csv(f"{number}.csv", index=False)
        return load(path=["0.csv", "1.csv"]).orders.quantity.sum()

    ours, other = (
        rows.assign(order_id=rows.groupby("date").cumcount().astype(str))
        for rows in (ORDERS, sales(3, 20.0, "MUG-1", seed=5, days=DAY))
    )
    assert units(ours, ours[-99:].assign(order_id="#" + ours.order_id)) == ours.quantity.sum()
    assert units(ours, other) == ours.quantity.sum() + other.quantity.sum()
    assert "counts twice" in cautions(read_rows(pd.concat([ours, ours[ours.date > DAY[-9]]])))


def test_an_order_s_total_is_no_line_s(workdir):
    rows = ORDERS.assign(order_id=ORDERS.date.dt.day_of_year)
    totals = (rows.quantity * rows.pop("unit_price")).groupby(rows.order_id).transform("sum")
    with pytest.raises(InputError, match="all the lines of an order"):
        read_rows(rows.assign(Total=totals))


def ordered(orders=ORDERS, products=None, **on_hand):
    terms = {"product": ["MUG-1", "CAP-2"], "unit_cost": 5, "lead_days": 7} | (products or {})
    stock = pd.DataFrame({"product": ["MUG-1", "CAP-2"]} | on_hand)
    settings = {"settings": {"network.reorder_every": 7}, "forecaster": "recent_mean", "jobs": 1}
    plan = priceplace.plan(orders, products=pd.DataFrame(terms), on_hand=stock, **settings)
    return plan.purchases.groupby(["product", "warehouse"]).units.sum().to_dict()


@pytest.mark.parametrize(
    "counts",
    [
        {"units": [-120, 70]},
        {"Quantity": [150, 400], "Salable Quantity": [-120, 70]},
        {"On hand": [150, 400], "Reserved": [270, 330]},
        {"On hand": [150, 400], "Committed": [270, 330], "Available": [-120, 70]},
    ],
)
def test_units_that_are_owed_are_ordered_on_top(counts):
    usual = ordered(units=[0, 70])
    usual["MUG-1", "main"] += 120
    assert ordered(**counts) == pytest.approx(usual, abs=3)


def test_dropshipped_goods_are_not_bought():
    is_cap, mugs = ORDERS["product"] == "CAP-2", [("MUG-1", "main")]
    by_place = ORDERS.assign(warehouse=np.where(is_cap, "Drop-ship", "main"))
    assert list(ordered(by_place, units=0)) == mugs
    assert list(ordered(ORDERS.assign(Dropship=is_cap), units=0)) == mugs
    assert list(ordered(products={"dropship": ["no", "yes"]}, units=0)) == mugs


def test_of_a_product_that_is_also_stocked_only_the_stocked_lines_are_demand(workdir):
    rows = ORDERS.assign(warehouse=np.where(IS_VOID, "Dropship", "main"))
    assert totals(read_rows(rows)) == truth(SOLD)


@pytest.mark.parametrize("is_confirmed", [False, True])
@pytest.mark.parametrize("days", [3, 14])
def test_a_name_whose_code_changes_is_forecast_once(days, is_confirmed):
    rows = sales(20, product="old").assign(product_name="Large mug")
    rows.loc[rows.date > DAYS[-1 - days], "product"] = "new"
    products = pd.DataFrame({"product": ["new"], "replaces": ["old" if is_confirmed else None]})
    plan = priceplace.plan(rows, products=products, jobs=1)
    assert plan.prices.expected_units.sum() == pytest.approx(140, rel=0.3)
    assert ("new for old" in " ".join(plan.summary["cautions"])) != is_confirmed


def test_a_blank_zone_is_a_zone(workdir):
    dataset = read_rows(ORDERS.assign(zone=ORDERS.zone.where(IS_VOID)))
    assert (totals(dataset), dataset.check()["zones"]) == (truth(ORDERS), 5)


@pytest.mark.parametrize("form", ["csv", "xlsx", "no prices"])
def test_a_column_for_each_date(workdir, form):
    wide = ORDERS.pivot_table("quantity", ["product", "unit_price"], "date", "sum")
    wide = wide.set_axis(wide.columns.date, axis=1).assign(Total=wide.sum(axis=1)).reset_index()
    wide.loc[2] = ["Total", None, *wide.iloc[:, 2:].sum()]
    if form == "xlsx":
        dataset = read(workbook([list(wide), *wide.astype(object).fillna("").to_numpy().tolist()]))
    elif form == "csv":
        dataset = read_rows(wide)
    else:
        with pytest.raises(InputError, match="each product's current_price"):
            read_rows(wide.drop(columns="unit_price"))
        Path("products.csv").write_text("product,current_price\nMUG-1,20\nCAP-2,15\n")
        dataset = read_rows(wide.drop(columns="unit_price"), products="products.csv")
    assert (totals(dataset), cautions(dataset)) == (truth(ORDERS), "")


@pytest.mark.parametrize(
    ("text", "words", "not_said"),
    [
        ("sku,qty,price\nMUG-1,2,5", "No other column holds dates", "data.columns"),
        ("sku,W1,W2,W3,W4,W5,W6,W7,W8\na,1,2,3,4,5,6,7,8", "dates as its headers", "data.columns"),
        (",qty,value\n" + "2 Jun 2025,3,60\n  MUG-1,3,60\n" * 3, "flat lines", "data.columns"),
        (
            "date,sku,qty,price\n" + ",Mugs,,\n2025-06-02,a,3,5\n" * 3,
            "flat lines",
            "drop_incomplete",
        ),
        (
            "date,sku,qty,price\n2025-06-02,a,3,5\n" + ",a,3,5\n" * 9,
            "every line",
            "drop_incomplete",
        ),
        ("Stock,,,\n,date,qty,price\nMUG-1,2025-06-02,3,5", "no header in line 2", "data.columns"),
    ],
)
def test_a_refusal_offers_only_what_can_help(workdir, text, words, not_said):
    with pytest.raises(InputError, match=words) as refusal:
        read(text)
    assert not_said not in str(refusal.value)


def test_no_conversion_is_noted_where_there_is_none(workdir):
    Path("stock.csv").write_text("sku,qty,uom\nMUG-1,5,Each\nCAP-2,6,Each\n")
    assert "converted" not in " ".join(in_words(read_rows(ORDERS, on_hand="stock.csv").warnings))
