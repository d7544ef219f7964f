"""One product's months ahead, by the rollout that sized today's order."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from priceplace.demand.outlook import ProductDemand
from priceplace.demand.prices.response import CURVES
from priceplace.planning.decisions import PlayedSeasons
from priceplace.planning.economics import ProductEconomics
from priceplace.planning.ordering.rollout import Rollout
from priceplace.planning.ordering.schedule import Schedule
from priceplace.planning.ordering.terms import OrderTerms, order_terms
from priceplace.sales.status import NOT_STOCKED


@dataclass(frozen=True)
class Settled:
    """A product as the plan leaves it. By period, `path` is the price that its `law` is read at,
    and `prices` what customers pay. `size` is today's new units.

    Its last day of sale is before the day `end`. With `seasons`, it has had its last order.
    """

    economics: ProductEconomics
    law: ProductDemand
    path: np.ndarray
    prices: np.ndarray
    size: float
    safety: float
    seasons: PlayedSeasons | None
    end: float
    salvage_value: float
    deposit: float
    payment_days: float


@dataclass(frozen=True)
class _Played:
    """Scenario × step, between the days `starts`. `takings` is at the prices paid, and `ordered` is
    scenario × order, with today's first."""

    starts: np.ndarray
    sold: np.ndarray
    takings: np.ndarray
    stock: np.ndarray
    ordered: np.ndarray


