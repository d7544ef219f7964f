"""`priceplace init`: a git and DVC workspace for the user's own data."""

import hashlib
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

import yaml

from priceplace import __version__
from priceplace.errors import InputError
from priceplace.pipeline.config import as_yaml, compose_values, read_params, validate
from priceplace.pipeline.publish import replace_file
from priceplace.pipeline.schema import Config
from priceplace.pipeline.store import Store
from priceplace.pipeline.template import template_root
from priceplace.reporting.files import write_json
from priceplace.sales.dataset import SIDE_TABLES
from priceplace.sales.reading.files import list_files

_INPUTS, _RELEASE = "data/stages/inputs.json", "data/stages/release.json"
_IGNORED = "/mlartifacts/\n/mlflow.db*\n/outputs/\n/results/\n/dvc_plots/\n/data/stages/\n"
_IGNORED += "/data/*/*\n!/data/*/.gitkeep\n!/data/*/*.dvc\n"
_DVC_CONFIG = "[core]\nanalytics = false\ncheck_update = false\n[hydra]\nenabled = true\n"
_NEXT = """\
Next:
  cd {folder}
  dvc repro      # runs on {data}

To use your own orders, put them in data/orders/, write `- data: file` in place of
`- data: demo` in conf/config.yaml, and run `priceplace params`. Commit before `dvc exp run`."""


def init(folder: Path, orders: list[str]) -> None:
    """Files that exist are left as they are."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder.")
    if not shutil.which("git"):
        raise InputError("A workspace needs git. Install it.")
    list_files(orders)
    conf = template_root() / "conf"
    files = {
        f"conf/{file.relative_to(conf).as_posix()}": file.read_text("utf-8")
        for file in conf.rglob("*.yaml")
    }
    if orders:
        paths = [_as_seen_from(folder, Path(path)) for path in orders]
        files["conf/config.yaml"] = files["conf/config.yaml"].replace(
            "- data: demo", "- data: file"
        )
        files["conf/data/file.yaml"] += as_yaml({"path": paths if len(paths) > 1 else paths[0]})
    files |= {f"data/{name}/.gitkeep": "" for name in ("orders", "tables")}
    files |= {".gitignore": _IGNORED, "dvc.yaml": as_yaml(_pipeline())}
    for name, text in files.items():
        _create(folder / name, text)
    values = compose_values([], (folder / "conf").absolute())
    validate(values)
    _create(folder / "params.yaml", as_yaml(values))

    if not (folder / ".git").exists():
        _run(folder, "git", "init", "--quiet")
    if not (folder / ".dvc").exists():
        ignore = folder / ".dvcignore"
        kept = ignore.read_bytes() if ignore.exists() else None
        _run(folder, sys.executable, "-m", "dvc", "init", "--quiet")
        replace_file(folder / ".dvc" / "config", _DVC_CONFIG)
        if kept is not None:
            ignore.write_bytes(kept)
    advice = _NEXT.split("\n\n")[0] if orders else _NEXT
    print(
        advice.format(
            folder=shlex.quote(str(folder)), data="your orders" if orders else "the simulated demo"
        )
    )


def _as_seen_from(folder: Path, path: Path) -> str:
    path, folder = path.expanduser().resolve(), folder.resolve()
    return str(path.relative_to(folder) if path.is_relative_to(folder) else path)


def _create(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    if os.path.lexists(path):
        print(f"Kept the existing {path}.")
    else:
        replace_file(path, text)


def _run(folder: Path, *command: str) -> None:
    environment = os.environ | {"DVC_NO_ANALYTICS": "1"}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise InputError(f"`{' '.join(command[-3:])}` failed in {folder}: {done.stderr.strip()}")


def _pipeline() -> dict[str, Any]:
    """Our dvc.yaml, with fingerprints in place of the source files and the input paths.

    DVC cannot depend on an installed package, on a list of files or on a path that may be null,
    so a quick first stage that always runs writes their fingerprints for the others.
    """
    pipeline: dict[str, Any] = yaml.safe_load((template_root() / "dvc.yaml").read_text("utf-8"))
    for name, stage in pipeline["stages"].items():
        made = [dep for dep in stage["deps"] if dep.startswith(("data/stages/", "results/"))]
        stage |= {"cmd": f"priceplace stage {name}", "deps": [*(made or [_INPUTS]), _RELEASE]}
    outs = [{path: {"cache": False}} for path in (_INPUTS, _RELEASE)]
    first = {"cmd": "priceplace stage fingerprint", "always_changed": True, "outs": outs}
    return pipeline | {"stages": {"fingerprint": first, **pipeline["stages"]}}


def fingerprint(config: Config, store: Store) -> None:
    def digests(files: list[Path]) -> list[str]:
        found = []
        for file in files:
            with file.open("rb") as handle:
                found.append(hashlib.file_digest(handle, "sha256").hexdigest())
        return found

    data = config.data
    main = {"demo": [], "file": data.path}.get(data.name, data.dir)
    paths = [main, *filter(None, (getattr(data, kind) for kind in SIDE_TABLES))]
    files = [file for path in paths for file in list_files(path)[0]]
    store.root.mkdir(parents=True, exist_ok=True)
    write_json(dict(zip(map(str, files), digests(files), strict=True)), Path(_INPUTS))
    # Two installs from git can share a version number, so the source counts too.
    package = Path(__file__).parents[1]
    source = sorted(
        file for file in package.rglob("*") if file.suffix in (".py", ".html", ".js", ".css")
    )
    code = hashlib.sha256("".join(digests(source)).encode()).hexdigest()
    release = {"version": __version__, "source": code, "settings": _unwatched_settings(config)}
    write_json(release, Path(_RELEASE))


def _unwatched_settings(config: Config) -> dict[str, Any]:
    """Those that only our dvc.yaml lists. A workspace from an older release lacks the new keys."""

    def sections_in(path: Path) -> set[str]:
        stages = read_params(path)["stages"].values()
        keys = (key for stage in stages for key in stage.get("params", []))
        return {key.split(".")[0] for key in keys if isinstance(key, str)}

    lacking = sections_in(template_root() / "dvc.yaml") - sections_in(Path("dvc.yaml"))
    return config.model_dump(mode="json", include=lacking)
