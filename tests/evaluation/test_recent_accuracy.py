import numpy as np
import pandas as pd
import pytest

from priceplace.demand.work import in_order
from priceplace.evaluation.recent_accuracy import recent_accuracy
from tests.helpers import DAYS, inputs_of, sales


def tripled_for(days):
    rate = np.where(np.arange(len(DAYS)) >= len(DAYS) - days, 300, 100)
    return pd.concat([sales(rate, product="a"), sales(rate, product="b", seed=1)])


def test_the_scored_weeks_are_not_learned_from():
    figures = recent_accuracy(inputs_of(tripled_for(28)), 4, in_order)
    assert figures["recent_products"] == 2
    assert figures["recent_bias"] == pytest.approx(-2 / 3, abs=0.02)
    assert figures["recent_wape"] == pytest.approx(2 / 3, abs=0.02)
    assert figures["recent_wape_of_8_week_mean"] == pytest.approx(2 / 3, abs=0.02)


def test_listed_stock_outs_are_not_scored():
    spells = pd.DataFrame({"product": ["a", "b"], "start": DAYS[-7]})
    figures = recent_accuracy(inputs_of(tripled_for(7), stock_outs=spells), 4, in_order)
    assert figures["recent_wape"] < 0.06


def test_a_short_history_gets_no_figure():
    assert recent_accuracy(inputs_of(sales(10, days=DAYS[:70])), 4, in_order) == {}
