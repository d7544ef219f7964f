"""The shelf price: what everyone paid in a period, apart from zones, coupons and wholesale tiers.

It is the hidden state of a Markov model, decoded by the Viterbi algorithm. A line is at the shelf
price, below it or above it, with chances that are learned for each product. The price seldom
changes, so a few odd lines are cheaper to explain as coupons than as two changes.
"""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from priceplace.demand.history.panel import Timeline, repeats_rows, timeline_of
from priceplace.demand.prices.steps import stepped
from priceplace.jit import compiled
from priceplace.sales.dataset import Dataset
from priceplace.sales.extremes import ordinary_quantities

SAME = 0.01  # log prices this close count as one price
ONE_PRICE = 0.5  # of its lines at the shelf price, for a product to have one
STRAY_LINES = 2  # so few at a far price are a slip
_DAYS_BETWEEN_CHANGES = 60.0  # until the shop shows its own pace
_ROUNDS = 3
_NEW_PRICES = 5  # that a change may lead to
# A line is far below the shelf price, below, at, above or far above it. Few are far below.
_SIDES, _AT = np.array([-0.4, -SAME, SAME, 0.4]), 2
_FIRST_ODD_SHARES = np.array([0.01, 0.79, 0.0, 0.1, 0.1])
_ODD_PRICES = 2  # on each side
# A discount that this share of the shop's cheap lines got, and at least so many, is a coupon's. A
# new shelf price is this many times less likely to fall exactly there.
_COUPON_SHARE, _COUPON_LINES, _COUPON_ODDS = 0.15, 30, 4.0
_PRIOR_LINES = 10.0  # the weight of the shop's shares of odd lines against a product's own
_LINES_FOR_A_ZONE = 5
_FOR_A_MEAN = 3  # units in a total, or lines in a day
_AGREEING_TOTALS = 0.98


