"""The parts of the pipeline of evidence that its figures rest on."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.evidence import sets
from benchmarks.evidence.scores import mean_change, pinball, wape


def test_missing_data_is_an_error_that_says_how_to_get_it(workdir, monkeypatch):
    monkeypatch.delenv("PRICEPLACE_TEST_DATA", raising=False)
    with pytest.raises(SystemExit, match=r"orders.csv.gz was not found. .*PRICEPLACE_TEST_DATA"):
        sets.history_of.__wrapped__("walmart")


def test_no_open_fold_sees_a_week_that_is_set_aside():
    folds = sets.folds_of("simulated_demo")
    boundary = min(fold.monday for fold in folds if fold.set_aside)
    assert max(own.future.periods.all_days[-1] for own in folds if not own.set_aside) < boundary
    assert all(fold.past.dataset.orders.date.max() < fold.monday for fold in folds)


def test_the_scores_are_the_hand_solved_ones_and_their_resamples_are_paired():
    rows = pd.DataFrame(
        {"origin": [1, 1, 2, 2], "product": list("abab"), "actual": [10, 20, 10, 10]}
    )
    rows = rows.assign(near=[11, 18, 10, 12], far=[12, 16, 10, 14], q10=0, q50=10, q90=20)
    assert wape(rows, "near")[0] == pytest.approx(5 / 50)
    assert wape(rows, "far") == pytest.approx(2 * wape(rows, "near"))
    assert pinball(rows)[0] == pytest.approx((3 * (1 + 0 + 1) + (2 + 5 + 0)) / 3 / 50)
    assert mean_change(np.array([[4.0], [1.0]])) == pytest.approx([1])
