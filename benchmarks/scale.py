"""`priceplace plan` on 100 and on 1,000 simulated products, 52 zones and 22 warehouses."""

import tempfile
from pathlib import Path

from benchmarks.common import run_measured, verdict, write_market


def main():
    seconds = {}
    for products in (100, 1000):
        with tempfile.TemporaryDirectory() as folder:
            lines = write_market(folder, products, 5000)
            command = "priceplace plan orders.csv data.products=products.csv jobs=2 out=out"
            seconds[products], memory = run_measured(command, folder)
            sizes = {file.name: file.stat().st_size / 1e6 for file in Path(folder, "out").iterdir()}
        print(f"{products:,} products, {lines:,} lines: {seconds[products]:.0f} s, {memory:.2f} GB")
    ratio = seconds[1000] / seconds[100]
    verdict("time", f"{seconds[1000]:.0f} s", seconds[1000] <= 600, "600 s")
    verdict("peak memory, workers included", f"{memory:.2f} GB", memory <= 4, "4 GB")
    verdict("1,000 over 100 products", f"{ratio:.1f}×", ratio <= 12, "12×")
    verdict("report", f"{sizes['report.html']:.1f} MB", sizes["report.html"] <= 10, "10 MB")


if __name__ == "__main__":
    main()
