"""Demand with orders on top that are certain, whatever the price."""

from dataclasses import dataclass, replace

import numpy as np

from priceplace.demand.scenarios import AddedUp, Demand, Price, Totals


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
