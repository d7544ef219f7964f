"""The search that solves few steps, against solving every step of the ladder."""

import numpy as np
import pytest

from priceplace.configuration.objects import make_policy
from priceplace.configuration.validation import validate
from priceplace.demand.work import in_order
from priceplace.fulfillment.placement import solve
from priceplace.planning.price_gains import outcome_of
from tests.helpers import inputs_of, small_market


@pytest.mark.parametrize(("daily_units", "stock_days"), [(40, 4), (40, 20), (3, 10)])
def test_it_earns_what_solving_every_step_does(daily_units, stock_days):
    market = small_market(2, daily_units, stock_days)
    inputs = inputs_of(
        market.order_lines(), products=market.products_table().assign(category=["a", "b"])
    )
    policy = make_policy(validate({"policy": {"confidence": 0, "scenarios": 60, "price_steps": 9}}))
    decisions, factories = policy.plan_with_options(inputs, in_order)
    for plan, make_options in zip(decisions.products, factories, strict=True):
        options = make_options()
        exact = [
            outcome_of(options, price, solve(options.problem(price), "auto")).profit
            for price in options.prices
        ]
        assert len(exact) > 5
        assert exact[list(options.prices).index(plan.price)] >= 0.997 * max(exact)
        curve = plan.curve["expected_profit"]
        np.testing.assert_allclose(
            curve - curve.mean(), exact - np.mean(exact), atol=0.02 * max(exact)
        )
