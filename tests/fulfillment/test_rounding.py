import numpy as np
import pytest

from priceplace.fulfillment.problem import Problem
from priceplace.fulfillment.rounding import rounded_choice


@pytest.mark.parametrize(("margins", "expected"), [((9, 2), [2, 1]), ((2, 9), [1, 2])])
def test_the_spare_unit_goes_where_it_earns_most(margins, expected):
    """Each warehouse serves one zone that wants 5, and there are 3 units."""
    margin = np.where(np.eye(2), margins, -1.0)
    problem = Problem(margin, np.full((1, 2), 5.0), np.ones(1), 3.0, np.zeros(2), False)
    assert rounded_choice(problem, np.array([1.5, 1.5])).tolist() == expected
