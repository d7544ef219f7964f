"""Place and route whole orders, on a simulated shop and on a supermarket's real baskets.

The supermarket's warehouses, distances and room are invented. The rates are those of Ma (2023).
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import real_data, run_measured, verdict
from priceplace.markets.basket_shop import lanes_by_distance

STOCK_DAYS = 8
SITES = pd.Series(["north", "east", "west"])
ROOM_SHARES = np.array([0.4, 0.35, 0.3])  # of the stock


def write_network(folder, orders):
    """Sites and zones lie at random in a square of 2,000 miles."""
    zones, rng = pd.Index(sorted(orders.zone.unique())), np.random.default_rng(0)
    sites, places = (2000 * rng.random((len(own), 2)) for own in (SITES, zones))
    miles = np.linalg.norm(sites[:, None] - places, axis=2)
    lanes_by_distance(SITES, zones, miles).to_csv(Path(folder, "lanes.csv"), index=False)
    stock = STOCK_DAYS * orders.quantity.sum() / orders.date.nunique()
    room = pd.DataFrame({"warehouse": SITES, "capacity": (ROOM_SHARES * stock).round()})
    room.to_csv(Path(folder, "sites.csv"), index=False)


def supermarket(folder):
    data = real_data()
    write_network(folder, pd.read_csv(data / "supermarket.csv.gz", dtype={"zone": str}))
    tables = f"'data.products={data}/supermarket_products.csv' data.lanes=lanes.csv"
    return f"'{data}/supermarket.csv.gz' {tables} data.warehouses=sites.csv"


def choose_among_olist_s_states():
    keys = f"data=olist 'data.dir={real_data()}/olist' data.since=null network.fixed_cost=300"
    with tempfile.TemporaryDirectory() as folder:
        seconds, _ = run_measured(
            f"priceplace network {keys} tracking.enabled=false out=out", folder
        )
        sites = pd.read_csv(Path(folder, "out/warehouses.csv"))
        print(pd.read_csv(Path(folder, "out/networks.csv")).head(5).to_string())
    verdict(f"choosing among {len(sites)} states", f"{seconds:.0f} s", seconds < 120, "120 s")


def main():
    shops = {
        "basket_shop": lambda _: "data=basket_shop simulate.rounds=20",
        "supermarket": supermarket,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=[*shops, "olist"])
    parts = parser.parse_args().parts
    if "olist" in parts:
        choose_among_olist_s_states()
    for name in filter(shops.get, parts):
        with tempfile.TemporaryDirectory() as folder:
            settings = f"simulate.stock_days={STOCK_DAYS} tracking.enabled=false out=out"
            seconds, _ = run_measured(
                f"priceplace simulate {shops[name](folder)} {settings}", folder
            )
            rules = pd.read_csv(Path(folder, "out/rules.csv"))
            savings = pd.read_csv(Path(folder, "out/savings.csv"))
        print(f"{name}, {seconds:.0f} s", rules.round(1).to_string(), sep="\n")
        print(savings.round(3).to_string())
        for row in savings[savings.baseline.str.endswith("placed_apart")].itertuples():
            shown = f"{row.saving:,.0f} a week ({row.saving_low:,.0f} to {row.saving_high:,.0f})"
            verdict(f"saving over {row.baseline}", shown, row.saving_low > 0, "above 0")


if __name__ == "__main__":
    main()