@dataclass(frozen=True)
class ShelfPrices:
    """`seen` is product × period, and NaN where no line shows the shelf price.

    `showing` counts the lines that do. `agreement` is each product's share of such lines, and
    `paid_share` its revenue over what its units would have fetched at the shelf price, one-off
    deals apart. Where a product's price `differs_by_zone`, its shelf price is that of its usual mix
    of zones. A week with several shelf prices has their mean by units, as its total would show.
    `latest` is the one on the product's last day with a sale at it.
    """

    seen: np.ndarray
    latest: np.ndarray
    showing: np.ndarray
    agreement: np.ndarray
    paid_share: np.ndarray
    differs_by_zone: np.ndarray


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
    offsets = _zone_offsets(lines, cell)
    log_price = lines.log_price.to_numpy() - offsets

    # A line of under the usual size may be from another channel, such as retail beside wholesale.
    weights = (lines.quantity / lines.quantity.groupby(product).transform("median")).clip(upper=1)
    decoded = _decode(cell, log_price, weights.to_numpy(), count, days)
    shows = np.abs(log_price - decoded) < SAME
    # Where rows disagree and are totals, or many a day are at as many prices, their mean is the
    # best there is.
    agreement = _ratio(product, shows, np.ones(len(shows)), count)
    selling_days = np.bincount(np.unique(cell) // days)
    are_totals = not repeats_rows(orders, ["product", "date", "zone", "warehouse"])
    is_total = are_totals & (np.bincount(product, quantity) >= _FOR_A_MEAN * selling_days)
    is_scattered = (agreement < ONE_PRICE) & (np.bincount(product) >= _FOR_A_MEAN * selling_days)
    is_averaged = (is_total & (agreement < _AGREEING_TOTALS)) | is_scattered
    agreement[is_total & is_averaged] = 1
    shows |= is_averaged[product]
    shown = lines.assign(price=np.exp(log_price), paid=quantity * np.exp(log_price))[shows]
    by_day = shown.groupby(cell[shows])
    units = by_day.quantity.sum()
    daily = by_day.price.quantile(interpolation="higher")
    daily = daily.mask(is_averaged[daily.index // days], by_day.paid.sum() / units)
    for own in np.flatnonzero(is_total & is_averaged):
        span = slice(*daily.index.searchsorted([own * days, (own + 1) * days]))
        daily.iloc[span] = stepped(daily.to_numpy()[span], units.to_numpy(float)[span])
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
        agreement=agreement,
        paid_share=_ratio(product, usual_units * paid, usual_units * at_shelf, count).round(6),
        differs_by_zone=np.bincount(product, offsets != 0, count) > 0,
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


def _zone_offsets(lines: pd.DataFrame, cell: np.ndarray) -> np.ndarray:
    """For each line, how far its zone's log price usually lies from the product's mean."""
    by_period = lines.log_price.groupby(cell)
    if (by_period.max() == by_period.min()).all() and (by_period.size() > 1).any():
        return np.zeros(len(lines))
    in_time = lines.sort_values(["product", "day"], kind="stable")
    nearby = in_time.groupby("product").log_price.rolling(7, 1, center=True).median().droplevel(0)
    usual = by_period.transform("median").where(by_period.transform("size") >= 5, nearby)
    gaps = lines.log_price - usual
    zones = [lines["product"], lines.zone]
    offsets = gaps.groupby(zones).transform("median")
    # A zone with a price of its own is on one side nearly always; coupons are now and then.
    is_that_side = (gaps * np.sign(offsets) > SAME / 2).groupby(zones)
    lines_in_zone = is_that_side.transform("size")
    is_clear = is_that_side.transform("sum") > lines_in_zone / 2 + np.sqrt(lines_in_zone)
    offsets = offsets.where(is_clear & (lines_in_zone >= _LINES_FOR_A_ZONE), 0).to_numpy()
    product, quantity = lines["product"].to_numpy(), lines.quantity.to_numpy()
    mean = _ratio(product, quantity * np.exp(offsets), quantity, product.max() + 1)
    return offsets - np.log(mean)[product]


def _decode(
    cell: np.ndarray, log_price: np.ndarray, weights: np.ndarray, count: int, span: int
) -> np.ndarray:
    """The log shelf price at each line, by Viterbi training. A `cell` is one of `span` days."""
    level = np.round(log_price / (SAME / 4)).astype(np.int64)
    level -= level.min()
    of_line, keys = pd.factorize(cell * (level.max() + 1) + level, sort=True)
    first_line = np.full(len(keys), len(cell))
    np.minimum.at(first_line, of_line, np.arange(len(cell)))
    cells, logs = cell[first_line], log_price[first_line]
    lines, weights = np.bincount(of_line).astype(float), np.bincount(of_line, weights)
    product = cells // span
    starts = np.searchsorted(product, np.arange(count + 1))

    # Two lines of one period agree if both are at the shelf price, which gives a first guess.
    in_cell = np.bincount(cells, lines)[cells]
    agreeing = lines * (lines - 1) / (in_cell - 1).clip(1)
    pairs = np.column_stack([agreeing, lines * (in_cell > 1) - agreeing])
    on_shelf = np.sqrt(_shrunk_shares(product, pairs, count)[:, 0])
    chances = np.outer(1 - on_shelf, _FIRST_ODD_SHARES)
    chances[:, _AT] = on_shelf
    is_odd = np.arange(len(_FIRST_ODD_SHARES)) != _AT
    days, coupons = cells % span, np.zeros(0)
    change_rates = np.full(count, 1 / _DAYS_BETWEEN_CHANGES)
    for _ in range(_ROUNDS):
        costs = np.log(chances[:, [_AT]] / chances * _ODD_PRICES).clip(0.1) * is_odd
        path = _viterbi(starts, days, logs, weights, costs, coupons, change_rates)
        change_rates = _change_rates(starts, days, path)
        coupons = _coupons(logs - path, lines)
        side = np.digitize(logs - path, _SIDES)
        chances = _shrunk_shares(product, np.eye(len(is_odd))[side] * weights[:, None], count)
    return path[np.searchsorted(cells, cells, "right") - 1][of_line]  # that of the day's last row


def _change_rates(starts: np.ndarray, days: np.ndarray, path: np.ndarray) -> np.ndarray:
    """Each product's changes of price a day, shrunk towards the shop's."""
    first, last = starts[:-1], starts[1:] - 1
    so_far = np.append(0, np.abs(np.diff(path)) > SAME).cumsum()
    changes, lived = so_far[last] - so_far[first], days[last] - days[first]
    shop = (changes.sum() + 1) / (lived.sum() + _DAYS_BETWEEN_CHANGES)
    return (changes + 1) / (lived + 1 / shop)


def _coupons(gaps: np.ndarray, lines: np.ndarray) -> np.ndarray:
    """The shop's usual `gaps` below the log shelf price. Coupons are in whole per cent."""
    is_cheap = gaps < -SAME
    off = np.bincount(np.round(-100 * np.expm1(gaps[is_cheap])).astype(int), lines[is_cheap])[:100]
    return np.log1p(-np.flatnonzero(off >= max(_COUPON_SHARE * off.sum(), _COUPON_LINES)) / 100)


def _shrunk_shares(product: np.ndarray, counts: np.ndarray, count: int) -> np.ndarray:
    """Each product's shares of the columns of `counts`, with the shop's as a Dirichlet prior.

    With no counts at all, the first column has nearly everything.
    """
    own = np.column_stack([np.bincount(product, column, count) for column in counts.T])
    totals = own.sum(axis=1, keepdims=True)
    shop = (own / (totals + _PRIOR_LINES)).sum(axis=0) + 1e-4
    if not totals.any():
        shop[0] = 1
    return (own + _PRIOR_LINES * shop / shop.sum()) / (totals + _PRIOR_LINES)


def compile_now() -> None:
    """Fill numba's cache, which otherwise happens on first use."""
    one = np.ones(1)
    _viterbi(np.arange(2), np.zeros(1, np.int64), one, one, np.ones((1, 5)), one, one)
    stepped(np.array([1.0, 2.0]), np.ones(2))


@compiled()
def _viterbi(
    starts: np.ndarray,
    days: np.ndarray,
    logs: np.ndarray,
    lines: np.ndarray,
    costs: np.ndarray,
    coupons: np.ndarray,
    change_rates: np.ndarray,
) -> np.ndarray:
    """The likeliest shelf price for each row, which is a number of `lines` at one price.

    Rows are sorted by product and day, and `starts` has each product's first. `costs` is product ×
    side: minus the log chance of a line on that side of the shelf price. It is less for a
    line whose gap from there is one of `coupons`.
    """
    path = np.zeros(len(logs))
    for product in range(len(starts) - 1):
        first, end = starts[product], starts[product + 1]
        levels = np.unique(np.round(logs[first:end] / (SAME / 4))) * (SAME / 4)
        total = np.zeros(len(levels))
        came_from = np.empty((end - first, len(levels)), np.int32)
        for row in range(first, end):
            best, changing = total.argmin(), np.inf
            if row > first and days[row] > days[row - 1]:
                chance = -math.expm1((days[row - 1] - days[row]) * change_rates[product])
                changing = total[best] - math.log(chance / _NEW_PRICES)
            for level in range(len(levels)):
                came_from[row - first, level] = best if changing < total[level] else level
                gap = logs[row] - levels[level]
                side = int(np.searchsorted(_SIDES, gap))
                cost = costs[product, side] + (abs(gap) if side == _AT else 0.0)
                for coupon in coupons:
                    if abs(gap - coupon) < SAME / 3:
                        cost = max(cost - math.log(_COUPON_ODDS), 0.1)
                total[level] = min(total[level], changing) + lines[row] * cost
        level = int(total.argmin())
        for row in range(end - 1, first - 1, -1):
            path[row] = levels[level]
            level = came_from[row - first, level]
    return path
