"""Stage: say what was understood of the input."""

import shutil
from pathlib import Path

from priceplace.pipeline.schema import Config
from priceplace.pipeline.store import Store


def check(config: Config, store: Store, out: Path) -> None:
    shutil.copy(store.root / "dataset" / "check.json", out)
