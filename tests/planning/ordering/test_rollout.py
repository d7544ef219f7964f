"""Orders by rollout, against dynamic programming and cases solved by hand."""

import numpy as np
import pytest
from scipy import stats

from benchmarks.lost_sales import KnownPaths, costs, our_order
from benchmarks.supply_programmes import Perishable, RandomLead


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
    optimal, ours = costs(demand, holding, lead, most, most)
    assert optimal - 1e-6 <= ours <= 1.02 * optimal


def test_dynamic_programming_gives_zipkin_s_published_optimum():
    """Poisson demand of 5, a lead of 1, holding 1 and a lost sale 4 cost 4.04 (Zipkin, 2008)."""
    assert 4 * costs(stats.poisson(5), 0.25, 1, 22, 22)[0] == pytest.approx(4.04, abs=0.01)


@pytest.mark.parametrize(("life", "published"), [(2, 2.22), (3, 2.40)])
def test_perishables_earn_the_optimum_of_hendrix_and_others(life, published):
    optimal, ours = Perishable(5, 10, life).optimal_and_ours()
    assert optimal == pytest.approx(published, abs=0.006)
    assert 0.98 * optimal <= ours <= optimal + 1e-6


@pytest.mark.parametrize(
    "case", [RandomLead(2, 12, (0.6, 0.25), 0.1, 22), RandomLead(1, 6, (1 / 3,) * 3, 0.1, 14)]
)
def test_late_and_lost_orders_cost_within_two_per_cent_of_the_optimum(case):
    optimal, ours = case.optimal_and_ours()
    assert 1.02 * optimal <= ours <= optimal + 1e-6


@pytest.mark.parametrize(
    ("due", "lots", "units"),
    [
        ([0], {}, 70),  # what is wanted before it arrives is lost, and not ordered
        ([200], {}, 10),
        ([100, *[0] * 9, 90], {}, 20),
        ([500], {}, 0),
        ([0], {"case_pack": 12}, 72),
        ([0], {"case_pack": 12, "min_order": 100}, 108),
    ],
)
def test_known_demand_is_met_exactly(due, lots, units):
    assert our_order(KnownPaths(np.full((2, 77), 10.0)), due, 14, 0.01, 7, **lots) == units


def test_less_is_ordered_when_the_season_is_about_to_end():
    paths = KnownPaths.of(stats.poisson(20), 9).paths
    going_on = our_order(KnownPaths(paths), [0], 0, 0.1, most_loss=1.0)
    ending = our_order(KnownPaths(paths * (np.arange(9) == 0)), [0], 0, 0.1, most_loss=1.0)
    assert going_on == pytest.approx(stats.poisson(20).ppf(1 / 1.1), abs=1)
    # A spare unit is then held for the nine weeks, and written off.
    assert ending == pytest.approx(stats.poisson(20).ppf(1 / (1 + 0.9 + 1)), abs=1)
