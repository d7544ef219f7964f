"""A what-if price from a fitted model, against fitting again to get the same forecast."""

import warnings

import pandas as pd

import priceplace
from benchmarks.common import real_data, stopwatch, verdict
from priceplace.markets.demo import demo_market


def compare(name, orders):
    with stopwatch() as fitting:
        model = priceplace.fit(orders)
    with stopwatch() as first:
        current = (
            model.forecast().groupby("product").agg(price=("price", "first"), units=("mean", "sum"))
        )
    best = current.units.idxmax()
    with stopwatch() as one:
        model.forecast(prices={best: 0.9 * current.price[best]})
    with stopwatch() as every:
        model.forecast(prices=0.95 * current.price)
    refit = fitting.seconds + first.seconds
    print(
        f"{name}: {fitting.seconds:.2f} s to fit, and {first.seconds:.2f} s for the first forecast"
    )
    for what, watch in (("one new price", one), ("every price new", every)):
        share = watch.seconds / refit
        verdict(what, f"{watch.seconds:.2f} s, or {share:.2f} of a refit", share < 0.2, "under 0.2")


def main():
    warnings.simplefilter("ignore", UserWarning)
    demo = demo_market(0).order_lines()
    priceplace.fit(demo).forecast()  # loads the libraries and the compiled code
    compare("the simulated demo", demo)
    for name in ("orange_juice", "gift_shop"):
        compare(name, pd.read_csv(real_data() / f"{name}.csv.gz", dtype=str))


if __name__ == "__main__":
    main()
