"""What the benchmarks share."""

import os
import time
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

from priceplace.pipeline.config import compose_values, hydra_override, validate


def configured(*overrides):
    return validate(compose_values([hydra_override(override) for override in overrides]))


def real_data():
    """The folder of real sales data, or None with a word on why not."""
    if folder := os.environ.get("PRICEPLACE_TEST_DATA"):
        return Path(folder)
    print("Skipped: PRICEPLACE_TEST_DATA does not name the folder of real sales data.")
    return None


@contextmanager
def stopwatch():
    watch, start = SimpleNamespace(seconds=None), time.perf_counter()
    yield watch
    watch.seconds = time.perf_counter() - start


def verdict(label, value, met, target):
    print(f"{'met   ' if met else 'MISSED'} {label}: {value} (target: {target})", flush=True)
