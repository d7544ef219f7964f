"""Shops whose every figure is invented.

By default most products sell a few units a month; some are gone and some are new. There is a
Christmas season and a summer closure. Short sales mostly come with an advert, single orders with
coupon codes, and one order in a hundred is wholesale. A discount takes sales from the category.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from priceplace.markets.shop import Habits, Shop

CATEGORIES = ("bath", "books", "garden", "kitchen", "lighting", "pets", "stationery", "toys")
_WEEKDAY = np.array([1.15, 1.1, 1.05, 1.0, 0.95, 0.8, 0.95])
_FIRST_DAY, _ADVERT_LIFT = "2023-04-03", 1.8
_WEEKS_A_PRICE, _PRICE_RANGE = 14, 0.1
_TRUE_SHARE = 0.17  # of the response that a misleading history shows: -0.34 for -2.0


def steady_habits(law: str = "exponential", pricing: str = "wandering", size: int = 30) -> Habits:
    """Those of data=weekly_shop: products sell about 40 a week, with no trouble but coupons."""
    habits = Habits(size, law=law, pricing=pricing, days_ahead=735, has_holidays=False)
    habits = replace(habits, usual_volume=40 / 7, volume_spread=0.9, sales=2 * (pricing == "sales"))
    return replace(habits, turnover=0, advertised_share=0, wholesale_share=0, rivalry=0)


def make_shop(seed: int, habits: Habits | None = None) -> Shop:
    habits, rng = habits or Habits(), np.random.default_rng([seed, 4])
    days = pd.date_range(_FIRST_DAY, periods=habits.history_days + habits.days_ahead)
    catalogue = draw_catalogue(habits, rng)
    base = catalogue.volume.to_numpy()[:, None] * _calendar(catalogue, habits, days, rng)
    base *= _lives(habits, len(days), rng)
    return with_past_prices(catalogue, habits, seed, days, base, rng)


def with_past_prices(
    catalogue: pd.DataFrame,
    habits: Habits,
    seed: int,
    days: pd.DatetimeIndex,
    base: np.ndarray,
    rng: np.random.Generator,
) -> Shop:
    """The shop of these products and `base` units, with prices set by its `habits`."""
    regular = (catalogue[["first_price"]].to_numpy() * _price_ratios(habits, base, rng)).round(2)
    prices, lifts, adverts = regular.copy(), np.ones(base.shape), []
    for product, name in enumerate(catalogue["product"]):
        for sale in _sale_days(habits, rng):
            prices[product, sale] = (prices[product, sale] * rng.uniform(0.7, 0.9)).round(2)
            if rng.random() < habits.advertised_share:
                lifts[product, sale] = _ADVERT_LIFT * rng.lognormal(0, 0.2)
                adverts.append((name, days[sale][0], days[sale][-1], "advert"))
    table = pd.DataFrame(adverts, columns=["product", "start", "end", "kind"])
    shop, last = (
        Shop(catalogue, habits, seed, days, base, regular, prices, lifts, table),
        regular[:, -1:],
    )
    if habits.pricing == "right":  # by Lerner's rule
        margins = (
            catalogue.paid_share * last[:, 0] / shop.elasticities_at(last).clip(1.1)
        ).to_numpy()
        costs = (catalogue.unit_cost + shop.margins(last)[:, 0] - margins).clip(0.01).round(2)
        return replace(shop, catalogue=catalogue.assign(unit_cost=costs))
    if habits.pricing == "misleading":
        weak = replace(
            shop, catalogue=catalogue.assign(elasticity=catalogue.elasticity * _TRUE_SHARE)
        )
        return replace(weak, lifts=lifts * shop.price_lifts(prices) / weak.price_lifts(prices))
    return shop


def draw_catalogue(habits: Habits, rng: np.random.Generator) -> pd.DataFrame:
    count = habits.products
    category = rng.integers(len(CATEGORIES), size=count)
    price = rng.lognormal(np.log(28), 0.5, count).clip(8).round() - 0.01
    usual = rng.uniform(1.3, 3.2, len(CATEGORIES))[category]
    weight = (price / 60 * rng.lognormal(0, 0.4, count)).round(2)
    return pd.DataFrame(
        {
            "product": [f"{CATEGORIES[own]}-{n:04d}" for n, own in enumerate(category)],
            "category": np.array(CATEGORIES)[category],
            "first_price": price,
            "elasticity": (usual + rng.normal(0, habits.elasticity_spread, count)).clip(0.3),
            "unit_cost": (price * rng.uniform(0.3, 0.6, count)).round(2),
            "shipping": 0.5 + 1.5 * weight,
            "weight_kg": np.where(rng.random(count) < 0.3, weight, np.nan),
            "volume": rng.lognormal(np.log(habits.usual_volume), habits.volume_spread, count).clip(
                max=40
            ),
            "paid_share": habits.paid_share,
        }
    )


def _calendar(
    catalogue: pd.DataFrame, habits: Habits, days: pd.DatetimeIndex, rng: np.random.Generator
) -> np.ndarray:
    """Product × day: weekdays, each category's season, a closure, and drifting tastes."""
    day_of_year, category = days.day_of_year.to_numpy(), pd.factorize(catalogue.category)[0]
    peak = rng.uniform(0, 365, (len(CATEGORIES), 1))
    christmas = rng.uniform(0.3, 1.5, (len(CATEGORIES), 1)) * habits.has_holidays
    season = 1 + 0.2 * np.cos(2 * np.pi * (day_of_year - peak) / 365)
    season *= 1 + christmas * np.exp(-(((day_of_year - 342) / 16) ** 2))
    is_open = ~((days.month == 8) & (days.day >= 5) & (days.day <= 14) & habits.has_holidays)
    weeks = np.arange(len(days)) // 7
    tastes = rng.normal(0, 0.025, (len(category), weeks[-1] + 1)).cumsum(axis=1)
    tastes += rng.normal(0, 0.08, tastes.shape) + rng.normal(0, 0.05, weeks[-1] + 1)
    return season[category] * _WEEKDAY[days.day_of_week] * is_open * np.exp(tastes[:, weeks])


