"""`priceplace plan` on the gift shop's whole catalogue: is it in proportion?"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import real_data, run_measured, verdict
from benchmarks.real_shops import WEEK, Shop

EARLIER_ENDS = ("2010-10-10", "2011-03-06", "2011-06-26")


def check_plan(shop, out):
    prices = pd.read_csv(out / "prices.csv", dtype={"product": str}).set_index("product")
    start = pd.Timestamp(pd.read_csv(out / "forecast_totals.csv").date.min())
    orders = shop.dataset.orders
    near = orders[(orders.date >= start - 2 * WEEK) & (orders.date < start + 3 * WEEK)]
    around = near.quantity.sum() / (((near.date.max() - start).days + 15) / 7)
    miss = prices.demand.sum() / around - 1
    print(f"From {start.date()}: {prices.demand.sum():,.0f} units, stock {prices.stock.sum():,.0f}")
    verdict("against the five weeks around", f"{miss:+.0%}", abs(miss) <= 0.3, "within 30%")

    best = shop.units[shop.units.index < start].max().reindex(prices.index)
    over = prices[prices.stock > np.maximum(2 * best, 5) + 1e-6]
    unexplained = (over.price >= over.current_price).sum()
    verdict("stocked past twice the best week", unexplained, unexplained == 0, "0")
    print(f"       held there by policy.max_stock: {prices.note.str.contains('more stock').sum()}")
    last_sale = orders[orders.date < start].groupby("product").date.max()
    stale = prices.stock[last_sale.index[last_sale < start - pd.Timedelta(days=366)].astype(str)]
    verdict("stocked though unsold for a year", (stale > 0).sum(), not stale.any(), "0")


def main():
    folder = real_data()
    shop, orders = Shop("gift_shop", folder), (folder / "gift_shop.csv.gz").resolve()
    with tempfile.TemporaryDirectory() as scratch:
        run_measured(f"priceplace plan '{orders}' out=out", scratch)
        check_plan(shop, Path(scratch, "out"))
        for end in EARLIER_ENDS:
            run_measured(f"priceplace plan '{orders}' data.until={end} out=out", scratch)
            check_plan(shop, Path(scratch, "out"))


if __name__ == "__main__":
    main()
