"""Past orders as baskets, and how many parcels each product brings about."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

_PRIOR_ORDERS = 2.0  # the weight of the shop's habits, against a product's own orders


@dataclass(frozen=True)
class Baskets:
    """A line for each order and product, with an order's lines together. Orders count from 0.

    `zone` and `date` are by order, and the others by line. Names are positions.
    """

    order: np.ndarray
    product: np.ndarray
    units: np.ndarray
    revenue: np.ndarray
    zone: np.ndarray
    date: np.ndarray

    @classmethod
    def of(cls, orders: pd.DataFrame) -> "Baskets":
        """With no `order_id`, each line is an order. The order of the rows does not matter."""
        order = orders.order_id if "order_id" in orders else np.arange(len(orders))
        lines = pd.DataFrame(
            {
                "order": np.asarray(order),
                "product": orders["product"].cat.codes.to_numpy(int),
                "units": orders.quantity.to_numpy(),
                "revenue": (orders.quantity * orders.unit_price).to_numpy(),
                "zone": orders.zone.cat.codes.to_numpy(int),
                "date": orders.date.to_numpy(),
            }
        )
        lines = lines.groupby(["order", "date", "zone", "product"], as_index=False).sum()
        is_first = lines.order.ne(lines.order.shift()).to_numpy()
        order, heads = is_first.cumsum() - 1, lines[is_first]
        totals = [
            np.bincount(order, own).round(6)
            for own in (lines["product"] ** 2, lines["product"], lines.units, lines.revenue)
        ]
        product, units, revenue = (lines[own].to_numpy() for own in ("product", "units", "revenue"))
        unsorted = cls(order, product, units, revenue, heads.zone.to_numpy(), heads.date.to_numpy())
        return unsorted.of_orders(np.lexsort([*totals, unsorted.zone, unsorted.date]))

    def __len__(self) -> int:
        return len(self.zone)

    @property
    def sizes(self) -> np.ndarray:
        """The lines of each order."""
        return np.bincount(self.order, minlength=len(self))

    @property
    def firsts(self) -> np.ndarray:
        """The position of each order's first line."""
        return np.flatnonzero(np.diff(self.order, prepend=-1))

    def of_orders(self, chosen: np.ndarray) -> "Baskets":
        """Those at these positions, in that order."""
        number = np.full(len(self), -1)
        number[chosen] = np.arange(len(chosen))
        kept = np.flatnonzero(number[self.order] >= 0)
        kept = kept[np.argsort(number[self.order[kept]], kind="stable")]
        return self._with(kept, number[self.order[kept]], chosen)

    def of_lines(self, is_kept: np.ndarray) -> "Baskets":
        """Without the other lines, or the orders that they leave empty."""
        orders, numbers = np.unique(self.order[is_kept], return_inverse=True)
        return self._with(is_kept, numbers, orders)

    def _with(self, lines: np.ndarray, numbers: np.ndarray, orders: np.ndarray) -> "Baskets":
        product, units, revenue = self.product[lines], self.units[lines], self.revenue[lines]
        return Baskets(numbers, product, units, revenue, self.zone[orders], self.date[orders])

    def merged(self) -> tuple["Baskets", np.ndarray]:
        """One order for all those with the same zone and products, with their mean units. Also how
        many each stands for."""
        marks = np.random.default_rng(0).integers(2**40, size=self.product.max() + 1)
        contents = np.add.reduceat(marks[self.product], self.firsts)
        kind = pd.factorize(pd.MultiIndex.from_arrays([contents, self.zone]))[0]
        _, first, counts = np.unique(kind, return_index=True, return_counts=True)
        units = pd.Series(self.units).groupby([kind[self.order], self.product]).mean()
        return replace(self.of_orders(first), units=units.to_numpy()), counts.astype(float)

    def sample(self, most_lines: int) -> "Baskets":
        """Orders drawn at random, the same each time."""
        if len(self.order) <= most_lines:
            return self
        shuffled = np.random.default_rng(0).permutation(len(self))
        count = max(np.searchsorted(self.sizes[shuffled].cumsum(), most_lines), 1)
        return self.of_orders(np.sort(shuffled[:count]))


@dataclass(frozen=True)
class ParcelRates:
    """By product, for each of its units.

    `alone` is the orders with nothing else in them, whose parcels it adds, and `in_company` the
    other orders. `shared` is its part of those others' parcels, by revenue.
    """

    alone: np.ndarray
    in_company: np.ndarray
    shared: np.ndarray

    @classmethod
    def of(cls, baskets: Baskets, products: int) -> "ParcelRates":
        is_alone = baskets.sizes[baskets.order] == 1
        share = baskets.revenue / np.bincount(baskets.order, baskets.revenue)[baskets.order]
        orders, units = (
            np.bincount(baskets.product, own, products) for own in (None, baskets.units)
        )
        per_unit = np.full(products, orders.sum() / units.sum())
        np.divide(orders, units, per_unit, where=orders > 0)

        def rate(of_lines: np.ndarray) -> np.ndarray:
            own = np.bincount(baskets.product, of_lines, products)
            return (own + _PRIOR_ORDERS * of_lines.mean()) / (orders + _PRIOR_ORDERS) * per_unit

        return cls(rate(is_alone), rate(~is_alone), rate(share * ~is_alone))
