"""A real shop's order lines with a planted response to price: real noise, and a known truth.

Its own changes of price are taken out, and its tiers stay. Prices then follow an invented path, and
each line is kept with a chance that falls with the price, by a known law.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from priceplace.errors import InputError
from priceplace.markets.invented import draw_catalogue, with_past_prices
from priceplace.markets.shop import LAWS, Habits, Shop

_KEEPS_ALL = 0.75  # of the first price; a lower one cannot sell more lines than there were
_RETAIL, _BULK = 1.4, 3.0  # times a product's commonest price, and times its median quantity
_LEAST_WEEKS = 8


@dataclass(frozen=True)
class PlantedShop(Shop):
    """`lines` has each one's product and day by number, zone, quantity, its `tier` as a share of
    the shelf price, and its `luck`: it is kept if that is under its chance."""

    lines: pd.DataFrame

    def price_lifts(self, prices: np.ndarray) -> np.ndarray:
        return super().price_lifts(np.maximum(prices, _KEEPS_ALL * self.column("first_price")))

    def order_lines(self, days: slice | None = None) -> pd.DataFrame:
        days = days or slice(0, self.habits.history_days)
        lines = self.lines[self.lines.day.between(days.start, days.stop - 1)]
        chances = (
            self.lifts * self.price_lifts(self.prices) / self.price_lifts(0 * self.prices[:, :1])
        )
        lines = lines[lines.luck < chances[lines["product"], lines.day]]
        return lines[["zone", "quantity"]].assign(
            date=self.days[lines.day],
            product=self.catalogue["product"].to_numpy()[lines["product"]],
            unit_price=(self.prices[lines["product"], lines.day] * lines.tier).round(2),
        )


def plant_response(orders: pd.DataFrame, seed: int, habits: Habits) -> PlantedShop:
    """Its last `days_ahead` are to come. With `pricing=fixed` it is a placebo."""
    first, last = orders.date.min(), orders.date.max()
    days = pd.date_range(first + pd.Timedelta(days=-first.day_of_week % 7), last)
    days = days[: len(days) // 7 * 7]
    if (past := len(days) - habits.days_ahead) < 7 * _LEAST_WEEKS:
        raise InputError(f"The orders must cover rehearse.weeks, and {_LEAST_WEEKS} weeks before.")
    orders = orders[orders.date.between(days[0], days[-1])].reset_index(drop=True)
    product, names = pd.factorize(orders["product"].astype(str), sort=True)
    habits = replace(habits, products=len(names), history_days=past)
    rng, (shelf, tier) = np.random.default_rng([seed, 12]), _tiers(orders, product)
    lines = orders[["zone", "quantity"]].assign(
        product=product, day=days.get_indexer(orders.date), tier=tier, luck=rng.random(len(orders))
    )
    catalogue = draw_catalogue(habits, rng)
    paid_shares = np.bincount(product, lines.quantity * tier) / np.bincount(product, lines.quantity)
    catalogue = catalogue.assign(
        product=names,
        unit_cost=(catalogue.unit_cost / catalogue.first_price * shelf * paid_shares).round(4),
        first_price=shelf,
        paid_share=paid_shares,
        shipping=0.0,
    )
    base = np.zeros((len(names), len(days)))
    np.add.at(base, (product, lines.day), lines.quantity)
    shop = with_past_prices(catalogue, habits, seed, days, base, rng)
    most = LAWS[habits.law](np.array(_KEEPS_ALL), shop.column("elasticity"))
    return PlantedShop(**vars(replace(shop, base=base / most)), lines=lines)


def _tiers(orders: pd.DataFrame, product: np.ndarray) -> tuple[np.ndarray, pd.Series]:
    """Each product's commonest price, and each line's tier as a share of it.

    Lines that paid far more are retail, and large ones that paid less are bulk. Each such tier
    keeps its median price, and every other line pays the commonest.
    """
    shelf = orders.unit_price.groupby(product).agg(lambda prices: prices.mode().iloc[0]).to_numpy()
    ratio = orders.unit_price / shelf[product]
    is_large = orders.quantity >= _BULK * orders.quantity.groupby(product).transform("median")
    kind = np.select([ratio > _RETAIL, is_large & (ratio < 1)], [1, 2], 0)
    return shelf, ratio.groupby([product, kind]).transform("median").where(kind > 0, 1.0)
