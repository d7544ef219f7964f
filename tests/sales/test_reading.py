"""A file as people really save it reads like the clean one, or is refused with the cause."""

import csv
import gzip
import io
import zipfile
from datetime import date, datetime, timedelta
from pathlib import Path

import pandas as pd
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

from priceplace import InputError
from priceplace.configuration.validation import validate
from priceplace.errors import cautions_in, in_words
from priceplace.pipeline.stages.read import load_dataset
from tests.helpers import sales

HEADERS = [
    ["date", "product", "zone", "quantity", "unit_price"],
    [" Order Date ", "SKU", "Ship-State", "QTY", "Unit Price ($)"],
    ["InvoiceDate", "StockCode", "Region", "Units Sold", "price"],
]
DATES = [
    *("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y 23:59", "%m/%d/%y 11:30 PM", "%Y/%m/%d"),
    *("%d %B %Y", "%b %d, %Y", "%d-%b-%y", "%A, %B %d, %Y", "%Y%m%d", "%Y-%m-%dT23:30:00-08:00"),
    *("%Y-%m-%d 00:10:00 +0900", "serial"),
]
NUMBERS = [
    (".", "", "{}"),
    (".", ",", "${}"),
    (",", ".", "{} €"),
    (",", "\xa0", "{}"),
    (".", "'", "CHF {}"),
]
CLEAN = "date,product,zone,quantity,unit_price\n"


def read(content, name="orders.csv", **data):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return load(path=name, **data)


def load(**data):
    return load_dataset(validate({"data": {"name": "file", **data}}).data)


def rows_of(dataset):
    return [
        (day.date(), *rest) for day, *rest in dataset.orders.iloc[:, :5].itertuples(index=False)
    ]


def workbook(*sheets):
    file = io.BytesIO()
    options = {"default_date_format": "yyyy-mm-dd", "strings_to_formulas": False}
    with xlsxwriter.Workbook(file, options) as book:
        for rows in sheets:
            sheet = book.add_worksheet()
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return file.getvalue()


def delimited(rows, separator=",", ending="\n", quoting=csv.QUOTE_MINIMAL):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=ending, quoting=quoting).writerows(rows)
    return text.getvalue()


lines = st.tuples(
    st.dates(date(2023, 1, 1), date(2024, 12, 31)),
    st.sampled_from(["00123", "123", "NA", "café", 'a "b", c;', "=1+1", "null", "Total", "x\ny"]),
    st.sampled_from(["north", "São Paulo", "NA"]),
    st.integers(1, 5000),
    st.integers(1, 500_000).map(lambda cents: cents / 100),
)


@st.composite
def saved_tables(draw):
    truth = [(date(2024, 1, 31), "a", "north", 1, 9.99), *draw(st.lists(lines, max_size=8))]
    form = draw(st.sampled_from(["text", "text", "gzip", "xlsx", "xlsx text", "parquet"]))
    header, as_total = list(draw(st.sampled_from(HEADERS))), draw(st.booleans())
    rows = [[*row[:4], round(row[3] * row[4], 2) if as_total else row[4]] for row in truth]
    if as_total:
        header[4] = "Line Total"
    if form == "parquet":
        return truth, pd.DataFrame(rows, columns=header).to_parquet()
    if form != "xlsx":
        days, (mark, group, money) = draw(st.sampled_from(DATES)), draw(st.sampled_from(NUMBERS))
        marks = str.maketrans({".": mark, ",": group})
        for row in rows:
            row[0] = (
                str((row[0] - date(1899, 12, 30)).days)
                if days == "serial"
                else row[0].strftime(days)
            )
            row[3:] = (
                f"{row[3]:,}".translate(marks),
                money.format(f"{row[4]:,.2f}".translate(marks)),
            )
    if draw(st.booleans()):
        rows.insert(draw(st.integers(0, len(rows))), [])
    above = draw(st.sampled_from([[], [["Sales report, 2024"], []]]))
    below = draw(st.sampled_from([[], [["Total", "", "", 7, 7]], [[], ["Exported by the shop"]]]))
    order = draw(st.permutations(range(5)))
    rows = [
        [row[n] for n in order] if len(row) == 5 else row for row in [*above, header, *rows, *below]
    ]
    if form.startswith("xlsx"):
        return truth, workbook([["Notes"]], rows)
    text = delimited(
        rows,
        draw(st.sampled_from(",;\t|")),
        draw(st.sampled_from(["\n", "\r\n"])),
        draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
    )
    content = text.encode(
        draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]))
    )
    return truth, gzip.compress(content, mtime=0) if form == "gzip" else content


@settings(max_examples=45)
@given(saved_tables())
def test_any_form_reads_back_as_the_same_table(workdir, saved):
    truth, content = saved
    assert rows_of(read(content)) == truth


