"""Whether stock that will not sell within half a year is better marked down or kept.

A markdown lasts until the stock is gone, or half a year. A unit that is left then saves buying one
later, less the cost of holding it until its turn.
"""

import numpy as np

from priceplace.demand.outlook import ProductDemand
from priceplace.planning.decisions import SurplusMarkdown
from priceplace.planning.economics import ProductEconomics
from priceplace.planning.ordering.valuation import SURPLUS_DAYS
from priceplace.planning.pricing.ladder import PriceRules, marked_down


def best_markdown(
    law: ProductDemand,
    economics: ProductEconomics,
    stock: float,
    holding_cost: float,
    period_days: int,
    rules: PriceRules,
) -> SurplusMarkdown | None:
    """None with no surplus, or no lower price to try. `holding_cost` is per unit and period."""
    current, periods = economics.current_price, SURPLUS_DAYS // period_days
    usual = law.means(np.full(len(law.expected), current))
    prices = marked_down(current, economics, rules)
    if stock < usual[:periods].sum() + 1 or len(prices) < 2:
        return None

    def outcome(price: float) -> tuple[float, float]:
        """The money, and the stock left."""
        wanted = law.means(np.full(len(usual), price))[:periods]
        stocks = (stock - wanted.cumsum()).clip(0)
        in_stock = -np.diff(stocks, prepend=stock) / wanted.clip(1e-12)
        margin = np.average(economics.margins(price).max(axis=0), weights=economics.zone_shares)
        fetched = (margin + economics.cost_of_goods) * wanted @ in_stock
        restocked = economics.mean_margin(current) * economics.is_costed
        fetched += restocked * usual[:periods] @ (1 - in_stock)
        worth = _worth_of_waiting(stocks[-1], usual.mean(), economics.unit_value, holding_cost)
        return fetched + worth - holding_cost * stocks.sum(), stocks[-1]

    values, left = np.transpose([outcome(price) for price in prices])
    best = int(values[:-1].argmax())
    return SurplusMarkdown(prices[best], values[best] - values[-1], left[best])


def _worth_of_waiting(units: float, rate: float, value: float, holding_cost: float) -> float:
    """Each sells in its turn, at `rate` a period, unless it is cheaper to write off."""
    waiting = min(units, rate * value / max(holding_cost, 1e-12))
    return waiting * (value - holding_cost * waiting / (2 * max(rate, 1e-12)))
