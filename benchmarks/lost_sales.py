"""A lost-sales system with a lead time: the best policy's cost and ours, by value iteration."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from priceplace.demand.draws import stratified
from priceplace.demand.scenarios import AddedUp
from priceplace.fulfillment.supply import NetworkOptions, SupplySchedule
from priceplace.planning.economics import ProductEconomics, Replenishment
from priceplace.planning.ordering.valuation import Horizon, Valuation
from priceplace.planning.price_options import PriceOptions
from priceplace.planning.sourcing.order_days import OrderDays
from priceplace.planning.sourcing.sourcing import Sourcing

LATER_PERIODS = 8


@dataclass(frozen=True)
class KnownPaths:
    """Demand in one zone, scenario × period, at any price."""

    paths: np.ndarray

    @classmethod
    def of(cls, law, periods, count=1024):
        return cls(law.ppf(stratified(np.random.default_rng(0), count, periods)))

    def mean(self, price):
        return self.paths.mean(axis=0)[:, None]

    def by_period(self, price):
        return self.paths[..., None]

    def in_stretches(self, bounds, window):
        return AddedUp(KnownPaths(self.paths[:, : bounds[-1]]), bounds)


def every(review, lead, count=400):
    """The days of a supplier that takes an order in each plan."""
    days = review * np.arange(count)
    return OrderDays(days, days, days + lead, True)


def our_order(
    demand,
    due,
    lead,
    holding,
    review=1,
    most_loss=1e9,
    cost=0.01,
    sourcing=None,
    usual_break=0.0,
    **lots,
):
    """With a margin of 1. `due` is by period: the stock on hand first, and then arrivals."""
    horizon, price = lead + review, 1 + cost
    due = np.pad(np.array(due, float), (0, horizon))[:horizon]
    network = NetworkOptions(purchase_lead=lead, reorder_every=review)
    economics = ProductEconomics(
        *("a", price, cost, 0.0, np.zeros((1, 1)), np.zeros(1), "highs"),
        supply=SupplySchedule(due[:, None], 0, 0, 0, network, **lots),
        replenishment=Replenishment(lead, review, holding, most_loss, due),
        sourcing=Sourcing(every(review, lead), **(sourcing or {})),
        usual_break=usual_break,
    )
    options = PriceOptions(economics, demand, np.array([price]))
    return (
        Valuation(options, Horizon(horizon, demand.paths.shape[1] - horizon, 1))
        .at(price)
        .best_size()
    )


def costs(law, holding, lead, most_order, most_stock):
    """A period's cost in the long run, optimal and ours, where a lost sale costs 1.

    The state is the stock on hand and the orders on their way. Ours is found only for the states
    that it reaches.
    """
    stock, chances = np.arange(most_stock + 1), law.pmf(np.arange(200))
    left = (stock[:, None] - np.arange(200)).clip(0)
    cost = (holding * left + (np.arange(200) - stock[:, None]).clip(0)) @ chances
    to_left = np.array([np.bincount(row, chances, most_stock + 1) for row in left])
    after_arrival = np.minimum(stock[:, None] + np.arange(most_order + 1), most_stock)
    shape = (most_stock + 1, *[most_order + 1] * (lead - 1))
    cost = cost.reshape(-1, *[1] * (lead - 1))

    demand, start = KnownPaths.of(law, lead + 1 + LATER_PERIODS), (0,) * lead
    orders, waiting, seen = np.zeros(shape, int), [start], {start}
    while waiting:
        state = waiting.pop()
        orders[state] = min(our_order(demand, state, lead, holding), most_order)
        arriving, *later = (*state[1:], orders[state])
        reached = set(
            product(after_arrival[: state[0] + 1, arriving].tolist(), *([int(n)] for n in later))
        )
        waiting += reached - seen
        seen |= reached

    def iterate(choose):
        values = np.zeros(shape)
        for _ in range(300):
            # By state, and then by today's order.
            new = cost + choose(np.tensordot(to_left, values[after_arrival], 1))
            gain, values = new[start] - values[start], (new + values) / 2
        return gain

    optimal = iterate(lambda later: later.min(axis=-1))
    return optimal, iterate(lambda later: np.take_along_axis(later, orders[..., None], -1)[..., 0])
