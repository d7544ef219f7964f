"""A product with no sale yet, forecast by how earlier launches went.

It is a kernel regression: launches count more for being in its category, near its price and recent.
"""

import numpy as np
import pandas as pd

from priceplace.demand.history.history import History
from priceplace.demand.history.panel import QUARTER_WEEKS, Timeline
from priceplace.demand.outlook import ProductDemand
from priceplace.demand.prices.evidence import PriceEvidence
from priceplace.demand.prices.response import PriceEffects, PriceResponse
from priceplace.demand.rate_scenarios import Uncertainty
from priceplace.demand.zones import ZoneLaw
from priceplace.sales.status import ACTIVE, NOT_STOCKED

UNSOLD = PriceEvidence("it has not sold yet", is_testable=False)
NEW_PRODUCT_VARIANCE = 0.3  # at least, of its level as a share
_STRANGER = 0.02  # the weight of another category's launch, and of an old product's first weeks
_PRICE_WIDTH = 0.7  # in log price


class EarlierLaunches:
    def __init__(self, history: History) -> None:
        self._history, per_week = history, history.panel.timeline.per_week
        first, periods = (history.units > 0).argmax(axis=1), history.units.shape[1]
        following = first[:, None] + np.arange(QUARTER_WEEKS * per_week)
        cells = np.arange(len(first))[:, None], following.clip(max=periods - 1)
        is_shown = history.is_shown[cells] & (following < periods)
        self._sold, self._shown = (
            table.reshape(len(first), QUARTER_WEEKS, per_week).sum(axis=2)
            for table in (history.units[cells] * is_shown, is_shown)
        )
        self._prices = history.prices.regular[np.arange(len(first)), first]
        is_launch = first >= 4 * per_week  # an earlier first sale is an old product's
        weeks_ago = (periods - first) / per_week
        self._weights = np.where(is_launch, 1, _STRANGER) * 0.5 ** (weeks_ago / 52)
        self._weights *= (history.dataset.products.status != NOT_STOCKED).to_numpy() + 1e-9
        by_zone = history.panel.units.sum(axis=0).reshape(periods, -1).sum(axis=0)
        self._zones = ZoneLaw(by_zone / by_zone.sum(), np.zeros(len(by_zone)), 0.0, None)
        quantity = history.dataset.orders.groupby("product").quantity
        self._line_sizes = quantity.mean().to_numpy() / history.sale_units
        self._has_launches = bool(is_launch.any())

    def demand(self, row: pd.Series, periods: Timeline) -> ProductDemand:
        """`row` is the product's in Knowledge."""
        history, sold, shown = self._history, self._sold, self._shown
        is_akin = (history.dataset.products.category == row.category).to_numpy()
        distances = np.log(self._prices / row.price) / _PRICE_WIDTH
        weights = self._weights * np.where(is_akin, 1, _STRANGER) / (1 + distances**2) ** 2
        rates, periods_seen = sold.sum(axis=1) / shown.sum(axis=1).clip(1), shown.sum(axis=1)
        mean = np.average(rates, weights=weights * periods_seen + 1e-300)
        variance = np.average(
            (rates / max(mean, 1e-9) - 1) ** 2, weights=weights * periods_seen + 1e-300
        )
        # Each week's rate rests on the launches that have reached it, and on the mean of all weeks.
        prior = 0.2 * weights @ shown[:, 0] + 1e-300
        by_week = (weights @ sold + prior * mean) / (weights @ shown + prior)
        since = periods.starts - max(periods.starts[0], row.launch)
        expected = by_week[np.clip(since.days // 7, 0, QUARTER_WEEKS - 1)]

        lumpiness = max(2 * np.average(self._line_sizes, weights=weights) - 1, 1)  # if geometric
        basis = "earlier launches" if self._has_launches else "the first weeks of other products"
        return ProductDemand(
            product=str(row.name),
            status=ACTIVE,
            expected=expected,
            listed_lift=np.ones(len(periods)),
            uncertainty=Uncertainty.of_level(
                max(variance, NEW_PRODUCT_VARIANCE), lumpiness, len(periods)
            ),
            zones=self._zones,
            price_effects=PriceEffects(PriceResponse(0.0), row.price, row.price),
            price_evidence=UNSOLD,
            unit=history.sale_units[weights.argmax()],
            notes=(f"new, and forecast from {basis} near its category and price",),
        )
