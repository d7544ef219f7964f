"""A simulated long-tailed shop with real shops' habits, and a known law of demand.

Most products sell a few units a month; some are gone and some are new. There is a Christmas season
and a summer closure. Regular prices change seldom. Short sales mostly come with an advert, single
orders with coupon codes, and one order in a hundred is wholesale. A product's discount takes sales
from the others in its category. Everything about it is invented.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

_CATEGORIES = ("bath", "books", "garden", "kitchen", "lighting", "pets", "stationery", "toys")
_ZONES = {"CA": 0.3, "FL": 0.15, "IL": 0.1, "NY": 0.25, "TX": 0.2}
_SHIPPING = np.array([1.3, 1.1, 0.8, 0.9, 1.0])  # by zone, times the product's own cost
_WEEKDAY = np.array([1.15, 1.1, 1.05, 1.0, 0.95, 0.8, 0.95])
_FIRST_DAY, _DAYS_AHEAD = "2023-04-03", 210
# The kinds of order line: units, share of the lines, and share of the shelf price that they pay.
_LINE_UNITS = np.array([1, 2, 3, 24])
_LINE_SHARES = np.array([0.8, 0.14, 0.05, 0.01])
_TIER_PRICES = np.array([1, 1, 1, 0.85])
_COUPONS = np.array([0.9, 0.85])


@dataclass(frozen=True)
class Habits:
    """How a shop behaves. Changes and sales are counted by product and year.

    With `prices_well`, every product's elasticity makes its last regular price the best one.
    """

    products: int = 300
    history_days: int = 728
    regular_changes: float = 1.0
    sales: float = 3.0
    advertised_share: float = 0.75
    advert_lift: float = 1.8
    coupon_share: float = 0.12
    rivalry: float = 0.4  # the % of its sales that a product loses when its rivals are 1% cheaper
    elasticity_spread: float = 0.25  # between the products of a category
    prices_well: bool = False


@dataclass(frozen=True)
class Law:
    """Columns with a row for each product. `members` is category × product."""

    first_prices: np.ndarray
    elasticities: np.ndarray
    costs: np.ndarray  # of the goods and their mean shipping
    volumes: np.ndarray
    rival_volumes: np.ndarray
    members: np.ndarray

    @classmethod
    def of(cls, catalogue: pd.DataFrame) -> "Law":
        others = catalogue.groupby("category").volume.transform("sum") - catalogue.volume
        costs = catalogue.unit_cost + catalogue.shipping * (_SHIPPING @ list(_ZONES.values()))
        columns = (
            catalogue.first_price,
            catalogue.elasticity,
            costs,
            catalogue.volume,
            others + 1e-9,
        )
        first_prices, elasticities, costs, volumes, others = np.array(columns)[..., None]
        members = pd.get_dummies(catalogue.category).to_numpy(float).T
        return cls(first_prices, elasticities, costs, volumes, others, members)


@dataclass(frozen=True)
class Shop:
    """Tables are product × day, and go on past the history at the last regular prices.

    `catalogue` has product, category, first_price, elasticity, unit_cost, shipping, weight_kg and
    volume. `base` is mean units at the first price with no advert, and `lifts` the adverts' factor.
    """

    catalogue: pd.DataFrame
    law: Law
    habits: Habits
    seed: int
    days: pd.DatetimeIndex
    base: np.ndarray
    prices: np.ndarray
    lifts: np.ndarray
    adverts: pd.DataFrame

    @property
    def paid_share(self) -> float:
        """Revenue over units times the shelf price."""
        retail = 1 - self.habits.coupon_share * (1 - _COUPONS.mean())
        paid = np.where(_TIER_PRICES < 1, _TIER_PRICES, retail)
        return float(np.average(paid, weights=_LINE_UNITS * _LINE_SHARES))

    def with_prices(self, prices: np.ndarray, days: slice) -> "Shop":
        """With each product at its one of `prices` on these days."""
        changed = self.prices.copy()
        changed[:, days] = prices[:, None]
        return replace(self, prices=changed)

    def expected_units(self, days: slice) -> np.ndarray:
        law, base = self.law, self.base[:, days]
        discounts = np.log(law.first_prices / self.prices[:, days])
        weighted = law.volumes * discounts * (base > 0)
        rivals = (law.members.T @ (law.members @ weighted) - weighted) / law.rival_volumes
        log_lifts = law.elasticities * discounts - self.habits.rivalry * rivals
        return base * self.lifts[:, days] * np.exp(log_lifts)

    def expected_profits(self, days: slice) -> np.ndarray:
        """By product, with stock enough, and nothing for placing it."""
        margins = self.paid_share * self.prices[:, days] - self.law.costs
        return (self.expected_units(days) * margins).sum(axis=1)

    def order_lines(self, days: slice | None = None) -> pd.DataFrame:
        """Those of the history, unless other days are named."""
        days = days or slice(0, self.habits.history_days)
        rng = np.random.default_rng([self.seed, 6, days.start])
        rates = self.expected_units(days) / (_LINE_SHARES @ _LINE_UNITS)
        counts = rng.poisson(rates * rng.gamma(1 / 0.15**2, 0.15**2, rates.shape))
        day, product = np.divmod(np.repeat(np.arange(counts.size), counts.T.ravel()), len(counts))
        kind = rng.choice(len(_LINE_UNITS), len(day), p=_LINE_SHARES)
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


def make_shop(seed: int, habits: Habits | None = None) -> Shop:
    habits, rng = habits or Habits(), np.random.default_rng([seed, 4])
    days = pd.date_range(_FIRST_DAY, periods=habits.history_days + _DAYS_AHEAD)
    catalogue = _catalogue(habits.products, habits.elasticity_spread, rng)
    base = catalogue.volume.to_numpy()[:, None] * _calendar(catalogue, days, rng)
    base *= _lives(habits, len(days), rng)
    prices = _regular_prices(catalogue.first_price.to_numpy(), habits, len(days), rng)

    lifts, adverts = np.ones(prices.shape), []
    for product, name in enumerate(catalogue["product"]):
        for sale in _sale_days(habits, rng):
            prices[product, sale] = (prices[product, sale] * rng.uniform(0.7, 0.9)).round(2)
            if rng.random() < habits.advertised_share:
                lifts[product, sale] = habits.advert_lift * rng.lognormal(0, 0.2)
                adverts.append((name, days[sale][0], days[sale][-1], "advert"))
    table = pd.DataFrame(adverts, columns=["product", "start", "end", "kind"])
    shop = Shop(catalogue, Law.of(catalogue), habits, seed, days, base, prices, lifts, table)
    return _priced_well(shop) if habits.prices_well else shop


def _catalogue(count: int, spread: float, rng: np.random.Generator) -> pd.DataFrame:
    category = rng.integers(len(_CATEGORIES), size=count)
    price = rng.lognormal(np.log(28), 0.5, count).clip(8).round() - 0.01
    usual_elasticity = rng.uniform(1.3, 3.2, len(_CATEGORIES))
    weight = (price / 60 * rng.lognormal(0, 0.4, count)).round(2)
    return pd.DataFrame(
        {
            "product": [f"{_CATEGORIES[own]}-{n:04d}" for n, own in enumerate(category)],
            "category": np.array(_CATEGORIES)[category],
            "first_price": price,
            "elasticity": (usual_elasticity[category] + rng.normal(0, spread, count)).clip(0.3),
            "unit_cost": (price * rng.uniform(0.3, 0.6, count)).round(2),
            "shipping": 0.5 + 1.5 * weight,
            "weight_kg": np.where(rng.random(count) < 0.3, weight, np.nan),
            "volume": rng.lognormal(np.log(0.35), 1.5, count).clip(max=40),  # units a day
        }
    )


def _calendar(
    catalogue: pd.DataFrame, days: pd.DatetimeIndex, rng: np.random.Generator
) -> np.ndarray:
    """Product × day: weekdays, each category's season, a closure, and drifting tastes."""
    day_of_year, category = days.day_of_year.to_numpy(), pd.factorize(catalogue.category)[0]
    peak = rng.uniform(0, 365, (len(_CATEGORIES), 1))
    christmas = rng.uniform(0.3, 1.5, (len(_CATEGORIES), 1))
    season = 1 + 0.2 * np.cos(2 * np.pi * (day_of_year - peak) / 365)
    season *= 1 + christmas * np.exp(-(((day_of_year - 342) / 16) ** 2))
    is_open = ~((days.month == 8) & (days.day >= 5) & (days.day <= 14))
    weeks = np.arange(len(days)) // 7
    tastes = rng.normal(0, 0.025, (len(category), weeks[-1] + 1)).cumsum(axis=1)
    tastes += rng.normal(0, 0.08, tastes.shape) + rng.normal(0, 0.05, weeks[-1] + 1)
    return season[category] * _WEEKDAY[days.day_of_week] * is_open * np.exp(tastes[:, weeks])


