"""A clearance's objective, in the planner's terms: today's price, and so many new units.

Today's order is taken as the last. Every later price is the best that is no higher.
"""

from dataclasses import replace
from functools import cache, cached_property

import numpy as np

from priceplace.demand.outlook import ProductDemand
from priceplace.demand.season import SeasonDemand, season_demand
from priceplace.planning.clearance.paths import Seasons, play_seasons
from priceplace.planning.clearance.programme import Programme, Stage
from priceplace.planning.decisions import Earnings, PlayedSeasons, PricePath
from priceplace.planning.economics import ProductEconomics
from priceplace.planning.ordering.order_size import Search, best_size
from priceplace.planning.ordering.terms import OrderTerms, order_terms
from priceplace.planning.ordering.valuation import (
    ANYWHERE,
    LEAST_OVERAGE,
    AtPrice,
    Horizon,
    Prospect,
    Valuation,
)
from priceplace.planning.price_options import PriceOptions

_MOST_SDS = 4.0  # above the season's expected demand, that an order can be worth


def valuation_of(options: PriceOptions, horizon: Horizon, safety: float | None = None) -> Valuation:
    if options.season:
        return ClearanceValuation(options.economics, options.season, horizon)
    return Valuation(options, horizon, safety)


def season_of(
    law: ProductDemand, economics: ProductEconomics, prices: np.ndarray, horizon: int
) -> SeasonDemand:
    """In stretches in which the price holds and nothing arrives."""
    assert economics.clearance is not None
    end, terms = economics.clearance.periods, order_terms(economics, horizon, 0)
    reviews = np.arange(0, end, economics.clearance.review)
    bounds = np.concatenate([reviews, np.flatnonzero(terms.due), [terms.arrival, horizon, end]])
    return season_demand(
        law,
        np.union1d(prices, max(prices[-1], economics.current_price)),
        np.unique(bounds.clip(max=end)),
    )


class ClearanceValuation(Valuation):
    safety, sunk_loss = 0.0, 0.0

    def __init__(self, economics: ProductEconomics, season: SeasonDemand, horizon: Horizon) -> None:
        assert economics.clearance is not None
        self.economics, self.season, clearance = economics, season, economics.clearance
        self.terms = order_terms(economics, horizon.periods, 0)
        by_zone = [economics.margins(price).max(axis=0) for price in season.prices]
        placing = economics.placement_cost.min()
        self.programme = Programme(
            demand=season,
            margins=np.average(by_zone, axis=1, weights=economics.zone_shares),
            leftover=clearance.salvage_value - economics.unit_cost,
            holding_cost=clearance.holding_cost,
            may_change=season.bounds[:-1] % clearance.review == 0,
        )
        self._of_a_new_unit, self._horizon = float(placing), horizon
        self._arrival = int(np.searchsorted(season.bounds, self.terms.arrival))
        self._stages: dict[bytes, list[Stage]] = {}

    def fine(self) -> "ClearanceValuation":
        return self

    def at(self, price: float) -> "Markdown":
        return Markdown(self, price)

    @cached_property
    def with_no_markdown(self) -> "Markdown":
        season = self.season.at_one_price()
        return ClearanceValuation(self.economics, season, self._horizon).at(season.prices[0])

    @cached_property
    def capital_charge(self) -> float:
        least = LEAST_OVERAGE * self.economics.unit_value
        return max(least + self.programme.leftover, 0.0)

    @cached_property
    def owned(self) -> float:
        """The new stock that is there whatever the plan says."""
        return self.terms.new_stock if np.isfinite(self.terms.new_stock) else 0.0

    @cached_property
    def most(self) -> float:
        """The most new units that are worth a look."""
        terms, season, means = self.terms, self.season, self.season.means[-1]
        if terms.lead is None and np.isfinite(terms.new_stock):
            return self.owned
        pays = self.programme.margins > 0
        pays[-1] = True
        wanted = season.means[pays.argmax(), self._arrival :].sum()
        noise = np.sum(means * (season.lumpiness * season.unit + season.variances[-1] * means))
        buffer = _MOST_SDS * np.sqrt(noise + (means.sum() * season.level_sd) ** 2)
        return terms.size_at_least(self.owned + max(wanted + buffer, terms.least_order))

    def due(self, size: float) -> np.ndarray:
        """At the start of each stretch."""
        due, placed = self.terms.due[self.season.bounds[:-1]], min(size, self.terms.new_stock)
        due[0] += placed
        due[self._arrival] += size - placed
        return due

    def stages(self, size: float) -> list[Stage]:
        """Those from the order's arrival are the same for every size."""
        due = self.due(size)
        if self._arrival and (key := due.tobytes()) not in self._stages:
            before = due[: self._arrival].sum(), self._later_stages[0]
            self._stages[key] = self.programme.stages(0, due[1 : self._arrival + 1], *before)
        return self._stages.get(due.tobytes(), []) + self._later_stages

    @cached_property
    def _later_stages(self) -> list[Stage]:
        due = self.due(self.most)
        arriving = np.append(due[self._arrival + 1 :], 0)
        return self.programme.stages(self._arrival, arriving, due.sum(), None)

    def value(self, step: int, size: float) -> float:
        stock = self.due(size)[:1]
        value = self.programme.values_at(self.stages(size)[0], np.ones(1), stock)[0, step]
        return float(value) - self.placing(size)

    def placing(self, size: float) -> float:
        """Less what the price breaks save."""
        return self._of_a_new_unit * size - self.discount(size, size)


