"""One MLflow run for each experiment."""

import json
import os
import re
import shutil
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any
from unittest.mock import patch

from filelock import FileLock

from priceplace.configuration.credentials import without_credentials
from priceplace.tracking.client import import_mlflow, open_client
from priceplace.tracking.commits import link_experiments
from priceplace.tracking.models import log_model
from priceplace.tracking.store import TrackingStore

SWEEP_TAG, JOB_TAG, _PARENT_TAG = "sweep", "job", "mlflow.parentRunId"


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

    `series` has a metric's value at each step. `seconds` is how long the work took. A
    `model` is a saved one's file. With `jobs`, it becomes the parent of the runs that share its
    SWEEP_TAG, and they get those metrics by their JOB_TAG.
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
    model: Path | None = None
    jobs: dict[str, dict[str, float]] | None = None


Logger = Callable[[Run, str, TrackingStore, list[str]], str]


def log_run(
    run: Run, experiment: str, store: TrackingStore, columns: list[str], blank: Path | None = None
) -> str:
    """Returns the address of the experiment's table of runs, with the metrics `columns` shown.

    A `blank` database, if one is ready, is copied into place if the store has none yet.
    """
    ended, uri = int(time.time() * 1000), store.uri
    import_mlflow()
    with patch.dict(os.environ, store.login):
        # Parallel jobs would race to create the database and the experiment.
        with FileLock(f"{store.sqlite_file or store.workspace / 'mlflow.db'}.lock"):
            if (database := store.sqlite_file) and blank and not database.exists():
                Path(shutil.copyfile(blank, f"{database}.draft")).replace(database)
            client = open_client(store)
            number = _open_experiment(client, experiment, store, columns)
            store.follow_moved_artifacts()
            store.send_artifacts_here(experiment)
        link_experiments(client, store.workspace)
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
                Metric(key, value, ended, step)
                for key, values in _with_keys(series).items()
                for step, value in values.items()
            ],
            params=[
                Param(key, without_credentials(str(value)))
                for key, value in _with_keys(run.params).items()
            ],
        )
        if run.data:
            client.log_inputs(number, [_dataset_input(run.data)])
        for folder, files in run.artifacts.items():
            for file in files:
                client.log_artifact(number, str(file), folder or None)
        if run.model:
            log_model(client, number, run.model)
        for child in run.children:
            _log(client, experiment, child, tags | {_PARENT_TAG: number}, ended)
        if run.jobs is not None:
            _adopt_jobs(client, experiment, number, run, ended)
        status = "FINISHED"
    finally:
        client.set_terminated(number, status, ended)


def _adopt_jobs(client: Any, experiment: str, parent: str, sweep: Run, ended: int) -> None:
    from mlflow.entities import Metric, RunTag

    query = f"tags.{SWEEP_TAG} = '{sweep.tags[SWEEP_TAG]}'"
    for run in client.search_runs([experiment], query, max_results=50_000):
        if JOB_TAG in run.data.tags and _PARENT_TAG not in run.data.tags:
            figures = (sweep.jobs or {}).get(run.data.tags[JOB_TAG], {})
            metrics = [Metric(key, value, ended, 0) for key, value in figures.items()]
            client.log_batch(run.info.run_id, metrics, tags=[RunTag(_PARENT_TAG, parent)])


def _with_keys(values: dict[str, Any]) -> dict[str, Any]:
    """Events and drivers bring the user's own names, in which MLflow allows few signs. Those that
    are then alike get a number."""
    found = {}
    for name, value in values.items():
        key = plain = re.sub(r"[^\w.\- ]", "_", name)[:240]
        for number in count(2):
            if key not in found:
                break
            key = f"{plain} {number}"
        found[key] = value
    return found


def _dataset_input(data: InputData) -> Any:
    from mlflow.entities import Dataset, DatasetInput, InputTag

    kind = "local" if data.path else "code"
    source: dict[str, Any] = {"uri": data.path} if data.path else {"tags": {}}
    dataset = Dataset(
        data.name, data.digest, kind, json.dumps(source), profile=json.dumps(data.profile)
    )
    return DatasetInput(dataset, [InputTag("mlflow.data.context", "training")])