def _lives(habits: Habits, days: int, rng: np.random.Generator) -> np.ndarray:
    """Product × day: on sale, between its launch and its end, and not in a week out of stock."""
    count, past, day = habits.products, habits.history_days, np.arange(days)
    launch = np.where(rng.random(count) < habits.turnover, rng.integers(past, size=count), 0)
    end = np.where(rng.random(count) < habits.turnover, rng.integers(launch, past), days)
    runs_out = rng.random(count) < 2 / 3 * habits.turnover
    sold_out = np.where(runs_out, rng.integers(past - 7, size=count), -7)
    is_out = (day >= sold_out[:, None]) & (day < sold_out[:, None] + 7)
    return (day >= launch[:, None]) & (day <= end[:, None]) & ~is_out


def _price_ratios(habits: Habits, base: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Product × day: the regular price over the first."""
    shape, day = base.shape, np.arange(base.shape[1])
    is_past = day < habits.history_days
    if habits.pricing == "fixed":
        return np.ones(shape)
    if habits.pricing == "steps":
        changes = (rng.random(shape) < 1 / 365) & is_past
        steps = rng.uniform(0.05, 0.15, shape) * rng.choice([1, -1], shape, p=[0.6, 0.4])
        return np.exp((steps * changes).cumsum(axis=1))
    drawn = rng.uniform(-_PRICE_RANGE, _PRICE_RANGE, shape)
    if habits.pricing == "chasing":
        lately = pd.DataFrame(base.T).rolling(28, 1).mean().shift(fill_value=0).to_numpy().T
        drawn = (
            drawn / 2 + (lately / base[:, is_past].mean(axis=1)[:, None] - 1).clip(-0.6, 0.6) / 4
        )
    chance = 1 / _WEEKS_A_PRICE / (2 if habits.pricing == "sales" else 1)
    is_new = (rng.random(shape) < chance) & is_past & (day % 7 == 0)
    return 1 + np.take_along_axis(drawn, np.maximum.accumulate(is_new * day, axis=1), axis=1)


def _sale_days(habits: Habits, rng: np.random.Generator) -> list[slice]:
    """Sales of 5 to 14 days that do not touch. The last may be cut short by the history's end."""
    past, sales = habits.history_days, list[slice]()
    for start in np.sort(rng.integers(past, size=rng.poisson(habits.sales * past / 365))):
        if not sales or start > sales[-1].stop + 7:
            sales.append(slice(start, min(start + rng.integers(5, 15), past)))
    return sales
