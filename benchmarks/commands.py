"""Wall time of the default commands, in a copy of the repository with nothing built."""

import shutil
import tempfile
from pathlib import Path

from benchmarks.common import run_measured, verdict

ROOT = Path(__file__).parents[1]


def main():
    with tempfile.TemporaryDirectory() as folder:
        for command, limit in (("priceplace --help", 0.5), ("priceplace plan", 20)):
            seconds, _ = run_measured(command, folder)
            verdict(command, f"{seconds:.2f} s", seconds <= limit, f"{limit} s")
    with tempfile.TemporaryDirectory() as folder:
        for name in ("conf", "scripts", "src", "data"):
            shutil.copytree(
                ROOT / name,
                Path(folder, name),
                ignore=shutil.ignore_patterns("stages") if name == "data" else None,
            )
        for name in ("dvc.yaml", ".dvcignore", ".gitignore"):
            shutil.copy(ROOT / name, folder)
        quiet = {"DVC_NO_ANALYTICS": "1"}
        run_measured("git init -q && dvc init -q && priceplace params", folder, quiet)
        seconds, _ = run_measured("dvc repro", folder, quiet)
        verdict("dvc repro", f"{seconds:.0f} s", seconds <= 300, "300 s")
        same = all(
            file.read_text() == Path(folder, "metrics", file.name).read_text()
            for file in ROOT.glob("metrics/*.json")
        )
        verdict("metrics against the committed ones", "same" if same else "different", same, "same")


if __name__ == "__main__":
    main()
