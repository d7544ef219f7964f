"""What each price test has shown by itself, with no other product's help and no prior."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from priceplace.demand.history.bulk import spread_bulk
from priceplace.demand.history.history import History
from priceplace.demand.prices.between_zones import listed_log_prices, zone_regression, zone_units
from priceplace.sales.calendar import Calendar
from priceplace.sales.dataset import Dataset

COLUMNS = (
    *("product", "by", "start", "end", "low_price", "high_price"),
    *("lift", "lift_q10", "lift_q90", "elasticity", "elasticity_q10", "elasticity_q90"),
)
_NOISE_WEEKS = 52


def results_of_tests(dataset: Dataset) -> pd.DataFrame:
    """`lift` is the share more that sold at the lower price. A test that is under way counts as far
    as it has gone, and one that was not run has no row."""
    rows = dataset.price_list
    by_zone = rows[rows.zone.notna() & rows.end.notna() & (rows.start <= dataset.history_end)]
    found = []
    if len(by_zone) or len(dataset.price_tests):
        # One wholesale order would otherwise decide a test.
        orders = dataset.orders.assign(quantity=spread_bulk(dataset.orders))
        history = History.of(replace(dataset, orders=orders), Calendar())
        for way, spells, estimate in (
            ("time", dataset.price_tests, _over_time),
            ("zone", by_zone, _by_zone),
        ):
            for name, own in spells[spells["product"].isin(dataset.products.index)].groupby(
                "product"
            ):
                low, high = own.price.min(), own.price.max()
                if low < high and (
                    result := estimate(history, dataset.products.index.get_loc(name), own)
                ):
                    elasticities = result[0] + result[1] * np.array([0, -1, 1])
                    lifts = np.expm1(elasticities * np.log(high / low))
                    days = own.start.min(), min(own.end.max(), dataset.history_end)
                    found.append((name, way, *days, low, high, *lifts, *-elasticities[[0, 2, 1]]))
    return pd.DataFrame(found, columns=list(COLUMNS))


def _over_time(history: History, product: int, spells: pd.DataFrame) -> tuple[float, float] | None:
    """The elasticity and half its 80% interval. A week's noise is that between neighbouring weeks
    at one price, before the test and in it."""
    timeline, prices = history.panel.timeline, history.prices
    first = max(int(timeline.locate(spells.start).min()), 0)
    starts = np.arange(
        first % timeline.per_week, len(timeline) - timeline.per_week + 1, timeline.per_week
    )
    in_week = starts[:, None] + np.arange(timeline.per_week)
    weeks = pd.DataFrame(
        {
            "units": history.units[product, in_week].sum(axis=1),
            "price": np.log(prices.shelf[product, in_week]).mean(axis=1).round(6),
            "is_tested": prices.is_tested[product, in_week].all(axis=1) & (starts >= first),
        }
    )[history.is_shown[product, in_week].all(axis=1)]
    tested = weeks[weeks.is_tested]
    arms = tested.groupby(tested.price > tested.price.mean()).agg(
        units=("units", "mean"), price=("price", "mean"), weeks=("units", "size")
    )
    pairs = weeks.tail(_NOISE_WEEKS + len(tested)).groupby("price").units
    changes, sums = pairs.diff().dropna(), (2 * weeks.units - pairs.diff()).dropna()
    if len(arms) < 2 or not arms.units.all() or len(changes) < 2:
        return None
    # Between a variance in proportion to the mean, as with counts, and to its square.
    dispersion = (changes**2 / (sums / 2).clip(1) ** 1.5).mean() / 2
    variance = (np.maximum(dispersion / arms.units**0.5, 1 / arms.units) / arms.weeks).sum()
    distance = arms.price.iloc[1] - arms.price.iloc[0]
    elasticity = np.log(arms.units.iloc[0] / arms.units.iloc[1]) / distance
    return elasticity, special.stdtrit(len(changes), 0.9) * np.sqrt(variance) / distance


def _by_zone(history: History, product: int, spells: pd.DataFrame) -> tuple[float, float] | None:
    timeline = history.panel.timeline
    first = max(int(timeline.locate(spells.start).min()), 0)
    starts = np.arange(first % timeline.per_week, len(timeline), timeline.per_week)[-_NOISE_WEEKS:]
    units = zone_units(history, product, history.is_shown[product], starts)
    elasticity, variance = zone_regression(units, listed_log_prices(history, product, starts))
    return (elasticity, special.ndtri(0.9) * np.sqrt(variance)) if np.isfinite(variance) else None
