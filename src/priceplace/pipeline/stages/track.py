"""Stage: log results as one MLflow run."""

import os
from dataclasses import replace
from pathlib import Path

import pandas as pd

from priceplace import __version__
from priceplace.books.last_plan import ORDER_LINES
from priceplace.configuration.credentials import without_known_secrets
from priceplace.configuration.schema import Config, Data
from priceplace.configuration.validation import defaults_for
from priceplace.console import warn
from priceplace.errors import some
from priceplace.files import flatten, metrics_of, read_csv, read_json
from priceplace.pipeline.publish import files_by_owner
from priceplace.pipeline.store import Store
from priceplace.sales.layouts import SIDE_TABLES
from priceplace.tracking.commits import git_tags
from priceplace.tracking.models import MODEL_FILE
from priceplace.tracking.runs import SWEEP_TAG, InputData, Logger, Run, log_run
from priceplace.tracking.store import TrackingStore

_NOT_IN_NAMES = (
    "out",
    "jobs",
    "objective",
    "tracking.",
    "dask.",
    "data.name",
    "data.path",
    "data.dir",
    "data.columns",
    "data.database",
    "previous",
    "shop.",
)
_PATHS = {"data.path", "forecaster.saved", "review.plan", *(f"data.{kind}" for kind in SIDE_TABLES)}
_LONGEST_NOTE = 5000  # characters, in MLflow
_WEEKLY_MEASURES = ["profit", "cost", "fill_rate", "stock", "wape", "bias", "coverage"]
HEADLINES = {
    "study": [
        "weighted_r2_random.tuned",
        "weighted_r2_time.tuned",
        "profit.high_stock_low_price",
        "weighted_profit.high_stock_low_price",
        "gain_percent_by_profit.mid_stock",
    ],
    "simulate": ["gap_closed", "gap_closed_low", "gap_closed_high", "repricing_gain"],
    "network": ["cost", "saving", "sites", "days", "on_time"],
    "rehearse": ["share", "regression_share", "gain", "coverage", "fill_rate"],
    "backtest": [
        "profit.recommended",
        "prescriptiveness.recommended",
        "prescriptiveness.thesis",
        "wape.recommended",
        "coverage.recommended",
        "cost.recommended",
        "saving",
    ],
    "cv": ["wape", "wape_low", "wape_high", "bias", "r2", "pinball", "coverage"],
    "fit": ["median_effect.elasticity"],
    "forecast": ["demand"],
    "review": ["followed_changes", "wape", "bias", "actual_change.cut", "actual_change.raised"],
    "plan": ["expected_profit", "expected_gain", "price_changes", "stock", "lost_sales"],
}


def track(
    config: Config,
    store: Store,
    results: dict[str, Path],
    seconds: float,
    swept: tuple[str, ...] = (),
    log: Logger = log_run,
    tags: dict[str, str] | None = None,
) -> bool:
    """Log the folders of `results`, by command, as a run of the first. Say whether that worked."""
    if not config.tracking.enabled:
        return False
    run = _run_of(config, store, results, seconds, swept)
    return _logged(replace(run, tags=run.tags | (tags or {})), config, next(iter(results)), log)


def track_sweep(
    config: Config,
    command: str,
    out: Path,
    sweep: str,
    swept: tuple[str, ...],
    board: pd.DataFrame | None,
    description: str,
    seconds: float,
) -> None:
    """Log the parent of the runs that are tagged as this `sweep`'s, and give each its standing."""
    if not config.tracking.enabled:
        return
    tags = {
        "command": command,
        SWEEP_TAG: sweep,
        "mlflow.note.content": description[:_LONGEST_NOTE],
        **git_tags(),
    }
    standings = {}
    if board is not None:
        tags |= {"best": board.label[0], "best_job": board.job[0], "measure": board.measure[0]}
        figures = board.set_index("job").filter(regex="^score$|(^|_)gap(_low|_high)?$")
        standings = {
            job: row.dropna().add_prefix("leaderboard.").to_dict()
            for job, row in figures.iterrows()
        }
    run = Run(
        name=f"sweep of {', '.join(swept) or 'one job'}: {_source_name(config.data)}",
        params={"swept": ", ".join(swept)},
        metrics={},
        tags=tags,
        artifacts={"": [out / file for file in files_by_owner(out)["sweep"]]},
        seconds=seconds,
        jobs=standings,
    )
    _logged(run, config, command, log_run)


def _logged(run: Run, config: Config, command: str, log: Logger) -> bool:
    runs = tracking_store(config)
    try:
        page = log(
            run, _experiment_name(config, command), runs, [*HEADLINES[command], "leaderboard.gap"]
        )
    except Exception as error:  # whatever is wrong with tracking, the results are already safe
        reason = " ".join(without_known_secrets(str(error)).split())[:200]
        named = "MLFLOW_TRACKING_URI" in os.environ
        warn(
            f"the results are written, but MLflow did not log them: {reason}\n"
            f"Check {'MLFLOW_TRACKING_URI and your login' if named else runs.sqlite_file}, "
            "or set tracking.enabled=false."
        )
        return False
    if runs.keeps_artifacts_private:
        warn("only you can open this run's files. Set tracking.artifacts to a shared place.")
    print(f"Logged as '{run.name}'. With the MLflow UI running, compare runs at\n  {page}")
    return True


def nameable(keys: list[str]) -> tuple[str, ...]:
    return tuple(key for key in keys if not key.startswith(_NOT_IN_NAMES))


def tracking_store(config: Config) -> TrackingStore:
    return TrackingStore.here(config.tracking.artifacts)


