import numpy as np
import pandas as pd
import pytest
from scipy import stats

from priceplace.thesis import study_tables
from tests.helpers import ROOT, table

GRID = table(ROOT / "tests/published/grid.csv")


def test_table_5_9():
    printed = table(ROOT / "tests/published/strategy.csv")
    both = printed.merge(study_tables.strategy(GRID), on=["product", "capacity"])
    assert len(both) == 51
    assert list(both.by_weighted_profit) == list(both.price_level)


@pytest.mark.parametrize(
    ("measure", "profits", "percents"),
    [
        ("profit", [1_253_501, 2_499_601, 4_608_933], [4.115, 4.106, 29.874]),
        ("weighted_profit", [1_230_680, 2_481_202, 4_472_522], [2.220, 3.340, 26.030]),
    ],
)
def test_tables_5_11_and_5_12(measure, profits, percents):
    gains = study_tables.gains(GRID).query("chosen_by == @measure")
    # Each of the 17 printed profits is rounded to a whole dollar.
    assert list(gains.mid_profit) == pytest.approx([1_203_958, 2_401_015, 3_548_764], abs=9)
    assert list(gains.chosen_profit) == pytest.approx(profits, abs=9)
    assert list(gains.gain_percent) == pytest.approx(percents, abs=0.001)


def test_t_tests_match_scipy():
    levels = ["low", "mid", "high"]
    index = pd.MultiIndex.from_product(
        [levels, levels, range(8)], names=[*study_tables.SETTING, "run"]
    )
    profit = pd.Series(np.random.default_rng(0).normal(100, 5, len(index)), index).sort_index()
    tests = study_tables.t_tests(profit.reset_index(name="profit"))
    assert len(tests) == 6
    for row in tests.itertuples():
        change = profit[row.capacity, row.higher_level] - profit[row.capacity, row.lower_level]
        assert row.p_value == pytest.approx(stats.ttest_1samp(change, 0).pvalue / 2)


def test_a_tie_keeps_the_mid_price():
    chosen = study_tables.strategy(GRID).query("product == '528' and capacity == 'low'")
    assert list(chosen.by_profit) == ["mid"]


def test_where_every_price_loses_the_least_loss_is_chosen_and_no_percentage_is_given():
    grid = pd.DataFrame({"price_level": ["low", "mid", "high"], "profit": [-900.0, -185, -50]})
    grid = grid.assign(product="a", capacity="low", weighted_profit=grid.profit * [0.01, 0.4, 0.59])
    assert study_tables.strategy(grid).by_weighted_profit.item() == "high"
    gains = study_tables.gains(grid).dropna(subset="mid_profit")
    assert list(gains.gain) == [135, 135]
    assert gains.gain_percent.isna().all()
