"""What a fitted model can say about prices, besides which to charge."""

import numpy as np

from priceplace.demand.outlook import Outlook, ProductDemand
from priceplace.errors import Listing, Note
from priceplace.planning.decisions import ProductPlan
from priceplace.planning.economics import ProductEconomics
from priceplace.planning.inputs import PlanInputs
from priceplace.planning.joint_ranges import joint_ranges

_LEAST_MEMBERS, _NEARLY_ALL = 3, 0.8  # of a category, and of its units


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
    wording = (
        "Nearly all the prices in {} would rise at once, which history has never "
        "shown. Customers may then go elsewhere, so raise some first and compare."
    )
    return (Listing(wording, tuple(names), is_caution=True),) * bool(names)