def _lives(habits: Habits, days: int, rng: np.random.Generator) -> np.ndarray:
    """Product × day: on sale, between its launch and its end, and not in a week out of stock."""
    count, past, day = habits.products, habits.history_days, np.arange(days)
    launch = np.where(rng.random(count) < 0.3, rng.integers(past, size=count), 0)
    end = np.where(rng.random(count) < 0.3, rng.integers(launch, past), days)
    sold_out = np.where(rng.random(count) < 0.2, rng.integers(past - 7, size=count), -7)
    is_out = (day >= sold_out[:, None]) & (day < sold_out[:, None] + 7)
    return (day >= launch[:, None]) & (day <= end[:, None]) & ~is_out


def _regular_prices(
    first: np.ndarray, habits: Habits, days: int, rng: np.random.Generator
) -> np.ndarray:
    """Steps of 5% to 15%, more often up than down."""
    shape = (len(first), days)
    changes = (rng.random(shape) < habits.regular_changes / 365) & (
        np.arange(days) < habits.history_days
    )
    steps = rng.uniform(0.05, 0.15, shape) * rng.choice([1, -1], shape, p=[0.6, 0.4])
    return (first[:, None] * np.exp((steps * changes).cumsum(axis=1))).round(2)


def _sale_days(habits: Habits, rng: np.random.Generator) -> list[slice]:
    """Sales of 5 to 14 days that do not touch. The last may be cut short by the history's end."""
    past, sales = habits.history_days, list[slice]()
    for start in np.sort(rng.integers(past, size=rng.poisson(habits.sales * past / 365))):
        if not sales or start > sales[-1].stop + 7:
            sales.append(slice(start, min(start + rng.integers(5, 15), past)))
    return sales


def _priced_well(shop: Shop) -> Shop:
    """By Lerner's rule, which holds with no rivalry."""
    margins = 1 - shop.law.costs[:, 0] / (shop.paid_share * shop.prices[:, -1])
    catalogue = shop.catalogue.assign(elasticity=1 / margins.clip(0.15))
    habits = replace(shop.habits, rivalry=0.0)
    return replace(shop, catalogue=catalogue, law=Law.of(catalogue), habits=habits)
