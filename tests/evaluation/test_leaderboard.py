import numpy as np
import pandas as pd
import pytest
from scipy import stats

from priceplace.evaluation.leaderboard import Score, ranked


def score_of(errors, axes=(0, 1), basis=1.0):
    """`errors` is week × product, each of one unit sold."""
    sums = [
        pd.DataFrame({"amount": errors.sum(axis), "scale": errors.shape[axis]}) for axis in axes
    ]
    return Score(sums, basis, is_a_loss=True)


def test_by_week_alone_the_interval_is_that_of_a_paired_t_test():
    rng = np.random.default_rng(0)
    best = rng.uniform(0, 5, (8, 1))
    other = best + rng.normal(0.1, 0.05, (8, 1))
    board = ranked([score_of(other, [1]), score_of(best, [1])])
    interval = stats.ttest_rel(other[:, 0], best[:, 0]).confidence_interval()
    assert (board.gap_low[0], board.gap_high[0]) == pytest.approx(interval)
    assert list(board.verdict) == ["worse", "best"]


@pytest.mark.parametrize("jobs", [2, 6])
@pytest.mark.parametrize("shared_by", [(8, 1), (1, 11), (8, 11)])
def test_equal_jobs_are_told_apart_at_most_one_time_in_twenty(jobs, shared_by):
    rng, sweeps = np.random.default_rng(1), 100

    def has_a_real_gap():
        errors = 5 + rng.normal(size=(jobs, *shared_by)) + rng.normal(0, 0.3, (jobs, 8, 11))
        return "worse" in set(ranked([score_of(own) for own in errors]).verdict)

    assert sum(has_a_real_gap() for _ in range(sweeps)) <= stats.binom.ppf(0.99, sweeps, 0.05)


def test_jobs_on_other_sales_are_not_compared():
    errors = np.ones((4, 3))
    others = [score_of(errors), score_of(2 * errors, basis=2), score_of(2 * errors[:3])]
    board = ranked([score_of(errors), *others])
    assert list(board.verdict) == ["best", "same", "unpaired", "unpaired"]
