"""The real DVC, on a copy of the checkout and on workspaces."""

import shlex
import shutil
from importlib.metadata import version
from pathlib import Path

import pandas as pd
import pytest
import yaml

from priceplace.configuration.validation import read_params, validate
from priceplace.pipeline.cli import run as run_command
from priceplace.pipeline.config import compose_values
from priceplace.tracking.commits import link_experiments
from tests.helpers import (
    ROOT,
    artifacts_of,
    bound_by_permissions,
    content,
    logged_runs,
    mlflow_client,
    shell,
    stages_run,
)

QUICK = "experiment=quick data.top=1 jobs=1"


def edit(path, old, new):
    text = Path(path).read_text()
    assert old in text
    Path(path).write_text(text.replace(old, new, 1))


def parents(runs):
    return [run for run in runs if "mlflow.parentRunId" not in run.data.tags]


@pytest.fixture
def checkout(shop):
    for name in ("conf", "scripts", "src", "sweeps"):
        shutil.copytree(ROOT / name, name)
    for name in ("dvc.yaml", ".gitignore", ".dvcignore"):
        shutil.copy(ROOT / name, name)
    for name in ("orders", "olist", "tables"):
        Path("data", name).mkdir(parents=True)
    shell("git init -q && git commit -q --allow-empty -m start && dvc init -q")
    return shop


def test_params_yaml_is_valid_and_has_every_key_of_conf(workdir):
    params = yaml.safe_load((ROOT / "params.yaml").read_text())
    assert params.keys() == compose_values([]).keys()
    assert validate(params).data.name == params["data"]["name"]


def test_dvc_reruns_only_what_changed_with_its_cache_in_symbolic_links(checkout):
    repro = f"{bound_by_permissions()}dvc repro plan"
    assert run_command(["params", "orders.csv", "data.products=products.csv", *QUICK.split()]) == 0
    assert "fit" in stages_run(shell(f"dvc config cache.type symlink && {repro}"))
    assert Path("results/plan/check.json").is_symlink()
    edit("src/priceplace/reporting/templates/plan.html", "<h2", "<h2 lang=en")
    assert stages_run(shell(repro)) == ["fingerprint", "plan"]
    edit("params.yaml", "budget: null", "budget: 50")
    assert stages_run(shell(repro)) == ["fingerprint", "history", "plan"]


def test_the_checkout_takes_several_files_from_home_and_says_when_conf_is_ahead(checkout):
    orders = pd.read_csv("orders.csv")
    Path("home").mkdir()
    orders[:500].to_csv("home/a.csv", index=False)
    orders[500:].to_csv("home/b.csv", index=False)
    edit("conf/config.yaml", "- data: demo", "- data: file")
    edit("conf/config.yaml", "path: data/orders", "path: [~/a.csv, ~/b.csv]")
    edit("conf/config.yaml", "since: null", "since: 2012-10-01")
    home = {"HOME": str(checkout / "home")}
    assert "warning" not in shell("priceplace params && dvc repro read", **home)
    assert content("data/stages/dataset/check.json")["rows_read"] == len(orders)
    assert content("data/stages/release.json")["libraries"]["numpy"] == version("numpy")

    orders[501:].to_csv("home/b.csv", index=False)
    edit("conf/config.yaml", "placement_per_kg: null", "placement_per_kg: 3")
    printed = shell("dvc repro read", **home)
    assert stages_run(printed) == ["fingerprint", "read"]
    assert "differ in costs.placement_per_kg. " in printed
    assert "`priceplace params`" in printed


def test_a_bare_date_in_params_is_named_and_mended(cli, shop):
    shell("priceplace init . orders.csv")
    edit("params.yaml", "  since: null", "  since: 2012-10-08  # mine")
    assert "params.yaml: DVC cannot read the date on line" in cli("check", "orders.csv")
    assert "Mended params.yaml" in shell("priceplace init . && dvc repro read")
    assert "since: '2012-10-08'  # mine" in Path("params.yaml").read_text()
    assert content("data/stages/dataset/check.json")["first_date"] == "2012-10-08"


def test_every_stage_has_a_command_for_the_windows_shell():
    for stage in read_params(ROOT / "dvc.yaml")["stages"].values():
        program = shlex.split(stage["cmd"], posix=False)[0]
        assert program.startswith('"')  # or cmd.exe takes its slash for an option
        assert (ROOT / program.strip('"')).with_suffix(".cmd").is_file()


def test_a_team_s_round_trip(shop, mlflow_server):
    def run(command, folder):
        return shell(command, shop / folder, MLFLOW_TRACKING_URI=mlflow_server)

    run("priceplace init first && cp orders.csv first/data/orders", ".")
    for old, new in [
        ("- data: demo", "- data: file"),
        ("- experiment: null", "- experiment: quick"),
        ("jobs: -1", "jobs: 1"),
        ("experiment: priceplace", "experiment: team"),
    ]:
        edit("first/conf/config.yaml", old, new)
    edit("first/conf/experiment/quick.yaml", "top: 3", "top: 1")
    edit("first/conf/experiment/quick.yaml", "origins: 2", "origins: 1")
    run("dvc add data/orders/orders.csv && priceplace params && dvc repro", "first")
    run(f"dvc remote add --default team '{shop}/storage' && dvc push", "first")
    run("git add . && git commit -qm 'First plan'", "first")
    assert "orders.csv\n" not in run("git ls-files", "first")

    run("git clone -q first second && cd second && dvc pull", ".")
    for name in ("data/orders/orders.csv", "results/plan/prices.csv"):
        assert Path("second", name).read_bytes() == Path("first", name).read_bytes()
    assert stages_run(run("dvc repro", "second")) == ["fingerprint"]
    assert run("git status --porcelain", "second") == ""
    run("dvc exp run --queue -S backtest.usual_cover=3 && dvc exp run --run-all", "second")

    runs = parents(logged_runs(mlflow_server, "team-study"))
    assert sorted(own.data.params["backtest.usual_cover"] for own in runs) == ["2.0", "3.0"]
    for own in runs:
        assert {"grid.csv", "plan", "backtest"} <= set(artifacts_of(mlflow_server, own))
        assert own.info.end_time - own.info.start_time > 200
        assert own.data.metrics["cv.wape"] == content("first/metrics/cv.json")["wape"]
    queued = max(runs, key=lambda own: own.data.params["backtest.usual_cover"])
    assert "usual_cover=3.0" in queued.info.run_name.split()
    link_experiments(mlflow_client(mlflow_server), shop / "second")
    tags = mlflow_client(mlflow_server).get_run(queued.info.run_id).data.tags
    assert "usual_cover: 3" in run(
        f"git show {tags['mlflow.source.git.commit']}:params.yaml", "second"
    )
    assert not list(shop.glob("*/mlartifacts"))


def test_the_sweep_over_train_ratios_is_a_pipeline_of_its_own(checkout):
    keys = f"{QUICK} study.train_ratios=[0.4,0.8] study.runs=1 tracking.enabled=false"
    printed = shell(f"priceplace params orders.csv {keys} && dvc repro sweeps/dvc.yaml")
    assert stages_run(printed) == ["fingerprint", "read", "sweeps/dvc.yaml:train_ratio"]
    figure = pd.read_csv("metrics/figure_5_2.csv")
    assert list(figure.train_ratio) == [0.4, 0.8]
    assert "metrics/train_ratio.csv" in Path("sweeps/dvc.lock").read_text()
