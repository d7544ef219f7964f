"""What the offers that nobody has listed do to a plan's margins, and to its stock."""

from dataclasses import replace

import numpy as np

from priceplace.demand.outlook import Outlook, ProductDemand
from priceplace.errors import Listing, Note
from priceplace.planning.decisions import ProductPlan
from priceplace.planning.economics import ProductEconomics
from priceplace.planning.inputs import PlanInputs


def with_offer_margins(
    economics: ProductEconomics, law: ProductDemand, horizon: int
) -> ProductEconomics:
    """Offers are taken to earn at least what their days would have without them, since one below
    cost is most often the supplier's. Running out in one counts as losing the whole margin."""
    units = law.expected[:horizon]
    if law.offers is None or not units.any():
        return economics
    if (margin := economics.margins(economics.current_price).max()) <= 0:
        return economics
    discount = np.average(law.offers.discount[:horizon], weights=units)
    lift = units.sum() / (units / law.offers.lift[:horizon]).sum()
    taken_off = discount * economics.net_share * economics.current_price
    share = float(max(min(taken_off / margin, 1 - 1 / lift), 0))
    return replace(economics, given_away=share, penalty=economics.penalty + share * margin)


def offers_note(
    inputs: PlanInputs, fitted: Outlook, economics: list[ProductEconomics], plans: list[ProductPlan]
) -> tuple[Note, ...]:
    """A buffer goes with the standard deviation of demand. Listing takes the offers' variance out
    of that."""
    horizon, names, saved = len(inputs.future), [], 0.0
    for law, own, plan in zip(fitted.products, economics, plans, strict=True):
        units = law.expected[:horizon]
        if law.offers is None or not (units @ np.diag(law.offers.log_covariance)[:horizon]) > 1e-9:
            continue
        doubt = law.uncertainty.over_first(horizon)
        relative = (1 + doubt.level_variance) * np.exp(doubt.log_covariance)
        without = relative / np.exp(law.offers.log_covariance[:horizon, :horizon])
        counting = doubt.lumpiness * law.unit * units.sum()
        before, after = (units @ (each - 1) @ units + counting for each in (relative, without))
        buffer = plan.order.buffer if plan.order else plan.placement.units.sum() - units.sum()
        saved += max(buffer, 0) * (1 - np.sqrt(max(after / before, 0))) * own.unit_value
        names.append(law.product)
    wording = (
        "{}: often on offer, so days past those that data.promotions and data.price_list cover are "
        "planned with the usual offers. List the coming ones with their discounts: that would save "
        "holding about {amount:,.0f} of stock."
    )
    return (Listing(wording, tuple(names), saved, is_caution=True),) * bool(names)
