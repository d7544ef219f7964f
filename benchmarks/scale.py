"""`priceplace plan` on large simulated catalogues.

`steady` is 1,000 products with 5 million lines, 52 zones and 22 warehouses, against the first
release. `long_tail` is the simulated shop over two years, with 50 zones and 5 warehouses.
"""

import argparse
import shutil
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow
from playwright.sync_api import sync_playwright
from pyarrow import parquet

from benchmarks.common import run_measured, stopwatch, verdict, write_market
from benchmarks.releases import checkouts, compare
from priceplace.markets.shop import Habits, make_shop

WAREHOUSES, ZONES_EACH = 5, 10
BATCH = 10_000  # products


def plan_command(folder):
    files = f"'{folder}/orders.csv' 'data.products={folder}/products.csv'"
    return f"priceplace plan {files} jobs=2 out=out"


def steady():
    with tempfile.TemporaryDirectory() as folder:
        print(f"1,000 steady products, {write_market(folder, 1000, 5000):,} lines")
        before, seconds, memory = compare(checkouts(folder), plan_command(folder))
    shown = f"{seconds:.0f} s against {before:.0f} s, {before / seconds:.2f}× as fast"
    verdict("time", shown, before / seconds >= 3, "3×")
    verdict("peak memory, workers included", f"{memory:.2f} GB", memory <= 4, "4 GB")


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
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        print("The report is not timed: Chromium is not on the PATH.")
        return
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=program).new_page()
        with stopwatch() as watch:
            page.goto((out / "report.html").as_uri())
            page.locator("#products tbody tr").first.wait_for()
        shown = page.locator(".actions li").count()
    size, actions = (
        (out / "report.html").stat().st_size / 1e6,
        len(pd.read_csv(out / "actions.csv")),
    )
    verdict("the report opens", f"{watch.seconds:.1f} s, {size:.0f} MB", watch.seconds <= 5, "5 s")
    verdict("its lines of advice", f"{shown:,}", shown == actions, f"{actions:,}, as in the file")


def long_tail():
    seconds = {}
    for products in (1000, 10_000):
        with tempfile.TemporaryDirectory() as folder:
            lines = write_long_tail(folder, products)
            command = f"{plan_command(folder)} data.promotions=adverts.csv"
            seconds[products], memory = run_measured(command, folder)
            print(f"{products:,} products, {lines:,} lines: {seconds[products]:.0f} s")
            check_report(Path(folder, "out"))
    ratio = seconds[10_000] / seconds[1000]
    verdict("time", f"{seconds[10_000]:.0f} s", seconds[10_000] <= 600, "600 s")
    verdict("peak memory, workers included", f"{memory:.2f} GB", memory <= 4, "4 GB")
    verdict("10,000 over 1,000 products", f"{ratio:.1f}×", ratio <= 12, "12×")


def main():
    parts = {"steady": steady, "long_tail": long_tail}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    for part in parser.parse_args().parts:
        parts[part]()


if __name__ == "__main__":
    main()
