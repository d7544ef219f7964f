"""Copies of this checkout and of the last release, to time one against the other."""

import io
import shutil
import statistics
import subprocess
import tarfile
from pathlib import Path

from benchmarks.common import run_measured

ROOT = Path(__file__).parents[1]
RELEASE = "d530d31"
BUILT = "mlflow.db mlartifacts out outputs results data/stages dvc.lock .dvc/cache .dvc/tmp"


def git(*arguments):
    return subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True, check=True).stdout


def checkouts(folder):
    """By name, each with nothing built but its compiled code, as after `make setup`."""
    copies = {name: Path(folder, name) for name in (RELEASE, "ours")}
    with tarfile.open(fileobj=io.BytesIO(git("archive", RELEASE))) as archive:
        archive.extractall(copies[RELEASE])
    tracked = map(Path, filter(None, git("ls-files", "-z").decode().split("\0")))
    compiled = (file.relative_to(ROOT) for file in ROOT.glob("src/**/*.nb[ci]"))
    for name in (*tracked, *compiled):
        (copies["ours"] / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(ROOT / name, copies["ours"] / name)
    for copy in copies.values():
        warm_up = "plan data.top=2 network.reorder_every=7 jobs=1 tracking.enabled=false out=out"
        run_in(
            copy, f"git init -q && python -m compileall -q src && python -m priceplace {warm_up}"
        )
    return copies


def run_in(checkout, command):
    """Seconds, with `priceplace` being that of the checkout."""
    environment = {"PYTHONPATH": str(checkout / "src"), "DVC_NO_ANALYTICS": "1"}
    return run_measured(command, checkout, environment)[0]


def from_nothing(checkout, command):
    run_in(checkout, f"rm -rf {BUILT}")
    return run_in(checkout, command)


def median_seconds(runs, repeats):
    """`runs` are functions that give seconds. They take turns, so that a drift in the machine's
    speed cancels."""
    rounds = [[run() for run in runs] for _ in range(repeats)]
    if repeats > 1:
        print("       seconds by round:", [[round(own, 1) for own in row] for row in rounds])
    return [statistics.median(own) for own in zip(*rounds, strict=True)]
