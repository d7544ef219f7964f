"""What the regression on price is given: the sales that are evidence, and what bore on them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import ndimage

from priceplace.demand.history.closures import find_closures
from priceplace.demand.history.history import History
from priceplace.demand.history.recent import before_the_end
from priceplace.demand.prices.rivals import Rivals
from priceplace.demand.prices.tiers import SAME
from priceplace.sales.status import NOT_STOCKED

_SURE = 0.95  # of its periods or weeks have a sale, so that a price in them would be seen
MOST_WOBBLE = 0.03  # with more, a mean price follows the mix of orders, and so their units
_ODD_SHARE = 0.5  # of lines off the shelf price, that would make totals wobble so much
_DOUBT = 150.0  # a step of 10% may be 1.3 off in elasticity, if 30% of the lines are at other tiers
_NOTICED_LINES = 10  # in an offer's days at the usual pace, for it to show even if it did nothing
_ALONG_TIME = [[0, 0, 0], [1, 1, 1], [0, 0, 0]]
_SILENCE = 8.0  # orders expected in a run of weeks with none, for it to be a stock-out


@dataclass(frozen=True)
class Sales:
    """Product × period. `exposure` is 0 in the periods that are no evidence on price.

    Weeks begin with the periods `firsts`. `lumpiness` is the size of the average unit's line.
    """

    units: np.ndarray
    exposure: np.ndarray
    firsts: np.ndarray
    lumpiness: np.ndarray

    def by_week(self, table: np.ndarray) -> np.ndarray:
        return np.add.reduceat(table, self.firsts, axis=1)

    def best_weeks(self) -> np.ndarray:
        """Each product's most units in a week, over its median's."""
        weekly = pd.DataFrame(self.by_week(self.units)).where(lambda units: units > 0)
        return (weekly.max(axis=1) / weekly.median(axis=1)).fillna(1).to_numpy()


def sales_in_evidence(history: History, is_promoted: np.ndarray) -> Sales:
    """Large orders are spread out, since they say little of when a product sells."""
    orders, timeline, prices = history.dataset.orders, history.panel.timeline, history.prices
    product, period = orders["product"].cat.codes.to_numpy(int), timeline.locate(orders.date)
    quantity = history.spread_quantities
    shape, per_week = prices.shelf.shape, timeline.per_week
    units = np.bincount(product * shape[1] + period, quantity, np.prod(shape)).reshape(shape)

    # A product's first sale is why it is in the history at all.
    is_shown = history.is_shown & (units.cumsum(axis=1) > units) & before_the_end(units, per_week)
    is_shown &= (history.dataset.products.status != NOT_STOCKED).to_numpy()[:, None]
    events = history.calendar.events_in(
        range(timeline.starts[0].year - 1, timeline.starts[-1].year + 1)
    )
    for event in events.values():
        is_shown &= timeline.share_in(event) == 0
    shop_lines, weekday = np.bincount(period, minlength=shape[1]), np.arange(shape[1]) % per_week
    is_shown &= find_closures(shop_lines, timeline, events, False).open_share > 0
    trade = np.bincount(weekday, shop_lines) / np.bincount(weekday)

    # Weeks begin on the day on which prices most often change.
    changes = (np.abs(np.diff(np.log(prices.shelf))) > SAME).sum(axis=0)
    first_day = np.bincount(weekday[1:], changes, per_week).argmax()
    firsts = np.union1d(0, np.flatnonzero(weekday == first_day))
    lumpiness = history.lumps(quantity).clip(1)
    sales = Sales(units * is_shown, is_shown * (trade / trade.sum())[weekday], firsts, lumpiness)
    is_shown &= ~_unlisted_stock_outs(sales).repeat(np.diff(firsts, append=shape[1]), axis=1)

    # A price that only the orders show is seen only with a sale. So around a change there is one
    # for certain, and a slow seller's offers are noticed only if they went well.
    is_dense = _sells_surely(units, is_shown)
    is_steady = _sells_surely(sales.by_week(sales.units), sales.by_week(is_shown) > 0)
    may_be_cut = (prices.cuts > 0) | (is_promoted & (prices.cuts > 0).any())
    offers, _ = ndimage.label(may_be_cut, _ALONG_TIME)
    pace = (prices.lines.showing * is_shown).sum(axis=1) / is_shown.sum(axis=1).clip(1)
    is_noticed = is_steady & (pace[:, None] * np.bincount(offers.ravel())[offers] >= _NOTICED_LINES)
    is_biased = ~is_dense & (prices.near_a_change | (may_be_cut & ~is_noticed))
    is_shown &= prices.is_known | ~(is_biased | (prices.lines.wobble[:, None] > MOST_WOBBLE))
    return Sales(units * is_shown, sales.exposure * is_shown, firsts, lumpiness)


def _sells_surely(units: np.ndarray, is_shown: np.ndarray) -> np.ndarray:
    return (((units > 0) & is_shown).sum(axis=1) > _SURE * is_shown.sum(axis=1))[:, None]


def _unlisted_stock_outs(sales: Sales) -> np.ndarray:
    """Product × week: the runs of weeks with no sale that are too long to be chance."""
    units, exposure = sales.by_week(sales.units), sales.by_week(sales.exposure)
    selling = (units > 0).sum(axis=1)
    # There was at least one order in each week with a sale, whatever the rows are.
    orders = np.maximum(units.sum(axis=1) / sales.lumpiness, selling) / exposure.sum(axis=1).clip(1)
    runs, _ = ndimage.label(units == 0, _ALONG_TIME)
    expected = np.bincount(runs.ravel(), (orders[:, None] * exposure).ravel())
    return (runs > 0) & (expected[runs] > _SILENCE)


def step_doubts(history: History) -> np.ndarray:
    """Product × period: how far off in elasticity the regular price's step into it may be.

    Where many lines are off the shelf price, a large step that only the orders show may be to
    another tier.
    """
    prices = history.prices
    odd_shares = np.maximum(
        1 - prices.lines.agreement, _ODD_SHARE * (prices.lines.wobble / MOST_WOBBLE) ** 2
    )
    doubts = _DOUBT * _steps(prices.regular) * odd_shares[:, None] ** 2
    return np.where(prices.lines.wobble[:, None] > MOST_WOBBLE, 1e3, doubts) * ~prices.is_known


def level_jumps(history: History, sales: Sales) -> np.ndarray:
    """Product × the ends of weeks: a variance by which the level may jump there, so that a doubtful
    step counts for less. The weeks on both sides of a step may have some of each price."""
    by_week = sales.by_week((_steps(history.prices.regular) * step_doubts(history)) ** 2)
    return (by_week[:, 1:] + by_week[:, :-1]) / 2


def _steps(prices: np.ndarray) -> np.ndarray:
    return np.abs(np.diff(np.log(prices), prepend=np.log(prices[:, :1])))


def price_columns(history: History, rivals: Rivals) -> dict[str, np.ndarray]:
    """Product × period: what may move sales beside the elasticity, and that no plan sets.

    A short sale may gain for being one, and for its depth. `fresh_cut` is the fall in log price
    since a week before. Discounts that nobody set at random may have come with other causes: those
    are `untested_discount`, and before the last half year's wave of changes `earlier_discount`.
    """
    prices, per_week = history.prices, history.panel.timeline.per_week
    week_before = np.pad(prices.shelf, ((0, 0), (per_week, 0)), "edge")[:, :-per_week]
    periods = np.arange(prices.regular.shape[1])
    last_untested = np.maximum.accumulate(~prices.is_tested * periods, axis=1)
    discounts = -np.log(np.take_along_axis(prices.regular, last_untested, axis=1))
    moves = np.append(0, np.abs(np.diff(discounts)).clip(max=0.2).sum(axis=0))
    moves = ndimage.uniform_filter1d(moves, per_week, origin=-(per_week // 2), mode="constant")
    moves[: -26 * per_week] = 0
    wave = max(int(np.argmax(moves >= 0.8 * moves.max())), 1)
    return {
        "short_sale": 1.0 * (prices.cuts > 0),
        "sale_depth": prices.cuts,
        "fresh_cut": np.log(week_before / prices.shelf).clip(0) * ~prices.is_tested,
        "rival_discount": rivals.past(),
        "untested_discount": discounts - discounts[:, -1:] + prices.cuts,
        "earlier_discount": (discounts - discounts[:, [wave - 1]]) * (periods < wave),
    }
