"""A saved model as an MLflow model, which `priceplace.serving` loads, and back again."""

import os
import tempfile
import warnings
from functools import cache
from pathlib import Path
from typing import Any
from unittest.mock import patch

from priceplace.configuration.credentials import without_known_secrets
from priceplace.errors import InputError
from priceplace.tracking.client import import_mlflow
from priceplace.tracking.store import TrackingStore

MODEL_FILE = "model.zip"
_URIS = ("models:/", "runs:/")


def log_model(client: Any, run: str, file: Path) -> None:
    """As the run's artifact `model`. It asks for no package, so that MLflow never fetches one of
    our name from an index."""
    import mlflow.pyfunc
    from mlflow.models import ModelSignature
    from mlflow.types import ColSpec, Schema

    key = [ColSpec("string", "product"), ColSpec("datetime", "date")]
    figures = [ColSpec("double", name) for name in ("price", "mean", "q10", "q50", "q90")]
    signature = ModelSignature(
        inputs=Schema([*key, ColSpec("double", "price", required=False)]),
        outputs=Schema([key[0], ColSpec("string", "zone"), key[1], *figures]),
    )
    with tempfile.TemporaryDirectory(prefix="priceplace-") as scratch:
        folder = str(Path(scratch, "model"))
        with warnings.catch_warnings(action="ignore"):  # that it has no example of its input
            mlflow.pyfunc.save_model(
                folder, "priceplace.serving", str(file), signature=signature, pip_requirements=[]
            )
        client.log_artifacts(run, folder, "model")


def model_file(named: str) -> Path:
    """The file itself, or that of the MLflow model at such a URI. None of its code is run."""
    if not named.startswith(_URIS):
        return Path(named).expanduser()
    store, mlflow = TrackingStore.here(), import_mlflow()
    folder = tempfile.mkdtemp(dir=_downloads().name)
    try:
        with patch.dict(os.environ, store.login | {"MLFLOW_TRACKING_URI": store.uri}):
            found = Path(mlflow.artifacts.download_artifacts(named, dst_path=folder))
    except (mlflow.MlflowException, OSError) as error:
        reason = " ".join(without_known_secrets(str(error)).split())[:200]
        raise InputError(
            f"MLflow did not give {named}: {reason} Check the name, and MLFLOW_TRACKING_URI."
        ) from None
    if not (file := found if found.is_file() else found / "data" / MODEL_FILE).is_file():
        raise InputError(f"{named} is no model of priceplace's. Name one that it has logged.")
    return file


@cache
def _downloads() -> tempfile.TemporaryDirectory[str]:
    """It is removed when the process ends."""
    return tempfile.TemporaryDirectory(prefix="priceplace-")
