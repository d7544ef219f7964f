"""Logging to the real MLflow, in a file and on a server."""

import shutil
import socket
import sys
import time
from pathlib import Path
from urllib.request import urlopen

import pytest

from priceplace.configuration.credentials import without_credentials
from priceplace.operations import plans
from tests.helpers import artifacts_of, content, logged_runs, mlflow_client, shell, table
from tests.mlflow_server import proxy_to, serving

LOGGED = ("data.top=1", "tracking.enabled=true")
PLAN = ("plan", "orders.csv", *LOGGED)


@pytest.fixture
def closed_port(monkeypatch):
    monkeypatch.setenv("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "0")
    with socket.socket() as closed:  # bound but not listening, so it refuses
        closed.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{closed.getsockname()[1]}"


@pytest.mark.parametrize(
    "uri",
    [
        "http://ann:s3cret@{}",
        "http://ann:s3c/r@et#1@{}/mlflow",
        "http://s3cret@{}",
        "http://{}?token=s3cret",
        "postgresql://ann:s3cret@{}/runs",
        "unknown://ann:s3cret@{}",
    ],
)
def test_a_store_that_is_down_costs_a_warning_without_the_password(
    cli, shop, monkeypatch, closed_port, uri
):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", uri.format(closed_port))
    printed = cli(*PLAN, "out=out")
    assert "MLflow did not log" in printed
    assert "s3c" not in printed
    assert Path("out/prices.csv").exists()


@pytest.mark.parametrize("key", ["dask.address", "tracking.artifacts", "data.products"])
def test_a_password_in_a_setting_is_refused_and_not_repeated(cli, shop, closed_port, key):
    assert "s3cret" not in cli(*PLAN, f"{key}=tcp://ann:s3cret@{closed_port}", code=2)


def test_text_without_a_credential_is_left_alone():
    text = "ann@example.org, http://127.0.0.1:5000/#/runs?viewStateShareKey=compare, 3:4@5"
    assert without_credentials(text) == text


def test_a_busy_server_behind_a_login_gets_the_run_and_no_password(
    cli, shop, monkeypatch, mlflow_server
):
    refusals = {"get-by-name": 503, "runs/create": 429, "prices.csv": 503}
    with proxy_to(mlflow_server, refusals, login="ann:s3c/ret") as address:
        monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://ann:s3c%2Fret@{address}")
        monkeypatch.setenv("MLFLOW_EXPERIMENT_NAME", "/Shared/busy")
        printed = cli(*PLAN, "out=out")
        assert f"http://{address}" in (said := shell("priceplace ui"))
    monkeypatch.setenv("MLFLOW_TRACKING_URI", mlflow_server)
    (run,) = logged_runs(mlflow_server, "/Shared/busy")
    assert (refusals, run.info.status) == ({}, "FINISHED")
    copy = mlflow_client(mlflow_server).download_artifacts(run.info.run_id, "prices.csv", str(shop))
    assert Path(copy).read_bytes() == Path("out/prices.csv").read_bytes()
    assert "s3c" not in printed + said + str(run)


def test_a_deleted_experiment_stays_deleted_and_logging_goes_on(cli, shop):
    name = "tracking.experiment=/Users/ann/../shop"
    cli(*PLAN, name)
    (old,) = logged_runs(shop, "/Users/ann/../shop-plan")
    mlflow_client(shop).delete_experiment(old.info.experiment_id)
    assert "warning" not in cli(*PLAN, name, "seed=5")
    (new,) = logged_runs(shop)
    assert new.data.params["seed"] == "5"
    assert len(list(shop.glob("mlartifacts/*/*/artifacts/prices.csv"))) == 2


def test_a_moved_workspace_keeps_its_artifacts_and_leaves_the_old_place_alone(
    cli, shop, monkeypatch
):
    before, after, last = (shop / name for name in ("before", "après 1", "last"))
    before.mkdir()
    monkeypatch.chdir(before)
    cli("plan", "../orders.csv", *LOGGED)
    before.rename(after)
    cli("plan", "../orders.csv", *LOGGED)
    assert not before.exists()
    runs = logged_runs(after)
    assert ["prices.csv" in artifacts_of(after, run) for run in runs] == [True, True]

    after.rename(last)
    with serving([sys.executable, "-m", "priceplace", "ui"], last) as address:
        query = f"get-artifact?path=prices.csv&run_uuid={runs[0].info.run_id}"
        with urlopen(f"{address}/{query}") as served:
            assert served.read() == (last / "outputs/plan/prices.csv").read_bytes()


def test_a_shared_database_keeps_artifacts_where_all_its_users_are(cli, shop, monkeypatch):
    (shop / "shared").mkdir()
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{shop}/shared/mlflow.db")
    for user, settings in {"ann": [], "bob": [], "eve": [f"tracking.artifacts={shop}/nas"]}.items():
        (shop / user).mkdir()
        monkeypatch.chdir(shop / user)
        cli("plan", "../orders.csv", *LOGGED, *settings)
        monkeypatch.chdir(shop)
        shutil.rmtree(user)
    runs = logged_runs(shop / "shared")
    assert ["prices.csv" in artifacts_of(shop / "shared", run) for run in runs] == [True] * 3
    assert len(list(shop.glob("nas/*/*/artifacts/prices.csv"))) == 1


def test_a_run_lasts_as_long_as_its_work_and_names_its_data(cli, shop, monkeypatch):
    plan_of = plans.plan_of
    monkeypatch.setattr(plans, "plan_of", lambda *given: time.sleep(2) or plan_of(*given))
    cli(*PLAN, "out=out")
    (run,) = logged_runs(shop)
    assert run.info.end_time - run.info.start_time >= 2000
    (logged,) = run.inputs.dataset_inputs
    assert (logged.dataset.name, logged.dataset.digest) == (
        "orders.csv",
        run.data.tags["data_hash"],
    )
    assert f'"num_rows": {content("out/check.json")["rows_used"]}' in logged.dataset.profile


def test_the_backtest_s_weeks_are_steps(cli, shop):
    cli("backtest", "orders.csv", *LOGGED, "out=out")
    (run,) = logged_runs(shop)
    steps = mlflow_client(shop).get_metric_history(run.info.run_id, "weekly.profit.recommended")
    weeks = table("out/backtest.csv").query("policy == 'recommended'")
    assert {point.step: point.value for point in steps} == dict(enumerate(weeks.profit))


def test_a_command_of_its_own_logs_from_a_second_process_and_a_failed_one_leaves_nothing(shop):
    quick = "experiment=quick data.top=1 jobs=1"
    assert "error: " in shell(f"priceplace plan orders.csv start=2000-01-01 {quick} || true")
    assert not list(shop.glob("mlflow.db*"))
    assert "Logged as" in shell(f"priceplace plan orders.csv {quick}")
    (run,) = logged_runs(shop)
    assert "actions.csv" in artifacts_of(shop, run)
