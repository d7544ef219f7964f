"""`priceplace init`: a git and DVC workspace for the user's own data."""

import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from priceplace.configuration.validation import validate
from priceplace.errors import InputError, some
from priceplace.pipeline.config import as_params, as_yaml, compose_values
from priceplace.pipeline.first_settings import conf_files
from priceplace.pipeline.mending import mend
from priceplace.pipeline.migration import PIPELINES, migrate, our_pipeline
from priceplace.pipeline.publish import replace_file

_IGNORED = "/mlartifacts/\n/mlflow.db*\n/outputs/\n/results/\n/dvc_plots/\n/data/stages/\n"
# With /data/*/* DVC would take the folders themselves as ignored, and miss the .dvc files there.
_IGNORED += "/data/*/?*\n!/data/*/.gitkeep\n!/data/*/*.dvc\n"
_DVC_CONFIG = "[core]\nanalytics = false\ncheck_update = false\n[hydra]\nenabled = true\n"
_NEXT = """\
Next:
  cd {folder}
  dvc repro      # runs on {data}

To use your own orders, put them in data/orders/, write `- data: file` in place of
`- data: demo` in conf/config.yaml, and run `priceplace params`. Commit before `dvc exp run`."""


def init(folder: Path, orders: list[str], overrides: list[str]) -> None:
    """Files that exist are left as they are, but for what `mend` and `migrate` change."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder.")
    if not shutil.which("git"):
        raise InputError("A workspace needs git. Install it.")
    if overrides and (folder / "conf" / "config.yaml").exists():
        raise InputError(f"{folder} has its settings already. Change them in its conf/.")
    files = conf_files(folder, orders, overrides)
    files |= {f"data/{name}/.gitkeep": "" for name in ("orders", "tables")}
    files |= {".gitignore": _IGNORED}
    files |= {name: as_yaml(our_pipeline(name)) for name in PIPELINES}
    if existing := [name for name in [*files, "params.yaml"] if os.path.lexists(folder / name)]:
        print(f"Kept the existing {some(existing)} in {folder}.")
    for name, text in files.items():
        _create(folder / name, text)
    values = compose_values([], (folder / "conf").absolute())
    config = validate(values)
    _create(folder / "params.yaml", as_params(values))
    mend(folder)
    migrate(folder)

    if not (folder / ".git").exists():
        _run(folder, "git", "init", "--quiet")
    if not (folder / ".dvc").exists():
        ignore = folder / ".dvcignore"
        kept = ignore.read_bytes() if ignore.exists() else None
        _run(folder, sys.executable, "-m", "dvc", "init", "--quiet")
        replace_file(folder / ".dvc" / "config", _DVC_CONFIG)
        if kept is not None:
            ignore.write_bytes(kept)
    if "dvc.yaml" in existing:
        return
    advice, data = _NEXT, "simulated orders"
    if not config.data.is_simulated:
        advice, data = _NEXT.split("\n\n")[0], "your orders"
    print(advice.format(folder=shlex.quote(str(folder)), data=data))


def _create(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    if not os.path.lexists(path):
        replace_file(path, text)


def _run(folder: Path, *command: str) -> None:
    environment = os.environ | {"DVC_NO_ANALYTICS": "1"}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise InputError(f"`{' '.join(command[-3:])}` failed in {folder}: {done.stderr.strip()}")
