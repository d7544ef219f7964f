"""Stage: say what was understood of the input."""

import shutil
from pathlib import Path

from priceplace.pipeline.schema import Config
from priceplace.pipeline.store import Store
from priceplace.reporting.files import read_json, write_csv


def check(config: Config, store: Store, out: Path) -> None:
    shutil.copyfile(store.root / "dataset" / "check.json", out / "check.json")
    simulated = read_json(out / "check.json")["simulated"]
    dropped = store.load("dataset", "dropped")
    write_csv(
        dropped.assign(simulated=True) if simulated else dropped,
        out / "dropped.csv",
    )
