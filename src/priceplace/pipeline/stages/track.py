"""Stage: log results as one MLflow run."""

import os
import subprocess
import sys
from pathlib import Path

from priceplace import __version__
from priceplace.pipeline.config import defaults_for
from priceplace.pipeline.publish import files_by_owner
from priceplace.pipeline.schema import Config
from priceplace.pipeline.store import Store
from priceplace.reporting.files import flatten, metrics_of, read_csv, read_json
from priceplace.reporting.tracking import Run, log_run

_NOT_IN_NAMES = (
    "out",
    "jobs",
    "tracking.",
    "dask.",
    "data.name",
    "data.path",
    "data.dir",
    "data.columns",
)
HEADLINES = {
    "study": [
        "weighted_r2_random.tuned",
        "weighted_r2_time.tuned",
        "profit.high_stock_low_price",
        "weighted_profit.high_stock_low_price",
        "gain_percent_by_profit.mid_stock",
    ],
    "simulate": ["gap_closed", "gap_closed_low", "gap_closed_high", "repricing_gain"],
    "backtest": [
        "prescriptiveness.recommended",
        "prescriptiveness.thesis",
        "wape.recommended",
        "coverage.recommended",
    ],
    "plan": ["expected_profit", "expected_gain", "price_changes", "stock", "lost_sales"],
}


def track(
    config: Config, store: Store, results: dict[str, Path], swept: tuple[str, ...] = ()
) -> bool:
    """Log the folders of `results`, by command, as a run of the first. Say whether that worked."""
    if not config.tracking.enabled:
        return False
    command = next(iter(results))
    params = flatten(config.model_dump(mode="json", exclude={"out"}))
    metrics: dict[str, float] = {}
    artifacts = {}
    for name, folder in results.items():
        prefix = "" if name == command else name
        summary = read_json(folder / "summary.json")
        metrics |= metrics_of({prefix: summary} if prefix else summary)
        artifacts[prefix] = [folder / file for file in files_by_owner(folder)[name]]
    workspace = Path(os.environ.get("DVC_ROOT", ".")).absolute()
    tags = {
        "data_hash": store.data_hash(),
        "simulated": str(config.data.name == "demo").lower(),
        "mlflow.source.name": f"priceplace {__version__} {command}",
        **_git_tags(),
    }
    name = _run_name(config, swept)
    children = _setting_runs(results["study"], name, params) if "study" in results else ()
    run = Run(name, params, metrics, tags, artifacts, children)
    try:
        page = log_run(
            run, f"{config.tracking.experiment}-{command}", workspace, HEADLINES[command]
        )
    except Exception as error:  # whatever is wrong with tracking, the results are already safe
        reason = " ".join(str(error).split())[:200]
        print(
            f"warning: the results are written, but MLflow did not log them: {reason}\n"
            "Check MLFLOW_TRACKING_URI, or set tracking.enabled=false.",
            file=sys.stderr,
        )
        return False
    print(f"Logged as '{name}'. With the MLflow UI running, compare runs at\n  {page}")
    return True


def _run_name(config: Config, swept: tuple[str, ...]) -> str:
    """What was swept, the data, then whatever else differs from the defaults."""
    values = config.model_dump(mode="json")
    usual = flatten(defaults_for({"data": values["data"]}))
    flat = {key.removesuffix(".name"): value for key, value in flatten(values).items()}
    changed = [
        key.removesuffix(".name")
        for key, value in flatten(values).items()
        if value != usual.get(key) and not key.startswith(_NOT_IN_NAMES)
    ]

    def shown(keys: list[str]) -> list[str]:
        return [f"{key.split('.', 1)[-1]}={flat[key]}" for key in keys if key in flat]

    data = config.data
    source = Path(str(data.path)).name if data.name == "file" else data.name
    others = shown([key for key in changed if key not in swept])
    experiment = os.environ.get("DVC_EXP_NAME")
    label = [f"({experiment})"] if experiment else []
    return " ".join([*shown(list(swept)), source, *others[:3], *label])


def _setting_runs(folder: Path, name: str, params: dict[str, object]) -> tuple[Run, ...]:
    return tuple(
        Run(
            f"{row['capacity']} stock, {row['price_level']} price: {name}",
            params | {key: row[key] for key in ("capacity", "price_level")},
            metrics_of(row),
        )
        for row in read_csv(folder / "settings.csv").to_dict("records")
    )


def _git_tags() -> dict[str, str]:
    def git(*arguments: str) -> str:
        return subprocess.run(
            ["git", *arguments], capture_output=True, text=True, check=True
        ).stdout

    try:
        commit = git("rev-parse", "HEAD").strip()
        dirty = bool(git("status", "--porcelain", "--untracked-files=no"))
    except (OSError, subprocess.CalledProcessError):
        return {}  # not in a git repository, so there is no commit to name
    return {"mlflow.source.git.commit": commit, "git_dirty": str(dirty).lower()}
