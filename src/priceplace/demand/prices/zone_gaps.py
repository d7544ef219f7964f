"""Zones with a price of their own, as the order lines show them."""

import numpy as np
import pandas as pd

from priceplace.demand.prices.tiers import SAME

_LEAST_WEEKS = 3  # running, in which a zone is dearer or cheaper; coupons seldom make so many
_CLEAR = 5.0  # standard errors, by how its gap varies from week to week
_WIDEST_GAP = 0.4  # in log price; a wider one is another tier's


def zone_gaps(lines: pd.DataFrame) -> np.ndarray:
    """For each line, its zone's log price that week, less that of the product's usual mix of zones.

    Zones are compared with the one where the product sells most often. One that lacks a sale in
    most weeks cannot show a price of its own.
    """
    if lines.zone.nunique() == 1:
        return np.zeros(len(lines))
    by_cell = lines.groupby(["product", "zone", (lines.day // 7).rename("week")])
    # Coupons and multi-buys lie below the shelf price.
    cells = by_cell.log_price.quantile(0.75, interpolation="higher").reset_index()
    cells["units"] = by_cell.quantity.sum().to_numpy()
    product, by_zone = cells["product"], cells.groupby(["product", "zone"])
    weeks, units = by_zone.week.transform("size"), by_zone.units.transform("sum")
    ranks = by_zone.ngroup() + len(cells) * weeks
    is_home = ranks == ranks.groupby(product).transform("max")
    in_week = [product, cells.week]
    gaps = cells.log_price - cells.log_price.where(is_home).groupby(in_week).transform("max")
    is_regular = 2 * weeks > cells.week.groupby(product).transform("nunique")
    gaps = gaps[is_regular & (gaps.abs() < _WIDEST_GAP)]

    sides = np.sign(gaps) * (gaps.abs() > SAME)
    zone = by_zone.ngroup()[gaps.index]
    runs = gaps.groupby((sides.diff().ne(0) | zone.diff().ne(0)).cumsum())
    lengths, gap = runs.transform("size"), runs.transform("median")
    noise = gaps.groupby(zone).diff().abs().groupby(zone).transform("mean")
    is_lasting = (lengths >= _LEAST_WEEKS) & (
        gap.abs() > (_CLEAR * noise / lengths**0.5).clip(SAME)
    )
    gaps = gap.where(is_lasting, 0).reindex(cells.index)
    gaps = gaps.groupby([product, cells.zone]).ffill().fillna(0)
    mix = (units * np.exp(gaps)).groupby(in_week).transform("sum")
    gaps -= np.log(mix / units.groupby(in_week).transform("sum"))
    return gaps.to_numpy()[by_cell.ngroup()]
