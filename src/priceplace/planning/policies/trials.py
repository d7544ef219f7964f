"""The price tests of a plan: those that it proposes, and those that the user asks for."""

from functools import partial

import numpy as np
import pandas as pd

from priceplace.demand.outlook import Outlook, ProductDemand
from priceplace.errors import Caution, InputError, Note
from priceplace.planning.decisions import ProductPlan
from priceplace.planning.economics import ProductEconomics
from priceplace.planning.inputs import PlanInputs
from priceplace.planning.policies.policy import PolicySettings
from priceplace.planning.pricing.asked_tests import (
    LONGEST_WEEKS,
    weeks_needed,
    zone_schedule,
)
from priceplace.planning.pricing.ladder import PriceRules, trial_prices
from priceplace.planning.pricing.price_tests import Candidate, appraised, propose_tests, schedule
from priceplace.sales.identities import may_be_no_goods

_CURVES = 100
_SELLING_WEEKS = 2  # within which a product must have sold, to be tested
_LEAST_FILL_RATE = 0.9  # a product that runs out cannot show what a price does to demand


def price_tests(
    inputs: PlanInputs,
    economics: list[ProductEconomics],
    fitted: Outlook,
    plans: list[ProductPlan],
    settings: PolicySettings,
) -> tuple[pd.DataFrame, pd.DataFrame | None, tuple[Note, ...]]:
    """Those over time, those by zone, and notes on those that were asked for. Others are proposed
    for products whose own history cannot tell; the plan tries the others' prices itself.

    Tests start a week into the plan, so that the next plan can stock for them.
    """
    future, tests = inputs.future, inputs.dataset.price_tests
    rules, seed, products = settings.prices, inputs.settings.seed, inputs.panel.products
    is_under_way = inputs.panel.products.isin(tests["product"][tests.end >= future.starts[0]])
    groups, no_goods = inputs.dataset.products.price_group, may_be_no_goods(inputs.dataset.products)
    candidates = [
        _candidate(inputs, own, model, plan, rules)
        for own, model, plan, is_taken, is_grouped, is_selling in zip(
            economics,
            fitted.products,
            plans,
            is_under_way,
            groups.notna() & groups.duplicated(keep=False),
            inputs.panel.totals()[:, -_SELLING_WEEKS * future.per_week :].sum(axis=1) > 0,
            strict=True,
        )
        if own.is_planned
        and own.is_costed
        and not own.sells_at_a_loss(plan.price)
        and not is_grouped
        and own.product not in no_goods
        and own.min_price != own.max_price
        and model.price_evidence.lack
        and model.price_evidence.is_testable
        and is_selling
        and plan.figures["fill_rate"] >= _LEAST_FILL_RATE
        and plan.placement.shipments.any()
        and not is_taken
        and own.product not in settings.test
    ]
    first_day = future.starts[0] + pd.Timedelta(weeks=1)
    timed = [propose_tests(candidates, first_day, rules.usual_confidence, seed)]
    zoned, notes, by_zone = [], list[Note](), settings.test_by == "zone"
    for n in np.flatnonzero(products.isin(settings.test)):
        name, shares = products[n], pd.Series(fitted.products[n].zones.shares, inputs.panel.zones)
        if by_zone and len(shares) < 2:
            raise InputError("policy.test_by=zone needs orders from several zones. Use time.")
        sells = plans[n].placement.shipments.any() and not is_under_way[n]
        own = (
            _candidate(inputs, economics[n], fitted.products[n], plans[n], rules) if sells else None
        )
        if own is None or len(own.prices) < 2:
            notes.append(
                Caution(f"{name} gets no test: it is in one, sells nothing, or has no other price.")
            )
            continue
        needed = weeks_needed(own, by_zone)
        weeks = min(needed, LONGEST_WEEKS)
        if by_zone:
            zoned.append(zone_schedule(own, shares, weeks, first_day, seed))
        else:
            design = appraised(own, (0, len(own.prices) - 1), weeks, rules.usual_confidence)
            timed.insert(0, schedule(own, design, first_day, seed))
        notes.append(Caution(_how_long(own, needed, by_zone)))
    over_time = pd.concat([own for own in timed if len(own)] or timed, ignore_index=True)
    return over_time, pd.concat(zoned, ignore_index=True) if zoned else None, tuple(notes)


def _how_long(candidate: Candidate, needed: int, by_zone: bool) -> str:
    said = (
        f"A test of {candidate.product} at {candidate.prices[0]:,.2f} and "
        f"{candidate.prices[-1]:,.2f} needs {needed:,} weeks to know its elasticity to within 1."
    )
    if needed > LONGEST_WEEKS:
        said += f" It is laid out for {LONGEST_WEEKS}, which will show less."
    if by_zone:
        return f"{said} To run it, charge as zone_tests.csv says, and add that to data.price_list."
    return f"{said} It is in price_tests.csv, and runs once you accept it."


def _candidate(
    inputs: PlanInputs,
    economics: ProductEconomics,
    model: ProductDemand,
    plan: ProductPlan,
    rules: PriceRules,
) -> Candidate:
    """A test's prices are within the user's bounds around today's price, and cover their costs."""
    placement, effects, per_week = plan.placement, model.price_effects, inputs.future.per_week
    margin_as_planned = placement.profit / placement.shipments.sum()
    prices = trial_prices(economics, plan.price, rules)
    margins = margin_as_planned + economics.net_share * (prices - plan.price)
    is_kept = (margins > 0) | (prices == plan.price)
    prices, margins = prices[is_kept], margins[is_kept]

    shape, elasticity = effects.response.draw(_CURVES, np.random.default_rng(0))
    planned = list(prices).index(plan.price)
    lifts = np.array([effects.lifts(price, shape, elasticity) for price in prices])
    lifts /= lifts[planned].mean()
    expected = plan.forecast_totals[0]
    weekly = (expected / model.listed_lift[: len(expected)]).mean() * per_week
    week = model.uncertainty.log_covariance[:per_week, :per_week].mean()
    return Candidate(
        product=economics.product,
        prices=prices,
        planned=planned,
        units=weekly * lifts,
        profits=weekly * lifts * margins[:, None],
        week_variance=partial(_log_variance, week, model.uncertainty.lumpiness * model.unit),
    )


def _log_variance(of_the_rate: float, lumpiness: float, units: float) -> float:
    return of_the_rate + lumpiness / units
