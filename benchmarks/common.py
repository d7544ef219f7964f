"""What the benchmarks share."""

import os
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import psutil

from benchmarks.markets import random_catalogue
from priceplace.configuration.objects import make_plan_settings
from priceplace.configuration.validation import validate
from priceplace.markets.market import Climate, make_market
from priceplace.operations.plans import make_plan
from priceplace.pipeline.config import compose_values, hydra_override
from priceplace.planning.gathering import gather_inputs

HOW_TO_GET_DATA = (
    "Get the sets that docs/results.md lists under 'The data', and name their folder in "
    "PRICEPLACE_TEST_DATA."
)


def configured(*overrides):
    return validate(compose_values([hydra_override(override) for override in overrides]))


def plan_of(dataset, config):
    return make_plan(gather_inputs(dataset, make_plan_settings(config)), config)


def real_data():
    """The folder of real sales data."""
    if folder := os.environ.get("PRICEPLACE_TEST_DATA"):
        return Path(folder)
    raise SystemExit(f"error: this needs real sales data. {HOW_TO_GET_DATA}")


@contextmanager
def stopwatch():
    watch, start = SimpleNamespace(seconds=None), time.perf_counter()
    yield watch
    watch.seconds = time.perf_counter() - start


def run_measured(command, folder, environment=None):
    """Run a shell command. Return its seconds, and the peak GB of it and its workers together."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, **(environment or {})}
    with stopwatch() as watch, tempfile.TemporaryFile("w+") as log:
        process = psutil.Popen(
            command, shell=True, cwd=folder, env=environment, stdout=log, stderr=log
        )
        peak = 0
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            with suppress(psutil.TimeoutExpired):
                process.wait(0.2)
        log.seek(0)
        if process.returncode:
            raise RuntimeError(f"{command} failed:\n{log.read()[-2000:]}")
    return watch.seconds, peak / 1e9


def write_market(folder, products, lines_each):
    """A simulated catalogue as orders.csv and products.csv, with 4 to 20 days of stock."""
    catalogue = random_catalogue(products, lines_each / 190, 1, seed=7)
    catalogue["stock"] = (catalogue.daily_units * np.resize([4, 7, 10, 20], products)).round()
    market = make_market(catalogue, Climate(), seed=7)
    lines = market.order_lines()
    lines.to_csv(Path(folder, "orders.csv"), index=False)
    market.products_table().to_csv(Path(folder, "products.csv"), index=False)
    return len(lines)


def verdict(label, value, met, target):
    print(f"{'met   ' if met else 'MISSED'} {label}: {value} (target: {target})", flush=True)
