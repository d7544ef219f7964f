import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.optimize import linprog

from priceplace import InputError, SolverError, place_stock
from priceplace.fulfillment.backends import Program, load
from priceplace.fulfillment.closed_forms import cannot_pay, placed_nowhere, solve_newsvendor
from priceplace.fulfillment.placement import evaluate, solve
from priceplace.fulfillment.problem import Problem, scenario_program
from priceplace.fulfillment.public import SOLVERS


def random_problem(seed, scenarios=4, warehouses=3, zones=5, **changes):
    rng = np.random.default_rng(seed)
    fields = {
        "margin": rng.uniform(-2, 10, (warehouses, zones)),
        "demand": rng.poisson(6, (scenarios, zones)).astype(float),
        "probabilities": rng.dirichlet(np.ones(scenarios)),
        "stock": rng.uniform(0, 9 * zones),
        "placement_cost": rng.uniform(0, 2, warehouses),
    }
    return Problem(**(fields | changes))


@pytest.mark.parametrize("solver", SOLVERS)
def test_hand_solved(solver):
    # Ten units: six earn 9 - 1 from the first warehouse, and four earn 7 - 2 from the second.
    result = place_stock([[9, 1], [2, 7]], [[6, 8]], 10, [1, 2], solver=solver)
    assert result.units == pytest.approx([6, 4])
    assert result.profit == pytest.approx(68)
    assert result.lost_sales == pytest.approx(4)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("cost", [0.47, 3.33, 7.77])
def test_one_warehouse_and_zone_give_the_newsvendor_quantile(solver, cost):
    demand = np.random.default_rng(0).gamma(4, 10, 200)
    result = place_stock([[10]], demand[:, None], None, [cost], solver=solver)
    quantile = np.quantile(demand, 1 - cost / 10, method="inverted_cdf")
    best = 10 * np.minimum(demand, quantile).mean() - cost * quantile
    assert result.profit == pytest.approx(best)
    assert result.units[0] == pytest.approx(quantile, rel=1e-4)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.booleans(), st.sampled_from([0.0, 3.0]))
def test_one_scenario_by_sorting_equals_the_lp(seed, place_all, penalty):
    problem = random_problem(seed, scenarios=1, place_all=place_all, penalty=penalty)
    sorted_out, by_lp = solve(problem, "auto"), solve(problem, "highs")
    assert sorted_out.objective == pytest.approx(by_lp.objective)
    assert sorted_out.units == pytest.approx(by_lp.units, abs=1e-6)


@pytest.mark.parametrize("place_all", [False, True])
def test_the_reduced_lp_equals_the_literal_one(place_all):
    """Eq. 4.7 with every index and a dummy warehouse, solved by SciPy."""
    rng = np.random.default_rng(3)
    sizes = scenarios, products, periods, warehouses, zones = 3, 2, 3, 3, 4
    demand = rng.poisson(3, (scenarios, products, periods, zones)).astype(float)
    margin, placing = (
        rng.uniform(-1, 9, (products, warehouses, zones)),
        rng.random((products, warehouses)),
    )
    chance, stock, penalty = np.array([0.5, 0.3, 0.2]), [20.0, 60.0], 2.5

    names = [("C", k, i) for k in range(products) for i in range(warehouses)]
    names += [("Z", *index) for index in np.ndindex(*sizes)]
    names += [("lost", *index) for index in np.ndindex(demand.shape)]

    def row(entries):
        return [entries.get(name, 0) for name in names]

    gain = {("C", k, i): -placing[k, i] for k, i in np.ndindex(placing.shape)}
    gain |= {
        ("Z", r, k, t, i, j): chance[r] * margin[k, i, j] for r, k, t, i, j in np.ndindex(*sizes)
    }
    gain |= {("lost", *index): -penalty * chance[index[0]] for index in np.ndindex(demand.shape)}
    equal = [
        (row({("Z", r, k, t, i, j): 1 for i in range(warehouses)} | {("lost", r, k, t, j): 1}), d)
        for (r, k, t, j), d in np.ndenumerate(demand)
    ]
    at_most = [
        (
            row(
                {("Z", r, k, t, i, j): 1 for t, j in np.ndindex(periods, zones)} | {("C", k, i): -1}
            ),
            0,
        )
        for r, k, i in np.ndindex(scenarios, products, warehouses)
    ]
    totals = [(row({("C", k, i): 1 for i in range(warehouses)}), stock[k]) for k in range(products)]
    (equal if place_all else at_most).extend(totals)
    literal = linprog(-np.array(row(gain)), *zip(*at_most, strict=True), *zip(*equal, strict=True))

    reduced = [
        solve(
            Problem(
                margin[k], demand[:, k].sum(1), chance, stock[k], placing[k], place_all, penalty
            ),
            "highs",
        )
        for k in range(products)
    ]
    assert sum(r.profit - penalty * r.lost_sales for r in reduced) == pytest.approx(-literal.fun)


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.booleans())
def test_highs_and_gurobi_agree(seed, place_all):
    problem = random_problem(seed, place_all=place_all)
    assert solve(problem, "gurobi").profit == pytest.approx(
        solve(problem, "highs").profit, abs=1e-6
    )