@settings(max_examples=150)
@given(saved_tables(), st.randoms(use_true_random=True))
def test_damaged_bytes_give_our_error_or_a_table(workdir, saved, random):
    content = bytearray(saved[1])
    for _ in range(random.randint(1, 4)):
        at = random.randrange(len(content) + 1)
        content[at : at + random.choice([0, 1, 1, 5, 10**6])] = random.randbytes(
            random.choice([0, 1, 3])
        )
    try:
        check = read(bytes(content)).check()
    except InputError as error:
        message = str(error)
    else:
        assert check["rows_used"] > 0
        return
    assert "orders.csv" in message
    assert len(message) < 900


@pytest.mark.parametrize(
    ("text", "words", "settle", "expected"),
    [
        (
            CLEAN + "01/02/2024,a,x,1,5",
            "data.date_order",
            {"date_order": "dmy"},
            (date(2024, 2, 1), 1, 5),
        ),
        (
            CLEAN + '2024-02-01,a,x,1,"1,234"',
            "data.decimal",
            {"decimal": "comma"},
            (date(2024, 2, 1), 1, 1.234),
        ),
        (
            CLEAN.replace(",", ";") + "2024-02-01;a;x;1.234;5",
            "data.decimal",
            {"decimal": "comma"},
            (date(2024, 2, 1), 1234, 5),
        ),
        (
            "date,product,zone,qty,units,price\n2024-02-01,a,x,1,2,5",
            "data.columns.quantity",
            {"columns": {"quantity": "Units"}},
            (date(2024, 2, 1), 2, 5),
        ),
        (
            CLEAN + "2024-02-01,a,x,1,5\n2024-02-01,,x,1,5",
            "line 3: product is blank.*data.drop_incomplete",
            {"drop_incomplete": True},
            (date(2024, 2, 1), 1, 5),
        ),
        (
            CLEAN + "2024-02-01,a,x,1,5\n" * 2 + "2203-02-01,a,x,1,5",
            "line 4.*2203-02-01.*data.until=2024-02-01",
            {"until": "2024-02-01"},
            (date(2024, 2, 1), 1, 5),
        ),
        (
            CLEAN + "1900-01-01,a,x,1,5\n" + "2024-02-01,a,x,1,5\n" * 2,
            "line 2.*1900-01-01.*data.since=2024-02-01",
            {"since": "2024-02-01"},
            (date(2024, 2, 1), 1, 5),
        ),
    ],
)
def test_a_question_names_the_key_that_settles_it(workdir, text, words, settle, expected):
    with pytest.raises(InputError, match=words):
        read(text)
    day, _, _, *numbers = rows_of(read(text, **settle))[0]
    assert (day, *numbers) == expected


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (CLEAN + "13/02/2024,a,x,1,5\n02/13/2024,a,x,1,5", "another order"),
        (CLEAN + "2024-02-30,a,x,1,5", "line 2.*not a date"),
        (CLEAN + "2024-02-01,a,x,1,5,99", "line 2: 6 cells"),
        (CLEAN + '2024-02-01,"a,x,1,5\n2024-02-01,a,x,1,5\n', "line 2.*quot"),
        (CLEAN + '2024-02-01,a,x,1,5.5\n2024-02-01,a,x,1,"5,5"', "another decimal mark"),
        (CLEAN + "2024-02-01,a,x,1,$5\n2024-02-01,a,x,1,€5", "currencies"),
        (CLEAN + "2024-02-01,a,x,two,5", "line 2, column 'quantity'"),
        (CLEAN + "2024-02-01,4.00638E+12,x,1,5", "shortened"),
        (CLEAN, "no rows"),
        ("", "empty"),
        (b"SQLite format 3\0\x10\0\1\1\0@  " + bytes(4000) + b"\x8d\x81", "database"),
        (workbook([HEADERS[0]], [HEADERS[0]]), "data.sheet"),
        (
            workbook(
                [HEADERS[0], [datetime(2024, 2, 1), "a", "x", 1, 5], ["13/01/2024", "a", "x", 1, 5]]
            ),
            "swapped",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 35 else "",
)
def test_what_cannot_be_read_is_named(workdir, content, words):
    with pytest.raises(InputError, match=words):
        read(content)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1251", ["Чайник электрический", "Кружка большая"]),
        ("cp932", ["電気ケトル", "大きなマグカップ"]),
    ],
)
def test_other_code_pages_are_read_with_a_warning(workdir, encoding, names):
    dataset = read(
        (CLEAN + "".join(f"2024-02-01,{name},x,1,5\n" for name in names)).encode(encoding)
    )
    assert list(dataset.orders["product"]) == names
    assert "data.encoding" in str(dataset.warnings[0])


