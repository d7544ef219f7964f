"""A simulated shop that knows its own law of demand, and can go on trading at any prices."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

# Demand at a `ratio` to the first price, over that at the first price, where its elasticity is `e`.
LAWS: dict[str, Callable[[np.ndarray, np.ndarray], np.ndarray]] = {
    "exponential": lambda ratio, e: np.exp(-e * (ratio - 1)),
    "constant": lambda ratio, e: ratio**-e,
    "linear": lambda ratio, e: (1 - e * (ratio - 1)).clip(1e-3),
    "logit": lambda ratio, e: 2 / (1 + np.exp(2 * e * (ratio - 1))),
    "kinked": lambda ratio, e: np.exp(-e * np.where(ratio > 1, 1.2, 0.8) * (ratio - 1)),
}
_ZONES = {"CA": 0.3, "FL": 0.15, "IL": 0.1, "NY": 0.25, "TX": 0.2}
_SHIPPING = np.array([1.3, 1.1, 0.8, 0.9, 1.0])  # by zone, times the product's own cost
# The kinds of order line: their units, and the share of the shelf price that they pay.
_LINE_UNITS, _TIER_PRICES = np.array([1, 2, 3, 24]), np.array([1, 1, 1, 0.85])
_COUPONS = np.array([0.9, 0.85])
_RATIOS = np.linspace(0.3, 3, 541)  # among which a best price is looked for


@dataclass(frozen=True)
class Habits:
    """How a shop behaves. Changes and sales are counted by product and year.

    `pricing` says how its regular prices were set:
    steps: by 5% to 15% about once a year, more often up than down.
    wandering: anew within 10% of the first price, about every 14 weeks.
    sales: half as often, and with short sales about twice a year.
    chasing: as often as wandering, but up when sales had been high and down when low.
    fixed: never changed.
    right: as wandering, with costs that make the last prices the best.
    misleading: as wandering, but each cut got a better place in the shop, and each rise a worse.
        That made most of the response, and later changes come without it.
    """

    products: int = 300
    history_days: int = 728
    days_ahead: int = 210
    law: str = "constant"
    pricing: str = "steps"
    usual_volume: float = 0.35  # units a day
    volume_spread: float = 1.5  # of its log
    turnover: float = 0.3  # the share of the products that are new, and of those that have ended
    has_holidays: bool = True  # a Christmas season and a summer closure
    sales: float = 3.0
    advertised_share: float = 0.75
    coupon_share: float = 0.12
    wholesale_share: float = 0.01
    rivalry: float = 0.4  # the % of its sales that a product loses when its rivals are 1% cheaper
    elasticity_spread: float = 0.25  # between the products of a category

    @property
    def line_shares(self) -> np.ndarray:
        return np.array([0.81 - self.wholesale_share, 0.14, 0.05, self.wholesale_share])

    @property
    def paid_share(self) -> float:
        """Revenue over units times the shelf price."""
        retail = 1 - self.coupon_share * (1 - _COUPONS.mean())
        paid = np.where(_TIER_PRICES < 1, _TIER_PRICES, retail)
        return float(np.average(paid, weights=_LINE_UNITS * self.line_shares))


@dataclass(frozen=True)
class Shop:
    """Tables are product × day, and go on past the history at the last regular prices.

    `catalogue` has product, category, first_price, elasticity, unit_cost, shipping, weight_kg,
    volume and paid_share. `base` is mean units at the first price with no advert, and `lifts` the
    adverts' factor. `prices` are those charged: the `regular` ones, or a short sale's.
    """

    catalogue: pd.DataFrame
    habits: Habits
    seed: int
    days: pd.DatetimeIndex
    base: np.ndarray
    regular: np.ndarray
    prices: np.ndarray
    lifts: np.ndarray
    adverts: pd.DataFrame

    def column(self, name: str) -> np.ndarray:
        return self.catalogue[[name]].to_numpy(float)

    @cached_property
    def members(self) -> np.ndarray:
        """Category × product."""
        return pd.get_dummies(self.catalogue.category).to_numpy(float).T

    def price_lifts(self, prices: np.ndarray) -> np.ndarray:
        """`prices` has a row for each product, here and in the next two."""
        return LAWS[self.habits.law](prices / self.column("first_price"), self.column("elasticity"))

    def margins(self, prices: np.ndarray) -> np.ndarray:
        shipping = self.column("shipping") * (_SHIPPING @ list(_ZONES.values()))
        return self.column("paid_share") * prices - self.column("unit_cost") - shipping

    def elasticities_at(self, prices: np.ndarray) -> np.ndarray:
        """As positive numbers, over a step of 1% each way."""
        below, above = np.log(self.price_lifts(prices * np.exp([-0.01, 0.01]))).T
        return (below - above) / 0.02

    def best_prices(self) -> np.ndarray:
        """For each product by itself, with no regard to its rivals."""
        prices = self.column("first_price") * _RATIOS
        profits = self.price_lifts(prices) * self.margins(prices)
        return prices[np.arange(len(prices)), profits.argmax(axis=1)]

    def with_prices(self, prices: np.ndarray, days: slice) -> "Shop":
        """With each product at its one of `prices` on these days."""
        changed = self.prices.copy()
        changed[:, days] = prices[:, None]
        return replace(self, prices=changed)

    def expected_units(self, days: slice) -> np.ndarray:
        base, prices, volumes = self.base[:, days], self.prices[:, days], self.column("volume")
        cuts = volumes * np.log(self.column("first_price") / prices) * (base > 0)
        of_rivals = self.members.T @ (self.members @ cuts) - cuts
        of_rivals /= self.members.T @ (self.members @ volumes) - volumes + 1e-9
        lifts = self.price_lifts(prices) * np.exp(-self.habits.rivalry * of_rivals)
        return base * self.lifts[:, days] * lifts

    def expected_profits(self, days: slice) -> np.ndarray:
        """By product, with stock enough, and nothing for placing it."""
        return (self.expected_units(days) * self.margins(self.prices[:, days])).sum(axis=1)

    def order_lines(self, days: slice | None = None) -> pd.DataFrame:
        """Those of the history, unless other days are named."""
        days, shares = days or slice(0, self.habits.history_days), self.habits.line_shares
        rng = np.random.default_rng([self.seed, 6, days.start])
        rates = self.expected_units(days) / (shares @ _LINE_UNITS)
        counts = rng.poisson(rates * rng.gamma(1 / 0.15**2, 0.15**2, rates.shape))
        day, product = np.divmod(np.repeat(np.arange(counts.size), counts.T.ravel()), len(counts))
        kind = rng.choice(len(_LINE_UNITS), len(day), p=shares)
        zone = rng.choice(len(_ZONES), len(day), p=list(_ZONES.values()))
        has_coupon = (rng.random(len(day)) < self.habits.coupon_share) & (_TIER_PRICES[kind] == 1)
        paid = np.where(has_coupon, rng.choice(_COUPONS, len(day)), _TIER_PRICES[kind])
        shipping = self.catalogue.shipping.to_numpy()[product] * _SHIPPING[zone] * _LINE_UNITS[kind]
        return pd.DataFrame(
            {
                "date": self.days[days][day],
                "product": self.catalogue["product"].to_numpy()[product],
                "zone": np.array(list(_ZONES))[zone],
                "quantity": _LINE_UNITS[kind],
                "unit_price": (self.prices[:, days][product, day] * paid).round(2),
                "shipping_cost": (shipping * rng.gamma(100, 0.01, len(day))).round(2),
            }
        )

    def products_table(self) -> pd.DataFrame:
        return self.catalogue[["product", "category", "unit_cost", "weight_kg"]]

    def price_list(self) -> pd.DataFrame:
        """As data.price_list: the history's regular prices, and its short sales a day at a time."""
        regular, charged = (
            own[:, : self.habits.history_days] for own in (self.regular, self.prices)
        )
        names, rows = self.catalogue["product"].to_numpy(), []
        for prices, is_row in (
            (regular, np.diff(regular, prepend=0)),
            (charged, charged - regular),
        ):
            product, day = np.nonzero(is_row)
            columns = {"product": names[product], "start": self.days[day]}
            rows.append(pd.DataFrame(columns | {"price": prices[product, day]}))
        return pd.concat([rows[0], rows[1].assign(end=rows[1].start)], ignore_index=True)


def weekly_totals(orders: pd.DataFrame) -> pd.DataFrame:
    """A row for each week, product and zone, at its mean price."""
    mondays = orders.date - pd.to_timedelta(orders.date.dt.day_of_week, unit="D")
    orders = orders.assign(date=mondays, paid=orders.quantity * orders.unit_price)
    sums = list(orders.columns.intersection(["quantity", "paid", "shipping_cost"]))
    totals = orders.groupby(["date", "product", "zone"])[sums].sum(min_count=1).reset_index()
    return totals.assign(unit_price=(totals.pop("paid") / totals.quantity).round(8))
