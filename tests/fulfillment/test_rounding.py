import numpy as np
import pytest

from priceplace.fulfillment.backends import load
from priceplace.fulfillment.problem import Problem
from priceplace.fulfillment.rounding import rounded_choice, rounding_program


@pytest.mark.parametrize("place_all", [False, True])
@pytest.mark.parametrize("seed", range(10))
def test_rounding_by_sorting_solves_the_integer_program(seed, place_all):
    rng = np.random.default_rng(seed)
    demand, chances = rng.poisson(2.0, (30, 4)).astype(float), np.full(30, 1 / 30)
    problem = Problem(
        rng.uniform(1, 9, (5, 4)), demand, chances, 9.0, rng.uniform(0, 4, 5), place_all
    )
    choice = rng.dirichlet(np.ones(5)) * (9 if place_all else rng.uniform(3, 9))
    best = load(rounding_program(problem, choice), "highs").solve().x[:-1]
    assert rounded_choice(problem, choice) == pytest.approx(best, abs=1e-6)
