"""The backtest's check on real price changes, and the review of an earlier plan."""

import tarfile

import numpy as np
import pandas as pd
import pytest

from tests.helpers import DAYS, ROOT, content, logged_runs, sales, table

WEEKLY = np.repeat([10.0, 11, 9, 10, 12, 10, 9, 11, 10, 12] * 2, 7)


def test_the_backtest_compares_forecast_and_actual_changes(cli):
    promoted = np.arange(140) // 7 % 10 == 6
    rate = 200 * (WEEKLY / 10) ** -2 * np.where(promoted, 2, 1)
    orders = sales(rate, WEEKLY)
    orders.to_csv("orders.csv", index=False)
    pd.DataFrame({"start": DAYS[[42, 112]], "end": DAYS[[48, 118]], "kind": "advert"}).to_csv(
        "promotions.csv", index=False
    )
    cli("backtest", "orders.csv", "data.promotions=promotions.csv", "backtest.weeks=4", "out=out")
    check = table("out/price_check.csv").set_index(["direction", "promotion"])
    assert check.changes.to_dict() == {
        ("cut", "advert"): 1,
        ("cut", "none"): 1,
        ("rise", "none"): 2,
    }
    by_week = orders.groupby((orders.date - DAYS[0]).dt.days // 7).quantity.sum()
    assert check.actual_change["cut", "none"] == pytest.approx(by_week[18] / by_week[17] - 1)
    assert check.forecast_change["cut", "none"] == pytest.approx((10 / 11) ** -2 - 1, abs=0.08)
    assert check.bias.abs().drop(("cut", "advert")).max() < 0.05
    assert abs(check.bias["cut", "advert"]) < 0.2  # from one earlier advert
    assert content("out/summary.json")["price_changes"]["rise_alone"] == 2


@pytest.fixture
def planned(cli):
    """a and b should both go from 12 to 10.80, and c has only ever had one price."""
    rate = 200 * (WEEKLY / 10) ** -4
    past = pd.concat([sales(rate, WEEKLY), sales(rate, WEEKLY, "b", seed=1), sales(90, 5, "c")])
    past.to_csv("past.csv", index=False)
    cli("plan", "past.csv", "costs.default_margin=0.6", "policy.endings=null", "out=plan")
    assert list(table("plan/prices.csv").price) == [10.8, 10.8, 5]
    days = pd.date_range(DAYS[-1], periods=8)[1:]
    charged = {"a": (10.79, 200 * 1.079**-4), "b": (12, 200 * 1.2**-4), "c": (5, 90)}
    week = pd.concat(sales(rate, price, name, days=days) for name, (price, rate) in charged.items())
    week.to_csv("week.csv", index=False)
    return week


def test_a_review_says_what_was_followed_and_how_it_went(cli, planned, workdir):
    printed = cli("review", "week.csv", "review.plan=plan", "out=out", "tracking.enabled=true")
    assert "1 of 2 advised price changes were made" in printed
    rows, summary = table("out/review.csv"), content("out/summary.json")
    assert list(rows.outcome) == ["cut", "other_price", "kept"]
    assert list(rows.charged_price) == [10.79, 12, 5]
    assert list(rows.actual_units) == list(planned.groupby("product").quantity.sum())
    assert list(rows.forecast_units) == pytest.approx(
        list(table("plan/prices.csv").demand), abs=0.05
    )
    for figure in ("forecast_change", "actual_change"):
        assert summary[figure]["cut"] == pytest.approx(0.9**-4 - 1, abs=0.12)
    (run,) = logged_runs(workdir, "priceplace-review")
    assert run.data.metrics["actual_change.cut"] == summary["actual_change"]["cut"]

    assert "reviewed to" in cli("review", "week.csv", "review.plan=plan", "data.until=2023-06-28")
    assert table("outputs/review/review.csv").forecast_units[2] == pytest.approx(270, rel=0.1)
    for arguments, words in [
        (["past.csv", "review.plan=plan"], "Give orders that cover the plan"),
        (["week.csv"], "review.plan="),
        (["week.csv", "review.plan=out"], "lacks the prices.csv"),
        (["week.csv", "review.plan=plan", "out=plan"], "another out="),
    ]:
        assert words in cli("review", *arguments, code=2)


def test_a_plan_of_the_first_release_can_be_reviewed(cli, workdir):
    with tarfile.open(ROOT / "tests/released/workspace.tar.gz") as archive:
        archive.extractall("old")
    prices, summary = table("old/outputs/plan/prices.csv"), content("old/outputs/plan/summary.json")
    days = pd.date_range(summary["first_day"], summary["last_day"])
    week = pd.concat(sales(20, row.price, row.product, days=days) for row in prices.itertuples())
    week.to_csv("week.csv", index=False)
    cli("review", "week.csv", "review.plan=old/outputs/plan", "out=out")
    assert content("out/summary.json")["followed_changes"] == summary["price_changes"]
