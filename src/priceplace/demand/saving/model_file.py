"""The file of a saved model: a zip of JSON, Parquet and arrays.

`model.json` and the history's files are format 1, and are all that is needed to fit the model
again. `fit.json` and `fit.bin` are private to the source that wrote them.
"""

import hashlib
import json
import pickle
import zipfile
import zlib
from dataclasses import fields
from functools import cache
from pathlib import Path
from typing import Any

import cloudpickle  # which also keeps a class that was defined in a notebook

from priceplace.console import warn
from priceplace.demand.forecasters.interface import Forecaster, Model
from priceplace.demand.forecasters.point.estimators import built, described, is_scikit_learns_own
from priceplace.demand.forecasters.registry import FORECASTERS
from priceplace.demand.saving.history_files import history_files, read_history
from priceplace.demand.saving.records import from_record, our_dataclass, to_record
from priceplace.demand.work import Mapper
from priceplace.errors import InputError

FORMAT = 1
_PICKLED = "forecaster.pickle"


def save_model(model: Model, settings: dict[str, Any], path: Path) -> None:
    """`settings` are plain values that are kept with it. The same model gives the same bytes."""
    forecaster, block = model.forecaster, bytearray()
    keys, pickled = _hyperparameters(forecaster)
    about = {
        "format": FORMAT,
        "forecaster": forecaster.name,
        "hyperparameters": keys,
        "settings": settings,
        "source": _source_digest(),
    }
    state = {
        field.name: getattr(model, field.name)
        for field in fields(model)
        if field.name not in ("forecaster", "history")
    }
    fit = {
        "class": [type(model).__module__, type(model).__name__],
        "state": to_record(state, block),
    }
    files = {
        "model.json": json.dumps(about, indent=2).encode(),
        **history_files(model.history, forecaster.reads_margins),
        "fit.json": json.dumps(fit).encode(),
        "fit.bin": bytes(block),
        **({_PICKLED: cloudpickle.dumps(pickled)} if pickled else {}),
    }
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.draft")
    try:
        with zipfile.ZipFile(draft, "w") as archive:
            for name, content in files.items():
                archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, 1)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def load_model(path: Path, trust: bool, mapper: Mapper) -> tuple[Model, dict[str, Any]]:
    """The model and its settings. One from other source code is fitted again."""
    if not path.is_file():
        raise InputError(f"{path}: no such file. Name the file of a saved model.")
    try:
        with zipfile.ZipFile(path) as archive:
            about = json.loads(archive.read("model.json"))
            if about["format"] > FORMAT:
                raise InputError(f"{path} was saved by a later release. Upgrade priceplace.")
            forecaster, history = (
                _forecaster(about, archive, trust),
                read_history(archive.read, archive.namelist()),
            )
            if about["source"] == _source_digest():
                fit = json.loads(archive.read("fit.json"))
                state = from_record(fit["state"], archive.read("fit.bin"))
                return our_dataclass(*fit["class"])(forecaster, history, **state), about["settings"]
    except InputError:
        raise
    except (
        zipfile.BadZipFile,
        zlib.error,
        KeyError,
        ValueError,
        TypeError,
        AttributeError,
    ) as error:
        raise InputError(
            f"{path} is no saved model, or is damaged ({str(error)[:80]}). Fit and save it again."
        ) from None
    warn(f"{path} was saved by another release, so it is fitted again from the history in it.")
    return forecaster.fit(history, mapper), about["settings"]


def _hyperparameters(forecaster: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    """Those that are plain data, and those that are the user's own code."""
    keys, pickled = {}, {}
    for field in fields(forecaster):
        value = getattr(forecaster, field.name)
        try:
            is_plain = is_scikit_learns_own(described(value))
        except TypeError:
            is_plain = False
        if is_plain:
            keys[field.name] = described(value)
        else:
            pickled[field.name] = value
    return keys, pickled


def _forecaster(about: dict[str, Any], archive: zipfile.ZipFile, trust: bool) -> Forecaster:
    has_pickle = _PICKLED in archive.namelist()
    if not trust and (has_pickle or not is_scikit_learns_own(about["hyperparameters"])):
        raise InputError(
            f"{archive.filename} holds an estimator that is not scikit-learn's own, so loading it "
            "runs code. If you trust the file, pass trust=True, set forecaster.trust=true, or for "
            "MLflow set PRICEPLACE_TRUST_MODEL=true."
        )
    keys = built(about["hyperparameters"])
    if has_pickle:
        try:
            keys |= pickle.loads(archive.read(_PICKLED))
        except (ImportError, AttributeError) as error:
            raise InputError(
                f"{archive.filename}: {error}. Import or define its estimator first."
            ) from None
    forecaster: Forecaster = FORECASTERS[about["forecaster"]](**keys)
    return forecaster


@cache
def _source_digest() -> str:
    """Two installs can share a version number, so a fit is tied to the source itself."""
    package = Path(__file__).parents[2]
    files = sorted(
        file for name in ("sales", "books", "demand") for file in (package / name).rglob("*.py")
    )
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()