def test_a_file_in_two_encodings_leads_with_a_caution(workdir):
    content = (CLEAN + "2024-02-01,café,x,1,5\n" * 3).encode() + b"2024-02-01,caf\xe9,x,1,5"
    assert "data.encoding" in cautions_in(read(content).warnings)[0]


def test_a_line_of_sizes_is_no_open_quote(workdir):
    sizes = '"Fits:\n10,12,14,16,18,20,22,24,26,28,30 cm"'
    text = f'date,product,"Unit\nPrice",qty,notes\n2024-02-01,a,5,1,{sizes}\n2024-02-01,a,5,-1,\n'
    dataset = read(text + "2024-02-02,a,5,2\n")
    assert (list(dataset.orders.quantity), list(dataset.dropped.line)) == ([2], [3, 5])


@pytest.mark.parametrize("as_files", [False, True])
def test_partitioned_parquet_has_its_partition_columns(workdir, as_files):
    orders = sales(3, zones=2).assign(
        zone=lambda rows: rows.zone.map({"z0": "007", "z1": "North/East"})
    )
    orders.to_parquet("orders", partition_cols=["zone"], index=False)
    Path("orders/_SUCCESS").touch()
    files = [str(file) for file in Path("orders").rglob("*.parquet")]
    dataset = load(path=files if as_files else "orders")
    units = dataset.orders.groupby("zone").quantity.sum().to_dict()
    assert (units, dataset.warnings) == (orders.groupby("zone").quantity.sum().to_dict(), ())


def test_a_folder_is_one_table_and_its_files_settle_each_other(workdir):
    Path("in").mkdir()
    Path("in/a.csv").write_text(CLEAN + "01/02/2024,a,x,1,5\n")
    Path("in/b.xlsx").write_bytes(workbook([HEADERS[1], ["13/02/2024", "a", "X ", 2, 5]]))
    assert rows_of(load(path="in")) == [
        (date(2024, 2, d), "a", "X", q, 5) for d, q in [(1, 1), (13, 2)]
    ]


@pytest.mark.parametrize("has_ids", [False, True])
def test_exports_that_overlap_count_once_and_two_channels_add_up(workdir, has_ids):
    def units(*files):
        for number, rows in enumerate(files):
            rows.to_csv(f"{number}.csv", index=False)
        return load(path=[f"{number}.csv" for number in range(len(files))]).orders.quantity.sum()

    ours, theirs = (sales(12, seed=seed).reset_index(drop=True) for seed in (1, 2))
    if has_ids:
        ours["order_id"], theirs["order_id"] = ours.index, "B" + theirs.index.astype(str)
    whole = ours.quantity.sum()
    assert units(ours, ours) == units(ours[-97:], ours[:-50]) == units(ours, ours[9:40]) == whole
    assert units(ours, theirs) == whole + theirs.quantity.sum()


@pytest.mark.parametrize("as_xlsx", [False, True])
def test_a_messy_products_file(workdir, as_xlsx):
    rows = [
        ["Price list"],
        ["SKU", "Unit Cost (EUR)", "Weight (kg)", "colour"],
        ["007", "1.234,50 €", "0,250", "red"],
    ]
    rows += [["b", "n/a", "", ""], ["gone", "1", "1", ""], ["Total", "1.235,50", "", ""]]
    Path("products").write_bytes(
        workbook(rows) if as_xlsx else delimited(rows, ";").encode("cp1252")
    )
    dataset = read(
        CLEAN + "".join(f"2024-02-01,{p},x,1,5\n" for p in ("007", "b", "c")), products="products"
    )
    assert dataset.products.loc["007", ["unit_cost", "weight_kg"]].tolist() == [1234.5, 0.25]
    assert dataset.products.loc["b"].drop("is_listed").isna().all()
    said = " ".join(in_words(dataset.warnings))
    assert all(
        words in said
        for words in ("'colour'", "not planned: product gone.", "data.products: product c")
    )


def test_limits_refuse_before_allocating(workdir, monkeypatch):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "date")
        sheet.write(1_000_000, 16_000, 1)
    with pytest.raises(InputError, match="number of cells"):
        read(file.getvalue())
    monkeypatch.setattr("priceplace.sales.reading.archives.FILE_BYTES", 10**6)
    with pytest.raises(InputError, match="unpacked size"):
        read(gzip.compress(b"0" * 10**7))
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", "0" * 600_000)
        archive.writestr("b.csv", "0" * 600_000)
    with pytest.raises(InputError, match="unpacked size"):
        read(file.getvalue())


def test_one_order_a_year_late_does_not_move_the_week_to_plan(workdir):
    days = [date(2024, 1, 1) + timedelta(n) for n in [*range(100), 460]]
    with pytest.raises(InputError, match="line 102"):
        read(CLEAN + "".join(f"{day},a,x,1,5\n" for day in days))
