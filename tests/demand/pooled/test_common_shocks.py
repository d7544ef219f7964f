import numpy as np
import pandas as pd
import pytest

from priceplace.demand.forecaster import Future
from priceplace.demand.pooled.calendar.common_shocks import common_shocks
from priceplace.demand.pooled.evidence import gather_evidence
from priceplace.demand.pooled.settings import PooledSettings
from priceplace.planning.policies.recommended import history_of
from tests.helpers import DAYS, inputs_of, sales

IN_THE_GOOD_WEEK = np.arange(len(DAYS)) // 7 == 10


def shocks_when(lifted_products):
    rates = [20 * (1 + 0.5 * IN_THE_GOOD_WEEK * (n < lifted_products)) for n in range(20)]
    orders = pd.concat(sales(rate, product=f"p{n:02}", seed=n) for n, rate in enumerate(rates))
    products = pd.DataFrame(
        {"product": orders["product"].unique(), "category": np.repeat(list("abcd"), 5)}
    )
    inputs = inputs_of(orders, products=products)
    evidence = gather_evidence(history_of(inputs), Future(inputs.future), PooledSettings())
    return common_shocks(evidence, np.ones(evidence.units.shape))[0, IN_THE_GOOD_WEEK].mean()


def test_a_week_that_was_good_for_all_is_found_and_one_category_s_own_is_not():
    assert 1.25 < shocks_when(20) < 1.5  # the true lift is 1.5, and the estimate is shrunk
    assert shocks_when(5) == pytest.approx(1, abs=0.03)
