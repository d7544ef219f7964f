"""Choose one product's price and placement together: the scenario LP at each step of a ladder."""

from dataclasses import dataclass, field

import numpy as np

from priceplace.decisions.ladder import PriceRules, allowed_prices
from priceplace.decisions.policy import ProductPlan, summarise_draws
from priceplace.decisions.situation import Situation, Terms
from priceplace.demand.panel import price_quantiles
from priceplace.demand.scenarios import Demand
from priceplace.fulfillment.placement import next_unit_worth
from priceplace.fulfillment.problem import Placement
from priceplace.sales.extremes import ordinary_quantities


@dataclass(frozen=True)
class ScenarioPolicy:
    prices: PriceRules = field(default_factory=PriceRules)
    scenarios: int = 200

    def prices_seen(self, situation: Situation) -> np.ndarray:
        """Product × (least, the two quantiles, greatest)."""
        orders = situation.dataset.orders
        tamed = orders.assign(quantity=ordinary_quantities(orders))
        return price_quantiles(tamed, (0, *self.prices.quantiles, 1))


@dataclass(frozen=True)
class Belief:
    """Demand, with what is to be said about it. `blind` is the reason to hold the price."""

    demand: Demand
    blind: str | None = None
    notes: tuple[str, ...] = ()
    figures: dict[str, float] = field(default_factory=dict)


def gain_figures(chosen: Placement, as_is: Placement) -> dict[str, float]:
    """The gain over the current price, compared scenario by scenario."""
    low, high = np.quantile(chosen.profits - as_is.profits, [0.1, 0.9])
    return {"expected_gain": chosen.profit - as_is.profit, "gain_q10": low, "gain_q90": high}


def decide(belief: Belief, terms: Terms, seen: np.ndarray, rules: PriceRules) -> ProductPlan:
    """Choose the price, and with it the placement, with the best expected outcome."""
    demand, current = belief.demand, terms.current_price
    if belief.blind and terms.min_price != terms.max_price:
        prices = np.atleast_1d(terms.within_bounds(current))
        verb = "kept" if prices[0] == current else "moved only as far as its bounds require"
        notes: tuple[str, ...] = (f"price {verb}: {belief.blind}",)
    else:
        prices, notes = allowed_prices(terms, seen, rules)
    placements = terms.place_each(prices, [demand.totals(price) for price in prices])
    if current in prices:
        as_is = placements[list(prices).index(current)]
    else:
        (as_is,) = terms.place_each([current], [demand.totals(current)])

    values = np.array([p.profit - terms.penalty * p.lost_sales for p in placements])
    values += terms.spillover * np.log(prices / current)
    best = int(np.argmax(values + (prices == current) * (rules.min_gain * np.abs(values) + 1e-9)))
    price, chosen = float(prices[best]), placements[best]
    if terms.min_price == terms.max_price:
        notes += ("price pinned by its bounds",)
    if not seen[0] - 1e-9 <= price <= seen[-1] + 1e-9 and price != current:
        notes += ("the price is outside those seen, so its demand is an extrapolation",)
    if (price - terms.unit_cost <= terms.shipping + terms.placement_cost[:, None]).all():
        notes += ("every sale would lose money at this price",)

    draws = demand.by_period(price)
    forecast, over_zones = summarise_draws(draws), summarise_draws(draws.sum(axis=2))
    forecast[0] = demand.mean(price)
    over_zones[0] = forecast[0].sum(axis=1)
    sold, totals = chosen.shipments.sum(), demand.totals(price)
    ranges = np.quantile([p.profits for p in placements], [0.1, 0.9], axis=1)
    figures = {
        **gain_figures(chosen, as_is),
        "profit_q10": ranges[0, best],
        "profit_q90": ranges[1, best],
        "fill_rate": sold / (sold + chosen.lost_sales) if chosen.lost_sales else 1.0,
        "stock_out_chance": np.mean(totals.sum(axis=1) > chosen.units.sum() + 1e-6),
        "next_unit_worth": next_unit_worth(terms.problem(price, totals), chosen.units)
        if np.isfinite(terms.stock)
        else 0.0,
        **belief.figures,
    }
    curve = {
        "price": prices,
        "expected_profit": np.array([p.profit for p in placements]),
        "profit_q10": ranges[0],
        "profit_q90": ranges[1],
    }
    return ProductPlan(price, chosen, forecast, over_zones, curve, notes + belief.notes, figures)
