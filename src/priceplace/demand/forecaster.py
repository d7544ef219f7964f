"""The interface of a forecaster: fitted to history, it gives demand for any future."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from priceplace.demand.history.history import History
from priceplace.demand.history.panel import Timeline
from priceplace.demand.outlook import Outlook
from priceplace.demand.work import Mapper

EFFECT_COLUMNS = ("product", "effect", "estimate", "low", "high")
_Z_95 = 1.96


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

    @property
    def is_set(self) -> np.ndarray:
        return ~np.isnan(self.paths[:, 0])

    def or_else(self, prices: np.ndarray) -> np.ndarray:
        """The `paths`, with each free product at its one of `prices`."""
        return np.where(self.is_set[:, None], self.paths, prices[:, None])


@dataclass(frozen=True)
class Future:
    """What a model is asked about: `periods`, and `beyond` more that are only looked ahead to.

    `prices` cover both, and None leaves all free. The rows of `drivers` for these periods go
    before those of the history's own table.
    """

    periods: Timeline
    beyond: int = 0
    prices: SetPrices | None = None
    drivers: pd.DataFrame | None = None

    def __len__(self) -> int:
        return len(self.periods) + self.beyond

    def set_prices(self, products: int) -> SetPrices:
        return self.prices or SetPrices.along(np.full((products, len(self)), np.nan))


@dataclass(frozen=True)
class Model(ABC):
    """A fitted forecaster. Its other fields are plain data, so that `saving` can store them."""

    forecaster: "Forecaster"
    history: History

    @abstractmethod
    def outlook(self, future: Future) -> Outlook: ...

    @abstractmethod
    def prepare(self, future: Future) -> None:
        """Do now the slow work that `outlook` would do for these periods."""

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
