"""The base of the policies that choose from a price ladder, on scenarios of demand."""

import numpy as np

from priceplace.demand.panel import price_quantiles
from priceplace.demand.scenarios import Demand, MeanDemand
from priceplace.planning.economics import ProductEconomics
from priceplace.planning.inputs import PlanInputs
from priceplace.planning.price_ladder import allowed_prices
from priceplace.planning.price_options import PriceOptions
from priceplace.policies.policy import Policy
from priceplace.sales.extremes import ordinary_quantities


class ScenarioPolicy(Policy):
    """What the policies that plan on scenarios share; they differ in where those come from."""

    def prices_seen(self, inputs: PlanInputs) -> np.ndarray:
        """Product × (least, the two quantiles, greatest)."""
        orders = inputs.dataset.orders
        tamed = orders.assign(quantity=ordinary_quantities(orders))
        return price_quantiles(tamed, (0, *self.settings.prices.quantiles, 1))

    def options(
        self,
        demand: Demand,
        economics: ProductEconomics,
        seen: np.ndarray,
        no_evidence_reason: str | None,
    ) -> PriceOptions:
        """`no_evidence_reason` says why history cannot tell the effect of price, if it cannot."""
        notes: tuple[str, ...]
        if not economics.is_planned:
            return _unplanned_options(
                economics, MeanDemand(0 * demand.mean(economics.current_price))
            )
        if economics.min_price == economics.max_price:
            prices, notes = np.array([economics.min_price]), ("price pinned by its bounds",)
        elif reason := "it has no stock to sell" if economics.has_nothing else no_evidence_reason:
            prices = np.atleast_1d(economics.within_bounds(economics.current_price))
            verb = "kept" if prices[0] == economics.current_price else "moved only to its bound"
            notes = (f"price {verb}: {reason}",)
        else:
            prices, notes = allowed_prices(economics, seen, self.settings.prices)
        return PriceOptions(
            economics, demand, prices, self.settings.prices.min_gain, (seen[0], seen[-1]), notes
        )


def _unplanned_options(economics: ProductEconomics, no_demand: Demand) -> PriceOptions:
    price = np.atleast_1d(economics.within_bounds(economics.current_price))
    return PriceOptions(economics, no_demand, price, notes=(economics.unplanned_note,))
