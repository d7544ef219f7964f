"""A price test that the user asks for, from its design to its review."""

import numpy as np
import pandas as pd
import pytest

import priceplace
from tests.helpers import DAYS, notes_of, sales, table

PRODUCTS = pd.DataFrame({"product": ["a"], "unit_cost": 5})


def asked(rate, by="time"):
    settings = {"policy.test": ["a"], "policy.test_by": by}
    return priceplace.plan(sales(rate), PRODUCTS, settings=settings)


def test_a_slower_seller_needs_longer_and_is_told_so():
    fast, slow = asked(200), asked(0.7)
    assert fast.price_tests.weeks[0] == len(fast.price_tests) < len(slow.price_tests) == 26
    assert set(fast.price_tests.price) == {9, 11}
    assert f"needs {len(fast.price_tests)} weeks" in notes_of(fast)
    assert "It is laid out for 26" in notes_of(slow)


def test_an_unknown_product_is_named():
    with pytest.raises(priceplace.InputError, match=r"policy\.test names mug"):
        priceplace.plan(sales(5), settings={"policy.test": "mug"})


@pytest.mark.parametrize(
    ("by", "file", "key"),
    [("time", "price_tests", "price_tests"), ("zone", "zone_tests", "price_list")],
)
def test_its_review_gives_the_lift_with_an_interval(cli, by, file, key):
    sales(300).to_csv("past.csv", index=False)
    cli("plan", "past.csv", "policy.test=[a]", f"policy.test_by={by}", "out=plan")
    rows = pd.read_csv(f"plan/{file}.csv", parse_dates=["start", "end"])
    days, later = pd.date_range(DAYS[-1], rows.end.max())[1:], []
    for number in range(4):
        own = rows[rows.zone == f"z{number}"] if by == "zone" else rows
        price = own.set_index("start").price.reindex(days).ffill().fillna(10).to_numpy()
        sold = sales(75 * (price / 10) ** -2.0, price, zones=1, seed=number, days=days)
        later.append(sold.assign(zone=f"z{number}"))
    pd.concat([sales(300), *later]).to_csv("all.csv", index=False)
    printed = cli("review", "all.csv", "review.plan=plan", f"data.{key}=plan/{file}.csv", "out=out")
    (result,) = table("out/test_results.csv").itertuples()
    assert result.by == by
    assert result.lift == pytest.approx((11 / 9) ** 2 - 1, abs=0.1)
    assert 0.02 < result.lift_q90 - result.lift_q10 < 0.3
    assert result.elasticity == pytest.approx(np.log1p(result.lift) / np.log(9 / 11), abs=1e-3)
    assert "a sold +" in printed
