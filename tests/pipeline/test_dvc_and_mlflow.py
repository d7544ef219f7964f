import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from priceplace.pipeline.config import compose_values, validate
from tests.helpers import ROOT, content, table


def mlflow_client(folder):
    from mlflow import MlflowClient

    return MlflowClient(f"sqlite:///{folder}/mlflow.db")


def logged_runs(folder):
    client = mlflow_client(folder)
    return client.search_runs([found.experiment_id for found in client.search_experiments()])


def test_params_yaml_is_valid_and_has_every_key_of_conf(workdir):
    params = yaml.safe_load((ROOT / "params.yaml").read_text())
    assert params.keys() == compose_values([]).keys()
    assert validate(params).data.name == params["data"]["name"]


def test_a_parallel_sweep_is_gathered_and_logged(cli, shop):
    sweep = ["-m", "split.train_ratio=0.2,0.8", "hydra/launcher=joblib", "tracking.enabled=true"]
    cli("study", "orders.csv", "data.top=1", "out=out", *sweep)
    ratios = table("out/train_ratio.csv")
    assert ratios.groupby("train_ratio").size().to_dict() == {0.2: 9, 0.8: 9}
    assert len(table("out/figure_5_2.csv")) == 2

    runs = logged_runs(shop)
    parents = [run for run in runs if "mlflow.parentRunId" not in run.data.tags]
    assert (len(parents), len(runs)) == (2, 20)
    for run in parents:
        ratio = run.data.params["split.train_ratio"]
        assert run.info.run_name.startswith(f"train_ratio={ratio} ")
        row = ratios.query(
            f"train_ratio == {ratio} and capacity == 'high' and price_level == 'low'"
        )
        for measure in ("profit", "lost_sales", "leaf_weight"):
            assert run.data.metrics[f"{measure}.high_stock_low_price"] == pytest.approx(
                row[measure].item()
            )
        assert "grid.csv" in [
            file.path for file in mlflow_client(shop).list_artifacts(run.info.run_id)
        ]
    assert len({run.data.tags["data_hash"] for run in parents}) == 1


def test_dvc_reruns_only_what_changed(shop):
    for name in ("conf", "scripts", "src"):
        shutil.copytree(ROOT / name, name)
    for name in ("dvc.yaml", ".gitignore", ".dvcignore"):
        shutil.copy(ROOT / name, name)
    for name in ("orders", "olist", "tables"):
        Path("data", name).mkdir(parents=True)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"

    def shell(command):
        environment = os.environ | {"PATH": path, "DVC_NO_ANALYTICS": "1"}
        done = subprocess.run(command, shell=True, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return [line.split("'")[1] for line in done.stdout.splitlines() if "Running stage" in line]

    settings = "priceplace params orders.csv experiment=quick data.top=1 jobs=1"
    shell(
        "git init -q && git -c user.name=t -c user.email=t@example.org commit -q --allow-empty -m t"
    )
    assert "track" in shell(f"dvc init -q && {settings} && dvc repro")
    parent = next(run for run in logged_runs(shop) if "mlflow.parentRunId" not in run.data.tags)
    assert len(parent.data.tags["mlflow.source.git.commit"]) == 40
    assert (
        parent.data.metrics["plan.expected_profit"]
        == content("metrics/plan.json")["expected_profit"]
    )
    assert shell("dvc repro") == []
    rerun = shell(f"{settings} study.capacity_days.low=2 && dvc repro")
    assert rerun == ["prepare", "solve", "analyse", "track"]
