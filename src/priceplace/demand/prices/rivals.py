"""The other products of a category, whose discounts take sales from a product."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from priceplace.demand.history.history import History
from priceplace.demand.history.kinds import category_numbers
from priceplace.sales.status import NOT_STOCKED

_OFFERED_WEEKS = 4  # after its last sale, for which a product still counts as a rival


@dataclass(frozen=True)
class Rivals:
    """`group` numbers each product's category; those with none are one group.

    `volumes`, their units a period while on sale, weigh the products as each other's rivals.
    `past_discounts` is product × period: the log of the `reference` price over the shelf price. It
    stands still while a product is not on sale, so that a launch or an end is no change of price.
    """

    group: np.ndarray
    volumes: np.ndarray
    reference: np.ndarray
    past_discounts: np.ndarray
    is_on_sale: np.ndarray

    @classmethod
    def of(cls, history: History) -> "Rivals":
        """A product's reference price is its median regular one while it was on sale."""
        dataset, prices, is_sale = history.dataset, history.prices, history.units > 0
        periods, last_sale = np.arange(is_sale.shape[1]), is_sale.cumsum(axis=1).argmax(axis=1)
        is_offered = (
            periods <= last_sale[:, None] + _OFFERED_WEEKS * history.panel.timeline.per_week
        )
        is_offered &= is_sale.cumsum(axis=1) > 0
        regular = pd.Series(prices.regular[is_offered])
        reference = regular.groupby(is_offered.nonzero()[0]).median().to_numpy()
        sold = history.units.sum(axis=1) / history.sale_units
        return cls(
            group=category_numbers(dataset.products),
            volumes=sold
            * (dataset.products.status != NOT_STOCKED).to_numpy()
            / is_offered.sum(axis=1),
            reference=reference,
            past_discounts=np.log(reference[:, None] / prices.shelf),
            is_on_sale=is_offered[:, -1] & (not dataset.prices_held),
        )

    def with_newcomers(self, prices: np.ndarray) -> "Rivals":
        """Further products at these prices, which are nobody's rivals."""
        new = (0, len(prices))
        return Rivals(
            np.append(self.group, self.group.max() + 1 + np.arange(len(prices))),
            np.pad(self.volumes, new),
            np.append(self.reference, prices),
            np.pad(self.past_discounts, (new, (0, 0))),
            np.pad(self.is_on_sale, new),
        )

    def past(self) -> np.ndarray:
        """Product × period: the rivals' mean discount."""
        return self._mean_of_others(self.past_discounts)

    def at(self, prices: np.ndarray) -> np.ndarray:
        """The same for each product, at `prices`."""
        last = self.past_discounts[:, -1]
        discounts = np.where(self.is_on_sale, np.log(self.reference / prices), last)
        return self._mean_of_others(discounts[:, None])[:, 0]

    def untried(self, prices: np.ndarray) -> np.ndarray:
        """For each product, whether its rivals' mean discount is outside any that it has had."""
        past, now = self.past(), self.at(prices)
        return (now < past.min(axis=1) - 0.01) | (now > past.max(axis=1) + 0.01)

    def spillover(self, stakes: np.ndarray) -> np.ndarray:
        """How much each product's log price moves its rivals' sum of stake × rival discount."""
        per_unit = stakes / self._volume_of_others
        return -self.volumes * self.is_on_sale * self._sum_of_others(per_unit)

    @property
    def _volume_of_others(self) -> np.ndarray:
        others = self._sum_of_others(self.volumes)
        return np.where(others > 1e-6, others, np.inf)

    def _mean_of_others(self, values: np.ndarray) -> np.ndarray:
        return self._sum_of_others(self.volumes[:, None] * values) / self._volume_of_others[:, None]

    def _sum_of_others(self, values: np.ndarray) -> np.ndarray:
        sums = np.zeros((self.group.max() + 1, *values.shape[1:]))
        np.add.at(sums, self.group, values)
        return sums[self.group] - values