class ProductProjection:
    def __init__(
        self, product: Settled, edges: np.ndarray, horizon: int, period_days: int, seed: int
    ) -> None:
        self._product, self._edges, self._period_days = product, edges, period_days
        self._terms = _terms(product, edges, horizon, period_days)
        self._played = (
            self._from_seasons(own) if (own := product.seasons) else self._rolled_out(seed)
        )
        self._unit_cost = product.economics.unit_cost - product.economics.usual_saving

    def _from_seasons(self, seasons: PlayedSeasons) -> _Played:
        ordered = np.full((len(seasons.sold), 1), self._terms.bought(self._product.size))
        starts, sold = seasons.bounds * self._period_days, seasons.sold.astype(float)
        return _Played(starts, sold, sold * seasons.prices, seasons.left, ordered)

    def _rolled_out(self, seed: int) -> _Played:
        product, terms, schedule = self._product, self._terms, Schedule(self._terms)
        law, path = product.law.over_first(terms.bounds[-1]), product.path[: terms.bounds[-1]]
        totals = law.totals(terms.bounds, terms.window, seed, CURVES)
        demand = totals.scenarios(path) * product.economics.is_planned
        flows = Rollout(schedule, demand, 0.0).flows(product.size, product.safety)

        starts, wanted = schedule.steps.starts, law.means(path) + 1e-12
        paying = wanted - law.in_sets.expected if law.in_sets else wanted
        prices = np.add.reduceat(paying * product.prices[: len(path)], starts[:-1])
        takings = flows.sold * prices / np.add.reduceat(wanted, starts[:-1])
        stock = flows.stock * (not product.economics.is_set)
        return _Played(starts * self._period_days, flows.sold, takings, stock, flows.ordered)

    @cached_property
    def order_days(self) -> tuple[np.ndarray, np.ndarray]:
        """On which each order is placed, and arrives."""
        arrives = self._terms.orders[: self._played.ordered.shape[1], 1]
        days = self._terms.sourcing.order_days
        placed = days.days[np.searchsorted(days.arrives, arrives)] if days else 0 * arrives
        return placed, arrives * self._period_days

    @cached_property
    def orders(self) -> np.ndarray:
        """The units expected, in lots that can be ordered: the running total is rounded."""
        terms, means = self._terms, self._played.ordered.mean(axis=0)
        found, lacking = np.zeros(len(means)), 0.0
        found[0] = self._played.ordered[0, 0]
        for order in np.flatnonzero(self.order_days[0][1:] < self._edges[-1]) + 1:
            lacking += means[order]
            if lacking >= terms.least_later_order / 2 and means[order] > 0:
                found[order] = max(
                    round(lacking / terms.pack) * terms.pack, terms.least_later_order
                )
                lacking -= found[order]
        return found

    def cost_of(self, units: np.ndarray) -> np.ndarray:
        return units * (
            self._product.economics.unit_cost - self._terms.sourcing.breaks.saving(units)
        )

    @property
    def sold(self) -> np.ndarray:
        """By scenario."""
        return self._played.sold.sum(axis=1)

    def shared_sd(self, shop_wide_sd: float) -> float:
        """The part of the spread of those that the shop shares. Products' totals are taken to go
        together as closely as their weeks do, of which `shop_wide_sd` is a share."""
        played = self._played
        weeks = np.diff(
            played.sold @ _shares_before(played.starts, self._edges[self._edges % 7 == 0])
        )
        correlation = shop_wide_sd * weeks.mean(axis=0).sum() / max(weeks.std(axis=0).sum(), 1e-12)
        return float(correlation * self.sold.std())

    @cached_property
    def money(self) -> np.ndarray:
        """MONEY × scenario × span."""
        played, edges = self._played, self._edges
        sales = np.diff(played.takings @ _shares_before(played.starts, edges))
        stock = self._stock_at(edges[1:]) * (edges[1:] <= self._product.end)
        return np.array(
            [
                sales * self._product.economics.net_share,
                *(self.cost_of(played.ordered) @ own for own in self._timing[:2]),
                stock * self._unit_cost,
            ]
        )

    @property
    def expected(self) -> np.ndarray:
        """MONEY × span, with the orders as they are listed."""
        sales, _, _, stock = self.money.mean(axis=1)
        placed, paid, has_come = self._timing
        rounding = (self.orders - self._played.ordered.mean(axis=0)) * (placed.sum(axis=1) > 0)
        stock = stock + rounding @ has_come * self._unit_cost * (
            self._edges[1:] <= self._product.end
        )
        costs = self.cost_of(self.orders)
        return np.array([sales, costs @ placed, costs @ paid, stock])

    @cached_property
    def _timing(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Order × span: the share of it that is placed and paid in each, and has come by its
        end."""
        product, (placed, arrives) = self._product, self.order_days
        share = 1.0 if product.seasons else self._terms.sourcing.outcomes.mean_share

        def in_span(days: np.ndarray) -> np.ndarray:
            return np.diff(1.0 * (days[:, None] < self._edges))

        balance = max(share - product.deposit, 0) * in_span(arrives + product.payment_days)
        has_come = share * in_span(arrives).cumsum(axis=1)
        return in_span(placed), product.deposit * in_span(placed) + balance, has_come

    def _stock_at(self, days: np.ndarray) -> np.ndarray:
        """Scenario × day, before that day's deliveries."""
        played = self._played
        step = (np.searchsorted(played.starts, days) - 1).clip(0, len(played.starts) - 2)
        to_sell = 1 - _shares_before(played.starts, days)[step, np.arange(len(days))]
        stock = played.stock[:, step] + played.sold[:, step] * to_sell
        return stock * (not self._product.economics.is_set)

    def _margins(self, day: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """By scenario, up to that day: the units sold, the sales, and what those earn."""
        played, economics = self._played, self._product.economics
        shares = _shares_before(played.starts, np.array([day]))[:, 0]
        sold, sales = played.sold @ shares, played.takings @ shares * economics.net_share
        shipping = np.average(economics.shipping.min(axis=0), weights=economics.zone_shares)
        costs = (economics.cost_of_goods + shipping) * (1 - economics.share_in_sets)
        return sold, sales, sales - sold * costs

    def stock_figures(self) -> dict[str, float]:
        """Its mean stock at cost, and a year's margin at this pace for each 1 of that."""
        economics, days = self._product.economics, min(self._edges[-1], self._product.end)
        if (
            not economics.is_costed
            or economics.is_set
            or economics.status == NOT_STOCKED
            or days <= 0
        ):
            return {}
        weights = np.diff(self._edges.clip(max=days))
        held = np.average(
            self._stock_at(self._edges[1:].clip(max=days)).mean(axis=0), weights=weights
        )
        if (value := held * self._unit_cost) <= 0 or economics.in_sets:
            return {"mean_stock_value": value}
        yearly = self._margins(days)[2].mean() * 365 / days
        return {"mean_stock_value": value, "return_on_stock": yearly / value}

    def season(self) -> tuple[dict[str, float], np.ndarray] | None:
        """If it ends in time: its figures, and its profit in each scenario."""
        product, economics = self._product, self._product.economics
        if not economics.is_planned or not (product.seasons or 0 < product.end <= self._edges[-1]):
            return None
        sold, sales, profits = self._margins(product.end + self._period_days)
        left = self._stock_at(np.array([product.end + self._period_days - 1]))[:, 0]
        profits = profits + left * (product.salvage_value - economics.unit_cost)
        profits = product.seasons.profits if product.seasons else profits
        figures = {
            "units_to_buy": self.orders.sum(),
            "cost": self.cost_of(self.orders).sum() if economics.is_costed else np.nan,
            "units": sold.mean(),
            "sales": sales.mean(),
            "profit": profits.mean(),
            "profit_q10": np.quantile(profits, 0.1),
            "left": left.mean(),
        }
        return figures, profits


def _terms(product: Settled, edges: np.ndarray, horizon: int, period_days: int) -> OrderTerms:
    """With every order that is placed before the last edge."""
    terms = order_terms(replace(product.economics, clearance=None), horizon, 0)
    cuts, days = np.unique(-(-edges // period_days)), terms.sourcing.order_days
    last_period = min(days.covered_from(edges[-1]), len(product.law.expected)) if days else 0
    return replace(terms, cuts=tuple(cuts.tolist()), last_period=last_period)


def _shares_before(starts: np.ndarray, days: np.ndarray) -> np.ndarray:
    """Step × day."""
    return ((days - starts[:-1, None]) / np.diff(starts)[:, None]).clip(0, 1)
