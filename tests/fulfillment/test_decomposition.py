from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from priceplace import place_stock
from priceplace.fulfillment.decomposition import Decomposition
from priceplace.fulfillment.placement import evaluate, next_unit_worth, solve, solve_to_gap
from priceplace.fulfillment.problem import Problem
from tests.fulfillment.test_placement import random_problem

QUIRKS = ["ties", "no_demand", "sparse", "no_stock", "unlimited", "losses", "free", "scales"]
QUIRKS += ["tiny", "vast", "rare", "place_all", "penalty"]


@st.composite
def awkward_problems(draw):
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    quirks = draw(st.sets(st.sampled_from(QUIRKS), max_size=4))
    scenarios, warehouses, zones = rng.integers(1, [30, 7, 10])
    margin, cost = rng.uniform(0, 10, (warehouses, zones)), rng.uniform(0, 3, warehouses)
    demand, chance = rng.gamma(2, 3, (scenarios, zones)), rng.dirichlet(np.ones(scenarios))
    if "ties" in quirks:
        margin, cost, demand = (margin // 4) * 4, cost.round(), demand.round()
    if "scales" in quirks:
        demand, margin = (
            demand * 10 ** rng.uniform(-3, 4, zones),
            margin * 10 ** rng.uniform(-1, 4, zones),
        )
    if "rare" in quirks:
        chance = np.append(chance[1:] ** 6 * (rng.random(scenarios - 1) < 0.7), 0.1)
    demand *= ("no_demand" not in quirks) * (
        rng.random(demand.shape) < (0.2 if "sparse" in quirks else 1)
    )
    demand *= 1e-3 if "tiny" in quirks else 1e5 if "vast" in quirks else 1
    stock = rng.uniform(0, 2) * demand.sum(axis=1).mean() * ("no_stock" not in quirks)
    unlimited = "unlimited" in quirks and "place_all" not in quirks
    return Problem(
        margin - 7 * ("losses" in quirks),
        demand,
        chance / chance.sum(),
        np.inf if unlimited else stock,
        cost * ("free" not in quirks),
        "place_all" in quirks,
        4.0 * ("penalty" in quirks),
    )


@settings(max_examples=500)
@given(awkward_problems(), st.sampled_from(["highs", "gurobi"]))
def test_the_decomposition_matches_the_plain_lp(problem, master):
    exact = solve(problem, "highs")
    steps = Decomposition(problem, master)
    steps.improve(1e-5)
    found = steps.placement()
    best, value = (p.profit - problem.penalty * p.lost_sales for p in (exact, found))
    assert value == pytest.approx(best, rel=1e-5, abs=1e-6)
    assert steps.bound >= best - 1e-7 * abs(best) - 1e-6
    assert found.units.min() >= 0
    assert found.units.sum() <= problem.stock * (1 + 1e-8)


@pytest.mark.parametrize("solver", ["auto", "gurobi"])
def test_many_scenarios_at_full_size(solver):
    problem = random_problem(0, 12, 22, 52)
    arguments = (problem.margin, problem.demand, 300, problem.placement_cost, problem.probabilities)
    found = place_stock(*arguments, solver=solver)
    assert found.profit == pytest.approx(place_stock(*arguments, solver="highs").profit, rel=1e-5)
    assert found.gap <= 1e-5


def test_a_loose_gap_still_bounds_the_optimum():
    problem = random_problem(1, 40, 6, 12, stock=70)
    best, found = solve(problem, "highs").profit, solve_to_gap(problem, "auto", gap=1e-2)
    assert 0 < found.gap <= 1e-2
    assert found.profit <= best * (1 + 1e-9) <= found.bound * (1 + 1e-8)


@settings(max_examples=30)
@given(st.integers(0, 10**6))
def test_foresight_beats_the_stochastic_plan_which_beats_the_mean_plan(seed):
    problem, one = random_problem(seed, 8), np.ones(1)
    alone = [
        solve(replace(problem, demand=row[None], probabilities=one), "auto")
        for row in problem.demand
    ]
    mean = replace(
        problem, demand=(problem.probabilities @ problem.demand)[None], probabilities=one
    )
    stochastic = solve(problem, "auto").profit
    assert problem.probabilities @ [plan.profit for plan in alone] >= stochastic - 1e-7
    assert stochastic >= evaluate(problem, solve(mean, "auto").units).profit - 1e-7


def test_the_worth_of_one_more_unit():
    # The sixth unit sells for 10 in one of two scenarios, and costs 1 to place.
    problem = Problem(np.array([[10.0]]), np.array([[5.0], [9.0]]), np.full(2, 0.5), 5, np.ones(1))
    assert next_unit_worth(problem, np.array([5.0])) == pytest.approx(4)
