import numpy as np
import pandas as pd
import pytest

from priceplace.demand.forecasters.pooled.model import PooledForecaster
from priceplace.demand.work import in_order
from priceplace.evaluation.recent_accuracy import recent_accuracy
from priceplace.planning.policies.forecasting import history_of
from priceplace.reporting.agenda import accuracy_sentence
from tests.helpers import DAYS, inputs_of, sales


def accuracy_of(inputs):
    return recent_accuracy(history_of(inputs), PooledForecaster(), 4, in_order)


def tripled_for(days):
    rate = np.where(np.arange(len(DAYS)) >= len(DAYS) - days, 300, 100)
    return pd.concat([sales(rate, product="a"), sales(rate, product="b", seed=1)])


def test_the_scored_weeks_are_not_learned_from():
    figures = accuracy_of(inputs_of(tripled_for(28)))
    assert figures["recent_products"] == 2
    assert figures["recent_bias"] == pytest.approx(-2 / 3, abs=0.02)
    assert figures["recent_wape"] == pytest.approx(2 / 3, abs=0.02)
    assert figures["recent_wape_of_8_week_mean"] == pytest.approx(2 / 3, abs=0.02)


def test_listed_stock_outs_are_not_scored():
    spells = pd.DataFrame({"product": ["a", "b"], "start": DAYS[-7], "end": DAYS[-1]})
    figures = accuracy_of(inputs_of(tripled_for(7), stock_outs=spells))
    assert figures["recent_wape"] < 0.06


def test_a_short_history_gets_no_figure():
    assert accuracy_of(inputs_of(sales(10, days=DAYS[:70]))) == {}


def test_the_baseline_counts_neither_days_before_a_launch_nor_listed_stock_outs_as_zeros():
    flat = pd.DataFrame({"date": DAYS, "zone": "z", "quantity": 10, "unit_price": 5.0})
    was_out = flat.date.between(DAYS[70], DAYS[97])
    orders = pd.concat([flat[90:].assign(product="new"), flat[~was_out].assign(product="old")])
    spells = pd.DataFrame({"product": ["old"], "start": DAYS[70], "end": DAYS[97]})
    assert accuracy_of(inputs_of(orders, stock_outs=spells))["recent_wape_of_8_week_mean"] == 0


@pytest.mark.parametrize(
    ("wape", "bias", "total", "verdict"),
    [
        (0.1, -0.002, "about right", "So our forecast is the better guide."),
        (0.3, 0.1, "10% too high", "So expect no more of our forecast than of that average."),
        (0.6, -0.2, "20% too low", "So check the largest orders against recent sales."),
    ],
)
def test_the_sentence_says_which_forecast_to_trust(wape, bias, total, verdict):
    figures = {"weeks": 4, "products": 9, "wape": wape, "wape_of_8_week_mean": 0.3, "bias": bias}
    said = accuracy_sentence({f"recent_{name}": value for name, value in figures.items()})
    assert said.endswith(f"their total {total}. A simple 8-week average was 30% off. {verdict}")
