"""Log a run from a second process, which gets MLflow ready while the command does its work.

Importing MLflow takes seconds, and so does making its database. The database is made in a scratch
folder, so that a command which fails leaves none behind.
"""

import gc
import io
import os
import pickle
import signal
import sqlite3
import subprocess
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from priceplace.tracking.client import import_mlflow
from priceplace.tracking.runs import Logger, Run, log_run
from priceplace.tracking.store import TrackingStore


@contextmanager
def logger_in_waiting(store: TrackingStore, scratch: Path) -> Iterator[Logger]:
    """A stand-in for `log_run`, to be called at most once."""
    needs_database = store.sqlite_file and not store.sqlite_file.exists()
    arguments = [str(scratch)] if needs_database else []
    with subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,  # its errors come back as its answer
        start_new_session=True,  # so that Ctrl-C reaches only us
    ) as process:

        def log(run: Run, experiment: str, store: TrackingStore, columns: list[str]) -> str:
            answer, _ = process.communicate(pickle.dumps((run, experiment, store, columns)))
            is_logged, text, warnings = (
                pickle.loads(answer) if answer else (False, "its process stopped", [])
            )
            sys.stderr.writelines(warnings)
            if not is_logged:
                raise RuntimeError(text)
            return str(text)

        try:
            yield log
        finally:
            process.terminate()


def _empty_database(mlflow: Any, scratch: Path) -> Path:
    mlflow.MlflowClient(TrackingStore(scratch).own_uri).search_experiments()
    with closing(sqlite3.connect(made := scratch / "mlflow.db")) as database, database:
        database.execute("DELETE FROM experiments")  # the default one names the scratch folder
    return made


def _serve(scratch: list[str]) -> None:
    answers, said = sys.stdout.buffer, io.StringIO()
    sys.stdout = sys.stderr = said
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that a run is marked as failed
    try:
        mlflow = import_mlflow()
        blank = _empty_database(mlflow, Path(scratch[0])) if scratch else None
        if not os.environ.get("MLFLOW_TRACKING_URI"):
            import_module("mlflow.store.tracking.sqlalchemy_store")
        run, experiment, store, columns = pickle.load(sys.stdin.buffer)
        answer = True, log_run(run, experiment, store, columns, blank)
    except (EOFError, KeyboardInterrupt):  # the command has failed or was stopped
        return
    except Exception as error:
        answer = False, str(error)
    with suppress(BrokenPipeError):
        lines = said.getvalue().splitlines(keepends=True)
        pickle.dump((*answer, [own for own in lines if own.startswith("warning: ")]), answers)


if __name__ == "__main__":
    gc.disable()  # it logs one run, and then ends
    _serve(sys.argv[1:])
    gc.freeze()
