"""Hydra multiruns: check every job first, run them, then gather their results."""

import os
import re
import sys
import tempfile
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from unittest.mock import patch

import hydra
import pandas as pd
from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException
from omegaconf import DictConfig

from priceplace.errors import InputError
from priceplace.pipeline.commands import out_folder, run_command, with_orders
from priceplace.pipeline.config import compose_values, conf_dir, hydra_override, resolved, validate
from priceplace.pipeline.publish import claimed, publishing
from priceplace.pipeline.stages.track import HEADLINES
from priceplace.reporting.files import metrics_of, read_csv, read_json, write_csv
from priceplace.reporting.page import REPORT, Results
from priceplace.reporting.study_report import write_sweep_report

_TRAIN_RATIO = "split.train_ratio"


@dataclass(frozen=True)
class Job:
    folder: Path
    swept: dict[str, str]


def run_sweep(command: str, orders: list[str], overrides: list[str]) -> None:
    overrides = [hydra_override(override, sweeping=True) for override in overrides]
    out, jobs = _plan_jobs(command, orders, overrides)
    with tempfile.TemporaryDirectory(prefix="priceplace-") as scratch:

        def run_job(composed: DictConfig) -> None:
            job = jobs[HydraConfig.get().job.num]
            config = validate(with_orders(resolved(composed), orders))
            run_command(command, config, job.folder, tuple(job.swept), Path(scratch))

        quiet = ["hydra/job_logging=none", "hydra/hydra_logging=none", "hydra.output_subdir=null"]
        arguments = ["priceplace", "-m", *overrides, *quiet, f"hydra.sweep.dir='{scratch}'"]
        arguments += ["--config-path", str(conf_dir())]
        # Hydra reads its arguments from sys.argv, and hides a job's error unless told not to.
        with patch.object(sys, "argv", arguments), patch.dict(os.environ, HYDRA_FULL_ERROR="1"):
            hydra.main(None, "config", version_base="1.3")(run_job)()
    if command != "check":
        with claimed(out), publishing(out, "sweep") as draft:
            _gather(command, jobs, draft)
            write_sweep_report(Results(draft), list(jobs[0].swept), HEADLINES[command])
        print(f"Gathered {len(jobs)} jobs in {out / 'sweep.csv'}\nReport: {out / REPORT}")


def _plan_jobs(command: str, orders: list[str], overrides: list[str]) -> tuple[Path, list[Job]]:
    """Expand the sweep as Hydra's basic sweeper does, and validate each of its jobs."""
    try:
        parsed = OverridesParser.create().parse_overrides(overrides)
        choices = {
            item.get_key_element(): list(item.sweep_string_iterator())
            for item in parsed
            if item.is_sweep_override()
        }
    except HydraException as error:
        raise InputError(f"Cannot read the sweep: {str(error).splitlines()[0]}") from None
    fixed = [
        text for text, item in zip(overrides, parsed, strict=True) if not item.is_sweep_override()
    ]
    jobs = []
    for number, values in enumerate(product(*choices.values())):
        chosen = [f"{key}={value}" for key, value in zip(choices, values, strict=True)]
        out = out_folder(command, validate(with_orders(compose_values(fixed + chosen), orders)))
        swept = {
            key.lstrip("+"): value.strip("'") for key, value in zip(choices, values, strict=True)
        }
        label = "-".join([str(number), *(f"{key}={value}" for key, value in swept.items())])
        jobs.append(Job(out / re.sub(r"[^\w.=-]+", "_", label)[:100], swept))
    return out, jobs


def _gather(command: str, jobs: list[Job], out: Path) -> None:
    rows = []
    for job in jobs:
        summary = read_json(job.folder / "summary.json")
        rows.append(
            {
                "job": job.folder.name,
                **job.swept,
                "simulated": summary["simulated"],
                **metrics_of(summary),
            }
        )
    write_csv(pd.DataFrame(rows), out / "sweep.csv")
    if command != "study":
        return
    settings = pd.concat(
        [read_csv(job.folder / "settings.csv").assign(**job.swept) for job in jobs]
    )
    settings = settings[[*jobs[0].swept, *settings.columns.drop(list(jobs[0].swept))]]
    write_csv(settings, out / "sweep_settings.csv")
    if _TRAIN_RATIO in settings:
        by_ratio = settings.rename(columns={_TRAIN_RATIO: "train_ratio"})
        write_csv(by_ratio, out / "train_ratio.csv")
        write_csv(
            by_ratio.query("capacity == 'high' and price_level == 'low'"), out / "figure_5_2.csv"
        )
