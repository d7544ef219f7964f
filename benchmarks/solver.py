"""place_stock against HiGHS on the full scenario LP, at 22 warehouses × 52 zones."""

import numpy as np

from benchmarks.common import stopwatch, verdict
from benchmarks.markets import future_totals
from priceplace import place_stock
from priceplace.markets.demo import demo_market

PRODUCTS = {2: "a heavy case", 3: "a processor"}


def timed(market, product, scenarios, solver):
    row = market.catalogue.iloc[product]
    demand = future_totals(market, product, row.usual_price, 7, scenarios, np.random.default_rng(0))
    margin = row.usual_price - row.unit_cost - market.shipping(product)
    with stopwatch() as watch:
        results = [
            place_stock(margin, demand, days * row.daily_units, 0.25 * row.weight_kg, solver=solver)
            for days in (3.5, 7, 20)
        ]
    return watch.seconds, np.array([result.profit for result in results])


def main():
    market = demo_market()
    timed(market, 0, 10, "auto")  # loads the compiled code
    for product, name in PRODUCTS.items():
        plain, exact = timed(market, product, 200, "highs")
        ours, profits = timed(market, product, 200, "auto")
        many, _ = timed(market, product, 2000, "auto")
        error = np.abs(profits / exact - 1).max()
        print(
            f"{name}: HiGHS {plain:.1f} s, ours {ours:.3f} s, ours at 2,000 scenarios {many:.2f} s"
        )
        verdict("speed-up", f"{plain / ours:.0f}×", plain / ours >= 40, "40×")
        verdict("relative profit error", f"{error:.1e}", error <= 1e-5, "1e-5")
        verdict("2,000 over 200 scenarios", f"{many / ours:.1f}×", many / ours <= 12, "12×")


if __name__ == "__main__":
    main()
