import pandas as pd
import pytest

import priceplace
from priceplace.sales import size_limits
from tests.helpers import DAYS, sales


def drivers(count):
    return pd.DataFrame({"date": DAYS, **{f"d{n}": DAYS.day + n for n in range(count)}})


@pytest.mark.parametrize(
    ("tables", "said"),
    [
        ({"suppliers": pd.DataFrame({"supplier": range(10_001)})}, "rows is 10,001 or more"),
        ({"drivers": drivers(51)}, "number of drivers is 51 or more"),
    ],
)
def test_a_table_past_its_limit_is_refused(tables, said):
    with pytest.raises(priceplace.InputError, match=said):
        priceplace.plan(sales(5), **tables)


@pytest.mark.parametrize(
    ("limit", "said"), [("DRIVER_CELLS", "periods × drivers"), ("SCORED_ROWS", "periods ahead")]
)
def test_work_past_its_limit_is_refused(monkeypatch, limit, said):
    monkeypatch.setattr(size_limits, limit, 100)
    with pytest.raises(priceplace.InputError, match=said):
        priceplace.cross_validate(sales(5), drivers=drivers(2))
