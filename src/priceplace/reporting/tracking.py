"""One MLflow run for each experiment."""

import json
import logging
import os
import re
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import quote

from filelock import FileLock

_ENVIRONMENT = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    # MLflow's own defaults retry a dead server for minutes.
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "5",
}


@dataclass(frozen=True)
class Run:
    """`artifacts` maps a folder in the run ("" for its top) to the files that go there."""

    name: str
    params: dict[str, Any]
    metrics: dict[str, float]
    tags: dict[str, str] = field(default_factory=dict)
    artifacts: dict[str, list[Path]] = field(default_factory=dict)
    children: tuple["Run", ...] = ()


def log_run(run: Run, experiment: str, workspace: Path, columns: list[str]) -> str:
    """Log to MLFLOW_TRACKING_URI, or else to mlflow.db in `workspace`.

    Returns the address of the experiment's table of runs, with the metrics in `columns` shown.
    """
    for name, value in _ENVIRONMENT.items():
        os.environ.setdefault(name, value)
    from mlflow import MlflowClient  # takes seconds, so only a logged run pays for it

    for logger in ("mlflow", "alembic"):
        logging.getLogger(logger).setLevel(logging.ERROR)
    database = str(workspace / "mlflow.db").replace("%", quote("%")).replace("?", quote("?"))
    uri = os.environ.get("MLFLOW_TRACKING_URI") or f"sqlite:///{database}"
    served = uri.startswith(("http:", "https:", "databricks"))
    location = None if served else (workspace / "mlartifacts" / experiment).as_uri()
    # Parallel jobs would race to create the database and the experiment.
    with FileLock(workspace / "mlflow.db.lock"):
        client = MlflowClient(uri)
        found = client.get_experiment_by_name(experiment)
        tags = {
            "mlflow.experimentKind": "custom_model_development",
            "mlflow.sharedViewState.compare": json.dumps(
                {"selectedColumns": [f"metrics.`{column}`" for column in columns]}
            ),
        }
        number = (
            found.experiment_id if found else client.create_experiment(experiment, location, tags)
        )
    _log(client, number, run, {})
    page = f"#/experiments/{number}/runs?workflowType=machine_learning&viewStateShareKey=compare"
    server = re.sub(r"//[^/]*@", "//", uri).rstrip("/") if served else "http://127.0.0.1:5000"
    return f"{server}/{page}"


def _log(client: Any, experiment: str, run: Run, inherited: dict[str, str]) -> None:
    from mlflow.entities import Metric, Param

    tags = inherited | run.tags
    number = client.create_run(experiment, run_name=run.name, tags=tags).info.run_id
    status = "FAILED"
    try:
        now = int(time.time() * 1000)
        client.log_batch(
            number,
            metrics=[Metric(key, value, now, 0) for key, value in run.metrics.items()],
            params=[Param(re.sub(r"[^\w.\- ]", "_", key), str(v)) for key, v in run.params.items()],
        )
        for folder, files in run.artifacts.items():
            for file in files:
                client.log_artifact(number, str(file), folder or None)
        for child in run.children:
            _log(client, experiment, child, tags | {"mlflow.parentRunId": number})
        status = "FINISHED"
    finally:
        client.set_terminated(number, status)
