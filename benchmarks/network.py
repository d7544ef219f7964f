"""Plans under binding warehouse capacities, and routing on the demo and on Olist."""

import argparse
import json
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import real_data, run_measured, verdict, write_market
from priceplace.markets.demo import demo_market
from priceplace.markets.market import WAREHOUSES


def run(folder, command):
    seconds, _ = run_measured(f"priceplace {command} tracking.enabled=false out=out", folder)
    return seconds, json.loads(Path(folder, "out/summary.json").read_text())


def capacities(folder, label, stock, orders, most_seconds):
    """Room for 60% of the stock, split unevenly and with no regard to where demand is."""
    shares = np.random.default_rng(0).dirichlet(np.full(len(WAREHOUSES), 4))
    sites = pd.DataFrame({"warehouse": WAREHOUSES, "capacity": (0.6 * stock * shares).round()})
    sites.to_csv(Path(folder, "sites.csv"), index=False)
    seconds, summary = run(folder, f"plan {orders} data.warehouses=sites.csv")
    print(
        f"{label}: {pd.read_csv(Path(folder, 'out/limits.csv')).binding.sum()} of 22 "
        "capacities bind"
    )
    verdict("gap to the bound", f"{summary['gap']:.2%}", summary["gap"] <= 0.005, "0.5%")
    verdict("time", f"{seconds:.0f} s", seconds <= most_seconds, f"{most_seconds} s")


def interval(summary, key):
    return f"{summary[key]:.1%} ({summary[f'{key}_low']:.1%} to {summary[f'{key}_high']:.1%})"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["demo", "routing"], help="or catalogue")
    parts = parser.parse_args().parts
    with tempfile.TemporaryDirectory() as folder:
        if "demo" in parts:
            capacities(folder, "the demo", demo_market().catalogue.stock.sum(), "", 120)
        if "catalogue" in parts:
            write_market(folder, 200, 5000)
            stock = pd.read_csv(Path(folder, "products.csv")).stock.sum()
            capacities(folder, "200 products", stock, "orders.csv data.products=products.csv", 600)
    if "routing" not in parts:
        return
    with tempfile.TemporaryDirectory() as folder:
        _, summary = run(folder, "simulate simulate.stock_days=5")
        verdict(
            "gap closed on the demo",
            interval(summary, "gap_closed"),
            summary["gap_closed"] >= 0.4,
            "40%",
        )
        print(
            "profit of a week:", {rule: round(profit) for rule, profit in summary["profit"].items()}
        )
        print("gain from re-pricing:", interval(summary, "repricing_gain"))
        shared = real_data()
        for data in ("olist", "olist_categories"):
            _, summary = run(
                folder, f"simulate data={data} data.dir='{shared}/olist' simulate.stock_days=5"
            )
            print(f"gap closed on {data}:", interval(summary, "gap_closed"))


if __name__ == "__main__":
    main()
