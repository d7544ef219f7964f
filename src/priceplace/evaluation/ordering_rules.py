"""Stock and open orders carried from period to period, and the simple rules to compare with."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from priceplace.demand.history.recent import recent_mean, recent_periods

_COVERS = np.arange(0.5, 6.01, 0.125)  # times the lead time and interval
_SAFETY_FACTORS = np.arange(-1, 8.01, 0.25)


@dataclass(frozen=True)
class ReplayedShop:
    """The catalogue over the whole history. `sales` and `is_shown` are product × period, and the
    second leaves out stock-outs and the time before a launch. Other arrays are by product."""

    sales: np.ndarray
    is_shown: np.ndarray
    per_week: int
    review: int
    leads: np.ndarray
    case_packs: np.ndarray
    min_orders: np.ndarray
    margins: np.ndarray
    holding_costs: np.ndarray

    def recent(self, period: int) -> tuple[np.ndarray, np.ndarray]:
        """The mean and variance of a period's sales, over the weeks before `period`."""
        sales, is_shown = self.sales[:, :period], self.is_shown[:, :period]
        mean, is_recent = (
            recent_mean(sales, is_shown, self.per_week),
            recent_periods(is_shown, self.per_week),
        )
        squares = ((sales - mean[:, None]) ** 2 * is_recent).sum(axis=1)
        return mean, squares / (is_recent.sum(axis=1) - 1).clip(1)

    def in_packs(self, lacking: np.ndarray) -> np.ndarray:
        """To the nearest pack, but anything that is ordered meets its minimum."""
        packs = np.round(lacking.clip(0) / self.case_packs)
        fewest = np.ceil(self.min_orders / self.case_packs)
        return np.where(packs > 0, np.maximum(packs, fewest), 0) * self.case_packs


@dataclass(frozen=True)
class Ledger:
    """Tables of product × replayed period. `held` is the stock at each period's end."""

    opening: np.ndarray
    received: np.ndarray
    sold: np.ndarray
    lost: np.ndarray
    held: np.ndarray

    def cost(self, shop: ReplayedShop) -> float:
        return float((shop.holding_costs @ self.held + shop.margins @ self.lost).sum())


# From the period, and what is due by product and period from then on with the stock on hand first,
# to each product's order.
Rule = Callable[[int, np.ndarray], np.ndarray]


def replay(shop: ReplayedShop, rule: Rule, first: int, orders: int) -> Ledger:
    """Order at so many reviews from the period `first`, and go on until the last has been used.

    Every rule opens with one and a half intervals of recent sales on hand, and with one interval's
    arriving at each review until its own first order can.
    """
    review, products = shop.review, np.arange(len(shop.sales))
    periods = orders * review + int(shop.leads.max())
    usual = shop.recent(first)[0] * review
    opening, received = np.round(1.5 * usual), np.zeros((len(products), periods))
    for period in range(0, int(shop.leads.max()), review):
        received[:, period] = np.round(usual) * (period < shop.leads)

    # A product with a shorter lead time is scored only until its own last order has been used.
    is_scored = np.arange(periods) < (orders * review + shop.leads)[:, None]
    demand = shop.sales[:, first : first + periods] * is_scored
    stock, sold, held = opening, np.zeros(demand.shape), np.zeros(demand.shape)
    for period in range(periods):
        if period % review == 0 and period < orders * review:
            due = received[:, period:].copy()
            due[:, 0] += stock
            received[products, period + shop.leads] += rule(first + period, due)
        stock = stock + received[:, period]
        sold[:, period] = np.minimum(stock, demand[:, period])
        held[:, period] = stock = stock - sold[:, period]
    return Ledger(opening, received, sold, demand - sold, held * is_scored)


def weeks_of_cover(shop: ReplayedShop, cover: float, period: int, due: np.ndarray) -> np.ndarray:
    """Order up to `cover` times the recent sales of a lead time and an interval."""
    target = cover * shop.recent(period)[0] * (shop.leads + shop.review)
    return shop.in_packs(target - due.sum(axis=1))


def safety_stock(shop: ReplayedShop, factor: float, period: int, due: np.ndarray) -> np.ndarray:
    """The textbook's order-up-to level: mean + `factor` × standard deviation over that time."""
    mean, variance = (moment * (shop.leads + shop.review) for moment in shop.recent(period))
    return shop.in_packs(mean + factor * np.sqrt(variance) - due.sum(axis=1))


def tuned_rules(shop: ReplayedShop, first: int, orders: int) -> dict[str, tuple[float, Rule]]:
    """Each simple rule with the setting that cost least over so many orders from `first`."""
    found: dict[str, tuple[float, Rule]] = {}
    for rule, settings in ((weeks_of_cover, _COVERS), (safety_stock, _SAFETY_FACTORS)):
        tried = [partial(rule, shop, setting) for setting in settings]
        best = np.argmin([replay(shop, own, first, orders).cost(shop) for own in tried])
        found[rule.__name__] = float(settings[best]), tried[best]
    return found
