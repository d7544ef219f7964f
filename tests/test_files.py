import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

from priceplace.files import read_csv, write_csv
from priceplace.reporting.rounding import rounded_tables
from priceplace.reporting.workbook import write_workbook


def test_a_table_is_written_as_pandas_would(tmp_path):
    table = pd.DataFrame(
        {
            "product": ['a "b", c', "two\nlines", None],
            "date": pd.to_datetime(["2024-01-31", None, "2024-02-01"]),
            "units": [1 / 3, np.nan, 2e15],
            "line": [1, 2, 3],
            "binding": [True, False, True],
            "zone": pd.Categorical(["x", None, "y"]),
        }
    )
    write_csv(table, tmp_path / "ours.csv")
    theirs = table.to_csv(index=False, float_format="%.12g", lineterminator="\n")
    assert (tmp_path / "ours.csv").read_text() == theirs


def test_names_come_back_as_text_and_never_start_a_formula(tmp_path):
    table = pd.DataFrame({"name": ["=1+1", "007", "NA"], "category": ["@x", "1e3", "-"]})
    write_csv(table, tmp_path / "names.csv")
    assert "\n'=1+1,'@x\n" in (tmp_path / "names.csv").read_text()
    assert read_csv(tmp_path / "names.csv").equals(table)


def test_money_is_in_cents_and_prices_and_tiny_forecasts_keep_their_digits():
    table = pd.DataFrame(
        {
            "price": [0.125, 3.0],
            "expected_profit": [1234.5678, -0.001],
            "mean": [123.456, 0.00123456],
        }
    )
    assert rounded_tables({"prices": table})["prices"].to_csv(index=False).splitlines()[1:] == [
        "0.125,1234.57,123.46",
        "3.0,0.0,0.00123",
    ]


@settings(max_examples=30)
@given(st.lists(st.floats(0, 1000), min_size=1, max_size=30))
def test_rounded_stock_keeps_its_total(units):
    placement = pd.DataFrame({"product": "a", "units": units})
    rounded = rounded_tables({"placement": placement})["placement"].units
    assert rounded.sum() == pytest.approx(sum(units), abs=0.00501)
    assert list(rounded) == pytest.approx(units, abs=0.0101)
    assert (rounded >= 0).all()


def test_the_workbook_holds_text_numbers_dates_and_blanks_as_such(tmp_path):
    names = ["=1+1", " a<&>b ", "bell\x07", "_x0041_"]
    table = pd.DataFrame(
        {
            "product": names,
            "units": [1.5, np.nan, 0.0, 1e-7],
            "date": pd.to_datetime(["2024-02-29", None, "2024-01-01", "2024-01-01"]),
            "binding": [True, False, True, True],
        }
    )
    actions = pd.DataFrame(columns=["step", "at_stake"])
    summary = {"simulated": False, "stock": 0, "gap": None, "assumptions": ["None."]}
    write_workbook({"actions": actions, "limits": table}, summary, tmp_path / "plan.xlsx")
    book = CalamineWorkbook.from_path(tmp_path / "plan.xlsx")
    _, first, second, *_ = rows = book.get_sheet_by_name("limits").to_python()
    assert [row[0] for row in rows[1:]] == names
    assert first[1:] == [1.5, table.date[0].date(), True]
    assert second[1:] == ["", "", False]
    facts = dict(book.get_sheet_by_name("summary").to_python())
    assert (facts["simulated"], facts["gap"]) == (False, "")
    assert facts["stock"] is not False
