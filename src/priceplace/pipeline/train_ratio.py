"""The thesis's Figure 5.2 and Appendix E: the whole study at each of study.train_ratios."""

import tempfile
import time
from pathlib import Path

from priceplace.configuration.schema import Config
from priceplace.pipeline.commands import run_command
from priceplace.pipeline.publish import replace_file
from priceplace.pipeline.sweep_results import TRAIN_RATIO, Job, publish_sweep


def sweep_train_ratio(config: Config) -> None:
    """Its two tables are small, and go to metrics/ for git. An output in DVC's cache would make
    `dvc pull` fail until the sweep had been run."""
    out, jobs, started = Path("outputs/train_ratio"), [], time.monotonic()
    with tempfile.TemporaryDirectory(prefix="priceplace-") as shared:
        for number, ratio in enumerate(config.study.train_ratios):
            jobs.append(Job(f"{number}-{TRAIN_RATIO}={ratio}", {TRAIN_RATIO: str(ratio)}))
            split = config.split.model_copy(update={"train_ratio": ratio})
            own = config.model_copy(update={"split": split})
            run_command("study", own, out / jobs[-1].folder, (TRAIN_RATIO,), Path(shared))
        publish_sweep("study", config, jobs, out, Path(shared), time.monotonic() - started)
    Path("metrics").mkdir(exist_ok=True)
    for name in ("figure_5_2.csv", "train_ratio.csv"):
        replace_file(Path("metrics", name), (out / name).read_text("utf-8"))
