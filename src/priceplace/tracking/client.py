"""MLflow, imported late and opened on a store."""

import logging
import os
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from typing import Any

from priceplace.console import warn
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


def import_mlflow() -> Any:
    """That takes seconds, so only a logged run pays for it."""
    for name, value in _ENVIRONMENT.items():
        os.environ.setdefault(name, value)
    import mlflow

    for logger in ("mlflow", "alembic", "urllib3"):
        logging.getLogger(logger).setLevel(logging.ERROR)
    return mlflow


def open_client(store: TrackingStore) -> Any:
    """An SQLite file from an earlier MLflow is copied, and then migrated. A database server is
    left to whoever runs it."""
    mlflow = import_mlflow()
    if store.is_database and not store.sqlite_file:
        from sqlalchemy import NullPool, create_engine

        # MLflow would try a server that is down for a hundred seconds.
        create_engine(store.uri, poolclass=NullPool).connect().close()
    try:
        return mlflow.MlflowClient(store.uri)
    except mlflow.MlflowException as error:
        if not (store.sqlite_file and "out-of-date database schema" in str(error)):
            raise
    backup = Path(f"{store.sqlite_file}.before-{mlflow.__version__}")
    if not backup.exists():  # or it is of a try that failed, and must stay
        with closing(sqlite3.connect(store.sqlite_file)) as database:
            database.execute("VACUUM INTO ?", [str(backup)])
    upgrade = [sys.executable, "-m", "mlflow", "db", "upgrade", store.uri]
    if (done := subprocess.run(upgrade, capture_output=True, text=True)).returncode:
        reason = done.stderr.strip().rpartition("\n")[2]
        raise RuntimeError(f"its database could not be migrated, and {backup} is a copy: {reason}")
    warn(f"{store.sqlite_file} is migrated for MLflow {mlflow.__version__}. {backup} is a copy.")
    return mlflow.MlflowClient(store.uri)
