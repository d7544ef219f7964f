"""Past prices that are known, and so need not be inferred from order lines: those in the books,
and those of price tests, which were set at random."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from priceplace.books.price_list import by_zone, discounts_on, in_order, prices_on
from priceplace.demand.history.panel import Timeline
from priceplace.demand.prices.shelf import ShelfPrices
from priceplace.demand.prices.tiers import SAME
from priceplace.errors import some
from priceplace.sales.dataset import Dataset
from priceplace.sales.layouts import INFERRED

_ROUNDING = 0.03  # how far the price charged may be from the one scheduled


@dataclass(frozen=True)
class ListedHistory:
    """`regular`, `dated` and `is_given` are as in ListedPrices, but by period.

    `paid_share` is by product: its lines' usual price over its listed one. It is 0.8 where most
    orders pay a trade price of 8 and the list has always said 10. Earlier lines are read on that
    scale, so that the day on which the list begins does not pass for a change of price.
    """

    regular: np.ndarray
    dated: np.ndarray
    is_given: np.ndarray
    paid_share: np.ndarray


def listed_history(dataset: Dataset, timeline: Timeline, lines: ShelfPrices) -> ListedHistory:
    products, rows, shape = dataset.products.index, dataset.price_list, lines.seen.shape
    rows = rows[rows.start <= timeline.all_days[-1]]
    if rows.empty or dataset.prices_held:
        unknown = np.broadcast_to(np.nan, shape)
        return ListedHistory(unknown, unknown, np.broadcast_to(False, shape), np.ones(shape[0]))
    listed = prices_on(rows, products, timeline.all_days, dataset.orders)

    def by_period(daily: np.ndarray) -> np.ndarray:
        return daily.reshape(*shape, timeline.days).mean(axis=2).round(8)

    regular, charged = by_period(listed.regular), by_period(listed.charged)
    dated = np.where(by_period(~np.isnan(listed.dated)) > 0, charged, np.nan)
    known = in_order(rows[rows.end.isna() & rows.zone.isna() & (rows.source != INFERRED)])
    first = known.groupby(known["product"].astype(str)).price.first().reindex(products).to_numpy()
    before = np.where(np.isnan(regular).cumprod(axis=1), lines.seen, np.nan)
    before = pd.DataFrame(before.T).ffill().to_numpy()[-1]
    share = pd.DataFrame(lines.seen / regular).mask(~np.isnan(dated)).median(axis=1).to_numpy()
    joins_up = ~(np.abs(np.log(before / share / first)) >= np.abs(np.log(before / first)))
    share = np.where(joins_up & (np.abs(np.log(share)) > SAME), share, 1)
    return ListedHistory(regular, dated, by_period(listed.is_given) == 1, share)


def listed_discounts(dataset: Dataset, timeline: Timeline) -> np.ndarray:
    """Product × period: the mean share that promotions took off."""
    daily = discounts_on(dataset.promotions, dataset.products.index, timeline.all_days)
    return daily.reshape(len(daily), len(timeline), -1).mean(axis=2) * (not dataset.prices_held)


def listed_zone_prices(
    dataset: Dataset, product: int, timeline: Timeline, shelf: np.ndarray
) -> np.ndarray:
    """Period × zone, with the product's `shelf` price wherever the list says nothing."""
    rows = in_order(
        dataset.price_list[dataset.price_list["product"] == dataset.products.index[product]]
    )
    zones = by_zone(rows, dataset.orders.zone.cat.categories, timeline.all_days)
    daily = np.array([own.charged[0] for own in zones]).T
    daily = np.where(np.isnan(daily), shelf.repeat(timeline.days)[:, None], daily)
    return daily.reshape(len(timeline), timeline.days, -1).mean(axis=1)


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
