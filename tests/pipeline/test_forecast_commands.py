from pathlib import Path

import pandas as pd
import pytest

import priceplace
from priceplace.configuration.validation import read_params, validate
from priceplace.pipeline.unread import is_read
from tests.helpers import artifacts_of, content, logged_runs


def test_a_saved_model_gives_the_forecast_and_plan_of_a_new_fit(cli, shop):
    data = ("orders.csv", "data.products=products.csv")
    assert "elasticity" in cli("fit", *data, "forecaster=log_log")
    for command, table in (("forecast", "forecast.csv"), ("plan", "prices.csv")):
        cli(command, *data, "forecaster=log_log", "out=new")
        cli(command, *data, "forecaster.saved=outputs/fit/model.zip", "out=saved")
        assert Path("new", table).read_text() == Path("saved", table).read_text()
    assert len(priceplace.load("outputs/fit/model.zip").effects) == len(
        pd.read_csv("outputs/fit/effects.csv")
    )
    assert "other orders" in cli(
        "plan", *data, "data.top=1", "forecaster.saved=outputs/fit/model.zip", code=2
    )


def test_a_sweep_over_forecasters_logs_scores_effects_and_models(cli, shop):
    estimator = "forecaster.estimator._target_=sklearn.linear_model.Ridge"
    keys = ("forecaster=no_trees,regressor", estimator, "cv.baselines=recent_mean", "cv.origins=1")
    assert "warning" not in cli("cv", "orders.csv", "-m", *keys, "tracking.enabled=true")
    table = pd.read_csv("outputs/cv/sweep.csv")
    *runs, _sweep = logged_runs(shop, "priceplace-cv")
    assert [run.data.metrics["wape"] for run in runs] == list(table.wape)
    assert table.wape.nunique() == 2
    assert table["baseline_wape.recent_mean"].nunique() == 1
    assert "median_effect.elasticity" in runs[0].data.metrics
    assert {"cv_scores.csv", "effects.csv", "model.zip"} <= set(artifacts_of(shop, runs[1]))


def test_a_sweep_over_a_key_that_is_not_read_is_warned_of(cli, shop):
    printed = cli(
        "fit",
        "orders.csv",
        "forecaster=recent_mean",
        "-m",
        "model.folds=2,3",
        "forecaster.tree_leaves=3",
    )
    assert "`fit` does not read model.folds" in printed
    assert "forecaster=recent_mean does not read forecaster.tree_leaves" in printed


@pytest.mark.parametrize(
    ("command", "key", "values", "expected"),
    [
        ("plan", "model", {}, False),
        ("plan", "split.train_ratio", {}, False),
        ("plan", "model.folds", {"policy": {"name": "thesis"}}, True),
        ("plan", "forecaster", {"policy": {"name": "thesis"}}, False),
        ("plan", "events.black_friday.days", {}, True),
        ("plan", "backtest.weeks", {}, False),
        ("cv", "network.budget", {}, False),
        ("cv", "forecaster.estimator.alpha", {"forecaster": {"name": "regressor"}}, True),
        ("study", "forecaster.without", {}, False),
        ("study", "study.capacity_days.low", {}, True),
        ("simulate", "simulate.rounds", {}, True),
    ],
)
def test_which_keys_are_read(command, key, values, expected):
    assert is_read(key, command, validate(values)) == expected


def test_a_search_follows_the_seed(cli, shop):
    def tried(seed):
        search = (
            "hydra/sweeper=optuna",
            "hydra.sweeper.n_trials=1",
            "hydra.sweeper.n_jobs=1",
            "objective=demand",
        )
        cli(
            "forecast",
            "orders.csv",
            "-m",
            *search,
            f"seed={seed}",
            "data.top=1",
            "forecaster.tree_weight=interval(0,2)",
        )
        return read_params(Path("outputs/forecast/optimization_results.yaml"))["best_params"]

    assert tried(0) == tried(0) != tried(1)


@pytest.mark.parametrize("model", ["linear", "log_linear"])
def test_the_thesis_s_linear_models_reach_the_lp(cli, shop, model):
    cli("study", "orders.csv", f"model={model}", "data.top=1", "study.runs=1")
    grid = pd.read_csv("outputs/study/grid.csv")
    assert (grid.profit > 0).all()
    assert list(grid.weighted_profit) == list(grid.profit)
    assert list(pd.read_csv("outputs/study/tuning_scores.csv").fold) == [0, 1, 2] * 2
    cli("plan", "orders.csv", f"model={model}", "policy=thesis", "data.top=1")
    assert content("outputs/plan/summary.json")["expected_units"] > 0
