"""The first stage of dvc.yaml: what the results depend on, and DVC cannot watch by itself.

DVC cannot depend on an installed package, on a list of files, on a path with `~` or on one that
may be null. So this stage always runs, and writes their fingerprints for the others.
"""

import hashlib
import os
from importlib.metadata import version
from pathlib import Path
from typing import Any

from priceplace import __version__
from priceplace.books.last_plan import plan_files
from priceplace.configuration.schema import Config
from priceplace.configuration.validation import validate
from priceplace.console import warn
from priceplace.errors import InputError, some
from priceplace.files import file_digest, flatten, write_json
from priceplace.pipeline.plan_folder import require_safe_from_dvc
from priceplace.sales.layouts import SIDE_TABLES
from priceplace.sales.reading.database import is_query, result_digest
from priceplace.sales.reading.files import list_files
from priceplace.tracking.models import model_file
from priceplace.tracking.store import TrackingStore

_LIBRARIES = (
    *("gurobipy", "highspy", "holidays", "numba", "numpy", "pandas", "pyarrow", "scikit-learn"),
    "scipy",
)


def fingerprint(config: Config, folder: Path) -> None:
    require_safe_from_dvc(config)
    folder.mkdir(parents=True, exist_ok=True)
    saved = {"saved_model": saved_model_digest(config)} if config.forecaster.saved else {}
    write_json(_inputs(config) | saved, folder / "inputs.json")
    libraries = {name: version(name) for name in _LIBRARIES}
    release = {"version": __version__, "source": _source(of_reports=False), "libraries": libraries}
    write_json(release, folder / "release.json")
    write_json({"source": _source(of_reports=True)}, folder / "reports.json")
    if "DVC_EXP_NAME" not in os.environ:  # an experiment's params have just come from conf/
        _warn_if_conf_differs(config)
    if "MLFLOW_TRACKING_URI" not in os.environ:
        TrackingStore(Path.cwd()).follow_moved_artifacts()


def saved_model_digest(config: Config) -> str | None:
    return file_digest(model_file(config.forecaster.saved or ""))


def keys_unlike_conf(config: Config) -> list[str]:
    """Empty if conf/ cannot be composed, which `fingerprint` warns of."""
    try:
        return _differing_keys(config)
    except InputError:
        return []


def _inputs(config: Config) -> dict[str, Any]:
    """By the files' names alone, so that it is the same in every user's home."""
    data = config.data
    paths = {kind: getattr(data, kind) for kind in SIDE_TABLES}
    if not data.is_simulated:
        paths["orders"] = data.path if data.name == "file" else data.dir
    files = {kind: list_files(path)[0] for kind, path in paths.items() if path}
    if config.previous:
        files["previous"] = plan_files(Path(config.previous).expanduser())

    def digest(file: Path) -> str | None:
        return result_digest(file, data.database) if is_query(file) else file_digest(file)

    return {kind: [[file.name, digest(file)] for file in own] for kind, own in files.items()}


def _source(of_reports: bool) -> str:
    """Of reporting/, or of the rest. Two installs from git can share a version number."""
    package, digest = Path(__file__).resolve().parents[1], hashlib.sha256()
    for file in sorted(package.rglob("*")):
        is_source = file.suffix in (".py", ".html", ".js", ".css")
        if is_source and file.is_relative_to(package / "reporting") == of_reports:
            digest.update(file.read_bytes())
    return digest.hexdigest()


def _differing_keys(config: Config) -> list[str]:
    from priceplace.pipeline.config import compose_values  # Hydra is slow, and few stages need it

    composed, used = (
        flatten(validate(compose_values([])).model_dump()),
        flatten(config.model_dump()),
    )
    return [key for key in used | composed if used.get(key) != composed.get(key)]


def _warn_if_conf_differs(config: Config) -> None:
    try:
        keys = _differing_keys(config)
    except InputError as error:
        warn(f"this run uses params.yaml. conf/ could not be compared with it: {error}")
        return
    if keys:
        warn(
            f"conf/ and params.yaml differ in {some(keys, 12)}. This run uses params.yaml. "
            "To use conf/, run `priceplace params` and then `dvc repro`."
        )
