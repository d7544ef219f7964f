"""`priceplace plan` with a budget, on the simulated long-tailed shop over two years, with 50 zones
and 5 warehouses: 10,000 products here and on Dask, and then 100,000. It takes over an hour.
"""

import argparse
import hashlib
import resource
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow
from playwright.sync_api import sync_playwright
from pyarrow import parquet

from benchmarks.common import run_measured, stopwatch, verdict
from priceplace.markets.invented import make_shop
from priceplace.markets.shop import Habits
from tests.cluster import kill_a_busy_worker, local_cluster

WAREHOUSES, ZONES_EACH = 5, 10
BATCH = 10_000  # products
BUDGET_EACH = 20  # about a fifth of what the shop would like to spend
PLAN = "priceplace plan orders.parquet data.products=products.csv data.promotions=adverts.csv"


@dataclass
class Run:
    """`cpu_seconds` and `gigabytes` are of the command and the processes that it starts."""

    seconds: float
    cpu_seconds: float
    gigabytes: float
    digests: dict


def write_long_tail(folder, products):
    """Several shops' catalogues as one, as orders.parquet, products.csv and adverts.csv."""
    tables, count, writer = {"products": [], "adverts": []}, 0, None
    for first in range(0, products, BATCH):
        shop = make_shop(7 + first, Habits(products=min(BATCH, products - first)))
        names = {name: f"{first // BATCH}-{name}" for name in shop.catalogue["product"]}
        for kind, table in (("products", shop.products_table()), ("adverts", shop.adverts)):
            tables[kind].append(table.assign(product=table["product"].map(names)))
        lines = with_sites(shop.order_lines(), np.random.default_rng(first))
        lines = pyarrow.table(lines.assign(product=lines["product"].map(names)))
        writer = writer or parquet.ParquetWriter(Path(folder, "orders.parquet"), lines.schema)
        writer.write_table(lines)
        count += len(lines)
    writer.close()
    for kind, parts in tables.items():
        pd.concat(parts).to_csv(Path(folder, f"{kind}.csv"), index=False)
    return count


def with_sites(lines, rng):
    """Each of the shop's regions gets a warehouse, which ships nine in ten of its orders."""
    region, count = pd.factorize(lines.zone, sort=True)[0], len(lines)
    site = np.where(rng.random(count) < 0.9, region, rng.integers(WAREHOUSES, size=count))
    zone = region * ZONES_EACH + rng.integers(ZONES_EACH, size=count)
    return lines.assign(
        zone=pd.Index([f"zone {n}" for n in range(WAREHOUSES * ZONES_EACH)])[zone],
        warehouse=pd.Index([f"site {n}" for n in range(WAREHOUSES)])[site],
        shipping_cost=(lines.shipping_cost * (1 + 0.25 * np.abs(site - region))).round(2),
    )


def check_report(out):
    sizes = {name: (out / name).stat().st_size / 1e6 for name in ("report.html", "plan.xlsx")}
    print("       " + ", ".join(f"{name}: {size:.0f} MB" for name, size in sizes.items()))
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        print("The report is not timed: Chromium is not on the PATH.")
        return
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=program).new_page()
        with stopwatch() as watch:
            page.goto((out / "report.html").as_uri())
            page.locator("#products tbody tr").first.wait_for()
    verdict("the report opens", f"{watch.seconds:.1f} s", watch.seconds <= 5, "5 s")


def planned(folder, products, setting):
    folder = Path(folder, str(products))
    if not folder.exists():
        folder.mkdir()
        write_long_tail(folder, products)

    def cpu_so_far():
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    before = cpu_so_far()
    seconds, gigabytes = run_measured(
        f"{PLAN} network.budget={BUDGET_EACH * products} {setting} out=out", folder
    )
    run = Run(seconds, cpu_so_far() - before, gigabytes, {})
    for path in folder.glob("out/*.csv"):
        with path.open("rb") as file:
            run.digests[path.name] = hashlib.file_digest(file, "sha256").digest()
    lines = parquet.read_metadata(folder / "orders.parquet").num_rows
    print(
        f"{products:,} products, {lines:,} lines, {setting}: {seconds:.0f} s, "
        f"{run.cpu_seconds:.0f} s of CPU, {gigabytes:.1f} GB"
    )
    check_report(folder / "out")
    return run


def on_dask(folder, small):
    with local_cluster() as cluster:
        killed = kill_a_busy_worker(cluster, after_tasks=3)
        run = planned(folder, BATCH, f"dask.address={cluster.scheduler_address}")
    differing = [name for name, own in small.digests.items() if run.digests.get(name) != own]
    shown = f"{len(killed)} killed, and {len(differing)} files differ {differing}"
    verdict("on Dask", shown, bool(killed) and not differing, "a worker killed, and none differ")
    share = run.cpu_seconds / small.cpu_seconds
    shown = f"{share:.1%} of the work, or {run.cpu_seconds / small.seconds:.1%} of two cores' time"
    verdict("what the cluster cannot take over", shown, share < 0.2, "20%")


def ten_times(folder, small):
    run = planned(folder, 10 * BATCH, "jobs=2")
    verdict("its time", f"{run.seconds / 60:.0f} min", run.seconds < 1200, "20 min")
    verdict("peak memory, workers included", f"{run.gigabytes:.1f} GB", run.gigabytes < 12, "12 GB")
    ratio = run.seconds / small.seconds
    verdict("100,000 over 10,000 products", f"{ratio:.1f}×", ratio <= 11, "11×")


def main():
    parts = {own.__name__: own for own in (on_dask, ten_times)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--keep", help="a folder for the data and plans, to use them again")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.keep or scratch
        small = planned(folder, BATCH, "jobs=2")
        for part in arguments.parts:
            parts[part](folder, small)


if __name__ == "__main__":
    main()
