"""Each product's past prices, as far as they are evidence of the effect of price."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from priceplace.demand.panel import Panel
from priceplace.sales.dataset import CATEGORY_MIX

_ORDER_SIZE = "its price varies with order size"
_LINES_TO_TELL = 30  # that share a day and zone with another
_BAND_WEEKS = 52


@dataclass(frozen=True)
class PriceHistory:
    """`ratios` is product × period: the price over the product's `reference`, its median.

    A product is `mixed` if its mean price moves with the mix of its orders, and `mixed_reason`
    says how. Its ratios are then 1, and any price in its `band` (least, greatest) counts as the
    reference. For other products the band is the reference alone. `volumes` weigh the products
    as each other's rivals.
    """

    reference: np.ndarray
    band: np.ndarray
    ratios: np.ndarray
    mixed: np.ndarray
    mixed_reason: str
    volumes: np.ndarray

    def past_rival_discounts(self) -> np.ndarray:
        """Product × period: the other products' mean discount, weighted by their units."""
        return self._mean_of_others(-np.log(self.ratios))

    def rival_discounts(self, prices: np.ndarray) -> np.ndarray:
        """The same for each product, at `prices`."""
        return self._mean_of_others((np.log(self.reference / prices) * ~self.mixed)[:, None])[:, 0]

    def untried(self, prices: np.ndarray) -> np.ndarray:
        """For each product, whether the others' mean discount is outside any that it has had."""
        past, now = self.past_rival_discounts(), self.rival_discounts(prices)
        return (now < past.min(axis=1) - 0.01) | (now > past.max(axis=1) + 0.01)

    def spillover(self, stakes: np.ndarray) -> np.ndarray:
        """How much each product's log price moves the others' sum of stake × rival discount."""
        per_unit = stakes / self._volume_of_others
        return -self.volumes * ~self.mixed * (per_unit.sum() - per_unit)

    @property
    def _volume_of_others(self) -> np.ndarray:
        return (self.volumes.sum() - self.volumes).clip(1e-9)

    def _mean_of_others(self, values: np.ndarray) -> np.ndarray:
        weighted = self.volumes[:, None] * values
        return (weighted.sum(axis=0) - weighted) / self._volume_of_others[:, None]


def price_history(
    orders: pd.DataFrame, panel: Panel, volumes: np.ndarray, are_categories: bool
) -> PriceHistory:
    mixed = _priced_by_order_size(orders) | are_categories
    reference = np.nanmedian(panel.prices, axis=1)
    band = np.column_stack([reference, reference])
    if are_categories:
        band[:] = 0, np.inf
    elif mixed.any():
        last_sale = orders.groupby("product").date.transform("max")
        recent = orders[orders.date > last_sale - pd.Timedelta(weeks=_BAND_WEEKS)]
        band[mixed] = recent.groupby("product").unit_price.agg(["min", "max"]).to_numpy()[mixed]
    ratios = np.where(mixed[:, None], 1, np.nan_to_num(panel.prices / reference[:, None], nan=1))
    reason = CATEGORY_MIX if are_categories else _ORDER_SIZE
    return PriceHistory(reference, band, ratios, mixed, reason, volumes)


def _priced_by_order_size(orders: pd.DataFrame) -> np.ndarray:
    """For each product, whether larger orders paid less on the same day in the same zone.

    A day's mean price then falls whenever a large order comes, which looks like a price effect.
    Where that is so for most of the shop's lines, a product has to show that it is an exception:
    that on any day everyone paid about the same.
    """
    logs, product = np.log(orders[["quantity", "unit_price"]]), orders["product"]
    same_day = logs.groupby([product, orders.date, orders.zone])
    size, price = (logs - same_day.transform("mean")).T.to_numpy()
    overall = logs.unit_price - logs.unit_price.groupby(product).transform("mean")

    def total(values: np.ndarray) -> np.ndarray:
        return np.bincount(product.cat.codes, values)

    correlation = total(size * price) / np.sqrt(total(size**2) * total(price**2) + 1e-12)
    tiered = (correlation < -0.2) & (total(price**2) > 0.2 * total(overall**2) + 1e-9)
    comparable = total(same_day.quantity.transform("size") > 1)
    if comparable[tiered].sum() <= comparable.sum() / 2:
        return tiered
    within_day = logs.unit_price - logs.unit_price.groupby([product, orders.date]).transform("mean")
    is_exception = (comparable >= _LINES_TO_TELL) & (
        total(within_day**2) < 0.05 * total(overall**2)
    )
    return (total(overall**2) > 1e-9) & ~is_exception
