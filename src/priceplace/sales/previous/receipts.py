"""Which of the orders on their way have come, by what the stock has gained since the last count."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

_NEARLY_ALL = 0.9  # of a delivery; counts are never quite exact
PATIENCE_DAYS = 21


@dataclass(frozen=True)
class Receipts:
    """Rows of orders: what has been `received`, what is `still_open`, and what is `given_up`."""

    received: pd.DataFrame
    still_open: pd.DataFrame
    given_up: pd.DataFrame


def receipts_of(lots: pd.DataFrame, gained: pd.Series, last_day: pd.Timestamp) -> Receipts:
    """`gained` is by product: the count, less the one before, plus the sales between them.

    The oldest orders come first, and an early one comes whole. Where the gain is not known, an
    order comes on its day.
    """
    lots = lots[lots.units > 0].sort_values(["date", "product", "warehouse"], ignore_index=True)
    left, received = gained.clip(lower=0).dropna().to_dict(), np.zeros(len(lots))
    for row, (product, units, is_due) in enumerate(
        zip(lots["product"], lots.units, lots.date <= last_day, strict=True)
    ):
        found = left.get(product, units * is_due)
        received[row] = units if found >= _NEARLY_ALL * units else found * is_due
        if product in left:
            left[product] = max(found - received[row], 0)
    waiting = lots.assign(units=(lots.units - received).round(6)).query("units > 0")
    is_lost = waiting.date < last_day - pd.Timedelta(days=PATIENCE_DAYS)
    return Receipts(
        lots.assign(units=received).query("units > 0"), waiting[~is_lost], waiting[is_lost]
    )


def beyond(incoming: pd.DataFrame, listed: pd.DataFrame) -> pd.DataFrame:
    """What a platform counts as `incoming`, less what is `listed` already."""
    products = incoming["product"].astype(str)
    explained = products.map(listed.groupby("product").units.sum()).astype(float).fillna(0)
    more = (incoming.units.groupby(products).cumsum() - explained).clip(0, incoming.units)
    return incoming.assign(units=more).query("units > 0")
