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

_SELLING_WEEKS = 2  # within which a product must have sold, to be tested
_LEAST_FILL_RATE = 0.9  # a product that runs out cannot show what a price does to demand


def price_tests(
    inputs: PlanInputs,
    economics: list[ProductEconomics],
    fitted: Outlook,
    plans: list[ProductPlan],
    settings: PolicySettings,
) -> tuple[pd.DataFrame, pd.DataFrame | None, tuple[Note, ...]]:
    """Those over time, those by zone, and notes on those that were asked for.

    Tests start a week into the plan, so that the next plan can stock for them.
    """
    tests, today, products = (
        inputs.dataset.price_tests,
        inputs.future.starts[0],
        inputs.panel.products,
    )
    is_free = ~products.isin(tests["product"][tests.end >= today])
    is_free &= [plan.placement.shipments.any() for plan in plans]
    is_asked, first_day = products.isin(settings.test), today + pd.Timedelta(weeks=1)

    def candidate(n: int) -> Candidate:
        return _candidate(inputs, economics[n], fitted.products[n], plans[n], settings.prices)

    may_propose = is_free & ~is_asked & _need_a_test(inputs, economics, fitted, plans)
    proposed = propose_tests(
        list(map(candidate, np.flatnonzero(may_propose).tolist())),
        first_day,
        settings.prices.usual_confidence,
        inputs.settings.seed,
    )
    asked, notes = [], []
    for n in np.flatnonzero(is_asked).tolist():
        if is_free[n] and len((own := candidate(n)).prices) > 1:
            shares = pd.Series(fitted.products[n].zones.shares, inputs.panel.zones)
            rows, note = _asked_test(own, shares, first_day, settings, inputs.settings.seed)
            asked.append(rows)
        else:
            note = (
                f"{products[n]} gets no test: it is in one, sells nothing, or has no other price."
            )
        notes.append(Caution(note))
    if asked and settings.test_by == "zone":
        return proposed, pd.concat(asked, ignore_index=True), tuple(notes)
    timed = [own for own in (*asked, proposed) if len(own)] or [proposed]
    return pd.concat(timed, ignore_index=True), None, tuple(notes)


def _need_a_test(
    inputs: PlanInputs, economics: list[ProductEconomics], fitted: Outlook, plans: list[ProductPlan]
) -> np.ndarray:
    """Marks those whose own history cannot tell. The plan tries the others' prices itself."""
    groups, no_goods = inputs.dataset.products.price_group, may_be_no_goods(inputs.dataset.products)
    is_selling = inputs.panel.totals()[:, -_SELLING_WEEKS * inputs.future.per_week :].any(axis=1)
    is_open = [
        bool(
            own.is_planned
            and own.is_costed
            and not own.sells_at_a_loss(plan.price)
            and own.product not in no_goods
            and own.min_price != own.max_price
            and model.price_evidence.lack
            and model.price_evidence.is_testable
            and plan.figures["fill_rate"] >= _LEAST_FILL_RATE
        )
        for own, model, plan in zip(economics, fitted.products, plans, strict=True)
    ]
    return (
        is_selling
        & np.array(is_open)
        & ~(groups.notna() & groups.duplicated(keep=False)).to_numpy()
    )


def _asked_test(
    candidate: Candidate,
    zone_shares: pd.Series,
    first_day: pd.Timestamp,
    settings: PolicySettings,
    seed: int,
) -> tuple[pd.DataFrame, str]:
    """Its rows, and a note on how long it needs."""
    by_zone = settings.test_by == "zone"
    if by_zone and len(zone_shares) < 2:
        raise InputError("policy.test_by=zone needs orders from several zones. Use time.")
    needed = weeks_needed(candidate, by_zone)
    weeks, note = min(needed, LONGEST_WEEKS), _how_long(candidate, needed, by_zone)
    if by_zone:
        return zone_schedule(candidate, zone_shares, weeks, first_day, seed), note
    widest = (0, len(candidate.prices) - 1)
    design = appraised(candidate, widest, weeks, settings.prices.usual_confidence)
    return schedule(candidate, design, first_day, seed), note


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

    curves = effects.response.curves
    planned = list(prices).index(plan.price)
    lifts = np.array([effects.lifts(price, *curves) for price in prices])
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
