"""The tables and report that gather a sweep's jobs."""

import shutil
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from priceplace.files import metrics_of, read_csv, read_json, write_csv
from priceplace.pipeline.publish import claimed, publishing
from priceplace.pipeline.stages.track import HEADLINES
from priceplace.reporting.page import REPORT, Results
from priceplace.reporting.study_report import write_sweep_report

TRAIN_RATIO = "split.train_ratio"


@dataclass(frozen=True)
class Job:
    """`folder` is its name in the sweep's folder, and `swept` its own value of each swept key."""

    folder: str
    swept: dict[str, str]


def publish_sweep(
    command: str, jobs: list[Job], out: Path, search_result: Path | None = None
) -> None:
    """`search_result` is where a sweeper that searches leaves the best that it found."""
    with claimed(out), publishing(out, "sweep") as draft:
        write_csv(pd.DataFrame([_row(job, out) for job in jobs]), draft / "sweep.csv")
        if command == "study":
            _gather_settings(jobs, out, draft)
        if search_result and search_result.exists():
            shutil.copyfile(search_result, draft / search_result.name)
            print(search_result.read_text("utf-8"))
        page = REPORT if (out / jobs[0].folder / REPORT).exists() else "summary.json"
        write_sweep_report(Results(draft), list(jobs[0].swept), HEADLINES[command], page)
    print(f"Gathered {len(jobs)} jobs in {out / 'sweep.csv'}\nReport: {out / REPORT}")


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
