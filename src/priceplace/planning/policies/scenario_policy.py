"""The base of the policies that choose from a price ladder, on scenarios of demand."""

from dataclasses import replace

import numpy as np

from priceplace.demand.scenarios import Demand, NoDemand
from priceplace.planning.economics import ProductEconomics
from priceplace.planning.policies.policy import Policy
from priceplace.planning.price_options import PriceOptions
from priceplace.planning.pricing.ladder import allowed_prices, marked_down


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
            cause = f"its {economics.set_by or 'bounds'}".replace("_", " ")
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
            least_chance=self.settings.prices.usual_confidence,
        )


def _reason_to_keep(economics: ProductEconomics, no_evidence_reason: str | None) -> str | None:
    if economics.has_nothing:
        return "it has no stock to sell"
    if no_evidence_reason:
        return no_evidence_reason
    if not economics.is_costed:
        return "its cost is not known"
    return economics.price_doubt
