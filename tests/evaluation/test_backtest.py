from pathlib import Path

import pandas as pd
import pytest

from priceplace.evaluation.backtest_tables import prescriptiveness
from priceplace.operations import backtests
from tests.helpers import content, table


def test_prescriptiveness_by_hand():
    value, low, high = prescriptiveness(*map(pd.Series, ([14, 26], [10, 20], [20, 30])))
    # The weeks close 4 and 6 of 10, so the standard error is 0.1; t(0.975, 1) is 12.706.
    assert (value, low, high) == pytest.approx((0.5, 0.5 - 1.2706, 1), abs=1e-4)


def test_nothing_beats_foresight_and_later_rows_change_no_earlier_week(cli, shop):
    orders = pd.read_csv("orders.csv")
    orders.loc[orders.date >= "2012-12-10", ["quantity", "shipping_cost", "unit_price"]] *= 2
    orders.to_csv("changed.csv", index=False)
    for name in ("orders", "changed"):
        cli("backtest", f"{name}.csv", "data.top=null", f"out={name}")
    before, after = (pd.read_csv(f"{name}/backtest.csv") for name in ("orders", "changed"))
    pd.testing.assert_frame_equal(*(t.query("date == '2012-12-03'") for t in (before, after)))
    assert not before.equals(after)
    profits = before.pivot(index="date", columns="policy", values="profit")
    assert (profits.idxmax(axis=1) == "perfect").all()
    scores = content("orders/summary.json")["prescriptiveness"]
    assert (scores["featureless"], scores["perfect"], len(scores)) == (0, 1, 6)
    total = profits.sum()
    expected = 1 - (total.perfect - total.thesis) / (total.perfect - total.featureless)
    assert scores["thesis"] == pytest.approx(expected)


def test_no_cost_of_placing_is_charged_that_the_plan_does_not_count(cli):
    days = pd.date_range("2024-01-01", periods=77)
    pd.DataFrame({"date": days, "product": "a", "quantity": 10, "unit_price": 5}).to_csv("o.csv")
    cli("backtest", "o.csv", "backtest.weeks=1", "out=out")
    assert content("out/summary.json")["profit"]["usual"] == 70 * 5


def test_rows_after_until_change_no_plan(cli, shop):
    pd.read_csv("orders.csv").query("date <= '2012-11-18'").to_csv("early.csv", index=False)
    cli("plan", "orders.csv", "data.until=2012-11-18", "data.top=2", "out=a")
    cli("plan", "early.csv", "data.top=2", "out=b")
    for name in ("prices.csv", "placement.csv", "forecast.csv"):
        assert Path("a", name).read_text() == Path("b", name).read_text()


def test_orange_juice_is_forecast_well_and_calibrated(cli, real_data):
    settings = ["data.top=null", "backtest.weeks=3", "policy.scenarios=200", "model.n_estimators=2"]
    cli("backtest", real_data / "orange_juice.csv.gz", *settings, "out=out")
    summary = content("out/summary.json")
    assert summary["wape"]["recommended"] < summary["wape"]["thesis"]
    assert 0.7 <= summary["coverage"]["recommended"] <= 0.9
    assert len(table("out/backtest.csv")) == 3 * 6


def test_the_error_and_bias_stand_beside_the_eight_week_means(cli):
    """Ten units a day, and then a week of 14: any forecast of 10 is 4 of 14 too low."""
    days = pd.date_range("2024-01-01", periods=77)
    orders = pd.DataFrame({"date": days, "zone": "x", "quantity": [10] * 70 + [14] * 7})
    hidden = orders.assign(product="out", quantity=[10] * 70 + [1] * 7)
    pd.concat([orders.assign(product="a"), hidden]).assign(unit_price=5).to_csv(
        "o.csv", index=False
    )
    Path("outs.csv").write_text("product,start\nout,2024-03-11\n")
    printed = cli("backtest", "o.csv", "data.stock_outs=outs.csv", "backtest.weeks=1", "out=out")
    summary = content("out/summary.json")
    assert summary["total_wape_of_8_week_mean"]["recommended"] == pytest.approx(4 / 14)
    assert summary["bias"]["recommended"] == pytest.approx(-4 / 14, abs=0.01)
    assert "the mean of the last 8 weeks by 29%" in printed


def test_a_sweep_over_costs_grows_the_past_forests_once_and_replays_the_same(
    cli, shop, monkeypatch
):
    weeks, real = [], backtests.forests_before
    monkeypatch.setattr(
        backtests, "forests_before", lambda *a, **k: (weeks.append(a[0]), real(*a, **k))[1]
    )
    keys = "backtest", "orders.csv", "data.products=products.csv", "data.top=2", "backtest.weeks=2"
    cli(*keys, "-m", "costs.placement_per_kg=0.1,2", "out=swept")
    assert len(weeks) == 2
    cli(*keys, "costs.placement_per_kg=2", "out=alone")
    cheap, dear = (file.read_text() for file in sorted(Path("swept").glob("*/backtest.csv")))
    assert cheap != dear == Path("alone/backtest.csv").read_text()
