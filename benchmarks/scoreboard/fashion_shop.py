"""A simulated fashion shop, part of the way through a season, with a known law of demand.

Each product is bought once, before its demand is known, and fades with age. In the earlier seasons
the slow sellers were marked down late in their lives. All of it is invented.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import stats

from priceplace.markets.shop import LAWS

MARKDOWNS = np.arange(8) / 10
LIFE_WEEKS = 24
_CATEGORIES = ("coats", "dresses", "shirts", "shoes")
_FIRST_MARKDOWN_WEEK = 14
_NOISE = 0.15  # of a week's rate, as a share


def monday_of(week):
    return pd.Timestamp("2023-01-02") + pd.Timedelta(weeks=week)


@dataclass(frozen=True)
class FashionShop:
    """`catalogue` has product, category, list_price, unit_cost, salvage_value, elasticity, launch
    (a week's number) and bought. Tables are product × week of life.

    `base` is the mean units at the list price. `prices` and `sold` are NaN from `today`, a week's
    number, on.
    """

    catalogue: pd.DataFrame
    law: str
    seed: int
    today: int
    base: np.ndarray
    prices: np.ndarray
    sold: np.ndarray

    @property
    def is_current(self) -> np.ndarray:
        return (self.catalogue.launch + LIFE_WEEKS > self.today).to_numpy()

    @property
    def ages(self) -> np.ndarray:
        return self.today - self.catalogue.launch.to_numpy()

    @property
    def stock(self) -> np.ndarray:
        return self.catalogue.bought.to_numpy() - np.nansum(self.sold, axis=1)

    def lifts(self, prices: np.ndarray) -> np.ndarray:
        """`prices` has a row for each product."""
        ratios = prices / self.catalogue[["list_price"]].to_numpy()
        return LAWS[self.law](ratios, self.catalogue[["elasticity"]].to_numpy())

    def last_prices(self) -> np.ndarray:
        return (
            pd.DataFrame(self.prices)
            .ffill(axis=1)
            .iloc[:, -1]
            .fillna(self.catalogue.list_price)
            .to_numpy()
        )

    def sell_through_prices(self) -> np.ndarray:
        """One step down, if last week's pace would leave stock."""
        listed, last = self.catalogue.list_price.to_numpy(), self.last_prices()
        pace = self.sold[np.arange(len(last)), (self.ages - 1).clip(0, LIFE_WEEKS - 1)]
        is_slow = pace * (LIFE_WEEKS - self.ages) < self.stock
        return np.maximum(last - 0.1 * listed * is_slow, listed * (1 - MARKDOWNS[-1])).round(2)

    def a_week_later(self, prices: np.ndarray) -> "FashionShop":
        """Every price meets the same customers."""
        rng, ages = np.random.default_rng([self.seed, 10, self.today]), self.ages
        on_sale = np.flatnonzero((ages >= 0) & (ages < LIFE_WEEKS))
        cells = on_sale, ages[on_sale]
        rates = self.base[cells] * self.lifts(prices[:, None])[on_sale, 0]
        rates *= rng.gamma(_NOISE**-2, _NOISE**2, len(rates))
        wanted = stats.poisson.ppf(rng.random(len(rates)), rates)
        charged, sold = self.prices.copy(), self.sold.copy()
        charged[cells], sold[cells] = prices[on_sale], np.minimum(wanted, self.stock[on_sale])
        return replace(self, today=self.today + 1, prices=charged, sold=sold)

    def order_lines(self) -> pd.DataFrame:
        """One for each unit, on a day of its week."""
        product, age = np.nonzero(self.sold > 0)
        units = self.sold[product, age].astype(int)
        product, age = product.repeat(units), age.repeat(units)
        weeks = self.catalogue.launch.to_numpy()[product] + age
        in_week = pd.Series(weeks).groupby([product, age]).cumcount().to_numpy()
        spread = np.random.default_rng([self.seed, 11]).integers(7, size=9973)
        days = 7 * weeks + spread[(product * 7919 + age * 1009 + in_week) % len(spread)]
        return pd.DataFrame(
            {
                "date": monday_of(0) + pd.to_timedelta(days, unit="D"),
                "product": self.catalogue["product"].to_numpy()[product],
                "quantity": 1,
                "unit_price": self.prices[product, age],
            }
        )

    def products_table(self) -> pd.DataFrame:
        table = self.catalogue[["product", "category", "unit_cost", "list_price", "salvage_value"]]
        last_days = [
            monday_of(week + LIFE_WEEKS) - pd.Timedelta(days=1) for week in self.catalogue.launch
        ]
        return table.assign(sell_by=pd.Series(last_days).where(self.is_current))


def make_fashion_shop(
    seed: int, law: str = "exponential", weeks_left: int = 10, seasons: int = 3, products: int = 24
) -> FashionShop:
    """With so many `products` in each season. They are launched up to four weeks apart."""
    rng, count = np.random.default_rng([seed, 9]), seasons * products
    category, season = np.arange(count) % len(_CATEGORIES), np.arange(count) // products
    price = rng.lognormal(np.log(50), 0.4, count).round()
    fading = rng.uniform(0.02, 0.07, len(_CATEGORIES))[category] + rng.normal(0, 0.01, count)
    ages, popularity = np.arange(LIFE_WEEKS), rng.lognormal(np.log(12), 0.7, (count, 1))
    base = popularity * (1 - 0.5 * np.exp(-ages / 1.5)) * np.exp(-fading[:, None] * ages)
    catalogue = pd.DataFrame(
        {
            "product": [f"item-{n:04d}" for n in range(count)],
            "category": np.array(_CATEGORIES)[category],
            "list_price": price,
            "unit_cost": (0.4 * price).round(2),
            "salvage_value": (0.1 * price).round(2),
            "elasticity": rng.uniform(1.6, 3.0, len(_CATEGORIES))[category]
            * rng.lognormal(0, 0.1, count),
            "launch": 22 * season + rng.integers(5, size=count) * (season < seasons - 1),
            "bought": np.ceil(base.sum(axis=1) * rng.lognormal(0.25, 0.3, count)),
        }
    )
    blank = np.full(base.shape, np.nan)
    shop = FashionShop(catalogue, law, seed, 0, base, blank, blank)
    for _ in range(catalogue.launch.max() + LIFE_WEEKS - weeks_left):
        is_late = shop.ages >= _FIRST_MARKDOWN_WEEK + LIFE_WEEKS * (season == seasons - 1)
        shop = shop.a_week_later(np.where(is_late, shop.sell_through_prices(), price))
    return shop
