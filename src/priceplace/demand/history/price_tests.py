"""Price tests that were run. Their prices were set at random, and are known with no sale."""

import numpy as np
import pandas as pd

from priceplace.demand.history.panel import Timeline
from priceplace.errors import some
from priceplace.sales.dataset import Dataset

_ROUNDING = 0.03  # how far the price charged may be from the one scheduled


def tested_prices(dataset: Dataset, timeline: Timeline) -> tuple[np.ndarray, tuple[str, ...]]:
    """Product × period, NaN outside a test; and a note on any test that the orders contradict."""
    products, orders = dataset.products.index, dataset.orders
    prices, not_run = np.full((len(products), len(timeline)), np.nan), []
    for name, spells in dataset.price_tests.groupby("product"):
        if name not in products:
            continue
        own, scheduled = orders[orders["product"] == name], np.full(len(timeline), np.nan)
        period = timeline.locate(own.date)
        for spell in spells.itertuples():
            during = timeline.touched_by(spell.start, spell.end)
            paid = own.unit_price[during[period]]
            if not len(paid):
                scheduled[during] = spell.price
            elif len(charged := paid[(paid / spell.price - 1).abs() < _ROUNDING]):
                is_as_scheduled = len(charged) >= min(len(paid) / 3, 20) or len(paid) < 4
                scheduled[during] = charged.median() if is_as_scheduled else np.nan
        lines_in_test = np.isfinite(scheduled[period]).sum()
        due = sum(own.date.between(row.start, row.end).sum() for row in spells.itertuples())
        if lines_in_test >= 0.75 * due:
            prices[products.get_loc(name)] = scheduled
        else:
            not_run.append(name)
    if not not_run:
        return prices, ()
    return prices, (
        f"The orders of {some(not_run)} were not at the prices in data.price_tests, so those "
        "tests are taken not to have been run.",
    )


def prices_under_test(dataset: Dataset, day: pd.Timestamp) -> np.ndarray:
    """The price that a test has set for each product on that day, or NaN."""
    tests = dataset.price_tests
    running = tests[(tests.start <= day) & (tests.end >= day)]
    by_product = running.groupby(running["product"].astype(str)).price.first()
    return by_product.reindex(dataset.products.index).to_numpy(float)
