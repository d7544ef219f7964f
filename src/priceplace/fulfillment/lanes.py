"""What it costs to serve a zone from a warehouse, and how long that takes."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from priceplace.errors import InputError


@dataclass(frozen=True)
class LaneCosts:
    """A unit of a product costs `scale` × `base` × (1 + its row of `own`), unless `given`.

    `parcel` is paid once for each parcel, and `handling` for each unit.
    """

    warehouses: pd.Index
    base: np.ndarray  # warehouse × zone
    scale: np.ndarray  # product
    own: sparse.csr_array  # product × (warehouse, zone)
    given: pd.DataFrame  # product (-1 for all), warehouse, zone, cost; names as positions
    shipped: np.ndarray  # product × warehouse: past units
    known: bool  # False when nothing tells what shipping costs
    is_guessed: np.ndarray  # warehouse × zone: too few parcels to tell its cost
    parcel: np.ndarray  # warehouse × zone
    days: np.ndarray  # warehouse × zone; NaN where they are not known
    handling: np.ndarray  # warehouse

    def without(self, closed: pd.Index) -> "LaneCosts":
        is_open = ~self.warehouses.isin(closed)
        given = self.given[is_open[self.given.warehouse]]
        return replace(
            self,
            warehouses=self.warehouses[is_open],
            base=self.base[is_open],
            own=self.own[:, np.flatnonzero(is_open.repeat(self.base.shape[1]))],
            given=given.assign(warehouse=is_open.cumsum()[given.warehouse] - 1),
            shipped=self.shipped[:, is_open],
            is_guessed=self.is_guessed[is_open],
            parcel=self.parcel[is_open],
            days=self.days[is_open],
            handling=self.handling[is_open],
        )

    def of_products(self, chosen: np.ndarray) -> "LaneCosts":
        """Those at these positions, in that order."""
        number = pd.Index(chosen).get_indexer(self.given["product"])
        is_kept = (number >= 0) | (self.given["product"] == -1)
        return replace(
            self,
            scale=self.scale[chosen],
            own=self.own[chosen],
            given=self.given.assign(product=number)[is_kept],
            shipped=self.shipped[chosen],
        )

    def of(self, product: int) -> np.ndarray:
        """One product's cost per unit, warehouse × zone, with handling but no parcel."""
        costs = self.scale[product] * self.base
        stored = slice(*self.own.indptr[product : product + 2])
        costs.flat[self.own.indices[stored]] *= 1 + self.own.data[stored]
        whose, warehouse, zone, cost = self._given_columns
        for rows in (whose == -1, whose == product):
            costs[warehouse[rows], zone[rows]] = cost[rows]
        return costs + self.handling[:, None]

    def of_lines(self, products: np.ndarray, zones: np.ndarray) -> np.ndarray:
        """The same for each of these pairs, line × warehouse."""
        costs = np.empty((len(products), len(self.warehouses)))
        for product, lines in pd.Series(zones).groupby(products).indices.items():
            costs[lines] = self.of(product).T[zones[lines]]
        return costs

    def mean_costs(self, units: np.ndarray) -> np.ndarray:
        """Of a unit, warehouse × zone, where the products sell these `units`."""
        shares = units / units.sum()
        costs = self.base * (
            shares @ self.scale + (shares * self.scale @ self.own).reshape(self.base.shape)
        )
        whose, warehouse, zone, cost = self._given_columns
        costs[warehouse[whose == -1], zone[whose == -1]] = cost[whose == -1]
        usual = costs + self.handling[:, None]
        return usual + sum(
            shares[own] * (self.of(own) - usual) for own in np.unique(whose[whose >= 0])
        )

    @cached_property
    def _given_columns(self) -> list[np.ndarray]:
        return [self.given[name].to_numpy() for name in ("product", "warehouse", "zone", "cost")]

    def usual_shares(self, product: int) -> np.ndarray:
        """The share of the product that each warehouse shipped, or failing that of all products."""
        for units in (self.shipped[product], self.shipped.sum(axis=0)):
            if units.sum() > 0:
                return units / units.sum()
        return np.full(len(self.warehouses), 1 / len(self.warehouses))


def require_days(days: np.ndarray) -> None:
    if np.isnan(days).all():
        raise InputError(
            "network.max_days needs the days of each lane. Give days in data.lanes, or "
            "delivery_days in the orders."
        )


def too_slow(days: np.ndarray, max_days: float | None) -> np.ndarray:
    """Marks the lanes that the promise rules out. A zone that none reaches in time keeps its
    fastest, and one with no days keeps them all."""
    if max_days is None:
        return np.zeros(days.shape, bool)
    known = np.where(np.isnan(days), np.inf, days)
    return (known > max_days) & (known > known.min(axis=0))
