"""The price tests that the user asks for, each as long as it needs to be.

With two prices a log distance `d` apart, and a variance `v` of a week's log sales, `n` weeks give
the elasticity a standard error of 2 √(v / n) / d. Zones share the week's luck, so that a test by
zone has only the variance of the counts.
"""

import numpy as np
import pandas as pd

from priceplace.demand.work import product_rng
from priceplace.planning.pricing.price_tests import Candidate

ERROR = 0.75  # of the elasticity, so that its 80% interval is 1 each way
LONGEST_WEEKS = 26
_SHORTEST_WEEKS = 4
ZONE_COLUMNS = ("product", "zone", "start", "end", "price")


def weeks_needed(candidate: Candidate, by_zone: bool) -> int:
    """An even number."""
    variance = np.mean(
        [candidate.week_variance(max(arm.mean(), 1e-9)) for arm in candidate.units[[0, -1]]]
    )
    variance -= by_zone * candidate.week_variance(np.inf)
    distance = np.log(candidate.prices[-1] / candidate.prices[0])
    return max(2 * int(np.ceil(2 * variance / (distance * ERROR) ** 2)), _SHORTEST_WEEKS)


def zone_schedule(
    candidate: Candidate, shares: pd.Series, weeks: int, first_day: pd.Timestamp, seed: int
) -> pd.DataFrame:
    """As rows of a price list. Zones are paired by their `shares` of the sales, and one of each
    pair is drawn for the lower price. Half way they change places."""
    zones = shares.sort_values(ascending=False, kind="stable").index
    rng = product_rng(seed, candidate.product, 3, first_day.toordinal())
    is_low = rng.permuted(np.tile([0, 1], (len(zones), 1)), axis=1).ravel()[: len(zones)]
    half, rows = pd.Timedelta(weeks=weeks // 2), []
    for turn in (0, 1):
        start = first_day + turn * half
        prices = np.where(is_low == turn, candidate.prices[-1], candidate.prices[0])
        rows += [
            (candidate.product, zone, start, start + half - pd.Timedelta(days=1), price)
            for zone, price in zip(zones, prices, strict=True)
        ]
    return pd.DataFrame(rows, columns=list(ZONE_COLUMNS))
