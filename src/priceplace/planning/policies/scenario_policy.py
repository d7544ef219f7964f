"""The base of the policies that choose from a price ladder, on scenarios of demand."""

from dataclasses import replace

import numpy as np

from priceplace.demand.scenarios import Demand, NoDemand
from priceplace.planning.economics import ProductEconomics
from priceplace.planning.inputs import PlanInputs
from priceplace.planning.policies.policy import Policy
from priceplace.planning.price_options import PriceOptions
from priceplace.planning.pricing.ladder import allowed_prices


def economics_as_sold(inputs: PlanInputs) -> list[ProductEconomics]:
    """With revenue net of the usual coupons and tiers, a price test's price pinned, and no
    cost that is only assumed."""
    found, is_read = [], inputs.dataset.products.current_price.isna().to_numpy()
    unconfirmed = (
        inputs.with_new(inputs.prices.unconfirmed(inputs.future.per_week), False) & is_read
    )
    for own, paid_share, tested, is_unconfirmed in zip(
        inputs.economics,
        inputs.with_new(inputs.prices.lines.paid_share, 1),
        inputs.test_prices,
        unconfirmed,
        strict=True,
    ):
        if not np.isnan(tested):
            own = replace(own, min_price=tested, max_price=tested, is_in_test=True)
        if own.placement_is_assumed:
            own = replace(own, placement_cost=0 * own.placement_cost)
        found.append(
            replace(own, net_share=own.net_share * paid_share, price_is_unconfirmed=is_unconfirmed)
        )
    return found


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
            notes,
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
