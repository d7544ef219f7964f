"""One MLflow run for each experiment."""

import json
import logging
import os
import re
import shutil
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from unittest.mock import patch

from filelock import FileLock

from priceplace.configuration.credentials import without_credentials
from priceplace.tracking.store import TrackingStore

_ENVIRONMENT = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    # Enough to outlast a busy server. MLflow's own defaults retry a dead one for minutes.
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "3",
    "MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR": "1",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "10",
}


@dataclass(frozen=True)
class InputData:
    """What MLflow shows of a run's dataset. `path` is None for a simulated one."""

    name: str
    digest: str
    path: str | None
    profile: dict[str, Any]


@dataclass(frozen=True)
class Run:
    """`artifacts` maps a folder in the run ("" for its top) to the files that go there.

    `series` has a metric's value at each step. `seconds` is how long the work took.
    """

    name: str
    params: dict[str, Any]
    metrics: dict[str, float]
    tags: dict[str, str] = field(default_factory=dict)
    artifacts: dict[str, list[Path]] = field(default_factory=dict)
    children: tuple["Run", ...] = ()
    series: dict[str, dict[int, float]] = field(default_factory=dict)
    data: InputData | None = None
    seconds: float = 0.0


Logger = Callable[[Run, str, TrackingStore, list[str]], str]


def import_mlflow() -> Any:
    """That takes seconds, so only a logged run pays for it."""
    for name, value in _ENVIRONMENT.items():
        os.environ.setdefault(name, value)
    import mlflow

    for logger in ("mlflow", "alembic", "urllib3"):
        logging.getLogger(logger).setLevel(logging.ERROR)
    return mlflow


def log_run(
    run: Run, experiment: str, store: TrackingStore, columns: list[str], blank: Path | None = None
) -> str:
    """Returns the address of the experiment's table of runs, with the metrics `columns` shown.

    A `blank` database, if one is ready, is copied into place if the store has none yet.
    """
    ended, uri, mlflow = int(time.time() * 1000), store.uri, import_mlflow()
    with patch.dict(os.environ, store.login):
        # Parallel jobs would race to create the database and the experiment.
        with FileLock(f"{store.sqlite_file or store.workspace / 'mlflow.db'}.lock"):
            if (database := store.sqlite_file) and blank and not database.exists():
                Path(shutil.copyfile(blank, f"{database}.draft")).replace(database)
            client = mlflow.MlflowClient(uri)
            number = _open_experiment(client, experiment, store, columns)
            store.follow_moved_artifacts()
            store.send_artifacts_here(experiment)
        _log(client, number, run, {}, ended)
    page = f"#/experiments/{number}/runs?workflowType=machine_learning&viewStateShareKey=compare"
    if uri.startswith("databricks"):
        return f"{experiment}, in your Databricks workspace"
    server = re.sub(r"//[^/]*@", "//", uri) if store.is_server else "http://127.0.0.1:5000"
    return f"{server.rstrip('/')}/{page}"


def _open_experiment(client: Any, name: str, store: TrackingStore, columns: list[str]) -> str:
    from mlflow import MlflowException

    found = client.get_experiment_by_name(name)
    if found and found.lifecycle_stage == "active":
        return str(found.experiment_id)
    if found:  # A deleted experiment keeps its name, and only a live one can be renamed.
        client.restore_experiment(found.experiment_id)
        client.rename_experiment(found.experiment_id, f"{name} (deleted, {found.experiment_id})")
        client.delete_experiment(found.experiment_id)
    tags = {
        "mlflow.experimentKind": "custom_model_development",
        "mlflow.sharedViewState.compare": json.dumps(
            {"selectedColumns": [f"metrics.`{column}`" for column in columns]}
        ),
    }
    try:
        return str(client.create_experiment(name, store.artifact_location(name), tags))
    except MlflowException as error:
        if error.error_code != "RESOURCE_ALREADY_EXISTS":  # made just now, on another machine
            raise
        return str(client.get_experiment_by_name(name).experiment_id)


def _log(client: Any, experiment: str, run: Run, inherited: dict[str, str], ended: int) -> None:
    from mlflow.entities import Metric, Param

    tags, started = inherited | run.tags, ended - int(run.seconds * 1000)
    number = client.create_run(experiment, started, tags, run.name).info.run_id
    status = "FAILED"
    try:
        series = {key: {0: value} for key, value in run.metrics.items()} | run.series
        client.log_batch(
            number,
            metrics=[
                Metric(_as_key(key), value, ended, step)
                for key, values in series.items()
                for step, value in values.items()
            ],
            params=[
                Param(_as_key(key), without_credentials(str(value)))
                for key, value in run.params.items()
            ],
        )
        if run.data:
            client.log_inputs(number, [_dataset_input(run.data)])
        for folder, files in run.artifacts.items():
            for file in files:
                client.log_artifact(number, str(file), folder or None)
        for child in run.children:
            _log(client, experiment, child, tags | {"mlflow.parentRunId": number}, ended)
        status = "FINISHED"
    finally:
        client.set_terminated(number, status, ended)


def _as_key(name: str) -> str:
    """Events and drivers bring the user's own names, in which MLflow allows few signs."""
    return re.sub(r"[^\w.\- ]", "_", name)[:250]


def _dataset_input(data: InputData) -> Any:
    from mlflow.entities import Dataset, DatasetInput, InputTag

    kind = "local" if data.path else "code"
    source: dict[str, Any] = {"uri": data.path} if data.path else {"tags": {}}
    dataset = Dataset(
        data.name, data.digest, kind, json.dumps(source), profile=json.dumps(data.profile)
    )
    return DatasetInput(dataset, [InputTag("mlflow.data.context", "training")])
