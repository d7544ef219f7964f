from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from priceplace.demand.history.panel import price_quantiles
from priceplace.sales.calendar import BLACK_FRIDAY, start_in
from priceplace.sales.cleaning import Selection
from priceplace.sales.dataset import dataset_of_frames
from priceplace.thesis.forests.features import FEATURES, Split, build_designs
from tests.helpers import inputs_of, orders_of, small_market


def designs(panel, split):
    return list(build_designs(panel, split, BLACK_FRIDAY))


def test_the_panel_has_zeros_and_one_carried_price():
    panel = inputs_of(
        orders_of(
            ("2024-01-01", "a", "x", 1, 10),
            ("2024-01-01", "a", "y", 3, 6),
            ("2024-01-03", "a", "y", 2, 9),
            ("2024-01-02", "b", "x", 5, 2),
        )
    ).panel
    assert panel.cells(0).tolist() == [[1, 3], [0, 0], [0, 2]]
    np.testing.assert_equal(panel.prices, [[7, 7, 9], [np.nan, 2, 2]])


def test_a_week_cut_short_is_not_a_weak_week():
    orders = orders_of(*[(day, "a", "x", 1, 5) for day in pd.date_range("2024-01-01", periods=72)])
    inputs = inputs_of(orders, Selection(period="week"))
    assert inputs.panel.exposure[-1] == pytest.approx(2 / 7, abs=0.03)
    assert inputs.future.starts[0] == pd.Timestamp("2024-03-18")
    (design,) = designs(inputs.panel, Split("time", 0.8))
    assert set(design.units) == {7}


def test_price_levels_are_weighted_by_units():
    orders = orders_of(
        *[("2024-01-01", "a", "x", n, p) for n, p in [(4, 1.5), (2, 2.25), (94, 3.1)]]
    )
    assert price_quantiles(dataset_of_frames(orders).orders, (0.05, 0.5, 0.95)).tolist() == [
        [2.25, 3.1, 3.1]
    ]


@pytest.mark.parametrize("friday", [date(2012, 11, 23), date(2018, 11, 23), date(2019, 11, 29)])
def test_black_friday_runs_to_monday(friday):
    assert start_in("black_friday", friday.year) == friday
    days = pd.date_range(f"{friday.year}-01-01", periods=365)
    assert list(days[BLACK_FRIDAY.covers(days)]) == list(pd.date_range(friday, periods=4))


def test_held_out_sales_change_no_training_feature_by_time():
    orders, split = small_market().order_lines(), Split("time", 0.6)
    panel = inputs_of(orders).panel
    before = designs(panel, split)
    held_out = orders.date >= panel.timeline.starts[before[0].period[~before[0].train].min()]
    orders.loc[held_out, ["quantity", "unit_price"]] *= 3
    for old, new in zip(before, designs(inputs_of(orders).panel, split), strict=True):
        np.testing.assert_array_equal(old.training[0], new.training[0])
        assert (old.units != new.units).any()


def test_held_out_sales_change_no_total_under_the_random_split():
    """They do reach the lag, which is the leak that flatters this split."""
    panel, split = inputs_of(small_market().order_lines()).panel, Split("random", 0.4)
    before, units = designs(panel, split), panel.units.toarray()
    for product, design in enumerate(before):
        units[product, -len(design.train) :] += 50 * ~design.train
    after = designs(replace(panel, units=sparse.csr_array(units)), split)
    for old, new in zip(before, after, strict=True):
        changed = (old.training[0] != new.training[0]).any(axis=0)
        assert list(np.array(FEATURES)[changed]) == ["sales_last_week"]
        assert old.train.mean() == pytest.approx(0.4, abs=0.001)
