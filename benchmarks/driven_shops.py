"""Simulated shops whose demand has a known driver. Their drivers run a week past the orders."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

DAYS = pd.date_range("2023-01-02", periods=52 * 7 + 7)
PAST = len(DAYS) - 7
ZONES = ["north", "south"]


@dataclass(frozen=True)
class DrivenShop:
    """`effects` has the true change in log units for a unit of the driver, by product."""

    orders: pd.DataFrame
    products: pd.DataFrame
    drivers: pd.DataFrame
    elasticity: float
    effects: pd.Series


def _orders(product, rates, prices, rng):
    """`rates` is day × zone."""
    rows = pd.DataFrame(rng.poisson(rates), DAYS, ZONES)[:PAST].stack()
    rows = rows.rename_axis(["date", "zone"]).reset_index(name="quantity")
    rows = rows.assign(product=product, unit_price=prices[:PAST].repeat(len(ZONES)))
    return rows[rows.quantity > 0]


def rival_shop(seed, count=6):
    """It follows its rival's price, loosely. Its elasticity is 2.5, so at a cost of 5 the best
    price is 8.33, and a cut from today's 10 pays."""
    rng, orders, drivers, effects = np.random.default_rng(seed), [], [], {}
    for name in (f"p{n}" for n in range(count)):
        of_the_rival, of_our_own = rng.normal(0, [[0.1], [0.04]], (2, len(DAYS) // 7))
        of_the_rival[-5:] = of_our_own[-5:] = 0
        rival = (10 * np.exp(of_the_rival)).round(2).repeat(7)
        prices = (rival * np.exp(of_our_own.repeat(7))).round(2)
        rates = 25 * (prices / 10) ** -2.5 * (rival / 10) ** 1.6
        orders.append(_orders(name, np.outer(rates, [1, 1]), prices, rng))
        drivers.append(pd.DataFrame({"date": DAYS, "product": name, "competitor_price": rival}))
        effects[name] = np.polyfit(rival[:PAST], 1.6 * np.log(rival[:PAST]), 1)[0]
    products = pd.DataFrame({"product": list(effects), "unit_cost": 5.0})
    return DrivenShop(pd.concat(orders), products, pd.concat(drivers), -2.5, pd.Series(effects))


def weather_shop(seed, count=6):
    """Half its products sell more in the heat, and half less. It cuts prices when they sell well
    anyway. Its elasticity is 1.3, so at a cost of 5 a rise from today's 10 pays."""
    rng, weather = np.random.default_rng(seed), np.zeros(len(DAYS))
    for day in range(1, len(DAYS)):
        weather[day] = 0.8 * weather[day - 1] + rng.normal(0, 4)
    temperature = (weather[:, None] + rng.normal([-3, 3], 2, (len(DAYS), 2))).round(1)
    effects = pd.Series(np.resize([0.03, -0.02], count), [f"p{n}" for n in range(count)])
    orders = []
    for name, effect in effects.items():
        by_week = (
            rng.normal(0, 0.05, len(DAYS) // 7) - effect * weather.reshape(-1, 7).mean(axis=1) / 2
        )
        by_week[-5:] = 0
        prices = (10 * np.exp(by_week)).round(2).repeat(7)
        rates = 25 * (prices[:, None] / 10) ** -1.3 * np.exp(effect * temperature)
        orders.append(_orders(name, rates, prices, rng))
    drivers = pd.DataFrame(temperature, DAYS, ZONES).stack().rename_axis(["date", "zone"])
    products = pd.DataFrame({"product": effects.index, "unit_cost": 5.0})
    return DrivenShop(
        pd.concat(orders), products, drivers.reset_index(name="temperature"), -1.3, effects
    )
