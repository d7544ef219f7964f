"""`priceplace ui`: the MLflow UI on the store that runs are logged to."""

import os
import subprocess
import sys
from pathlib import Path

from priceplace.configuration.credentials import without_known_secrets
from priceplace.errors import InputError
from priceplace.tracking.client import open_client
from priceplace.tracking.commits import link_experiments
from priceplace.tracking.store import TrackingStore


def open_ui() -> None:
    store = TrackingStore(Path.cwd())
    if store.is_server:
        print(f"Runs are logged to a server, which has its own UI. Open {store.uri}")
        return
    if store.sqlite_file and store.sqlite_file.exists():
        link_experiments(open_client(store), store.workspace)
    store.follow_moved_artifacts()
    environment = {
        "MLFLOW_DISABLE_TELEMETRY": "true",
        "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
        **os.environ,
        "MLFLOW_BACKEND_STORE_URI": store.uri,  # an argument would show a password to `ps`
    }
    command = [sys.executable, "-m", "mlflow", "ui", "--host", "127.0.0.1", "--workers", "1"]
    with subprocess.Popen(
        command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as server:
        try:
            for line in server.stdout or ():
                print(without_known_secrets(line), end="", flush=True)
        except KeyboardInterrupt:
            server.terminate()
            raise
    if server.returncode:
        raise InputError("The MLflow UI stopped. If its port is taken, set MLFLOW_PORT.")
