"""The git commit that a run was made from.

DVC commits an experiment only after its last stage, which is the one that logs it. So such a run
has its baseline under another name, and gets its own commit once that exists.
"""

import os
import subprocess
from pathlib import Path
from typing import Any

_COMMIT, _EXPERIMENT, _BASELINE = "mlflow.source.git.commit", "dvc_experiment", "dvc_baseline"
_AWAITED = "dvc_commit_awaited"


def _git(folder: Path, *arguments: str) -> str | None:
    """None outside a git repository."""
    try:
        done = subprocess.run(["git", *arguments], cwd=folder, capture_output=True, text=True)
    except OSError:
        return None
    return None if done.returncode else done.stdout.strip()


def git_tags() -> dict[str, str]:
    if not (commit := _git(Path(), "rev-parse", "HEAD")):
        return {}
    if name := os.environ.get("DVC_EXP_NAME"):
        baseline = os.environ.get("DVC_EXP_BASELINE_REV", commit)
        return {_EXPERIMENT: name, _BASELINE: baseline, _AWAITED: "true"}
    is_dirty = bool(_git(Path(), "status", "--porcelain", "--untracked-files=no"))
    return {_COMMIT: commit, "git_dirty": str(is_dirty).lower()}


def link_experiments(client: Any, workspace: Path) -> None:
    """Give each run of a DVC experiment in this workspace its commit."""
    refs = _git(workspace, "for-each-ref", "--format=%(refname) %(objectname)", "refs/exps")
    if not refs:
        return
    commits = dict(line.split() for line in refs.splitlines())
    experiments = [own.experiment_id for own in client.search_experiments()]
    for run in client.search_runs(experiments, f"tags.{_AWAITED} = 'true'"):
        tags = run.data.tags
        ref = f"refs/exps/{tags[_BASELINE][:2]}/{tags[_BASELINE][2:]}/{tags[_EXPERIMENT]}"
        if ref in commits:
            client.set_tag(run.info.run_id, _COMMIT, commits[ref])
            client.delete_tag(run.info.run_id, _AWAITED)
