"""The interface of a forecaster: fitted to history, it gives demand for any future."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np
import pandas as pd

from priceplace.demand.forecasters.set_prices import SetPrices
from priceplace.demand.history.history import History
from priceplace.demand.history.panel import Timeline
from priceplace.demand.knowledge.adjustments import in_force
from priceplace.demand.knowledge.knowledge import Knowledge
from priceplace.demand.knowledge.overlay import with_knowledge
from priceplace.demand.outlook import Outlook
from priceplace.demand.prices.design import price_columns
from priceplace.demand.prices.effect import PriceModel
from priceplace.demand.work import Mapper

EFFECT_COLUMNS = ("product", "effect", "estimate", "low", "high")
_Z_95 = 1.96
_YEAR_DAYS = 366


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
    price_model: PriceModel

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

    def other_effects(self) -> list[pd.DataFrame]:
        """Those that are not the price's, as from `effect_rows`."""
        return []

    def effects(self) -> pd.DataFrame:
        """What it has learned. A product has no row for an effect that its history cannot show."""
        products, prices = self.history.panel.products, self.price_model
        elasticities = [
            (name, "elasticity", *-curve.response.elasticity_quantiles([0.5, 0.975, 0.025]))
            for name, curve, evidence in zip(products, prices.curves, prices.evidence, strict=True)
            if not evidence.no_evidence_reason
        ]
        tables = [pd.DataFrame(elasticities, columns=EFFECT_COLUMNS), *self.other_effects()]
        for name, column in price_columns(self.history, prices.rivals).items():
            if name in prices.means and name != "untested_discount":
                means = np.where(column.any(axis=1), prices.means[name], np.nan)
                tables.append(effect_rows(products, name, means, prices.sds[name]))
        rows = pd.concat([own for own in tables if len(own)] or tables[:1])
        return rows.sort_values("product", kind="stable", ignore_index=True)


class Forecaster(ABC):
    """A frozen dataclass of hyperparameters. `name` is that of its file in conf/forecaster/."""

    name: ClassVar[str]
    reads_covariates: ClassVar[bool] = True  # prices, events, promotions and drivers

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
