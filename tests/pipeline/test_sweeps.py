"""Sweeps by the real Hydra."""

import shutil
from pathlib import Path

import pytest
from joblib.externals.loky import get_reusable_executor

from priceplace.configuration.validation import read_params
from tests.helpers import ROOT, artifacts_of, content, logged_runs, table

PLAN = ("plan", "orders.csv", "data.top=1", "out=out")
COST = "costs.placement_per_kg"


def settings_of(job):
    return read_params(Path("out", job, "config.yaml"))


def test_a_parallel_sweep_is_gathered_and_logged(cli, shop):
    get_reusable_executor().shutdown()  # an earlier test's workers are still in its folder
    sweep = ["-m", "split.train_ratio=0.2,0.8", "hydra/launcher=joblib", "tracking.enabled=true"]
    cli("study", "orders.csv", "data.top=1", "out=out", *sweep)
    ratios = table("out/train_ratio.csv")
    assert ratios.groupby("train_ratio").size().to_dict() == {0.2: 9, 0.8: 9}
    assert len(table("out/figure_5_2.csv")) == 2

    runs = logged_runs(shop)
    (sweep,) = [run for run in runs if "mlflow.parentRunId" not in run.data.tags]
    jobs = [run for run in runs if run.data.tags.get("mlflow.parentRunId") == sweep.info.run_id]
    assert (len(jobs), len(runs)) == (2, 21)
    assert "leaderboard.csv" in artifacts_of(shop, sweep)
    for run in jobs:
        ratio = run.data.params["split.train_ratio"]
        assert run.info.run_name.startswith(f"train_ratio={ratio} ")
        row = ratios.query(
            f"train_ratio == {ratio} and capacity == 'high' and price_level == 'low'"
        )
        for measure in ("profit", "lost_sales", "leaf_weight"):
            assert run.data.metrics[f"{measure}.high_stock_low_price"] == pytest.approx(
                row[measure].item()
            )
        assert "grid.csv" in artifacts_of(shop, run)
    assert len({run.data.tags["data_hash"] for run in jobs}) == 1


def test_a_shuffled_sweep_files_each_result_under_its_own_value(cli, shop):
    cli(*PLAN, "-m", f"{COST}=shuffle(0.1,1,2,3,5)")
    jobs = table("out/sweep.csv").sort_values(COST)
    assert list(jobs[COST]) == [0.1, 1, 2, 3, 5]
    assert [settings_of(job)["costs"]["placement_per_kg"] for job in jobs.job] == list(jobs[COST])
    assert jobs.expected_profit.is_monotonic_decreasing


def test_a_glob_sweeps_a_group(cli, shop):
    cli(*PLAN, "-m", "policy=glob(*)")
    jobs = table("out/sweep.csv")
    assert sorted(jobs.policy) == ["forest_weights", "recommended", "thesis"]
    assert [content(f"out/{job}/summary.json")["policy"] for job in jobs.job] == list(jobs.policy)


def test_a_sweep_in_conf_runs_and_gives_way_to_the_command_line(cli, shop):
    shutil.copytree(ROOT / "conf", "conf")
    with open("conf/config.yaml", "a") as file:
        file.write(f"hydra:\n  mode: MULTIRUN\n  sweeper:\n    params:\n      {COST}: 1,2\n")
        file.write("      seed: 1,2\n")
    cli(*PLAN, "seed=7")
    jobs = table("out/sweep.csv")
    assert list(jobs[COST]) == [1, 2]
    assert [settings_of(job)["seed"] for job in jobs.job] == [7, 7]


def test_optuna_searches_on_the_named_figure(cli, shop):
    pytest.importorskip("hydra_plugins.hydra_optuna_sweeper", reason="needs the search extra")
    search = ["hydra/sweeper=optuna", "hydra.sweeper.n_trials=3", "hydra.sweeper.sampler.seed=0"]
    search += ["hydra.sweeper.direction=maximize", f"{COST}=interval(0,9)", "-m"]
    assert "objective=" in cli(*PLAN, *search, code=2)
    cli(*PLAN, *search, "objective=expected_profit")
    jobs, best = table("out/sweep.csv"), read_params(Path("out/optimization_results.yaml"))
    assert len(jobs) == 3
    assert best["best_value"] == pytest.approx(jobs.expected_profit.max())
    assert best["best_params"][COST] == pytest.approx(jobs[COST].min())


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["seed=1", "objective=expected_proft"], "nearest are expected_profit"),
        ([f"{COST}=interval(0,1)"], "range("),
        (["policy=glob(none*)"], "no values"),
        (["seed=1,2", "hydra/sweeper=unknown"], "basic"),
    ],
)
def test_a_sweep_that_cannot_work_says_why(cli, shop, arguments, words):
    assert words in cli(*PLAN, "-m", *arguments, code=2)
