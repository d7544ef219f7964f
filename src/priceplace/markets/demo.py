"""The demo: a simulated market in the shape of the thesis's retailer."""

from io import StringIO

import numpy as np
import pandas as pd

from priceplace.markets.market import Climate, Market, make_market

# Prices are the thesis's Table 4.2. Profit is its Table 5.5 at the mid price, which is close to
# the revenue of 3.5 days. Everything else about the demo is invented.
_PUBLISHED = """product,kind,low_price,usual_price,high_price,profit
33,cpu,197.99,218.87,219.99,99114
179,cpu,290.16,327.03,352.49,348233
187,case,39.99,47.71,59.99,17124
219,cpu,175.99,225.64,233.32,360587
227,cooler,29.99,33.27,37.99,20841
287,case,38.99,53.3,69.99,22472
305,optical,54.99,64.14,79.99,28108
322,ssd,89.99,110.37,160.71,48808
416,cpu,79.99,107.13,109.99,50716
496,cooler,19.99,28.12,34.99,17714
528,coupon,49.99,49.99,49.99,24396
570,cpu,84.99,104.26,119.99,56913
600,bracket,1.99,5.04,6.89,2512
1008,cpu,103.99,119.74,119.99,56214
1049,cpu,104.49,123.24,124.99,39240
2932,keyboard,4.99,9.66,11.99,1415
3785,case,49.99,51.02,54.99,9551
"""
_WEIGHT_KG = {
    "bracket": 0.1,
    "case": 7.0,
    "cooler": 0.9,
    "coupon": 0.02,
    "cpu": 0.4,
    "keyboard": 0.7,
    "optical": 0.9,
    "ssd": 0.15,
}
_STOCK_DAYS = 10


def demo_market(seed: int = 0) -> Market:
    rng = np.random.default_rng([seed, 3])
    catalogue = pd.read_csv(StringIO(_PUBLISHED), dtype={"product": str})
    count = len(catalogue)
    catalogue["daily_units"] = catalogue.profit / 3.5 / catalogue.usual_price
    catalogue["elasticity"] = rng.uniform(1.5, 3.5, count)
    catalogue["weight_kg"] = catalogue.kind.map(_WEIGHT_KG)
    cost_share = np.where(catalogue.usual_price < 60, 0.3, 0.6) + rng.uniform(0, 0.1, count)
    catalogue["unit_cost"] = (catalogue.usual_price * cost_share).round(2)
    catalogue["stock"] = (catalogue.daily_units * _STOCK_DAYS).round()
    return make_market(catalogue, Climate(), seed)
