"""Every site's lanes, with those that nobody has priced read off a line through distance."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from priceplace.fulfillment.baskets import Baskets
from priceplace.fulfillment.lanes import LaneCosts
from priceplace.sales.distances import miles_between

_LEAST_LANES = 4  # to draw a line through


@dataclass(frozen=True)
class SiteLanes:
    """Arrays are site × zone. `unit` is for the mean unit, with handling.

    A lane's cost is known, or `is_by_distance`, or else `is_unpriced` and set as high as the
    dearest. `error` is the scatter of the known lanes about their line, as a share of their cost.
    """

    unit: np.ndarray
    parcel: np.ndarray
    days: np.ndarray
    is_by_distance: np.ndarray
    is_unpriced: np.ndarray
    error: float
    known: LaneCosts
    sizes: np.ndarray  # product: its cost to ship, over that of the mean unit

    @classmethod
    def of(
        cls, known: LaneCosts, zones: pd.Index, units: np.ndarray, order_size: float
    ) -> "SiteLanes":
        """`units` is what each product sells, and `order_size` the units of the mean order."""
        miles, handling = miles_between(known.warehouses, zones), known.handling[:, None]
        unit = known.mean_costs(units) - handling
        unit_line, parcel_line = (
            _line_through(own, ~known.is_guessed, miles) for own in (unit, known.parcel)
        )
        is_by_distance = known.is_guessed & ~np.isnan(unit_line)
        paid, fitted = known.parcel + order_size * unit, parcel_line + order_size * unit_line
        misses = (paid / fitted.clip(1e-9) - 1)[~known.is_guessed & (fitted > 0)]
        has_days = ~np.isnan(known.days)
        return cls(
            unit=np.where(is_by_distance, unit_line, unit) + handling,
            parcel=np.where(is_by_distance, parcel_line, known.parcel),
            days=np.where(has_days, known.days, _line_through(known.days, has_days, miles).round()),
            is_by_distance=is_by_distance,
            is_unpriced=known.is_guessed & ~is_by_distance,
            error=float(np.sqrt(np.mean(misses**2))) if len(misses) else 0.0,
            known=known,
            sizes=known.scale / np.average(known.scale, weights=units),
        )

    def of_lines(self, baskets: Baskets) -> np.ndarray:
        """Line × site: what its units cost, with handling but no parcel."""
        zone, handling = baskets.zone[baskets.order], self.known.handling
        by_distance = self.sizes[baskets.product, None] * (self.unit.T[zone] - handling) + handling
        known = self.known.of_lines(baskets.product, zone)
        return np.where(self.is_by_distance.T[zone], by_distance, known) * baskets.units[:, None]


def _line_through(values: np.ndarray, is_known: np.ndarray, miles: np.ndarray) -> np.ndarray:
    """Never falling, and never below the least that is known. NaN where it cannot be drawn."""
    is_used = is_known & ~np.isnan(miles)
    distance, known = miles[is_used], values[is_used]
    if len(known) < _LEAST_LANES or np.ptp(distance) < 1:
        return np.full(values.shape, np.nan)
    slope = max(np.polyfit(distance, known, 1)[0], 0)
    return (known.mean() + slope * (miles - distance.mean())).clip(known.min())
