"""What a fitted model can say about prices, besides which to charge."""

from functools import partial

import numpy as np
import pandas as pd

from priceplace.demand.outlook import Outlook, ProductDemand
from priceplace.errors import Caution, Note, some
from priceplace.planning.decisions import ProductPlan
from priceplace.planning.economics import ProductEconomics
from priceplace.planning.inputs import PlanInputs
from priceplace.planning.joint_ranges import joint_ranges
from priceplace.planning.pricing.ladder import PriceRules, trial_prices
from priceplace.planning.pricing.price_tests import Candidate, propose_tests
from priceplace.sales.identities import may_be_no_goods

_CURVES = 100
_LEAST_MEMBERS, _NEARLY_ALL = 3, 0.8  # of a category, and of its units
_SELLING_WEEKS = 2  # within which a product must have sold, to be tested
_LEAST_FILL_RATE = 0.9  # a product that runs out cannot show what a price does to demand


def elasticity_figures(model: ProductDemand) -> dict[str, float]:
    """With their sign, and only where history speaks."""
    shown = np.full(3, np.nan)
    if not model.price_evidence.no_evidence_reason:
        shown = 0 - model.price_effects.response.elasticity_quantiles([0.9, 0.5, 0.1])
    return dict(zip(("elasticity_q10", "elasticity", "elasticity_q90"), shown, strict=True))


def break_even_margins(
    model: ProductDemand, economics: ProductEconomics, confidence: float
) -> dict[str, float]:
    """For a product with no cost: a small rise pays if its margin is under 1 / elasticity."""
    below = above = np.nan
    if economics.is_planned and not (
        economics.is_costed or model.price_evidence.no_evidence_reason
    ):
        sure = max(confidence, 0.5)
        weakest, strongest = model.price_effects.response.elasticity_quantiles([1 - sure, sure])
        below, above = 1 / max(strongest, 1), 1 / weakest if weakest > 1 else np.nan
    return {"rise_pays_below_margin": below, "cut_pays_above_margin": above}


def margin_note(margins: dict[str, float]) -> tuple[str, ...]:
    below, above = margins["rise_pays_below_margin"], margins["cut_pays_above_margin"]
    if np.isnan(below):
        return ()
    rise = "at any margin" if below == 1 else f"if its margin is under {below:.0%}"
    cut = "" if np.isnan(above) else f", and a cut if it is over {above:.0%}"
    return (f"a rise is likely to pay {rise}{cut}",)


def summary_ranges(plans: list[ProductPlan], fitted: Outlook, seed: int) -> dict[str, float]:
    """Profits stray together by the shop's week, and gains by the elasticity that they borrow."""
    shared_errors = [model.shared_error for model in fitted.products]
    return joint_ranges(plans, fitted.shop_wide_sd, shared_errors, seed)


def rising_categories(
    inputs: PlanInputs, fitted: Outlook, plans: list[ProductPlan]
) -> tuple[Note, ...]:
    """A category's own changes show what one product loses to its neighbours, and not what all
    of them would lose to other shops."""
    rivals, prices = fitted.rivals, np.array([plan.price for plan in plans])
    rises, weights = np.log(prices / inputs.current_prices), rivals.volumes * rivals.is_on_sale
    names = []
    for group in np.unique(rivals.group):
        own = (rivals.group == group) & (weights > 0)
        if (
            own.sum() >= _LEAST_MEMBERS
            and np.average(rises[own] > 0, weights=weights[own]) > _NEARLY_ALL
        ):
            past = -np.average(rivals.past_discounts[own], 0, weights[own])
            if (
                np.average(np.log(prices / rivals.reference)[own], weights=weights[own])
                > past.max()
            ):
                names.append(inputs.dataset.products.category[own].fillna("the shop").iloc[0])
    caution = Caution(
        f"Nearly all the prices in {some(names)} would rise at once, which history has never "
        "shown. Customers may then go elsewhere, so raise some first and compare."
    )
    return (caution,) * bool(names)


def price_tests(
    inputs: PlanInputs,
    economics: list[ProductEconomics],
    fitted: Outlook,
    plans: list[ProductPlan],
    rules: PriceRules,
) -> pd.DataFrame:
    """For products whose own history cannot tell; the plan tries the others' prices itself.

    Tests start a week into the plan, so that the next plan can stock for them.
    """
    future, tests = inputs.future, inputs.dataset.price_tests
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
    ]
    first_day = future.starts[0] + pd.Timedelta(weeks=1)
    return propose_tests(candidates, first_day, rules.usual_confidence, inputs.settings.seed)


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
