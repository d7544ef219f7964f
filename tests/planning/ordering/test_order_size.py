import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from priceplace.planning.ordering.order_size import Search, best_size
from priceplace.planning.ordering.terms import OrderTerms


@given(
    peak=st.integers(0, 90),
    flat=st.integers(0, 9),
    near=st.none() | st.integers(0, 120),
    pack=st.sampled_from([1, 6]),
    own=st.sampled_from([0, 20]),
)
def test_the_search_finds_the_least_best_size_from_any_start(peak, flat, near, pack, own):
    def value(size):
        return min(size - peak, 0) - 1.7 * max(size - peak - flat, 0)

    terms = OrderTerms(7, np.zeros(1), 0, new_stock=own, case_pack=pack)
    sizes = [*range(own), *range(own, 111, pack)]
    assert best_size(value, terms, Search(most=100, near=near)) == max(sizes, key=value)