def _experiment_name(config: Config, command: str) -> str:
    """As in MLflow, a name that is set in the program comes before the environment's."""
    prefix, in_environment = config.tracking.experiment, os.environ.get("MLFLOW_EXPERIMENT_NAME")
    return in_environment if in_environment and prefix == "priceplace" else f"{prefix}-{command}"


def _run_of(
    config: Config, store: Store, results: dict[str, Path], seconds: float, swept: tuple[str, ...]
) -> Run:
    command = next(iter(results))
    params = flatten(config.model_dump(mode="json", exclude={"out"}))
    metrics: dict[str, float] = {}
    artifacts: dict[str, list[Path]] = {}
    for name, folder in results.items():
        prefix = "" if name == command else name
        summary = read_json(folder / "summary.json")
        metrics |= metrics_of({prefix: summary} if prefix else summary)
        for file in (own for own in files_by_owner(folder)[name] if own != ORDER_LINES):
            place = "/".join(filter(None, (prefix, file.rpartition("/")[0])))
            artifacts.setdefault(place, []).append(folder / file)
    data = _input_data(config.data, store)
    tags = {
        "command": command,
        "data_hash": data.digest,
        "simulated": str(config.data.is_simulated).lower(),
        "mlflow.source.name": f"priceplace {__version__} {command}",
        **git_tags(),
    }
    name = _run_name(config, swept)
    children = _setting_runs(results["study"], name, params) if "study" in results else ()
    series = _weekly_series(results["backtest"]) if "backtest" in results else {}
    if "rehearse" in results:
        gains = read_csv(results["rehearse"] / "rehearsal_weeks.csv").select_dtypes(float)
        series |= {f"weekly.gain.{rule}": own.to_dict() for rule, own in gains.items()}
    if "study" in results:
        series |= _tuning_series(results["study"])
    model = next(
        (file for files in artifacts.values() for file in files if file.name == MODEL_FILE), None
    )
    return Run(name, params, metrics, tags, artifacts, children, series, data, seconds, model)


def _paths_of(data: Data) -> list[str]:
    if data.name != "file":
        return [] if data.is_simulated else [data.dir]
    return [data.path] if isinstance(data.path, str) else data.path


def _source_name(data: Data) -> str:
    if data.name != "file":
        return data.name
    return some((Path(path).name for path in _paths_of(data)), 2)


def _input_data(data: Data, store: Store) -> InputData:
    check = read_json(store.root / "dataset" / "check.json")
    facts = ("first_date", "last_date", "products", "zones", "warehouses", "units", "simulated")
    profile = {"num_rows": check["rows_used"], **{fact: check[fact] for fact in facts}}
    path = next(iter(_paths_of(data)), None)
    return InputData(_source_name(data), store.data_hash(), path, profile)


def _weekly_series(backtest: Path) -> dict[str, dict[int, float]]:
    """Each policy's or ordering rule's figures, with the replayed weeks as steps."""
    if "ordering_weeks.csv" in files_by_owner(backtest)["backtest"]:
        weeks = read_csv(backtest / "ordering_weeks.csv").rename(columns={"rule": "policy"})
    else:
        weeks = read_csv(backtest / "backtest.csv")
    weeks["step"] = weeks.date.rank(method="dense").astype(int) - 1
    return {
        f"weekly.{measure}.{policy}": values.dropna().to_dict()
        for policy, own in weeks.set_index("step").groupby("policy")
        for measure, values in own.filter(_WEEKLY_MEASURES).items()
    }


def _tuning_series(study: Path) -> dict[str, dict[int, float]]:
    """Each setting's mean R² over the products that scored it in full, with the folds as steps."""
    scores = read_csv(study / "tuning_scores.csv").query("not is_scouting").dropna(subset="r2")
    settings = scores.columns.intersection(
        ["n_estimators", "max_features", "max_depth", "bootstrap"]
    )
    names = "cv_r2." + scores.split
    for setting in scores[settings].dropna(axis=1):
        names += f".{setting}_" + scores[setting].astype(str)
    return {name: own.groupby("fold").r2.mean().to_dict() for name, own in scores.groupby(names)}


def _run_name(config: Config, swept: tuple[str, ...]) -> str:
    """What was swept, the data, then whatever else differs from the defaults."""
    values = config.model_dump(mode="json")
    defaults = Config.model_validate(defaults_for({"data": values["data"]}))
    usual = flatten(defaults.model_dump(mode="json"))
    flat = {
        key.removesuffix(".name"): Path(str(value)).name if key in _PATHS else value
        for key, value in flatten(values).items()
    }
    changed = [
        key.removesuffix(".name")
        for key, value in flatten(values).items()
        if value != usual.get(key) and not key.startswith(_NOT_IN_NAMES) and key not in _PATHS
    ]

    def shown(keys: list[str]) -> list[str]:
        return [f"{key.split('.', 1)[-1]}={flat[key]}" for key in keys if key in flat]

    first = [key.removesuffix(".name") for key in swept]
    groups = tuple(f"{key}." for key in first if key != "data")  # an ablation keeps its name
    first += [key for key in changed if key.startswith(groups) and key not in first]
    others = shown([key for key in changed if key not in first])
    experiment = os.environ.get("DVC_EXP_NAME")
    label = [f"({experiment})"] if experiment else []
    return " ".join([*shown(first), _source_name(config.data), *others[:3], *label])


def _setting_runs(folder: Path, name: str, params: dict[str, object]) -> tuple[Run, ...]:
    return tuple(
        Run(
            f"{row['capacity']} stock, {row['price_level']} price: {name}",
            params | {key: row[key] for key in ("capacity", "price_level")},
            metrics_of(row),
        )
        for row in read_csv(folder / "settings.csv").to_dict("records")
    )
