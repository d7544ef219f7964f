"""Random catalogues, and draws from a simulated market's true law to score against."""

import numpy as np
import pandas as pd

from priceplace.demand.draws import poisson_quantile
from priceplace.markets.market import LINE_SIZES, line_rates


def future_totals(market, product, price, days, draws, rng):
    """True demand over the days after the history, draw × zone, with one luck at any price."""
    rates = market.future_rates(product, days, draws, rng).sum(axis=1) * market.lift(product, price)
    chance = rng.random((*rates.shape, len(LINE_SIZES)))
    return (poisson_quantile(chance, rates[..., None] * line_rates()) @ LINE_SIZES).astype(float)


def random_catalogue(count: int, daily_units: float, stock_days: float, seed: int) -> pd.DataFrame:
    """Products with varied prices, margins and elasticities, selling `daily_units` on average."""
    rng = np.random.default_rng([seed, 2])
    price = rng.lognormal(np.log(70), 0.6, count).clip(20).round(2)
    volume = rng.lognormal(0, 0.5, count)
    volume *= daily_units / volume.mean()
    return pd.DataFrame(
        {
            "product": [f"P{number:05d}" for number in range(count)],
            "usual_price": price,
            "low_price": (price * rng.uniform(0.7, 0.9, count)).round(2),
            "high_price": (price * rng.uniform(1.05, 1.2, count)).round(2),
            "daily_units": volume,
            "elasticity": rng.uniform(1.2, 4.0, count),
            "unit_cost": (price * rng.uniform(0.3, 0.6, count)).round(2),
            "weight_kg": rng.lognormal(0, 0.7, count).round(2),
            "stock": np.ceil(volume * stock_days),
        }
    )
