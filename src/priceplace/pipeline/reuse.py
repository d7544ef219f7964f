"""Within a sweep, a stage runs once for each set of inputs that dvc.yaml says it depends on."""

import hashlib
import shutil
from functools import reduce
from pathlib import Path

from filelock import FileLock

from priceplace.configuration.schema import Config
from priceplace.configuration.template import template_root
from priceplace.configuration.validation import read_params
from priceplace.pipeline.stages import stage
from priceplace.pipeline.store import Store


def run_once(name: str, config: Config, store: Store, shared: Path) -> None:
    declared = read_params(template_root() / "dvc.yaml")["stages"][name]
    values = config.model_dump(mode="json")
    settings = [reduce(dict.__getitem__, key.split("."), values) for key in declared["params"]]
    made = [Path(dep) for dep in declared["deps"] if dep.startswith("data/stages/")]
    inputs = [store.digest(path.name) for path in made if path.suffix != ".json"]  # no fingerprint
    kept = shared / hashlib.sha256(repr((name, settings, inputs)).encode()).hexdigest()
    outputs = [Path(out).name for out in declared["outs"]]
    with FileLock(kept.with_suffix(".lock")):  # parallel jobs wait for the one that fits
        if kept.exists():
            shutil.copytree(kept, store.root, dirs_exist_ok=True)
            return
        stage(name)(config, store)
        for output in outputs:
            shutil.copytree(store.root / output, kept.with_suffix(".draft") / output)
        kept.with_suffix(".draft").rename(kept)
