"""A simulated shop whose orders have several lines, and that pays by the parcel.

Products fall into themes, and an order takes most of its lines from one. The rates are those of
Ma (2023): so much a parcel, and for each unit so much and so much a mile.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from priceplace.sales.distances import miles_between
from priceplace.sales.states import STATES

PARCEL_COST, UNIT_COST, UNIT_COST_A_MILE = 8.759, 0.423, 0.000541
_MILES_A_DAY = 500
_DAYS = pd.date_range("2023-01-02", periods=26 * 7)
_THEME_SIZE, _IN_THEME = 5, 0.85
_DAILY_ORDERS_A_PRODUCT = 2.0
_MORE_LINES = 1.3  # the mean number after an order's first
_WEEK_SHOCK = 0.1
# Room is in weeks of the whole shop's demand, and rent in parcels for each order of a week.
_SITES = pd.DataFrame(
    [
        ("NV", 0.45, 0.020, "no"),
        ("OH", 0.45, 0.030, "no"),
        ("TX", 0.45, 0.020, "no"),
        ("GA", 1.20, 0.025, "yes"),
        ("NJ", 1.20, 0.035, "yes"),
        ("WA", 0.60, 0.015, "yes"),
    ],
    columns=["warehouse", "capacity", "fixed_cost", "candidate"],
)


@dataclass(frozen=True)
class BasketShop:
    orders: pd.DataFrame
    products: pd.DataFrame
    lanes: pd.DataFrame
    warehouses: pd.DataFrame


def make_basket_shop(seed: int, size: int) -> BasketShop:
    rng = np.random.default_rng([seed, 11])
    prices = rng.lognormal(np.log(45), 0.35, size).round(0) - 0.01
    products = pd.DataFrame(
        {
            "product": [f"B{n:03d}" for n in range(size)],
            "unit_cost": (prices * rng.uniform(0.35, 0.55, size)).round(2),
            "weight_kg": rng.lognormal(-0.3, 0.6, size).round(2),
        }
    )
    lines = _order_lines(size, rng)
    orders = lines.assign(
        product=products["product"].to_numpy()[lines["product"]],
        unit_price=prices[lines["product"]],
    )
    weeks = len(_DAYS) / 7
    warehouses = _SITES.assign(
        capacity=(_SITES.capacity * 2 * orders.quantity.sum() / weeks).round(),
        fixed_cost=(_SITES.fixed_cost * PARCEL_COST * orders.order_id.nunique() / weeks).round(),
    )
    miles = miles_between(pd.Index(_SITES.warehouse), STATES.index)
    return BasketShop(
        orders, products, lanes_by_distance(_SITES.warehouse, STATES.index, miles), warehouses
    )


def lanes_by_distance(warehouses: pd.Series, zones: pd.Index, miles: np.ndarray) -> pd.DataFrame:
    """As data.lanes. `miles` is warehouse × zone."""
    lanes = pd.MultiIndex.from_product([warehouses, zones], names=["warehouse", "zone"])
    return lanes.to_frame(index=False).assign(
        cost=(UNIT_COST + UNIT_COST_A_MILE * miles.ravel()).round(3),
        parcel_cost=PARCEL_COST,
        days=1 + (miles.ravel() / _MILES_A_DAY).round(),
    )


def _order_lines(size: int, rng: np.random.Generator) -> pd.DataFrame:
    shocks = rng.lognormal(0, _WEEK_SHOCK, len(_DAYS) // 7).repeat(7)
    day = np.repeat(np.arange(len(_DAYS)), rng.poisson(_DAILY_ORDERS_A_PRODUCT * size * shocks))
    zone = rng.choice(len(STATES), len(day), p=STATES.population / STATES.population.sum())
    appeal, theme = rng.lognormal(0, 0.7, size), np.arange(size) // _THEME_SIZE
    appeal /= appeal.sum()
    order = np.repeat(np.arange(len(day)), 1 + rng.poisson(_MORE_LINES, len(day)))
    wanted = theme[rng.choice(size, len(day), p=appeal)][order]
    product, is_in_theme = (
        rng.choice(size, len(order), p=appeal),
        rng.random(len(order)) < _IN_THEME,
    )
    for own in np.unique(theme):
        members, lines = np.flatnonzero(theme == own), is_in_theme & (wanted == own)
        product[lines] = rng.choice(members, lines.sum(), p=appeal[members] / appeal[members].sum())
    lines = pd.DataFrame({"order_id": order + 1, "product": product})
    found = lines.value_counts(sort=False).reset_index(name="quantity")
    return found.assign(
        date=_DAYS[day[found.order_id - 1]], zone=STATES.index[zone[found.order_id - 1]]
    )
