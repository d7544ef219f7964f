"""A new SQLite database for MLflow, without waiting for its migrations each time.

They take seconds. So the first empty database is kept beside the package's compiled code, for as
long as MLflow stays at that version.
"""

import os
import shutil
import sqlite3
import tempfile
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from priceplace.tracking.store import TrackingStore

_CACHE = Path(__file__).parent / "__pycache__"


def empty_database(mlflow: Any, scratch: Path) -> Path:
    """MLflow's tables with no row. It is made in `scratch` if none is kept."""
    kept = _CACHE / f"mlflow-{mlflow.__version__}.db"
    if kept.exists():
        return kept
    mlflow.MlflowClient(TrackingStore(scratch).own_uri).search_experiments()
    made = scratch / "mlflow.db"
    with closing(sqlite3.connect(made)) as database, database:
        database.execute("DELETE FROM experiments")  # the default one names this workspace
    with suppress(OSError):  # a read-only install makes it each time
        _CACHE.mkdir(exist_ok=True)
        shutil.copy(made, draft := kept.with_suffix(f".{os.getpid()}"))
        draft.replace(kept)
    return made


def create_database(mlflow: Any, path: Path, empty: Path | None = None) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        source = empty or empty_database(mlflow, Path(scratch))
        Path(shutil.copyfile(source, f"{path}.draft")).replace(path)
