import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import mean_pinball_loss, r2_score

import priceplace
from priceplace.demand.history.history import History
from priceplace.evaluation.backtest import Replay, past_weeks
from priceplace.sales.calendar import Calendar
from priceplace.sales.dataset import dataset_of_frames
from tests.helpers import DAYS, inputs_of, sales

ORDERS = pd.concat(sales(3 * (n + 1), product=f"p{n}", seed=n) for n in range(8))
FOLDS = {"cv.origins": 5, "cv.weeks": 2, "cv.step": 3}


@pytest.fixture(scope="module")
def result():
    spells = pd.DataFrame({"product": ["p0"], "start": DAYS[-2]})
    return priceplace.cross_validate(
        ORDERS, forecaster="recent_mean", stock_outs=spells, settings=FOLDS
    )


def test_each_forecast_stands_beside_its_outcome(result):
    rows = result.forecasts
    assert list(rows.origin.unique()) == list(DAYS[-15::-21][:5][::-1])
    assert set((rows.date - rows.origin).dt.days) == set(range(1, 15))
    assert len(rows) == 5 * 14 * 8 - 2  # but for the listed stock-out
    sold = ORDERS.groupby(["product", "date"]).quantity.sum()
    assert list(rows.actual) == list(
        sold.reindex(rows.set_index(["product", "date"]).index, fill_value=0)
    )
    last = rows.iloc[-1]
    assert last["mean"] == pytest.approx(sold["p7"][DAYS[-70] : DAYS[-15]].sum() / 56)


@pytest.mark.parametrize("period", ["day", "week"])
def test_the_scores_agree_with_scikit_learn_s(result, period):
    rows = (result.forecasts if period == "day" else result.weeks).query("weeks_ahead == 2")
    scores = (
        result.scores.set_index(["totals_by", "weeks_ahead", "forecaster"])
        .sort_index()
        .loc[period, "2"]
    )
    ours, sold = scores.loc["recent_mean"], rows.actual.sum()
    losses = [mean_pinball_loss(rows.actual, rows[f"q{q}"], alpha=q / 100) for q in (10, 50, 90)]
    assert ours.r2 == pytest.approx(r2_score(rows.actual, rows["mean"]))
    assert ours.pinball == pytest.approx(np.mean(losses) / rows.actual.mean())
    assert ours.bias == pytest.approx(rows["mean"].sum() / sold - 1)
    assert ours.coverage == rows.actual.between(rows.q10, rows.q90).mean() > 0.7
    naive = scores.loc["seasonal_naive"]
    assert naive.wape == pytest.approx((rows.seasonal_naive - rows.actual).abs().sum() / sold)
    assert ours.wape_low < ours.wape < ours.wape_high
    assert naive.wape_gap == pytest.approx(naive.wape - ours.wape)


def test_the_interval_tells_a_worse_baseline_from_an_equal_one(result):
    scores = result.scores.query("totals_by == 'day' and weeks_ahead == 'all'").set_index(
        "forecaster"
    )
    assert scores.wape_gap_low["seasonal_naive"] > 0
    assert scores.wape_gap_low["log_log"] < 0 < scores.wape_gap_high["log_log"]


def test_a_short_history_has_fewer_origins_and_says_so():
    def validated(days):
        return priceplace.cross_validate(
            sales(9, days=days), forecaster="recent_mean", settings=FOLDS
        )

    assert "only 2 of the 5" in validated(DAYS[:63]).summary["assumptions"][-1]
    with pytest.raises(priceplace.InputError, match=r"cv\.weeks\) needs 42 days"):
        validated(DAYS[:41])


def test_the_backtest_is_told_a_cut_only_where_it_would_be_known_with_no_sale():
    prices = np.where(np.arange(140) < 133, 10.0, 7.0)
    slow = sales(0.2, prices, "slow"), sales(3, 7.0, "slow", days=DAYS[-7:])
    inputs = inputs_of(pd.concat([sales(20, prices, "fast"), *slow]))
    (make_week,) = past_weeks(inputs.dataset, inputs.settings, Replay(weeks=1))
    assert list(make_week().inputs.current_prices) == [7, 10]


def test_as_of_a_day_nothing_later_is_known_not_even_a_return():
    large = {"product": "a", "zone": "z0", "unit_price": 10.0}
    undone = pd.DataFrame({"date": DAYS[[99, 101]], "quantity": [400, -400], **large})
    orders = pd.concat([sales(8), undone])
    products = pd.DataFrame(
        {"product": ["a"], "status": "discontinued", "current_price": 3, "max_price": 4}
    )
    whole = History.of(dataset_of_frames(orders, products=products), Calendar())
    for day in DAYS[[98, 100, 101]]:
        past, then = (
            whole.as_of(day),
            History.of(dataset_of_frames(orders[orders.date <= day]), Calendar()),
        )
        assert (past.units == then.units).all()
        assert past.dataset.products.drop(columns=["is_listed", "owed"]).isna().all(axis=None)
    assert whole.as_of(DAYS[100]).units.max() > 400 > whole.units.max()
