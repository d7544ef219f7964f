"""Copies of this checkout and of the first release, to time one against the other."""

import io
import shutil
import statistics
import subprocess
import tarfile
from pathlib import Path

from benchmarks.common import run_measured

ROOT = Path(__file__).parents[1]
FIRST_RELEASE = "d4d7a8e"
BUILT = "mlflow.db mlartifacts out outputs results data/stages dvc.lock .dvc/cache .dvc/tmp"


def git(*arguments):
    return subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True, check=True).stdout


def checkouts(folder):
    """By name, each with nothing built but its compiled code, as after `make setup`."""
    copies = {name: Path(folder, name) for name in (FIRST_RELEASE, "ours")}
    with tarfile.open(fileobj=io.BytesIO(git("archive", FIRST_RELEASE))) as archive:
        archive.extractall(copies[FIRST_RELEASE])
    for name in filter(None, git("ls-files", "-z").decode().split("\0")):
        (copies["ours"] / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, copies["ours"] / name)
    for copy in copies.values():
        warm_up = "plan data.top=2 jobs=1 tracking.enabled=false out=warm_up"
        run_in(copy, f"python -m compileall -q src && python -m priceplace {warm_up}")
    return copies


def run_in(checkout, command):
    """Seconds and peak GB, with `priceplace` being that of the checkout."""
    environment = {"PYTHONPATH": str(checkout / "src"), "DVC_NO_ANALYTICS": "1"}
    return run_measured(command, checkout, environment)


def compare(copies, command, repeats=1):
    """Mean seconds of the first release and of ours, and our peak GB.

    Ours runs before and after each of its runs, so that a drift in the machine's speed cancels.
    """

    def from_nothing(name):
        run_in(copies[name], f"rm -rf {BUILT}")
        return run_in(copies[name], command)

    ours, before = [from_nothing("ours")], []
    for _ in range(repeats):
        before.append(from_nothing(FIRST_RELEASE)[0])
        ours.append(from_nothing("ours"))
    seconds, memory = zip(*ours, strict=True)
    return statistics.mean(before), statistics.mean(seconds), max(memory)
