"""What it costs to hold each product's safety stock at a site.

A product's lines are taken to come at random, so the variance of its demand at a site is in
proportion to the site's share of it. Swings that all zones share need the same stock wherever it
is held, and are left out.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse, special

from priceplace.fulfillment.baskets import Baskets
from priceplace.fulfillment.supply import NetworkOptions
from priceplace.planning.inventory import holding_cost, lead_times
from priceplace.sales.dataset import Dataset

SERVICE_LEVEL = 0.98
_SAFETY_FACTOR = special.ndtri(SERVICE_LEVEL)
_PRIOR_LINES = 20.0  # the weight of the shop's zones, against those of a product's own lines


@dataclass(frozen=True)
class SafetyStock:
    """By product that sold. `lines`, `lines_alone` and `units` are for a week.

    `pooled` is its safety stock if one site has it all, and `least` the units of its mean line.
    A unit costs `holding_cost` a week, for the share of weeks in which it `is_on_sale`.
    """

    products: np.ndarray
    lines: np.ndarray
    lines_alone: np.ndarray
    units: np.ndarray
    pooled: np.ndarray
    least: np.ndarray
    is_on_sale: np.ndarray
    holding_cost: np.ndarray
    own_zones: sparse.csr_array  # product × zone: its lines, over those and the prior's
    shop_zones: np.ndarray
    shop_weight: np.ndarray

    @classmethod
    def of(
        cls, past: Baskets, week: np.ndarray, weeks: int, dataset: Dataset, network: NetworkOptions
    ) -> "SafetyStock":
        """`week` is by order."""
        products, product = np.unique(past.product, return_inverse=True)
        zone, table = past.zone[past.order], dataset.products.iloc[products]
        lines, units = np.bincount(product), np.bincount(product, past.units)
        first, last = np.full(len(lines), weeks), np.zeros(len(lines), int)
        np.minimum.at(first, product, week[past.order])
        np.maximum.at(last, product, week[past.order])
        # The unbiased estimate of a range from the ends of a uniform sample.
        spans = (last - first + 1) * (lines + 1) / (lines - 1).clip(1e-9)
        weeks_on_sale = np.minimum(spans, weeks)

        period_days = 7 if dataset.period == "week" else 1
        leads = lead_times(table, network, period_days)
        periods = (0 if leads is None else leads) + (network.reorder_every or 7 / period_days)
        variance = np.bincount(product, past.units**2) / weeks_on_sale * periods * period_days / 7
        prices = np.bincount(product, past.revenue) / units
        values = np.where(table.unit_cost.isna(), prices, table.unit_cost)
        shape = (len(lines), len(dataset.orders.zone.cat.categories))
        weights = 1 / (lines + _PRIOR_LINES)
        return cls(
            products=products,
            lines=lines / weeks,
            lines_alone=np.bincount(product, past.sizes[past.order] == 1) / weeks,
            units=units / weeks,
            pooled=_SAFETY_FACTOR * np.sqrt(variance),
            least=units / lines,
            is_on_sale=weeks_on_sale / weeks,
            holding_cost=holding_cost(network, values, period_days) * 7 / period_days,
            own_zones=sparse.csr_array((weights[product], (product, zone)), shape=shape),
            shop_zones=np.bincount(zone, minlength=shape[1]) / len(zone),
            shop_weight=_PRIOR_LINES * weights,
        )

    def mean_of(self, by_zone: np.ndarray) -> np.ndarray:
        """From site × zone to product × site, over the zones that each product may expect."""
        return self.own_zones @ by_zone.T + np.outer(self.shop_weight, by_zone @ self.shop_zones)

    def held(self, shares: np.ndarray) -> np.ndarray:
        """The mean units at sites with these `shares` of demand. Both are product × site."""
        units = np.maximum(self.pooled[:, None] * np.sqrt(shares), self.least[:, None])
        return units * self.is_on_sale[:, None] * (shares > 0)
