"""The parts of the scoreboard that its figures rest on."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.scoreboard import sets
from benchmarks.scoreboard.scores import figure, mean_change, pinball, scored
from benchmarks.scoreboard.tables import compared


def test_missing_data_is_an_error_that_says_how_to_get_it(workdir, monkeypatch):
    monkeypatch.delenv("PRICEPLACE_TEST_DATA", raising=False)
    with pytest.raises(SystemExit, match=r"orders.csv.gz was not found. .*PRICEPLACE_TEST_DATA"):
        sets.dataset_of.__wrapped__("walmart")


def test_a_fold_knows_nothing_of_its_weeks(real_data):
    folds = [sets.fold_at("tuna", monday) for monday in sets.mondays_of("tuna")[:2]]
    assert all(fold.past.dataset.orders.date.max() < fold.monday for fold in folds)
    assert folds[0].future.periods.starts[-1] == sets.dataset_of("tuna").last_day


def test_the_scores_are_the_hand_solved_ones_and_their_resamples_are_paired():
    rows = pd.concat(
        scored("means", "row", "peer", origin, ["a", "b"], errors, 2 * np.array(errors), units)
        for origin, errors, units in ((1, [1, 2], [10, 20]), (2, [0, 2], [10, 10]))
    )
    assert figure(rows, "ours")[0] == pytest.approx(5 / 50)
    assert figure(rows, "theirs") == pytest.approx(2 * figure(rows, "ours"))
    cells = compared(rows.assign(before=rows.ours + rows.scale / 10))
    assert cells["Ours less the last run's"] == "−0.100 (−0.100 to −0.100)"
    assert "better" in compared(rows.assign(theirs=rows.scale, before=0))["Ours less the peer's"]
    assert mean_change(np.array([[4.0], [1.0]])) == pytest.approx([1])


def test_the_pinball_loss_by_hand():
    rows = pd.DataFrame(
        {"origin": [1, 1, 2, 2], "product": list("abab"), "actual": [10, 20, 10, 10]}
    )
    loss = pinball(rows.assign(q10=0, q50=10, q90=20))[0]
    assert loss == pytest.approx((3 * (1 + 0 + 1) + (2 + 5 + 0)) / 3 / 50)
