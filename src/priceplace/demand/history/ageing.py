"""Products' ages, in a shop whose products last only a season."""

import numpy as np

from priceplace.demand.history.history import History
from priceplace.demand.history.panel import QUARTER_WEEKS, Timeline

# Log sales get a slope for each of these spans of weeks since the first sale. The last adds to the
# one before it.
_SPANS = {"launch": (0, 4), "age": (4, 52), "old_age": (12, 52)}
_SILENT_WEEKS = 4
_LEAST_SHARE = 0.25  # of the shop's orders


def age_tables(
    history: History, lumpiness: np.ndarray, timeline: Timeline
) -> dict[str, np.ndarray]:
    """Product × period: the quarters that it has lived in each span; none in other shops.

    `lumpiness` is the size of each product's orders, and `timeline` starts with the history's.
    """
    sales, week = (history.units > 0).cumsum(axis=1), timeline.per_week
    first, last = (sales > 0).argmax(axis=1), sales.argmax(axis=1)
    silence = (history.is_shown & (np.arange(sales.shape[1]) > last[:, None])).sum(axis=1)
    was_short = (last - first <= 52 * week) & (silence >= _SILENT_WEEKS * week)
    orders = history.units.sum(axis=1) / history.sale_units / lumpiness
    if orders @ was_short < _LEAST_SHARE * orders.sum():
        return {}
    weeks = (np.arange(len(timeline)) - first[:, None]) / week
    return {name: (weeks.clip(*span) - span[0]) / QUARTER_WEEKS for name, span in _SPANS.items()}
