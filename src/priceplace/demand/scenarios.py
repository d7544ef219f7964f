"""The interface of a demand model: joint scenarios that can be read off at any price."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

Price = float | np.ndarray  # one for the whole horizon, or one for each period


class Demand(Protocol):
    """One product's demand over the horizon. Every price uses the same random draws."""

    def mean(self, price: Price) -> np.ndarray:
        """Expected units, period × zone."""

    def by_period(self, price: Price) -> np.ndarray:
        """Equally likely scenarios, scenario × period × zone."""

    def totals(self, price: Price) -> np.ndarray:
        """Equally likely scenarios of the horizon's sum, scenario × zone."""

    def by_curve(self, price: Price) -> np.ndarray:
        """Expected units in all under each of some equally likely price curves, with no noise.

        A model that is certain of its curve gives one number.
        """

    def in_bands(self, bands: np.ndarray) -> "Demand":
        """With zones merged. `bands` is zone × band, with one 1 in each row."""


@dataclass(frozen=True)
class MeanDemand:
    """The one scenario of a point forecast, period × zone, at the price it was made for."""

    units: np.ndarray

    def mean(self, price: Price) -> np.ndarray:
        return self.units

    def by_period(self, price: Price) -> np.ndarray:
        return self.units[None]

    def totals(self, price: Price) -> np.ndarray:
        return self.units.sum(axis=0)[None]

    def by_curve(self, price: Price) -> np.ndarray:
        return self.units.sum()[None]

    def in_bands(self, bands: np.ndarray) -> "MeanDemand":
        return MeanDemand(self.units @ bands)


@dataclass(frozen=True)
class BandedDemand:
    """Merges the zones of any model's scenarios, after they are drawn."""

    by_zone: Demand
    bands: np.ndarray

    def mean(self, price: Price) -> np.ndarray:
        return self.by_zone.mean(price) @ self.bands

    def by_period(self, price: Price) -> np.ndarray:
        return self.by_zone.by_period(price) @ self.bands

    def totals(self, price: Price) -> np.ndarray:
        return self.by_zone.totals(price) @ self.bands

    def by_curve(self, price: Price) -> np.ndarray:
        return self.by_zone.by_curve(price)

    def in_bands(self, bands: np.ndarray) -> "BandedDemand":
        return BandedDemand(self, bands)
