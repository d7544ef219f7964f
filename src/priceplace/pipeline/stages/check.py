"""Stage: say what was understood of the input."""

import shutil
from pathlib import Path

from priceplace.pipeline.schema import Config
from priceplace.pipeline.store import Store
from priceplace.reporting.files import write_csv


def check(config: Config, store: Store, out: Path) -> None:
    shutil.copy(store.root / "dataset" / "check.json", out)
    dropped = store.load("dataset", "dropped")
    write_csv(
        dropped.assign(simulated=True) if config.data.name == "demo" else dropped,
        out / "dropped.csv",
    )
