"""A price that the user has fixed. Unlike one that the plan chooses, it may be a short sale."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from priceplace.demand.history.shelf import SAME
from priceplace.demand.pooled.evidence import Evidence
from priceplace.demand.pooled.regression.product_fit import ProductFit
from priceplace.demand.pooled.regression.regressors import FRESH_CUT, SALE, SALE_DEPTH
from priceplace.demand.rate_scenarios import PriceEffects
from priceplace.sales.dataset import Dataset

_USUAL_AGREEMENT = 0.8  # with fewer of its lines at the shelf price, a product has several prices
_BAND_WEEKS = 52
_DEEPEST_UNSEEN_CUT = 0.5  # of the regular price


@dataclass(frozen=True)
class AnnouncedPrices:
    """`prices` is NaN for a product that is free. Any price in a product's `band` (least,
    greatest) is one that its customers pay anyway, and so no change. A `tested` one is no sale."""

    prices: np.ndarray
    bands: np.ndarray
    tested: np.ndarray

    def effects(
        self, evidence: Evidence, product: int, fit: ProductFit, is_dense: bool
    ) -> PriceEffects:
        history, price = evidence.prices, self.prices[product]
        shelf, (least, greatest) = history.shelf[product], self.bands[product]
        reference, regular = evidence.rivals.reference[product], history.regular[product, -1]
        lowest = min(shelf.min(), _DEEPEST_UNSEEN_CUT * regular)
        lift = fit.lift(regular / reference)
        plain = PriceEffects(fit.response, reference, regular, lift, lowest)
        if np.isnan(price) or self.tested[product]:
            return plain
        if least <= price <= greatest:
            return PriceEffects(fit.response, reference * price / regular, price, lift)

        log_lift, felt = np.zeros(len(evidence.steps_ahead)), max(price, lowest)
        if self.is_sale(evidence, product):
            depth = np.log(history.current[product] / felt)
            log_lift += fit.effects[SALE] + fit.effects[SALE_DEPTH] * depth
        if is_dense:
            week_before = evidence.past - 1 + evidence.steps_ahead - evidence.per_week
            falls = np.log(shelf[week_before.clip(max=evidence.past - 1)] / felt).clip(0)
            log_lift += fit.effects[FRESH_CUT] * falls * (week_before < evidence.past)
        return replace(plain, sale_price=price, sale_lift=np.exp(log_lift))

    def is_sale(self, evidence: Evidence, product: int) -> bool:
        history, price = evidence.prices, self.prices[product]
        least, greatest = self.bands[product]
        if np.isnan(price) or self.tested[product] or least <= price <= greatest:
            return False
        return history.habits.is_sale(np.log(history.current[product] / price), 1)


def announced_prices(dataset: Dataset, evidence: Evidence, tested: np.ndarray) -> AnnouncedPrices:
    """Equal bounds announce a price. `tested` marks those that a price test has set."""
    products, orders = dataset.products, dataset.orders
    prices = products.min_price.where(products.min_price == products.max_price).to_numpy()
    bands = np.full((len(products), 2), np.nan)
    if dataset.prices_held:
        bands[:] = 0, np.inf
    elif not np.isnan(prices).all():
        # A last week in which most lines were odd ones, at the price that is now announced.
        last_week = orders[orders.date > dataset.last_day - pd.Timedelta(weeks=1)]
        lately = last_week.groupby("product", observed=False).unit_price.median().to_numpy()
        is_odd = (np.abs(np.log(lately / evidence.prices.shelf[:, -1])) > SAME) & (lately == prices)
        is_odd &= evidence.prices.lines.agreement < 1
        bands[is_odd] = prices[is_odd, None]
        is_mixed = evidence.prices.lines.agreement < _USUAL_AGREEMENT
        last_sale = orders.groupby("product").date.transform("max")
        recent = orders[orders.date > last_sale - pd.Timedelta(weeks=_BAND_WEEKS)]
        paid = recent.groupby("product").unit_price.agg(["min", "max"]).to_numpy()
        bands[is_mixed] = paid[is_mixed]
    return AnnouncedPrices(prices, bands, tested)
