"""The interface of a demand model: joint scenarios that can be read off at any price."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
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

    def in_stretches(self, bounds: np.ndarray, window: int) -> "Totals":
        """Added up over the zones, and between these periods. An order turns on the `window`."""


class Totals(Protocol):
    """Demand over all zones, by stretch of periods. A `path` is a price for each period."""

    def scenarios(self, path: np.ndarray) -> np.ndarray:
        """Equally likely ones, scenario × stretch."""

    def by_curve(self, path: np.ndarray) -> np.ndarray:
        """Expected units under each of some equally likely price curves, curve × period.

        A model that is certain of its curve gives one row.
        """

    def thinned(self) -> "Totals":
        """With as few scenarios as will do to compare prices."""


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

    def in_stretches(self, bounds: np.ndarray, window: int) -> "AddedUp":
        return AddedUp(self, bounds)


@dataclass(frozen=True)
class AddedUp:
    """The totals of any model's own scenarios, at one price for all the periods."""

    by_zone: Demand
    bounds: np.ndarray

    def scenarios(self, path: np.ndarray) -> np.ndarray:
        return np.add.reduceat(
            self.by_zone.by_period(path[0]).sum(axis=2), self.bounds[:-1], axis=1
        )

    def by_curve(self, path: np.ndarray) -> np.ndarray:
        return self.by_zone.mean(path[0]).sum(axis=1)[None]

    def thinned(self) -> "AddedUp":
        return self


@dataclass(frozen=True)
class NoDemand:
    """Nothing, over the periods and zones of `like`, and for any time after them."""

    like: Demand

    def mean(self, price: Price) -> np.ndarray:
        return 0 * self.like.mean(price)

    def by_period(self, price: Price) -> np.ndarray:
        return self.mean(price)[None]

    def totals(self, price: Price) -> np.ndarray:
        return self.mean(price).sum(axis=0)[None]

    def in_stretches(self, bounds: np.ndarray, window: int) -> AddedUp:
        return AddedUp(MeanDemand(np.zeros((bounds[-1], 1))), bounds)


@dataclass(frozen=True)
class WithPromised:
    """`promised` is period × zone."""

    demand: Demand
    promised: np.ndarray

    def mean(self, price: Price) -> np.ndarray:
        return self.demand.mean(price) + self.promised

    def by_period(self, price: Price) -> np.ndarray:
        return self.demand.by_period(price) + self.promised

    def totals(self, price: Price) -> np.ndarray:
        return self.demand.totals(price) + self.promised.sum(axis=0)

    def in_stretches(self, bounds: np.ndarray, window: int) -> AddedUp:
        return AddedUp(self, bounds)


@dataclass(frozen=True)
class TotalsWithPromised:
    """`promised` is by period."""

    totals: Totals
    promised: np.ndarray
    bounds: np.ndarray

    def scenarios(self, path: np.ndarray) -> np.ndarray:
        return self.totals.scenarios(path) + np.add.reduceat(self.promised, self.bounds[:-1])

    def by_curve(self, path: np.ndarray) -> np.ndarray:
        return self.totals.by_curve(path) + self.promised

    def thinned(self) -> "TotalsWithPromised":
        return replace(self, totals=self.totals.thinned())


def quantiles(values: np.ndarray, levels: Sequence[float]) -> np.ndarray:
    """As `np.quantile` over the first axis, in a fraction of its time for small arrays."""
    ranked, positions = np.sort(values.T).T, np.multiply(levels, len(values) - 1)
    below = positions.astype(int)
    low, high = ranked[below], ranked[np.minimum(below + 1, len(values) - 1)]
    return low + ((high - low).T * (positions - below)).T
