"""`priceplace plan` on the gift shop's whole catalogue: is it in proportion, and how quick?

The baseline for time is a process in which mlforecast reads the file, fits by day and forecasts.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import real_data, run_measured, verdict
from benchmarks.scoreboard import WEEK, Shop

EARLIER_ENDS = ("2010-10-10", "2011-03-06", "2011-06-26")
BASELINE = """
import sys
import pandas as pd
from lightgbm import LGBMRegressor
from mlforecast import MLForecast
from mlforecast.lag_transforms import RollingMean

lines = pd.read_csv(sys.argv[1], parse_dates=["InvoiceDate"]).query("Quantity > 0 and Price > 0")
units = lines.groupby([lines.InvoiceDate.dt.normalize(), "StockCode"]).Quantity.sum()
units = units.unstack(fill_value=0).asfreq("D", fill_value=0)
rows = units.where(units.cumsum() > 0).stack().dropna().rename_axis(["ds", "unique_id"])
model = MLForecast(
    LGBMRegressor(objective="tweedie", n_estimators=300, learning_rate=0.03, verbosity=-1),
    freq="D",
    lags=[1, 7, 14, 28],
    lag_transforms={1: [RollingMean(7), RollingMean(28), RollingMean(56)]},
    date_features=["dayofweek"],
)
model.fit(rows.reset_index(name="y"), dropna=False).predict(7)
"""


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
        Path(scratch, "baseline.py").write_text(BASELINE)
        baseline, _ = run_measured(f"'{sys.executable}' baseline.py '{orders}'", scratch)
        ours, _ = run_measured(f"priceplace plan '{orders}' out=out", scratch)
        shown = f"{ours:.1f} s, {ours / baseline:.1f}× mlforecast's {baseline:.1f} s"
        verdict("time", shown, ours <= 5 * baseline, "5×")
        check_plan(shop, Path(scratch, "out"))
        for end in EARLIER_ENDS:
            run_measured(f"priceplace plan '{orders}' data.until={end} out=out", scratch)
            check_plan(shop, Path(scratch, "out"))


if __name__ == "__main__":
    main()
