"""A price that the user has set. Unlike one that the plan chooses, it may be a short sale."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from priceplace.demand.forecaster import SetPrices
from priceplace.demand.history.shelf import SAME
from priceplace.demand.outlook import ProductDemand
from priceplace.demand.pooled.evidence import Evidence
from priceplace.demand.pooled.regression.product_fit import ProductFit
from priceplace.demand.pooled.regression.regressors import FRESH_CUT, SALE, SALE_DEPTH, Regressors
from priceplace.demand.rate_scenarios import PriceEffects
from priceplace.sales.dataset import Dataset

_USUAL_AGREEMENT = 0.8  # with fewer of its lines at the shelf price, a product has several prices
_BAND_WEEKS = 52
_DEEPEST_UNSEEN_CUT = 0.5  # of the regular price
_NOTED_LIFT = 1.005


def lasting_effects(evidence: Evidence, product: int, fit: ProductFit) -> PriceEffects:
    """With any price taken as a new regular one."""
    reference, regular = evidence.rivals.reference[product], evidence.prices.regular[product, -1]
    lowest = min(evidence.prices.shelf[product].min(), _DEEPEST_UNSEEN_CUT * regular)
    return PriceEffects(fit.response, reference, regular, fit.lift(regular / reference), lowest)


@dataclass(frozen=True)
class Announcements:
    """Any price in a product's `bands` (least, greatest) is one that its customers pay anyway,
    and so no change."""

    evidence: Evidence
    is_dense: np.ndarray
    bands: np.ndarray

    def applied(
        self, demand: ProductDemand, product: int, fit: ProductFit, prices: SetPrices
    ) -> ProductDemand:
        path, effects, notes = prices.paths[product], demand.price_effects, demand.notes
        least, greatest = self.bands[product]
        is_usual = (least <= path) & (path <= greatest) & ~prices.is_tested[product]
        if is_usual.any():
            effects = replace(effects, anchors=np.where(is_usual, path, effects.regular_price))
        if is_usual.all():
            return replace(demand, price_effects=replace(effects, lowest_price=0.0))

        uncertainty = demand.uncertainty
        if self.evidence.settings.uses("short_sales") and not prices.is_tested[product]:
            is_sale, log_lift = self._sale_lift(product, fit, path, effects.lowest_price)
            is_sale, lift = is_sale & ~is_usual, np.exp(log_lift * ~is_usual)
            effects = replace(effects, sale_prices=tuple(prices.ranges[product]), sale_lift=lift)
            if is_sale.any():
                uncertainty = replace(uncertainty, in_campaign=uncertainty.in_campaign | is_sale)
                notes += ("taken as a short sale, with the lift that past ones had",)
            elif lift.max() > _NOTED_LIFT:
                notes += (
                    "taken as a fresh cut, with the lift that past ones had in their first week",
                )
        if path[~is_usual].min() < effects.lowest_price:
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


def announcements(
    dataset: Dataset, evidence: Evidence, regressors: Regressors, prices: SetPrices
) -> Announcements:
    orders, first = dataset.orders, prices.paths[:, 0]
    bands = np.full((len(first), 2), np.nan)
    if dataset.prices_held:
        bands[:] = 0, np.inf
    elif (evidence.prices.lines.agreement[prices.is_set] < 1).any():
        orders = orders[prices.is_set[orders["product"].cat.codes]]
        # A last week in which most lines were odd ones, at the price that is now announced.
        last_week = orders[orders.date > dataset.last_day - pd.Timedelta(weeks=1)]
        lately = last_week.groupby("product", observed=False).unit_price.median().to_numpy()
        is_odd = (np.abs(np.log(lately / evidence.prices.shelf[:, -1])) > SAME) & (lately == first)
        is_odd &= evidence.prices.lines.agreement < 1
        bands[is_odd] = first[is_odd, None]
        is_mixed = evidence.prices.lines.agreement < _USUAL_AGREEMENT
        last_sale = orders.groupby("product").date.transform("max")
        recent = orders[orders.date > last_sale - pd.Timedelta(weeks=_BAND_WEEKS)]
        paid = recent.groupby("product", observed=False).unit_price.agg(["min", "max"]).to_numpy()
        bands[is_mixed] = paid[is_mixed]
    return Announcements(evidence, regressors.is_dense, bands)