@settings(max_examples=40)
@given(st.integers(0, 10**6))
def test_no_warehouse_ships_more_than_it_holds(seed):
    problem = random_problem(seed)
    x = load(scenario_program(problem), "highs").solve().x
    held, flows = x[:3], x[3:].reshape(4, 3, 5)
    assert (flows.sum(axis=2) <= held + 1e-7).all()
    assert (flows.sum(axis=1) <= problem.demand + 1e-7).all()
    assert held.sum() <= problem.stock + 1e-7


def test_zones_with_the_same_margins_are_served_as_one_and_earn_what_the_lp_finds():
    margin = np.array([[9.0, 4, 9, 9, 4], [2, 7, 2, 2, 7]])
    problem = random_problem(3, warehouses=2, margin=margin, stock=20.0)
    assert problem.with_like_zones_merged[0].margin.tolist() == [[9, 4], [2, 7]]
    best = solve(problem, "highs")
    found = evaluate(problem, best.choice)
    assert found.profit == pytest.approx(best.profit)
    assert (found.shipments.sum(axis=0) <= problem.probabilities @ problem.demand + 1e-9).all()


def test_the_penalty_steers_but_is_not_in_profit():
    arguments = (np.array([[-1.0]]), np.array([[5.0]]), np.ones(1), 3.0, np.zeros(1))
    assert solve(Problem(*arguments), "highs").profit == 0
    steered = solve(Problem(*arguments, penalty=10), "highs")
    assert (steered.profit, steered.lost_sales) == pytest.approx((-3, 2))


@pytest.mark.parametrize(
    ("solver", "gain"), list(itertools.product(["highs", "gurobi"], [0.0, 1.0]))
)
def test_any_status_but_optimal_is_an_error(solver, gain):
    # With no gain the row x ≤ -1 is infeasible; with a gain the row -x ≤ -1 is unbounded.
    one, matrix = np.ones(1), sparse.csr_array([[1 - 2 * gain]])
    program = Program(gain * one, matrix, -one, one < 0, 0 * one, np.inf * one)
    with pytest.raises(SolverError, match="no optimum"):
        load(program, solver).solve()


def test_a_model_past_the_gurobi_licence_names_highs():
    program = scenario_program(random_problem(0, 2, 30, 60))
    try:
        load(program, "gurobi").solve()
    except SolverError as error:
        message = str(error)
    else:
        pytest.skip("this Gurobi licence has no size limit")
    assert "solver=highs" in message


@pytest.mark.parametrize(
    ("change", "word"),
    [
        ({"demand": [[1, 2, 3]]}, "demand"),
        ({"demand": [[1, -2]]}, "negative"),
        ({"margin": [[1, np.nan]]}, "margin"),
        ({"stock": -1}, "stock"),
        ({"stock": np.nan}, "stock"),
        ({"placement_cost": [1, 1]}, "placement_cost"),
        ({"probabilities": [0.5]}, "add up to 1"),
        ({"solver": "cplex"}, "highs"),
    ],
)
def test_bad_arguments_are_named(change, word):
    good = {"margin": [[1, 2]], "demand": [[1, 2]], "stock": 3, "placement_cost": [0]}
    with pytest.raises(InputError, match=word):
        place_stock(**(good | change))


@settings(max_examples=80)
@given(st.integers(0, 10**6), st.booleans(), st.sampled_from([0.0, 3.0]))
def test_the_newsvendor_equals_the_lp(seed, place_all, penalty):
    rng = np.random.default_rng(seed)
    zones, scenarios = rng.integers(1, 6), rng.integers(1, 12)
    problem = Problem(
        margin=rng.integers(-4, 9, (1, zones)).astype(float),
        demand=rng.poisson(3, (scenarios, zones)).astype(float),
        probabilities=rng.dirichlet(np.ones(scenarios)),
        stock=rng.uniform(0, 25) if place_all or rng.random() < 0.5 else np.inf,
        placement_cost=rng.choice([0, 0.5, 3, 10], 1),
        place_all=place_all,
        penalty=penalty,
    )
    expected = solve(problem, "highs").objective
    assert solve_newsvendor(problem).objective == pytest.approx(expected, abs=1e-7)


def test_where_no_unit_can_pay_the_lp_places_none_either():
    demand = np.random.default_rng(0).poisson(0.1, (30, 5)).astype(float)
    problems = [
        random_problem(seed, 30, demand=demand, placement_cost=np.full(3, cost), penalty=1.0)
        for seed in range(10)
        for cost in (1.0, 3.0, 5.0)
    ]
    hopeless = list(filter(cannot_pay, problems))
    assert 0 < len(hopeless) < len(problems)
    for problem in hopeless:
        assert placed_nowhere(problem).objective == pytest.approx(solve(problem, "highs").objective)


def test_labelled_tables_are_matched_by_their_labels():
    margin = pd.DataFrame([[9, 1], [1, 9]], index=["east", "west"], columns=["NY", "CA"])
    demand = pd.DataFrame({"CA": [2, 0], "NY": [5, 0]}, index=["busy", "shut"])
    costs, chances = pd.Series({"west": 2, "east": 1}), pd.Series({"shut": 0, "busy": 1})
    placed = place_stock(margin, demand, None, costs, chances)
    assert (list(placed.units), placed.profit) == (pytest.approx([5, 2]), pytest.approx(54))
    assert place_stock(margin, demand.loc["busy"], None, costs).profit == pytest.approx(54)
    with pytest.raises(InputError, match="demand is labelled TX, NY"):
        place_stock(margin, demand.rename(columns={"CA": "TX"}), None, 1)
