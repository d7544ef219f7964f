"""What the second set of boosted trees learns from: rates with the yearly season left in.

They see how the product, its category and the shop sold in the same weeks of earlier years, and
learn how much of each comes again. Of the state-space model they take only the other factors.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from priceplace.demand.pooled.trees.predictors import Forecasts
from priceplace.demand.smoothing import discounted_sums

_YEAR = 52
_LEAST_RATE = 0.15  # units a week, so that a stray sale after a silence is no huge multiple
_MOST_MULTIPLE = 10.0  # of its level that one product's week counts for in a group's index


@dataclass(frozen=True)
class SeasonalPredictors:
    """Tables are product × week. `factors` and each of `promotions` go on into the future.

    `factors` is 1 in an ordinary week. `category` is a number for each product.
    """

    units: np.ndarray
    factors: np.ndarray
    is_live: np.ndarray
    category: np.ndarray
    promotions: list[np.ndarray]

    @cached_property
    def level(self) -> np.ndarray:
        """The rate that the trees multiply."""
        return (self._smoothed(self.units, 6) + self._smoothed(self.units, 26)) / 2 + _LEAST_RATE

    def features(self, forecasts: Forecasts) -> np.ndarray:
        """One row for each forecast. It uses no sale from after the forecast's origin."""
        product, origin, target = forecasts.product, forecasts.origin, forecasts.target
        level, factors = self.level[product, origin], self._past_factors

        def known(table: np.ndarray, week: np.ndarray) -> np.ndarray:
            is_past = (week >= 0) & (week <= origin)
            return np.where(is_past, table[product, week.clip(0, origin)], np.nan)

        rates = self.units / np.where(factors > 0, factors, np.nan)
        multiples = rates / self.level
        shop = self._index(multiples, np.zeros_like(self.category))
        category = self._index(multiples, self.category)
        return np.column_stack(
            [
                *(known(rates, origin - back) / level for back in range(4)),
                *(table[product, origin] for table in self._recent(rates, shop)),
                *(known(multiples, target - _YEAR + shift) for shift in (1, 0, -1, -_YEAR)),
                known(rates, target - _YEAR) / level,
                *(known(shop, target - _YEAR + shift) for shift in (0, -1, -_YEAR)),
                *(known(category, target - _YEAR + shift) for shift in (0, -_YEAR)),
                *(known(index, origin - _YEAR) for index in (category, shop)),
                target % _YEAR,
                forecasts.lead,
                self.category[product],
                *(kind[product, target] for kind in self.promotions),
            ]
        )

    @property
    def _past_factors(self) -> np.ndarray:
        return self.factors[:, : self.units.shape[1]]

    def _recent(self, rates: np.ndarray, shop: np.ndarray) -> Iterator[np.ndarray]:
        for half_life in (1, 2, 4, 8, 16, 52):
            yield self._smoothed(self.units, half_life) / self.level
        yield self.level
        yield np.sqrt(self._smoothed(self.units * np.nan_to_num(rates), 13)) / self.level
        yield _smoothed_ratio(rates == 0, ~np.isnan(rates), 8)
        yield shop
        yield _smoothed_ratio(np.nan_to_num(shop), ~np.isnan(shop), 2)

    def _smoothed(self, sums: np.ndarray, half_life: float) -> np.ndarray:
        return _smoothed_ratio(sums, self._past_factors, half_life)

    def _index(self, multiples: np.ndarray, groups: np.ndarray) -> np.ndarray:
        """How well each product's group sold: the mean root of its live members' `multiples`."""
        roots = np.sqrt(np.where(self.is_live, multiples, np.nan).clip(max=_MOST_MULTIPLE))
        return pd.DataFrame(roots).groupby(groups).mean().loc[groups].to_numpy()


def _smoothed_ratio(sums: np.ndarray, weights: np.ndarray, half_life: float) -> np.ndarray:
    """Product × origin: exponential smoothing of `sums` for each unit of `weights`."""
    above, below = (discounted_sums(t.T.astype(float), half_life)[1:].T for t in (sums, weights))
    return above / below.clip(1e-12)
