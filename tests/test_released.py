"""What users wrote or stored with a released version keeps working."""

import doctest
import re
import sqlite3
import tarfile
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest
import yaml

import priceplace
from priceplace.configuration.validation import read_params, validate
from priceplace.files import flatten
from tests.helpers import ROOT, content, shell, stages_run

RELEASED = ROOT / "tests/released"
DATA = ["data=file", "data.products=data/tables/products.csv"]
NETWORK = ["data.on_hand=data/tables/on_hand.csv", "data.warehouses=data/tables/warehouses.csv"]


@pytest.fixture
def workspace(workdir):
    with tarfile.open(RELEASED / "workspace.tar.gz") as archive:
        archive.extractall(workdir)
    with closing(sqlite3.connect("mlflow.db")) as database:
        database.executescript(Path("mlflow.sql").read_text().replace("/WORKSPACE", str(workdir)))
    return workdir


def test_the_python_examples_run():
    result = doctest.testfile(str(RELEASED / "reference.txt"), module_relative=False)
    assert (result.failed, result.attempted > 0) == (0, True)
    assert {"plan", "place_stock", "InputError", "SolverError"} <= set(priceplace.__all__)


def test_every_key_is_accepted_and_keeps_its_value(workspace):
    keys = (RELEASED / "reference.txt").read_text().split("## Keys")[1].split("## Python")[0]
    first_cells = " ".join(re.findall(r"^\| (`.*?) \|", keys, re.MULTILINE))
    named = set(re.findall(r"`([\w.]+)`", first_cells)) - {"experiment"}
    for path in ("params.yaml", "outputs/plan/config.yaml"):
        stored = read_params(Path(path))
        now = flatten(validate(stored).model_dump(mode="json"))
        assert flatten(stored).items() <= now.items()
        assert all(any(f"{key}.".startswith(f"{name}.") for key in now) for name in named)
    assert len(named) > 55


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("plan", ["plan", *NETWORK, "network.purchase_lead=1"]),
        ("thesis", ["plan", "policy=thesis"]),
        *((command, [command]) for command in ("check", "backtest", "simulate", "study")),
    ],
)
def test_every_file_and_column_is_still_written_in_its_place(cli, workspace, name, arguments):
    cli(*arguments, *DATA, "out=out")
    assert_still_written(Path("out"), content(RELEASED / "outputs.json")[name])


def assert_still_written(folder, files):
    for file, columns in files.items():
        path = folder / file
        assert path.is_file()
        if path.suffix == ".csv":
            assert [column for column in pd.read_csv(path) if column in columns] == columns
        elif path.suffix == ".json":
            assert set(columns) <= {*flatten(content(path)), *content(path)}


def test_the_output_folder_and_the_mlflow_database_take_a_new_run(cli, workspace):
    from mlflow import MlflowClient

    Path("outputs/plan/mine.txt").write_text("mine")
    cli("plan", *DATA, "tracking.enabled=true")
    assert Path("outputs/plan/mine.txt").exists()
    assert not Path("outputs/plan/transfers.csv").exists()  # the old run's, and so replaced
    client = MlflowClient(f"sqlite:///{workspace}/mlflow.db")
    new, old = client.search_runs([client.get_experiment_by_name("priceplace-plan").experiment_id])
    assert old.data.params["network.purchase_lead"] == "1"
    assert {"expected_profit", "stock"} <= old.data.metrics.keys() & new.data.metrics.keys()
    assert "transfers.csv" in [file.path for file in client.list_artifacts(old.info.run_id)]


@pytest.mark.parametrize("release", [".", "00a9151", "d530d31"])
def test_init_migrates_a_workspace_and_keeps_what_its_user_added(workspace, release):
    with tarfile.open(RELEASED / release / "workspace.tar.gz") as archive:
        archive.extractall(workspace)
    pipeline = read_params(Path("dvc.yaml"))
    pipeline["stages"]["mine"] = {"cmd": "echo mine", "deps": ["results/plan"]}
    pipeline["stages"]["plan"]["deps"].append("data/tables/products.csv")
    Path("dvc.yaml").write_text(yaml.safe_dump(pipeline))
    before = validate(read_params(Path("params.yaml")))
    assert "Run `priceplace init .`" in shell("git init -q; priceplace stage read || true")
    assert "today's stages" in shell("priceplace init .")
    assert validate(read_params(Path("params.yaml"))) == before
    assert "data/tables/products.csv" in read_params(Path("dvc.yaml"))["stages"]["plan"]["deps"]
    keys = "data=file experiment=quick data.top=1 jobs=1 forecaster=recent_mean start=2024-03-04"
    printed = shell(f"priceplace params {keys} && dvc repro mine")
    assert stages_run(printed)[-2:] == ["plan", "mine"]
    assert content("results/plan/summary.json")["first_day"] == "2024-03-04"


def test_the_workspace_is_mended_so_that_added_data_is_pushed(workspace, tmp_path_factory):
    orders = next(Path("data/orders").glob("*.csv"))
    before, remote = orders.read_bytes(), tmp_path_factory.mktemp("remote")
    assert shell("git init -q && priceplace init .").count("Mended") == 1
    assert "Mended" not in shell("priceplace init .")
    shell(f"dvc add {orders} && dvc remote add -d team {remote} && dvc push {orders}.dvc")
    shell(f"rm -r {orders} .dvc/cache && dvc pull --allow-missing")
    assert orders.read_bytes() == before
    assert "mend" not in shell("dvc repro fingerprint")


def test_the_second_release_s_keys_and_python_examples_work():
    reference = RELEASED / "00a9151/reference.txt"
    result = doctest.testfile(str(reference), module_relative=False)
    assert (result.failed, result.attempted > 0) == (0, True)
    stored = read_params(RELEASED / "00a9151/params.yaml")
    assert flatten(stored).items() <= flatten(validate(stored).model_dump(mode="json")).items()


def test_the_second_release_s_files_and_columns_are_still_written(cli, workspace):
    for number, run in enumerate(content(RELEASED / "00a9151/outputs.json")):
        cli(*run["arguments"], f"out=out{number}")
        assert_still_written(Path(f"out{number}"), run["files"])
