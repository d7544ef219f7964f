"""The dynamic programme, against every plan that a small case allows."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from priceplace.demand.season import SeasonDemand
from priceplace.planning.clearance.paths import play_seasons
from priceplace.planning.clearance.programme import Programme

PRICES = np.array([4.0, 7, 10])


def programme_of(means, salvage=0.0, holding=0.0, variances=None, gains=None):
    """`means` is price × week."""
    weeks = means.shape[1]
    variances = np.zeros(weeks) if variances is None else variances
    gains = np.zeros(weeks) if gains is None else gains
    demand = SeasonDemand(
        PRICES, np.arange(weeks + 1), means, np.tile(variances, (3, 1)), gains, 1, 1
    )
    return Programme(demand, PRICES, salvage, holding, np.ones(weeks, bool))


def values_of(programme, stock, due=None):
    due = np.zeros(len(programme.may_change)) if due is None else due
    stages = programme.stages(0, due, stock + due.sum(), None)
    return stages, programme.values_at(stages[0], np.ones(1), np.array([float(stock)]))[0]


def brute_force(means, stock, salvage, holding=0.0, due=None, shape=1e9):
    """By recursion over every outcome. The level has a gamma prior, which is updated exactly."""
    weeks = means.shape[1]

    @cache
    def value(week, step, stock, shape, rate):
        wanted = np.arange(30)
        chances = stats.nbinom.pmf(wanted, shape, rate / (rate + means[step, week]))
        total = 0.0
        for units, chance in zip(wanted[chances > 1e-7], chances[chances > 1e-7], strict=True):
            left = max(stock - units, 0)
            money = PRICES[step] * (stock - left) - holding * (stock + left) / 2
            after = left + (0 if due is None else due[week])
            belief = (shape + units, rate + means[step, week]) if shape < 1e9 else (shape, rate)
            if week + 1 == weeks:
                money += salvage * after
            else:
                money += max(value(week + 1, lower, after, *belief) for lower in range(step + 1))
            total += chance * money
        return total

    return [value(0, step, stock, shape, shape) for step in range(3)]


@settings(max_examples=15)
@given(st.integers(0, 10**6))
def test_small_cases_match_brute_force(seed):
    rng = np.random.default_rng(seed)
    means = np.outer((PRICES / 10) ** -rng.uniform(0.5, 2), rng.uniform(0.1, 0.7, 4))
    stock, salvage, holding = rng.integers(1, 12), rng.uniform(0, 3), rng.uniform(0, 0.3)
    due = np.array([0, rng.integers(4), 0, 0.0])
    found = values_of(programme_of(means, salvage, holding), stock, due)[1]
    assert found == pytest.approx(
        brute_force(means, stock, salvage, holding, due), rel=1e-3, abs=0.01
    )


def test_doubt_about_the_level_is_counted_and_learned_from():
    means, shape = np.full((3, 3), 1.5), 2.0
    means[:2] *= [[1.3], [1.15]]
    seen = 1.5 * np.arange(3)
    learning = programme_of(means, variances=1 / (shape + seen), gains=1.5 / (shape + seen + 1.5))
    exact = brute_force(means, 5, 0.0, shape=shape)[-1]
    assert values_of(learning, 5)[1][-1] == pytest.approx(exact, rel=0.015)
    assert values_of(programme_of(means), 5)[1][-1] > 1.1 * exact


def test_a_large_stock_with_steady_demand_has_the_fluid_solution():
    """In 10 weeks, 10 sells 1,000 and 7 sells 3,000. So 2,000 units take five weeks of each."""
    programme = programme_of(np.tile([[400.0], [300], [100]], 10))
    stages, values = values_of(programme, 2000)
    assert values.max() == pytest.approx(500 * 10 + 1500 * 7, rel=0.015)
    seasons = play_seasons(programme, stages, np.append(2000, np.zeros(9)), 2)
    assert list(PRICES[seasons.usual_steps][[0, 3, 5, 9]]) == [10, 10, 7, 7]
    assert (np.diff(seasons.steps) <= 0).all()
    assert seasons.money.sum(axis=1).mean() == pytest.approx(values.max(), rel=0.01)
