"""The shelf price: what everyone paid in a period, apart from zones, coupons and tiers."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from priceplace.demand.history.panel import Timeline, repeats_rows, timeline_of
from priceplace.demand.prices.decoding import decode
from priceplace.demand.prices.steps import stepped
from priceplace.demand.prices.tiers import SAME, STRAY_LINES
from priceplace.demand.prices.zone_gaps import zone_gaps
from priceplace.sales.dataset import Dataset
from priceplace.sales.extremes import ordinary_quantities

_MOST = 0.5  # of its lines or units at the shelf price, for a product to have one
_FOR_A_MEAN = 3  # units in a total, or lines in a day
_MIXED_SHARE = 0.2  # of the totals are at a price that never recurs, if they mix tiers or coupons


@dataclass(frozen=True)
class ShelfPrices:
    """`seen` is product × period, and NaN where no line shows the shelf price.

    `showing` counts the lines that do. `agreement` is each product's share of such lines, and
    `paid_share` its revenue over what its units would have fetched at the shelf price, one-off
    deals apart. Where zones have prices of their own, the shelf price is that of the usual mix of
    zones, and `zone_gaps` has their logs less its log, by product, zone and day. A week with
    several shelf prices has their mean by units, as its total would show. `latest` is the one on
    the product's last day with a sale at it. Where rows are totals, `wobble` is the standard
    deviation that the mix of tiers gives their log price.
    """

    seen: np.ndarray
    latest: np.ndarray
    showing: np.ndarray
    agreement: np.ndarray
    paid_share: np.ndarray
    has_one_price: np.ndarray
    wobble: np.ndarray
    zone_gaps: pd.DataFrame


def shelf_prices(orders: pd.DataFrame, timeline: Timeline) -> ShelfPrices:
    if "has_no_price" in orders:
        orders = orders[
            ~orders.has_no_price | orders.groupby("product").has_no_price.transform("all")
        ]
    orders = orders.assign(quantity=ordinary_quantities(orders))
    count, periods = len(orders["product"].cat.categories), len(timeline)
    lines = pd.DataFrame(
        {
            "product": orders["product"].cat.codes.to_numpy(np.int64),
            "day": (orders.date - timeline.starts[0]).dt.days.to_numpy(),
            "zone": orders.zone.cat.codes.to_numpy(),
            "quantity": orders.quantity.to_numpy(),
            "log_price": np.log(orders.unit_price.to_numpy()),
        }
    )
    product, quantity = lines["product"].to_numpy(), lines.quantity.to_numpy()
    days = periods * timeline.days
    cell = product * days + lines.day.to_numpy()
    gaps = zone_gaps(lines)
    log_price = lines.log_price.to_numpy() - gaps
    decoded = decode(lines.assign(log_price=log_price))
    shows = np.abs(log_price - decoded) < SAME
    # Where rows are totals, or many a day are at as many prices, their mean is the best there is.
    agreement = _ratio(product, shows, np.ones(len(shows)), count)
    selling_days = np.bincount(np.unique(cell) // days)
    are_totals = not repeats_rows(orders, ["product", "date", "zone", "warehouse"])
    is_total = are_totals & (np.bincount(product, quantity) >= _FOR_A_MEAN * selling_days)
    has_one_price = (
        np.maximum(agreement, _ratio(product, quantity * shows, quantity, count)) >= _MOST
    )
    is_scattered = ~has_one_price & (np.bincount(product) >= _FOR_A_MEAN * selling_days)
    is_averaged = is_total | is_scattered
    shows |= is_averaged[product]
    shown = lines.assign(price=np.exp(log_price), paid=quantity * np.exp(log_price))[shows]
    by_day = shown.groupby(cell[shows])
    units = by_day.quantity.sum()
    daily = by_day.price.quantile(interpolation="higher")
    daily = daily.mask(is_averaged[daily.index // days], by_day.paid.sum() / units)
    of_totals, wobble = daily[is_total[daily.index // days]].round(6), np.zeros(count)
    is_one_off = ~pd.MultiIndex.from_arrays([of_totals.index // days, of_totals]).duplicated(False)
    for own in np.flatnonzero(is_total & (is_one_off.sum() > _MIXED_SHARE * len(is_one_off))):
        span = slice(*daily.index.searchsorted([own * days, (own + 1) * days]))
        daily.iloc[span], wobble[own] = stepped(daily.to_numpy()[span], units.to_numpy(float)[span])
    period, size = daily.index.to_numpy() // timeline.days, count * periods
    seen = _ratio(period, (daily * units).to_numpy(), units.to_numpy(), size)

    at_shelf = np.where(shows, daily.reindex(cell), np.exp(decoded))
    paid = np.where(shows, at_shelf, np.exp(log_price))
    quarters_ago = (days - 1 - lines.day.to_numpy()) // (13 * 7)
    usual_units = quantity * ~_are_one_offs(product, quarters_ago, paid / at_shelf)
    return ShelfPrices(
        seen=np.where(seen > 0, seen.round(8), np.nan).reshape(count, periods),
        latest=daily.groupby(daily.index // days).last().round(8).to_numpy(),
        showing=np.bincount(cell // timeline.days, shows, size).reshape(count, periods),
        agreement=np.where(is_total, 1, agreement),
        paid_share=_ratio(product, usual_units * paid, usual_units * at_shelf, count).round(6),
        has_one_price=has_one_price | is_total,
        wobble=wobble,
        zone_gaps=lines.loc[gaps != 0, ["product", "zone", "day"]].assign(gap=gaps[gaps != 0]),
    )


def charged_prices(dataset: Dataset, first_day: pd.Timestamp, last_day: pd.Timestamp) -> pd.Series:
    """Each product's shelf price over these days, weighted by lines; NaN with none.

    Nothing later is read. A mean price would give away the days' coupons and wholesale orders.
    """
    known = dataset.as_of(last_day)
    timeline = timeline_of(known.orders.date.min(), min(last_day, dataset.last_day), known.period)
    shelf, periods = shelf_prices(known.orders, timeline), timeline.touched_by(first_day, last_day)
    lines = shelf.showing[:, periods]
    total = np.nansum(shelf.seen[:, periods] * lines, axis=1)
    charged = total / np.where(lines.any(axis=1), lines.sum(axis=1), np.nan)
    return pd.Series(charged.round(8), known.products.index)


def _ratio(group: np.ndarray, above: np.ndarray, below: np.ndarray, size: int) -> np.ndarray:
    return np.bincount(group, above, size) / np.bincount(group, below, size).clip(1e-300)


def _are_one_offs(product: np.ndarray, quarters_ago: np.ndarray, ratio: np.ndarray) -> np.ndarray:
    """Marks the lines whose `ratio` to the shelf price is under half or over 2, as in a clearance,
    unless the product has had more than a few, and in most quarters of the last year."""
    size = (product.max() + 1) * 4

    def by_quarter(chosen: np.ndarray) -> np.ndarray:
        return np.bincount(product[chosen] * 4 + quarters_ago[chosen], None, size).reshape(-1, 4)

    is_recent = quarters_ago < 4
    selling_quarters = (by_quarter(is_recent) > 0).sum(axis=1)
    one_offs = np.zeros(len(product), bool)
    for is_far in (ratio < 0.5, ratio > 2):
        far = by_quarter(is_far & is_recent)
        is_habit = (far.sum(axis=1) > STRAY_LINES) & ((far > 0).sum(axis=1) > selling_quarters / 2)
        one_offs |= is_far & ~is_habit[product]
    return one_offs
