"""The tables and report that gather a sweep's jobs."""

import shutil
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from priceplace.configuration.schema import Config
from priceplace.evaluation.leaderboard import ranked
from priceplace.files import metrics_of, read_csv, read_json, write_csv
from priceplace.pipeline.publish import claimed, publishing
from priceplace.pipeline.stages.track import HEADLINES, track_sweep
from priceplace.pipeline.sweep_scores import scores_of
from priceplace.reporting.leaderboard import cautions, standings
from priceplace.reporting.page import REPORT, Results
from priceplace.reporting.study_report import write_sweep_report

TRAIN_RATIO = "split.train_ratio"


@dataclass(frozen=True)
class Job:
    """`folder` is its name in the sweep's folder, and `swept` its own value of each swept key."""

    folder: str
    swept: dict[str, str]

    @property
    def label(self) -> str:
        return " ".join(f"{key}={value}" for key, value in self.swept.items()) or self.folder


def publish_sweep(
    command: str, config: Config, jobs: list[Job], out: Path, shared: Path, seconds: float
) -> None:
    """`config` is any job's, and `shared` the folder that they shared. A sweeper that searches has
    left the best that it found there."""
    board, said, warned = _leaderboard(command, jobs, out), dict[str, list[str]](), []
    if board is not None:
        said = standings(board)
        warned = cautions(
            board, command, read_json(out / jobs[0].folder / "summary.json").get("last_day")
        )
    with claimed(out), publishing(out, "sweep") as draft:
        write_csv(pd.DataFrame([_row(job, out) for job in jobs]), draft / "sweep.csv")
        if board is not None:
            write_csv(board, draft / "leaderboard.csv")
        if command == "study":
            _gather_settings(jobs, out, draft)
        if (search_result := shared / "optimization_results.yaml").exists():
            shutil.copyfile(search_result, draft / search_result.name)
            print(search_result.read_text("utf-8"))
        page = REPORT if (out / jobs[0].folder / REPORT).exists() else "summary.json"
        write_sweep_report(
            Results(draft), list(jobs[0].swept), HEADLINES[command], page, said, warned
        )
    lines = [
        line
        for heading, own in said.items()
        for line in (f"{heading}:", *(f"  - {text}" for text in own), "")
    ]
    lines += warned
    track_sweep(
        config, command, out, shared.name, tuple(jobs[0].swept), board, "\n".join(lines), seconds
    )
    print("", *lines, f"Gathered {len(jobs)} jobs in {out / 'sweep.csv'}", sep="\n")
    print(f"Report: {out / REPORT}")


def _leaderboard(command: str, jobs: list[Job], out: Path) -> pd.DataFrame | None:
    """The best first. A further measure's columns begin with its name."""
    scores = [scores_of(command, Results(out / job.folder)) for job in jobs]
    if not (measures := [name for name in scores[0] if all(name in own for own in scores)]):
        return None
    board = pd.DataFrame([{"job": job.folder, **job.swept, "label": job.label} for job in jobs])
    board = board.assign(measure=measures[0]).join(ranked([own[measures[0]] for own in scores]))
    for name in measures[1:]:
        further = ranked([own[name] for own in scores]).add_prefix(f"{name}_")
        board = board.join(further.rename(columns={f"{name}_score": name}))
    board["simulated"] = [read_json(out / job.folder / "summary.json")["simulated"] for job in jobs]
    return board.sort_values(["gap", "verdict"], kind="stable", ignore_index=True)


def _row(job: Job, out: Path) -> dict[str, object]:
    summary = read_json(out / job.folder / "summary.json")
    figures = metrics_of(summary)
    return {"job": job.folder, **job.swept, "simulated": summary["simulated"], **figures}


def _gather_settings(jobs: list[Job], out: Path, draft: Path) -> None:
    settings = pd.concat(
        [read_csv(out / job.folder / "settings.csv").assign(**job.swept) for job in jobs]
    )
    settings = settings[[*jobs[0].swept, *settings.columns.drop(list(jobs[0].swept))]]
    write_csv(settings, draft / "sweep_settings.csv")
    if TRAIN_RATIO in settings:
        by_ratio = settings.rename(columns={TRAIN_RATIO: "train_ratio"})
        write_csv(by_ratio, draft / "train_ratio.csv")
        write_csv(
            by_ratio.query("capacity == 'high' and price_level == 'low'"), draft / "figure_5_2.csv"
        )
