"""Wall time of the commands with nothing built, against the last release.

The gift shop's plan is also timed against a process in which mlforecast reads the file, fits by day
and forecasts.
"""

import argparse
import sys
import tempfile
from functools import partial
from pathlib import Path

import pandas as pd

from benchmarks.common import real_data
from benchmarks.releases import RELEASE, checkouts, from_nothing, median_seconds, run_in

PEER = """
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


def both(copies, command):
    return [partial(from_nothing, copies[name], command) for name in (RELEASE, "ours")]


def compare(label, before, ours):
    print(f"{label}: {ours:.1f} s, {ours / before:.2f}× the release's {before:.1f} s", flush=True)


def default_plan(copies):
    orders = (real_data() / "gift_shop.csv.gz").resolve()
    Path(copies["ours"], "peer.py").write_text(PEER)
    peer = partial(run_in, copies["ours"], f"'{sys.executable}' peer.py '{orders}'")
    runs = [*both(copies, f"priceplace plan '{orders}' out=out"), peer]
    before, ours, of_the_peer = median_seconds(runs, 3)
    compare("the gift shop's plan", before, ours)
    print(f"against mlforecast: {ours / of_the_peer:.2f}× its {of_the_peer:.1f} s")


def best_sellers(copies, count):
    """The arguments for a shop of so many of the gift shop's products, which orders every week.

    Its costs are half of the usual price, and its stock is the last two weeks' sales.
    """
    lines, folder = pd.read_csv(real_data() / "gift_shop.csv.gz"), copies["ours"].parent
    goods = lines.StockCode[lines.StockCode.str.match(r"\d")].value_counts().index[:count]
    lines = lines[lines.StockCode.isin(goods)]
    lines.to_csv(folder / "orders.csv", index=False)
    sold = lines.query("Quantity > 0 and Price > 0").rename(columns={"StockCode": "product"})
    dates = pd.to_datetime(sold.InvoiceDate)
    products = (sold.groupby("product").Price.median() / 2).to_frame("unit_cost")
    recent = sold[dates > dates.max() - pd.Timedelta(weeks=2)]
    products["on_hand"] = recent.groupby("product").Quantity.sum()
    products.fillna(0).to_csv(folder / "products.csv")
    return (
        f"'{folder}/orders.csv' 'data.products={folder}/products.csv' out=out "
        "network.reorder_every=7 network.purchase_lead=14"
    )


def monday(copies):
    for count in (400, 3):
        runs = both(copies, f"priceplace plan {best_sellers(copies, count)}")
        compare(f"Monday's plan of {count} products", *median_seconds(runs, 3))


def scoring(copies):
    for command in ("cv", "backtest backtest.weeks=4"):
        runs = both(copies, f"priceplace {command} {best_sellers(copies, 400)}")
        compare(f"{command}, on 400 products", *median_seconds(runs, 1))


def pipeline(copies):
    before, ours = median_seconds(both(copies, "dvc repro"), 1)
    compare("dvc repro", before, ours)
    run_in(copies["ours"], "priceplace params costs.placement_per_kg=0.4")
    again = run_in(copies["ours"], "dvc repro")
    print(f"after a change of cost: {again:.1f} s, {again / ours:.2f} of that")


def main():
    parts = {own.__name__: own for own in (monday, default_plan, scoring, pipeline)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    with tempfile.TemporaryDirectory() as folder:
        copies = checkouts(folder)
        seconds = run_in(copies["ours"], "priceplace --help")
        print(f"priceplace --help: {seconds:.2f} s")
        for part in parser.parse_args().parts:
            parts[part](copies)


if __name__ == "__main__":
    main()
