"""Orders by rollout, against dynamic programming and cases solved by hand."""

import numpy as np
import pytest
from scipy import stats

from priceplace.demand.draws import stratified
from priceplace.planning.ordering.order_size import best_order
from priceplace.planning.ordering.rollout import OrderTerms, Rollout


def lost_sales_costs(demand, holding, lead, most, order_of):
    """The long-run cost a period of the optimal policy, and of `order_of`, by value iteration.

    The state is the stock on hand and the order that arrives next, and a lost sale costs 1. With a
    lead of 1 nothing is on its way, so only that column counts.
    """
    units = np.arange(most + 1)
    chances = demand.pmf(np.arange(200))
    left = (units[:, None] - np.arange(200)).clip(0)
    lost = (np.arange(200) - units[:, None]).clip(0)
    cost = (holding * left + lost) @ chances
    to_left = np.array([np.bincount(row, chances, most + 1) for row in left])
    with_arrival = np.minimum(units[:, None] + units, most)  # left × arriving

    def iterate(choose):
        values = np.zeros((most + 1, most + 1))
        for _ in range(400):
            # By stock, the order on its way, and today's order.
            later = np.einsum("sl,lao->sao", to_left, values[with_arrival])
            if lead == 1:
                later = np.broadcast_to(later[:, None, :, 0], later.shape)
            new = cost[:, None] + choose(later)
            gain, values = new[0, 0] - values[0, 0], (new + values) / 2
        return gain

    waiting = units if lead == 2 else [0]
    orders = np.array([[min(order_of(stock, due), most) for due in waiting] for stock in units])
    orders = np.broadcast_to(orders, (most + 1, most + 1))[..., None]
    optimal = iterate(lambda later: later.min(axis=2))
    return optimal, iterate(lambda later: np.take_along_axis(later, orders, axis=2)[..., 0])


@pytest.mark.parametrize(
    ("demand", "holding", "lead", "most"),
    [
        (stats.poisson(0.3), 0.2, 2, 5),
        (stats.poisson(2), 0.2, 2, 12),
        (stats.poisson(5), 0.05, 1, 22),
        (stats.nbinom(1, 0.4), 0.1, 2, 14),
    ],
)
def test_the_cost_is_within_two_per_cent_of_the_optimum(demand, holding, lead, most):
    paths = demand.ppf(stratified(np.random.default_rng(0), 1000, lead + 9))

    def order_of(stock, due):
        terms = OrderTerms(lead, 1, np.array([stock, due]), holding, 1e9, 1.0)
        return int(best_order(Rollout(terms, paths, 1.0)).units)

    optimal, ours = lost_sales_costs(demand, holding, lead, most, order_of)
    assert optimal - 1e-6 <= ours <= 1.02 * optimal


def test_dynamic_programming_gives_zipkin_s_published_optimum():
    """Poisson demand of 5, a lead of 1, holding 1 and a lost sale 4 cost 4.04 (Zipkin, 2008)."""
    optimal, _ = lost_sales_costs(stats.poisson(5), 0.25, 1, 22, lambda *_: 0)
    assert 4 * optimal == pytest.approx(4.04, abs=0.01)


@pytest.mark.parametrize(
    ("due", "lots", "units"),
    [
        ([0], (1, 0), 70),  # what is wanted before it arrives is lost, and not ordered
        ([200], (1, 0), 10),
        ([100, *[0] * 9, 90], (1, 0), 20),
        ([500], (1, 0), 0),
        ([0], (12, 0), 72),
        ([0], (12, 100), 108),
    ],
)
def test_known_demand_is_met_exactly(due, lots, units):
    terms = OrderTerms(14, 7, np.array(due, float), 0.01, 1e9, 1.0, *lots)
    assert best_order(Rollout(terms, np.full((2, 77), 10.0), 1.0)).units == units


def test_less_is_ordered_when_the_season_is_about_to_end():
    paths = stats.poisson(20).ppf(stratified(np.random.default_rng(0), 500, 9))
    terms = OrderTerms(0, 1, np.zeros(1), 0.1, 1.0, 1.0)
    going_on = best_order(Rollout(terms, paths, 1.0)).units
    ending = best_order(Rollout(terms, paths * (np.arange(9) == 0), 1.0)).units
    assert going_on == pytest.approx(stats.poisson(20).ppf(1 / 1.1), abs=1)
    # A spare unit is then held for the nine weeks, and written off.
    assert ending == pytest.approx(stats.poisson(20).ppf(1 / (1 + 0.9 + 1)), abs=1)
