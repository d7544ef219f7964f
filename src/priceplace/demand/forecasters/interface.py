"""The interface of a forecaster: fitted to history, it gives demand for any future."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np
import pandas as pd

from priceplace.demand.history.history import History
from priceplace.demand.history.panel import Timeline
from priceplace.demand.knowledge.adjustments import in_force
from priceplace.demand.knowledge.knowledge import Knowledge
from priceplace.demand.knowledge.overlay import with_knowledge
from priceplace.demand.outlook import Outlook
from priceplace.demand.work import Mapper

EFFECT_COLUMNS = ("product", "effect", "estimate", "low", "high")
_Z_95 = 1.96
_YEAR_DAYS = 366


@dataclass(frozen=True)
class SetPrices:
    """Prices that are given, and not for a plan to choose.

    `paths` is product × period, and NaN throughout for a product that is free. Any price in a
    product's `ranges` (least, greatest) is as much an announced one as that of its path. Those
    that `is_tested` marks were set by a price test, and so are no sale.
    """

    paths: np.ndarray
    ranges: np.ndarray
    is_tested: np.ndarray

    @classmethod
    def along(cls, paths: np.ndarray) -> "SetPrices":
        return cls(paths, np.tile([0, np.inf], (len(paths), 1)), np.zeros(len(paths), bool))

    def of_first(self, products: int, periods: int) -> "SetPrices":
        """The last period's prices go on."""
        paths = np.pad(self.paths[:products], ((0, 0), (0, periods - self.paths.shape[1])), "edge")
        return SetPrices(paths, self.ranges[:products], self.is_tested[:products])

    @property
    def is_set(self) -> np.ndarray:
        return ~np.isnan(self.paths[:, 0])

    def or_else(self, prices: np.ndarray) -> np.ndarray:
        """The `paths`, with each free product at its one of `prices`."""
        return np.where(self.is_set[:, None], self.paths, prices[:, None])


@dataclass(frozen=True)
class Future:
    """What a model is asked about: `periods`, and `beyond` more that are only looked ahead to.

    Of the `far` ones after those, only the mean is wanted, except up to a product's `sell_by`.
    `prices` cover all, and None leaves all
    free. The rows of `drivers` for these periods go before those of the history's own table, and
    `knowledge` takes the place of the history's.
    """

    periods: Timeline
    beyond: int = 0
    prices: SetPrices | None = None
    drivers: pd.DataFrame | None = None
    knowledge: Knowledge | None = None
    far: int = 0

    def __len__(self) -> int:
        return self.near + self.far

    @property
    def near(self) -> int:
        return len(self.periods) + self.beyond

    @property
    def timeline(self) -> Timeline:
        return self.periods.extended(len(self) - len(self.periods))

    def set_prices(self, products: int) -> SetPrices:
        return self.prices or SetPrices.along(np.full((products, len(self)), np.nan))


@dataclass(frozen=True)
class Model(ABC):
    """A fitted forecaster. Its other fields are plain data, so that `saving` can store them."""

    forecaster: "Forecaster"
    history: History

    @cached_property
    def knowledge(self) -> Knowledge:
        return Knowledge.of(self.history.dataset, self.history.prices)

    def outlook(self, future: Future) -> Outlook:
        """Of the history's products, and then of the new ones."""
        knowledge, asked = future.knowledge or self.knowledge, len(future)
        prices, sold = future.set_prices(len(knowledge.products)), len(self.history.panel.products)
        # A total is shared out over all its days, however few of them are asked about.
        totals = in_force(knowledge, future.timeline).dropna(subset="units")
        if len(totals):
            days = min((totals.end.max() - future.periods.starts[0]).days, _YEAR_DAYS)
            future = replace(
                future, far=max(future.far, days // future.periods.days + 1 - future.near)
            )
        future = replace(future, knowledge=knowledge, prices=prices.of_first(sold, len(future)))
        paths = prices.of_first(len(knowledge.products), len(future)).or_else(
            knowledge.products.price.to_numpy()
        )
        outlook = with_knowledge(
            self.from_history(future), self.history, knowledge, future.timeline, paths
        )
        if len(future) == asked:
            return outlook
        return replace(outlook, products=[own.over_first(asked) for own in outlook.products])

    @abstractmethod
    def from_history(self, future: Future) -> Outlook:
        """What the history alone says of its own products."""

    @abstractmethod
    def effects(self) -> pd.DataFrame:
        """What it has learned, as from `effect_rows`."""


class Forecaster(ABC):
    """A frozen dataclass of hyperparameters. `name` is that of its file in conf/forecaster/."""

    name: ClassVar[str]

    @abstractmethod
    def fit(self, history: History, mapper: Mapper) -> Model: ...

    @property
    def reads_margins(self) -> bool:
        return False

    def can_replay(self, history: History, periods: Timeline) -> bool:
        """Whether it could have forecast these past periods."""
        return True


def effect_rows(
    products: pd.Index, effect: str, estimates: np.ndarray, sds: np.ndarray
) -> pd.DataFrame:
    """Changes in log units with their 95% intervals. A product whose estimate is NaN has no row."""
    columns = (products, effect, estimates, estimates - _Z_95 * sds, estimates + _Z_95 * sds)
    return pd.DataFrame(dict(zip(EFFECT_COLUMNS, columns, strict=True))).dropna(subset="estimate")
