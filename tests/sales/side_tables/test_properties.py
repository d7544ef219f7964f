"""However a side table is saved or its names are spelled, a plan is given the same."""

from datetime import date
from pathlib import Path

import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from priceplace.errors import cautions_in
from tests.sales.test_reading import DATES, delimited, load, workbook

MUG, TEA, BARCODE = "MUG-1", "00127", "4006381333931"
EAST, WEST, ACME = "East DC", "Köln", "Acme Ltd"
SOON, LATER, PAST = date(2024, 4, 3), date(2024, 4, 25), date(2024, 3, 13)
TABLES = {
    "products": [
        ["product", "unit_cost", "supplier", "min_order", "status"],
        [MUG, 1234.5, ACME, 1200, "active"],
        [TEA, 0.25, ACME, 6, ""],
        [BARCODE, 3.5, "Other", 0, ""],
    ],
    "suppliers": [["supplier", "min_value"], [ACME, 2500.5]],
    "warehouses": [["warehouse", "capacity"], [EAST, 12000], [WEST, 900]],
    "lanes": [
        ["warehouse", "zone", "cost", "product"],
        [EAST, "x", 1.5, ""],
        [WEST, "x", 2.5, TEA],
    ],
    "on_hand": [
        ["product", "warehouse", "units"],
        *([MUG, EAST, 1500], [MUG, WEST, 40], [TEA, WEST, 7], [BARCODE, EAST, 9]),
    ],
    "arrivals": [
        ["product", "warehouse", "date", "units"],
        *([MUG, EAST, SOON, 1000], [TEA, WEST, LATER, 24]),
    ],
    "promotions": [["product", "start", "end"], [TEA, SOON, LATER]],
    "stock_outs": [["product", "start", "end", "warehouse"], [MUG, PAST, SOON, WEST]],
    "price_tests": [["product", "start", "end", "price"], [MUG, SOON, LATER, 2000.5]],
    "drivers": [["date", "product", "spend"], [PAST, MUG, -1.5], [SOON, TEA, 1250.25]],
    "forecast": [["product", "date", "units"], [MUG, SOON, 2.5], [TEA, LATER, 1]],
}
SPELLINGS = [
    *(str, str.lower, str.upper, "'{}".format, " {} ".format),
    lambda name: name.lstrip("0"),
    lambda name: f"{int(name)}.0" if name.isdigit() else name.replace("-", " "),
    lambda name: f"{int(name):.5E}" if name == BARCODE else name.replace("ö", "o"),
    lambda name: f"{name} warehouse" if name in (EAST, WEST) else name,
]


def planned_on(kind, content):
    """The tables that a plan is given, with those that `kind` is matched to, and the cautions."""
    prices = {MUG: 2000, TEA: 1, BARCODE: 9}
    orders = [["date", "product", "zone", "quantity", "unit_price", "warehouse"]]
    orders += [
        ["2024-03-30", name, "x", 1, prices[name], at] for name in prices for at in (EAST, WEST)
    ]
    files = {"path": delimited(orders), "products": delimited(TABLES["products"]), kind: content}
    for name, own in files.items():
        Path(name).write_bytes(own.encode() if isinstance(own, str) else own)
    dataset = load(**{name: name for name in files})
    table = getattr(dataset, kind).astype(str).map(str.casefold, na_action="ignore")
    return table.rename(columns=str.casefold), " ".join(cautions_in(dataset.warnings))


CLEAN = {}


def as_it_should_be(kind):
    if kind not in CLEAN:
        CLEAN[kind] = planned_on(kind, delimited(TABLES[kind]))[0]
    return CLEAN[kind]


@st.composite
def saved_tables(draw):
    kind = draw(st.sampled_from(list(TABLES)))
    days = draw(st.sampled_from([form for form in DATES if form != "serial"]))
    marks = str.maketrans(dict(zip(".,", draw(st.sampled_from([".,", ",.", ", "])), strict=True)))
    case, is_workbook = draw(st.sampled_from([str, str.upper, str.title])), draw(st.booleans())

    def written(cell):
        if isinstance(cell, str):
            return case(cell)
        if is_workbook:
            return cell
        return cell.strftime(days) if isinstance(cell, date) else f"{cell:,}".translate(marks)

    rows = [[written(cell) for cell in row] for row in TABLES[kind]]
    rows.insert(draw(st.integers(1, len(rows))), draw(st.sampled_from([[], [""] * len(rows[0])])))
    rows = [*draw(st.sampled_from([[], [["Stock list, March 2024"], []]])), *rows]
    if is_workbook:
        return kind, workbook(rows)
    text = delimited(rows, draw(st.sampled_from(",;\t|")), draw(st.sampled_from(["\n", "\r\n"])))
    return kind, text.encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))


@settings(max_examples=15)
@given(saved_tables())
def test_any_saved_form_gives_the_same_table(workdir, saved):
    pd.testing.assert_frame_equal(planned_on(*saved)[0], as_it_should_be(saved[0]))


@settings(max_examples=15)
@given(st.sampled_from(list(TABLES)), st.data())
def test_respelled_names_give_the_same_table_or_a_caution_that_names_them(workdir, kind, data):
    names = (MUG, TEA, BARCODE, EAST, WEST, ACME)
    spelled = {name: data.draw(st.sampled_from(SPELLINGS))(name) for name in names}
    rows = [[spelled.get(cell, cell) for cell in row] for row in TABLES[kind]]
    table, cautions = planned_on(kind, delimited(rows))
    used = {cell for row in TABLES[kind] for cell in row}
    doubtful = [name for name in names if name in used and spelled[name].endswith(("+12", "house"))]
    for name in doubtful:
        assert f"{spelled[name]!r}" in cautions
        assert f"may be {name!r}" in cautions
    if not doubtful:
        own = ["supplier"] * (kind == "products")  # which no earlier table spells
        pd.testing.assert_frame_equal(
            table.drop(columns=own), as_it_should_be(kind).drop(columns=own)
        )
