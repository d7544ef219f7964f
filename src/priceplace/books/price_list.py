"""What a price list says of each day.

A row with no `end` is a regular price. It holds until the next one, or to its `last_seen` if it
has one. A row with an `end` is a short sale or a test, and lies on top.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from priceplace.sales.layouts import GIVEN, INFERRED


@dataclass(frozen=True)
class ListedPrices:
    """Each is product × day. `regular` and `dated` are NaN where the list does not say, and
    `is_given` marks the regular prices that are the user's own word."""

    regular: np.ndarray
    dated: np.ndarray
    is_given: np.ndarray

    @property
    def charged(self) -> np.ndarray:
        return np.where(np.isnan(self.dated), self.regular, self.dated)


def in_order(rows: pd.DataFrame) -> pd.DataFrame:
    """Each row wins over those before it."""
    keys = rows.last_seen.fillna(pd.Timestamp.max.floor("D")), rows.zone.notna(), rows.start
    return rows.iloc[np.lexsort(keys)]


def prices_on(
    rows: pd.DataFrame,
    products: pd.Index,
    days: pd.DatetimeIndex,
    orders: pd.DataFrame,
    with_inferred: bool = False,
) -> ListedPrices:
    """A product with prices by zone has their mean, by the units that `orders` has in each."""
    rows = in_order(rows[rows["product"].isin(products) & (rows.start <= days[-1])])
    rows = rows.assign(
        number=products.get_indexer(rows["product"].astype(object)),
        price=rows.price.mask((rows.source == INFERRED) & (not with_inferred)),
    )
    found = _painted(rows[rows.zone.isna()], len(products), days)
    zoned = rows[rows.number.isin(rows.number[rows.zone.notna()])]
    sales = orders[orders["product"].isin(zoned["product"].unique())] if len(zoned) else orders[:0]
    for name, units in sales.groupby(["product", "zone"]).quantity.sum().groupby("product"):
        zones = by_zone(zoned[zoned["product"] == name], units.index.get_level_values("zone"), days)
        number = products.get_loc(name)
        regular, charged = (
            np.average([getattr(zone, side)[0] for zone in zones], 0, units).round(4)
            for side in ("regular", "charged")
        )
        found.regular[number], found.is_given[number] = regular, ~np.isnan(regular)
        found.dated[number] = np.where(charged == regular, np.nan, charged)
    return found


def by_zone(rows: pd.DataFrame, zones: pd.Index, days: pd.DatetimeIndex) -> list[ListedPrices]:
    """`rows` are one product's, `in_order`."""
    rows = rows.assign(number=0)
    return [_painted(rows[rows.zone.isna() | (rows.zone == zone)], 1, days) for zone in zones]


def discounts_on(
    promotions: pd.DataFrame, products: pd.Index, days: pd.DatetimeIndex
) -> np.ndarray:
    """Product × day: the share off the regular price. Where promotions overlap, the largest."""
    rows = promotions[promotions.discount > 0].sort_values("discount")
    if rows.empty:
        return np.broadcast_to(0.0, (len(products), len(days)))
    found = np.zeros((len(products), len(days)))
    for row in rows[rows["product"].isna() | rows["product"].isin(products)].itertuples():
        whose = slice(None) if pd.isna(row.product) else products.get_loc(row.product)
        found[whose, days.searchsorted(row.start) : days.searchsorted(row.end, "right")] = (
            row.discount
        )
    return found


def _painted(rows: pd.DataFrame, count: int, days: pd.DatetimeIndex) -> ListedPrices:
    regular, dated = np.full((2, count, len(days)), np.nan)
    is_given = np.zeros(regular.shape, bool)
    firsts = days.searchsorted(rows.start)
    ends = days.searchsorted(rows.end.fillna(rows.last_seen).fillna(days[-1]), "right")
    columns = (
        rows.number,
        firsts,
        ends,
        rows.price,
        rows.end.notna(),
        rows.source.isna() | (rows.source == GIVEN),
    )
    for number, first, end, price, is_dated, is_own in zip(*columns, strict=True):
        if is_dated:
            dated[number, first:end] = price
        else:
            regular[number, first:], is_given[number, first:] = np.nan, False
            regular[number, first:end], is_given[number, first:end] = price, is_own
    return ListedPrices(regular, dated, is_given)


def decided(rows: pd.DataFrame, today: pd.Timestamp) -> pd.DataFrame:
    """The rows that set a price from `today` on, and that no plan may change."""
    is_coming = (rows.start >= today) & rows.last_seen.isna()
    return rows[is_coming | (rows.end >= today)]