class Markdown(AtPrice):
    """The price holds until the next review."""

    ceiling, surprises = np.inf, np.zeros(1)

    def __init__(self, valuation: ClearanceValuation, price: float) -> None:
        self._valuation: ClearanceValuation = valuation
        self.price, self._step = price, int(np.searchsorted(valuation.season.prices, price))
        by_period = valuation.season.by_period[self._step]
        self.expected = np.pad(by_period, (0, max(valuation.terms.horizon - len(by_period), 0)))
        self._seasons: dict[float, Seasons] = {}

    def seasons(self, size: float) -> Seasons:
        own = self._valuation
        if size not in self._seasons:
            self._seasons[size] = play_seasons(
                own.programme, own.stages(size), own.due(size), self._step
            )
        return self._seasons[size]

    def value(self, size: float) -> float:
        return self._valuation.value(self._step, size)

    def prospect(self, size: float) -> Prospect:
        """The seasons' sampling error is taken out of the last money that they bring."""
        valuation, seasons = self._valuation, self.seasons(size)
        is_near = valuation.season.bounds[:-1] < valuation.terms.horizon
        profits, later = seasons.money @ is_near - valuation.placing(size), seasons.money @ ~is_near
        error = np.mean(profits + later) - self.value(size)
        if is_near.all():
            profits -= error
        else:
            later -= error
        sold = seasons.sold @ is_near
        return Prospect(profits, later, 0 * later, sold, seasons.wanted @ is_near - sold)

    def discount(self, size: float) -> float:
        return self._valuation.discount(size, size)

    def worth_of_demand(self, size: float) -> float:
        return 0.0

    def worth_of_stock(self, size: float) -> float:
        """What one more unit at the start would add, if that is anything."""
        valuation = self._valuation
        stocks = valuation.due(size)[0] + np.array([0, valuation.terms.unit])
        values = valuation.programme.values_at(valuation.stages(size)[0], np.ones(2), stocks)
        return max(float(np.diff(values[:, self._step])[0]) / valuation.terms.unit, 0.0)

    def earnings(self, money: np.ndarray, size: float) -> Earnings:
        return Earnings(money, money.mean(keepdims=True))

    def best_size(self, search: Search = ANYWHERE, terms: OrderTerms | None = None) -> float:
        """With no cost to weigh a leftover by, it is the expected demand at this price.

        Nothing is bought on the strength of a markdown whose lift is a guess.
        """
        valuation, terms = self._valuation, terms or self._valuation.terms
        if valuation.season.is_guessed:
            return valuation.with_no_markdown.best_size(search, terms)
        if not valuation.economics.is_costed:
            lacking = self.needed - terms.due.sum()
            return terms.size_at_least(lacking) if lacking > valuation.owned else valuation.owned

        @cache
        def value(size: float) -> float:
            return self._net_value(terms, max(size, valuation.owned))

        return max(best_size(value, terms, replace(search, most=valuation.most)), valuation.owned)

    def path(self, size: float) -> PricePath:
        valuation, seasons, season = self._valuation, self.seasons(size), self._valuation.season
        current = valuation.at(valuation.economics.current_price)._step
        unchanged = play_seasons(valuation.programme, [], valuation.due(size), current)
        steps = seasons.usual_steps.repeat(np.diff(season.bounds))
        reviews = np.flatnonzero(valuation.programme.may_change)
        last_stretches = np.append(reviews[1:], len(season.gains)) - 1
        left, prospect = seasons.left[:, last_stretches], self.prospect(size)
        return PricePath(
            prices=season.prices[steps],
            demand=season.by_period[steps, np.arange(len(steps))],
            starts=season.bounds[reviews],
            units=np.add.reduceat(seasons.sold.mean(axis=0), reviews),
            stock=seasons.stock.mean(axis=0)[reviews],
            left=np.array([left.mean(axis=0), *np.quantile(left, [0.1, 0.9], axis=0)]),
            seasons=PlayedSeasons(
                bounds=season.bounds,
                sold=seasons.sold.astype(np.float32),
                prices=season.prices[seasons.steps].astype(np.float32),
                left=seasons.left.astype(np.float32),
                profits=prospect.profits + prospect.later,
            ),
            gain=max(float((seasons.money - unchanged.money).sum(axis=1).mean()), 0.0),
        )
