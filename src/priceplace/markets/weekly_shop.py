"""A simulated shop that can go on trading week after week, at any prices and with any stock.

Each product has a drifting level, its category's season, and one of several laws of demand. Its
past prices were set in one of several ways. Some order lines have a coupon. All of it is invented.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

# Demand at a `ratio` to the base price, over that at the base price, where its elasticity is `e`.
LAWS: dict[str, Callable[[np.ndarray, np.ndarray], np.ndarray]] = {
    "exponential": lambda ratio, e: np.exp(-e * (ratio - 1)),
    "constant": lambda ratio, e: ratio**-e,
    "linear": lambda ratio, e: (1 - e * (ratio - 1)).clip(1e-3),
    "logit": lambda ratio, e: 2 / (1 + np.exp(2 * e * (ratio - 1))),
    "kinked": lambda ratio, e: np.exp(-e * np.where(ratio > 1, 1.2, 0.8) * (ratio - 1)),
}
HISTORY_WEEKS, PERSISTENCE, WEEKLY_DRIFT = 104, 0.95, 0.06
_FIRST_MONDAY = pd.Timestamp("2023-01-02")
_CATEGORIES = ("bath", "garden", "kitchen", "pets", "toys")
_ZONES = ("east", "north", "west")
_LINE_UNITS, _LINE_SHARES = np.array([1, 2, 3]), np.array([0.85, 0.12, 0.03])
_COUPON_SHARE, _COUPONS = 0.15, np.array([0.9, 0.85, 0.8])
PAID_SHARE = 1 - _COUPON_SHARE * (1 - _COUPONS.mean())
_WEEKS_A_PRICE, _PRICE_RANGE = 14, 0.1
_TRUE_SHARE = 0.17  # of the response that a misleading history shows: -0.34 for -2.0
_RATIOS = np.linspace(0.3, 3, 541)  # among which a best price is looked for


@dataclass(frozen=True)
class WeeklyShop:
    """`catalogue` has product, category, base_price, unit_cost, and the true elasticity.

    `base` is product × week, past and future: mean units at the base price. `past_prices` and
    `past_means` are product × week of the history.
    """

    catalogue: pd.DataFrame
    law: str
    seed: int
    base: np.ndarray
    past_prices: np.ndarray
    past_means: np.ndarray

    def column(self, name: str) -> np.ndarray:
        return self.catalogue[[name]].to_numpy(float)

    def lifts(self, prices: np.ndarray, elasticities: np.ndarray | None = None) -> np.ndarray:
        """`prices` has a row for each product. The law is the true one, unless `elasticities`."""
        if elasticities is None:
            elasticities = self.column("elasticity")
        return LAWS[self.law](prices / self.column("base_price"), elasticities)

    def margins(self, prices: np.ndarray) -> np.ndarray:
        return PAID_SHARE * prices - self.column("unit_cost")

    def mean_units(self, week: int, prices: np.ndarray) -> np.ndarray:
        return self.base[:, week] * self.lifts(prices[:, None])[:, 0]

    def expected_profits(self, week: int, prices: np.ndarray) -> np.ndarray:
        """By product, with stock enough."""
        return self.mean_units(week, prices) * self.margins(prices[:, None])[:, 0]

    def best_prices(self, elasticities: np.ndarray | None = None) -> np.ndarray:
        prices = self.column("base_price") * _RATIOS
        profits = self.lifts(prices, elasticities) * self.margins(prices)
        return prices[np.arange(len(prices)), profits.argmax(axis=1)]

    def elasticities_at(self, prices: np.ndarray) -> np.ndarray:
        """As positive numbers, over a step of 1% each way."""
        below, above = np.log(self.lifts(prices[:, None] * np.exp([-0.01, 0.01]))).T
        return (below - above) / 0.02

    def products_table(self) -> pd.DataFrame:
        return self.catalogue[["product", "category", "unit_cost"]]

    def past_orders(self) -> pd.DataFrame:
        weeks = map(self._order_lines, range(HISTORY_WEEKS), self.past_prices.T, self.past_means.T)
        return pd.concat(weeks, ignore_index=True)

    def wanted(self, week: int, prices: np.ndarray) -> pd.DataFrame:
        """The order lines that customers would place in a later week, in their order."""
        return self._order_lines(week, prices, self.mean_units(week, prices))

    def _order_lines(self, week: int, prices: np.ndarray, means: np.ndarray) -> pd.DataFrame:
        rng = np.random.default_rng([self.seed, 8, week])
        product = np.repeat(
            np.arange(len(means)), rng.poisson(means / (_LINE_SHARES @ _LINE_UNITS))
        )
        count = len(rng.permuted(product, out=product))
        paid = np.where(rng.random(count) < _COUPON_SHARE, rng.choice(_COUPONS, count), 1)
        days = np.sort(rng.integers(7, size=count))
        return pd.DataFrame(
            {
                "date": monday_of(week) + pd.to_timedelta(days, unit="D"),
                "product": self.catalogue["product"].to_numpy()[product],
                "zone": rng.choice(_ZONES, count),
                "quantity": rng.choice(_LINE_UNITS, count, p=_LINE_SHARES),
                "unit_price": (prices[product] * paid).round(2),
            }
        )


def monday_of(week: int) -> pd.Timestamp:
    return _FIRST_MONDAY + pd.Timedelta(weeks=week)


def weekly_totals(orders: pd.DataFrame) -> pd.DataFrame:
    """A row for each week, product and zone, at its mean price."""
    mondays = orders.date - pd.to_timedelta(orders.date.dt.day_of_week, unit="D")
    orders = orders.assign(date=mondays, paid=orders.quantity * orders.unit_price)
    totals = orders.groupby(["date", "product", "zone"], as_index=False)[["quantity", "paid"]].sum()
    return totals.assign(unit_price=(totals.pop("paid") / totals.quantity).round(8))


def make_weekly_shop(
    seed: int, law: str = "exponential", pricing: str = "wandering", products: int = 30
) -> WeeklyShop:
    """`pricing` says how past prices were set:

    wandering: anew within 10% of the base price, about every 14 weeks.
    sales: half as often, and with a week or two at 10% to 25% off about twice a year.
    chasing: as often as wandering, but up when the level had been high and down when low.
    fixed: never changed.
    right: as wandering, with costs that make the last prices the best.
    misleading: as wandering, but each cut got a better place in the shop, and each rise a worse.
        That made most of the response, and later changes come without it.
    """
    rng = np.random.default_rng([seed, 7])
    catalogue = _catalogue(products, rng)
    levels = _levels(products, 2 * HISTORY_WEEKS, rng)
    peaks = rng.uniform(0, 52, len(_CATEGORIES))[pd.factorize(catalogue.category)[0], None]
    season = 0.25 * np.cos(2 * np.pi * (np.arange(levels.shape[1]) - peaks) / 52.18)
    base = rng.lognormal(np.log(40), 0.9, (products, 1)) * np.exp(levels + season)
    prices = catalogue[["base_price"]].to_numpy() * _past_ratios(pricing, levels, rng)
    shop = WeeklyShop(catalogue, law, seed, base, prices.round(2), base)
    shop = replace(shop, past_means=base[:, :HISTORY_WEEKS] * shop.lifts(shop.past_prices))
    last = shop.past_prices[:, -1]
    if pricing == "right":  # by Lerner's rule
        costs = PAID_SHARE * last * (1 - 1 / shop.elasticities_at(last)).clip(0.05)
        return replace(shop, catalogue=catalogue.assign(unit_cost=costs.round(2)))
    if pricing == "misleading":
        weak = replace(shop, catalogue=catalogue.eval(f"elasticity = elasticity * {_TRUE_SHARE}"))
        return replace(weak, base=base * shop.lifts(last[:, None]) / weak.lifts(last[:, None]))
    return shop


def _catalogue(count: int, rng: np.random.Generator) -> pd.DataFrame:
    category = np.arange(count) % len(_CATEGORIES)
    price = rng.lognormal(np.log(28), 0.5, count).clip(8).round()
    usual_elasticity = rng.uniform(1.4, 3.0, len(_CATEGORIES))
    table = {
        "product": [f"item-{n:04d}" for n in range(count)],
        "category": np.array(_CATEGORIES)[category],
        "base_price": price,
        "unit_cost": (price * rng.uniform(0.35, 0.65, count)).round(2),
        "elasticity": usual_elasticity[category] * rng.lognormal(0, 0.15, count),
    }
    return pd.DataFrame(table)


def _levels(products: int, weeks: int, rng: np.random.Generator) -> np.ndarray:
    """A stationary AR(1) process in logs."""
    levels = rng.normal(0, WEEKLY_DRIFT, (products, weeks))
    levels[:, 0] /= np.sqrt(1 - PERSISTENCE**2)
    for week in range(1, weeks):
        levels[:, week] += PERSISTENCE * levels[:, week - 1]
    return levels


def _past_ratios(pricing: str, levels: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    shape = len(levels), HISTORY_WEEKS
    if pricing == "fixed":
        return np.ones(shape)
    drawn = rng.uniform(-_PRICE_RANGE, _PRICE_RANGE, shape)
    if pricing == "chasing":
        drawn[:, 1:] = drawn[:, 1:] / 2 + levels[:, : HISTORY_WEEKS - 1] / 4
    is_new = rng.random(shape) < 1 / _WEEKS_A_PRICE / (2 if pricing == "sales" else 1)
    set_in = np.maximum.accumulate(is_new * np.arange(HISTORY_WEEKS), axis=1)
    ratios = 1 + np.take_along_axis(drawn, set_in, axis=1)
    if pricing == "sales":
        for product, week in np.argwhere(rng.random((len(levels), HISTORY_WEEKS - 3)) < 2 / 52):
            ratios[product, week : week + rng.integers(1, 3)] *= rng.uniform(0.75, 0.9)
    return ratios
