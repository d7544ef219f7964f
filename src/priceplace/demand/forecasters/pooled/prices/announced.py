"""A price that the user has set. Unlike one that the plan chooses, it may be a short sale."""

from dataclasses import dataclass, replace

import numpy as np

from priceplace.demand.forecasters.interface import SetPrices
from priceplace.demand.forecasters.pooled.evidence import Evidence
from priceplace.demand.forecasters.pooled.regression.product_fit import ProductFit
from priceplace.demand.forecasters.pooled.regression.regressors import FRESH_CUT, SALE, SALE_DEPTH
from priceplace.demand.outlook import ProductDemand
from priceplace.demand.rate_scenarios import PriceEffects

_DEEPEST_UNSEEN_CUT = 0.5  # of the regular price
_MOST_UNSEEN_ERROR = 0.5  # the standard deviation of log demand that such a cut may add
_NOTED_LIFT = 1.005


def lasting_effects(evidence: Evidence, product: int, fit: ProductFit) -> PriceEffects:
    """With any price taken as a new regular one.

    A doubtful elasticity, extrapolated over a deep cut, would give a mean of hundreds of times the
    usual sales. So the curves go below the prices seen only as far as their error stays modest.
    """
    reference, regular = evidence.rivals.reference[product], evidence.prices.regular[product, -1]
    # A last line or two may show a price that the user says is not today's.
    regular = min(
        regular, evidence.prices.current[product], key=lambda own: abs(np.log(own / reference))
    )
    seen, sd = (
        evidence.prices.shelf[product].min(),
        fit.response.probability @ fit.response.elasticity_sd,
    )
    reach = seen * np.exp(-_MOST_UNSEEN_ERROR / max(sd, 1e-9))
    lowest = min(seen, max(reach, _DEEPEST_UNSEEN_CUT * regular))
    return PriceEffects(fit.response, reference, regular, fit.lift(regular / reference), lowest)


@dataclass(frozen=True)
class Announcements:
    """Where `prices_held`, a price is a category's mean, which moves with its mix and no demand."""

    evidence: Evidence
    is_dense: np.ndarray
    prices_held: bool

    def applied(
        self, demand: ProductDemand, product: int, fit: ProductFit, prices: SetPrices
    ) -> ProductDemand:
        path, effects, notes = prices.paths[product], demand.price_effects, demand.notes
        if self.prices_held:
            return replace(demand, price_effects=replace(effects, anchors=path, lowest_price=0.0))
        uncertainty = demand.uncertainty
        if self.evidence.settings.uses("short_sales") and not prices.is_tested[product]:
            is_sale, log_lift = self._sale_lift(product, fit, path, effects.lowest_price)
            lift = np.exp(log_lift)
            effects = replace(effects, sale_prices=tuple(prices.ranges[product]), sale_lift=lift)
            if is_sale.any():
                in_campaign = uncertainty.in_campaign | is_sale[: len(uncertainty.in_campaign)]
                uncertainty = replace(uncertainty, in_campaign=in_campaign)
                notes += ("taken as a short sale, with the lift that past ones had",)
            elif lift.max() > _NOTED_LIFT:
                notes += (
                    "taken as a fresh cut, with the lift that past ones had in their first week",
                )
        if path.min() < effects.lowest_price:
            notes += (
                "its price is far below any that it has had, so the forecast is the one for "
                f"{effects.lowest_price:,.2f}, and may be too low",
            )
        return replace(demand, price_effects=effects, uncertainty=uncertainty, notes=notes)

    def _sale_lift(
        self, product: int, fit: ProductFit, path: np.ndarray, lowest: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """By period: whether it is a short sale, and the log of what it gains beyond its price."""
        evidence, history = self.evidence, self.evidence.prices
        current, floored = history.current[product], path.clip(lowest)
        sales = [p for p in set(path.tolist()) if history.habits.is_sale(np.log(current / p), 1)]
        is_sale = np.isin(path, sales)
        log_lift = is_sale * (
            fit.effects[SALE] + fit.effects[SALE_DEPTH] * np.log(current / floored)
        )
        if self.is_dense[product]:
            skipped = np.full(evidence.planned.start - evidence.past, floored[0])
            shelf = np.concatenate([history.shelf[product], skipped, floored])
            week_before = shelf[evidence.planned.start - evidence.per_week :][: len(path)]
            log_lift += fit.effects[FRESH_CUT] * np.log(week_before / floored).clip(0)
        return is_sale, log_lift
