"""A simulated market that emits order lines and knows its own demand law."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from priceplace.sales.calendar import BLACK_FRIDAY
from priceplace.sales.distances import miles_between
from priceplace.sales.states import STATES

Shape = Literal["constant", "linear", "exponential", "logistic"]
WAREHOUSES = (
    *("AZ", "CA", "CO", "FL", "GA", "IA", "IL", "IN", "KY", "MO", "MS"),
    *("NC", "NJ", "NV", "NY", "OH", "OK", "OR", "PA", "TN", "TX", "WA"),
)
_WEEKDAY = np.array([1.18, 1.12, 1.05, 1.0, 0.98, 0.8, 0.87])
LINE_SIZES, _LINE_SHARES = np.array([1, 2, 3]), np.array([0.9, 0.08, 0.02])


@dataclass(frozen=True)
class Climate:
    """How a market behaves. Spreads are standard deviations of log demand."""

    shape: Shape = "constant"
    first_day: str = "2012-07-01"
    last_day: str = "2012-12-31"
    drift: float = 0.012  # daily step of a product's level
    trend: float = 0.001  # spread of products' daily growth rates
    week_shock: float = 0.08  # shared by all zones of a product for seven days
    day_shock: float = 0.08  # shared by all zones of a product for a day
    zone_shock: float = 0.25  # one product, day and zone
    black_friday_lift: float = 2.5


@dataclass(frozen=True)
class Market:
    """The history that happened, and the law of the days that follow it.

    `catalogue` has product, usual_price, low_price, high_price, daily_units (at the usual
    price), elasticity (at the usual price), unit_cost, weight_kg and stock.
    """

    catalogue: pd.DataFrame
    climate: Climate
    seed: int
    days: pd.DatetimeIndex
    prices: np.ndarray  # product × day
    levels: np.ndarray  # product × day: mean units at the usual price on a plain day
    growth: np.ndarray  # product
    shares: np.ndarray  # product × zone
    miles: np.ndarray  # warehouse × zone

    def lift(self, product: int, price: np.ndarray | float) -> np.ndarray:
        """Demand at `price` over demand at the usual price."""
        row = self.catalogue.iloc[product]
        ratio, elasticity = np.asarray(price) / row.usual_price, row.elasticity
        if self.climate.shape == "constant":
            return ratio**-elasticity
        if self.climate.shape == "linear":
            return np.maximum(1 - elasticity * (ratio - 1), 0)
        if self.climate.shape == "exponential":
            return np.exp(-elasticity * (ratio - 1))
        return 2 / (1 + np.exp(2 * elasticity * (ratio - 1)))

    def shipping(self, product: int) -> np.ndarray:
        """True mean cost of one unit, warehouse × zone."""
        weight = self.catalogue.weight_kg.iloc[product]
        return (1.2 + 0.45 * weight) * (1 + self.miles / 900)

    def future_lines(
        self, product: int, price: float, days: int, rng: np.random.Generator
    ) -> tuple[np.ndarray, pd.Index, np.ndarray]:
        """One draw of the days after the history, as order lines: day from 0, state and units."""
        rates = self.future_rates(product, days, 1, rng)[0] * self.lift(product, price)
        day, zone, quantity = _draw_lines(rates, rng)
        return day, STATES.index[zone], quantity

    def future_rates(
        self, product: int, days: int, draws: int, rng: np.random.Generator
    ) -> np.ndarray:
        """Draw × day × zone: true rates after the history, at the usual price."""
        steps = rng.normal(self.growth[product], self.climate.drift, (draws, days))
        levels = self.levels[product, -1] * np.exp(steps.cumsum(axis=1))
        dates = pd.date_range(self.days[-1], periods=days + 1)[1:]
        return self._rates(product, levels, dates, rng)

    def _rates(
        self, product: int, levels: np.ndarray, dates: pd.DatetimeIndex, rng: np.random.Generator
    ) -> np.ndarray:
        def shock(spread: float, *shape: int) -> np.ndarray:
            return rng.lognormal(-(spread**2) / 2, spread, shape)

        climate, (draws, days) = self.climate, levels.shape
        season = _WEEKDAY[dates.day_of_week]
        season = season * np.where(BLACK_FRIDAY.covers(dates), climate.black_friday_lift, 1)
        weekly = shock(climate.week_shock, draws, days // 7 + 1)[
            :, np.arange(days)[::-1] // 7
        ]  # weeks end with the history
        totals = levels * season * weekly * shock(climate.day_shock, draws, days)
        local = shock(climate.zone_shock, draws, days, len(STATES))
        return totals[..., None] * self.shares[product] * local

    def order_lines(self) -> pd.DataFrame:
        """The history as an orders table."""
        lines = pd.concat([self._lines(product) for product in range(len(self.catalogue))])
        for column, names in (
            ("product", self.catalogue["product"]),
            ("zone", STATES.index),
            ("warehouse", WAREHOUSES),
        ):
            lines[column] = pd.Categorical.from_codes(lines[column], list(names))
        return lines.sort_values("date", kind="stable", ignore_index=True)

    def products_table(self) -> pd.DataFrame:
        return self.catalogue[["product", "unit_cost", "weight_kg", "stock"]]

    def _lines(self, product: int) -> pd.DataFrame:
        rng = np.random.default_rng([self.seed, 1, product])
        levels = self.levels[product] * self.lift(product, self.prices[product])
        rates = self._rates(product, levels[None], self.days, rng)[0]
        day, zone, quantity = _draw_lines(rates, rng)
        # Past orders mostly left from a near warehouse, but not always from the nearest.
        odds = np.exp(-(self.miles - self.miles.min(axis=0)) / 350).cumsum(axis=0)
        warehouse = (rng.random(len(day)) > (odds / odds[-1])[:-1, zone]).sum(axis=0)
        noise = rng.lognormal(-(0.2**2) / 2, 0.2, len(day))
        cost = self.shipping(product)[warehouse, zone] * quantity * noise
        return pd.DataFrame(
            {
                "date": self.days[day],
                "product": product,
                "zone": zone,
                "quantity": quantity,
                "unit_price": self.prices[product, day],
                "warehouse": warehouse,
                "shipping_cost": cost.round(2),
            }
        )


def line_rates() -> np.ndarray:
    """Order lines of each size for one unit of demand."""
    return _LINE_SHARES / (_LINE_SHARES @ LINE_SIZES)


def _draw_lines(rates: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
    """Day, zone and quantity of each order line."""
    counts = rng.poisson(rates[..., None] * line_rates())
    day, zone, size = np.unravel_index(
        np.repeat(np.arange(counts.size), counts.ravel()), counts.shape
    )
    return day, zone, LINE_SIZES[size]


def make_market(catalogue: pd.DataFrame, climate: Climate, seed: int) -> Market:
    rng = np.random.default_rng([seed, 0])
    days = pd.date_range(climate.first_day, climate.last_day)
    count = len(catalogue)
    growth = rng.normal(0, climate.trend, count)
    walk = rng.normal(growth[:, None], climate.drift, (count, len(days))).cumsum(axis=1)
    walk -= walk[:, -60:].mean(axis=1, keepdims=True)
    taste = rng.lognormal(0, 0.2, len(STATES)) * rng.lognormal(0, 0.2, (count, len(STATES)))
    shares = STATES.population.to_numpy() * taste
    sale = BLACK_FRIDAY.covers(days)
    return Market(
        catalogue=catalogue.reset_index(drop=True),
        climate=climate,
        seed=seed,
        days=days,
        prices=np.array([_price_path(row, sale, rng) for _, row in catalogue.iterrows()]),
        levels=catalogue.daily_units.to_numpy()[:, None] * np.exp(walk),
        growth=growth,
        shares=shares / shares.sum(axis=1, keepdims=True),
        miles=miles_between(pd.Index(WAREHOUSES), STATES.index),
    )


def _price_path(row: pd.Series, black_friday: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Spells at the usual price, at a higher one and on promotion; a sale on Black Friday."""
    spells = rng.integers(3, 11, len(black_friday))
    kind = rng.choice(3, len(spells), p=[0.5, 0.25, 0.25])
    far_end = np.array([row.usual_price, row.high_price, row.low_price])[kind]
    prices = row.usual_price + (far_end - row.usual_price) * rng.uniform(0.3, 1, len(spells))
    path = np.repeat(prices, spells)[: len(black_friday)]
    return np.where(black_friday, row.low_price, path).round(2)
