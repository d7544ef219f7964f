"""The base of the policies that choose from a price ladder, on scenarios of demand."""

from dataclasses import replace

import numpy as np

from priceplace.demand.scenarios import Demand, NoDemand
from priceplace.planning.economics import ProductEconomics
from priceplace.planning.inputs import PlanInputs
from priceplace.planning.policies.policy import Policy
from priceplace.planning.price_options import PriceOptions
from priceplace.planning.pricing.ladder import allowed_prices, marked_down


def economics_as_sold(inputs: PlanInputs) -> list[ProductEconomics]:
    """With revenue net of the usual coupons and tiers, a price test's price pinned, and no
    cost that is only assumed. Shipping is what one more sale adds."""
    found, is_read = [], inputs.dataset.products.current_price.isna().to_numpy()
    unconfirmed = (
        inputs.with_new(inputs.prices.unconfirmed(inputs.future.per_week), False) & is_read
    )
    for own, paid_share, tested, is_unconfirmed, tried_prices, open_cut in zip(
        _without_shared_parcels(inputs),
        inputs.with_new(inputs.prices.lines.paid_share, 1),
        inputs.test_prices,
        unconfirmed,
        inputs.tried_prices,
        inputs.open_cuts,
        strict=True,
    ):
        if not np.isnan(tested):
            own = replace(own, min_price=tested, max_price=tested, is_in_test=True)
        if own.placement_is_assumed:
            own = replace(own, placement_cost=0 * own.placement_cost)
        found.append(
            replace(
                own,
                net_share=own.net_share * paid_share,
                price_is_unconfirmed=is_unconfirmed,
                price_note=_open_cut_note(own.current_price, *open_cut),
                tried_prices=tuple(tried_prices),
            )
        )
    return found


def _without_shared_parcels(inputs: PlanInputs) -> list[ProductEconomics]:
    rates, parcel = inputs.parcel_rates, inputs.lanes.parcel
    if not rates.shared.any():
        return inputs.economics
    return [
        replace(
            own,
            shipping=inputs.shipping(n, rates.alone[n]),
            shared_shipping=rates.shared[n] * parcel,
        )
        for n, own in enumerate(inputs.economics)
    ]


def _open_cut_note(current: float, before: float, after: float) -> str | None:
    if np.isnan(before):
        return None
    reading = "a short sale" if current > (before + after) / 2 else "its new regular price"
    return (
        f"it was cut from {before:,.2f} to {after:,.2f} lately, which is taken as {reading}. If it "
        "is not, give its current_price"
    )


class ScenarioPolicy(Policy):
    """What the policies that plan on scenarios share; they differ in where those come from."""

    def options(
        self,
        demand: Demand,
        economics: ProductEconomics,
        seen: np.ndarray,
        no_evidence_reason: str | None,
    ) -> PriceOptions:
        """`no_evidence_reason` says why history cannot tell the effect of price, if it cannot."""
        notes: tuple[str, ...] = ()
        why_held, may_follow = None, False
        economics = replace(economics, service_level=self.settings.service_level)
        if not economics.is_planned:
            price = np.atleast_1d(economics.within_bounds(economics.current_price))
            notes = (economics.unplanned_note,)
            return PriceOptions(
                economics,
                NoDemand(demand),
                price,
                self.settings.prices,
                notes=notes,
                may_follow=True,
            )
        if economics.min_price == economics.max_price:
            cause = "its price test" if economics.is_in_test else "its bounds"
            prices, why_held = np.array([economics.min_price]), f"price pinned by {cause}"
        elif economics.clearance and not economics.has_nothing:
            prices = marked_down(economics.clearance.list_price, economics, self.settings.prices)
        elif reason := _reason_to_keep(economics, no_evidence_reason):
            prices = np.atleast_1d(economics.within_bounds(economics.current_price))
            verb = "kept" if prices[0] == economics.current_price else "moved only to its bound"
            why_held, may_follow = f"price {verb}: {reason}", economics.is_costed
        else:
            prices, notes = allowed_prices(economics, seen, self.settings.prices)
        return PriceOptions(
            economics,
            demand,
            prices,
            self.settings.prices,
            (seen[0], seen[-1]),
            (*notes, economics.price_note) if economics.price_note else notes,
            why_held=why_held,
            may_follow=may_follow,
        )


def _reason_to_keep(economics: ProductEconomics, no_evidence_reason: str | None) -> str | None:
    if economics.has_nothing:
        return "it has no stock to sell"
    if no_evidence_reason:
        return no_evidence_reason
    if not economics.is_costed:
        return "its cost is not known"
    if economics.price_is_unconfirmed:
        return "too few recent orders show what it is now. Give its current_price"
    return None
