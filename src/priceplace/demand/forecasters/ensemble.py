"""A blend of whole forecasters, weighted by how they would have done in the last weeks.

The first member leads. It gives the spread, the effect of price and each product's status, and the
blend moves only its mean.
"""

from dataclasses import dataclass, field, fields, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from priceplace.demand.forecasters.blending import blend_weights
from priceplace.demand.forecasters.interface import Forecaster, Future, Model
from priceplace.demand.forecasters.point.chronos import Chronos
from priceplace.demand.forecasters.pooled.settings import PooledSettings
from priceplace.demand.history.history import History
from priceplace.demand.history.panel import Timeline
from priceplace.demand.origins import Origin, most_origins, rolling_origins
from priceplace.demand.outlook import Outlook
from priceplace.demand.work import Mapper, in_order

_ORIGINS, _WEEKS = 4, 4  # so many, each of which forecasts the weeks up to the next
_WEIGHT_SD = 0.3


@dataclass(frozen=True)
class Ensemble(PooledSettings, Forecaster):
    """It has the hyperparameters of all its possible `members`."""

    name = "ensemble"
    members: tuple[str, ...] = ("pooled", "regressor")
    estimator: Any = field(default_factory=dict)
    checkpoint: str = Chronos.checkpoint
    seed: int = 0

    @property
    def forecasters(self) -> list[Forecaster]:
        from priceplace.demand.forecasters.registry import forecaster_named  # which lists this one

        keys = {own.name: getattr(self, own.name) for own in fields(self)}
        return [forecaster_named(name, keys) for name in self.members]

    @property
    def reads_margins(self) -> bool:
        return self.forecasters[0].reads_margins

    def can_replay(self, history: History, periods: Timeline) -> bool:
        return all(own.can_replay(history, periods) for own in self.forecasters)

    def fit(self, history: History, mapper: Mapper) -> "EnsembleModel":
        models = [own.fit(history, mapper) for own in self.forecasters]
        weights = self._weights(history, mapper)
        # What they share with the ensemble is kept, and saved, only once.
        shared: dict[str, Any] = {"forecaster": None, "history": None}
        bare = [replace(own, **shared) for own in models]
        return EnsembleModel(self, history, models[0].price_model, bare, weights)

    def _weights(self, history: History, mapper: Mapper) -> np.ndarray:
        """By default the leader has three quarters, and the others share the rest."""
        others, span = len(self.members) - 1, _WEEKS * history.panel.timeline.per_week
        if not others:
            return np.ones(1)
        default = np.append(0.75, np.full(others, 0.25 / others))
        count = min(_ORIGINS, most_origins(history.panel, span, span, 2 * span))
        if not count:
            return default
        origins = rolling_origins(history.panel, count, span, span, 2 * span, "an ensemble")
        job = partial(self._past_weeks, history)
        actual, *forecasts = np.concatenate(mapper(job, origins, count, "Weighing members"), axis=2)
        lumps = history.lumps(history.spread_quantities)
        return blend_weights(
            np.array(forecasts), actual, lumps * history.sale_units, default, _WEIGHT_SD, _WEEKS
        )

    def _past_weeks(self, whole: History, origin: Origin) -> np.ndarray:
        """(actual, members) × product of the `whole` × week."""
        past = whole.as_of(origin.last_known_day)
        found = np.zeros((1 + len(self.members), len(whole.units), _WEEKS))
        if self.can_replay(past, origin.periods):
            future = Future(origin.periods, prices=origin.prices(whole, past))
            means = [_means(own.fit(past, in_order), future)[0] for own in self.forecasters]
            tables = np.array([origin.actual(whole, past), *means])
            known = whole.panel.products.get_indexer(past.panel.products)
            found[:, known] = tables.reshape(*tables.shape[:2], _WEEKS, -1).sum(axis=3)
        return found


@dataclass(frozen=True)
class EnsembleModel(Model):
    forecaster: Ensemble
    bare_members: list[Model]
    weights: np.ndarray

    @cached_property
    def _members(self) -> list[Model]:
        pairs = zip(self.bare_members, self.forecaster.forecasters, strict=True)
        return [replace(model, forecaster=own, history=self.history) for model, own in pairs]

    def from_history(self, future: Future) -> Outlook:
        means, outlooks = zip(*(_means(own, future) for own in self._members), strict=True)
        ratios = np.tensordot(self.weights, means, 1) / means[0].clip(1e-12)
        leader = self._members[0].from_history(future)
        products = [
            replace(own, expected=own.expected * ratio)
            for own, ratio in zip(leader.products, ratios, strict=True)
        ]
        pairs = zip(self.weights, self.forecaster.members, strict=True)
        blend = ", ".join(f"{weight:.0%} {name}" for weight, name in pairs)
        notes = [note for own in (leader, *outlooks) for note in own.notes]
        notes.append(f"The forecast is a blend: {blend}.")
        return replace(
            leader, products=products, notes=tuple({str(own): own for own in notes}.values())
        )

    def other_effects(self) -> list[pd.DataFrame]:
        return self._members[0].other_effects()


def _means(model: Model, future: Future) -> tuple[np.ndarray, Outlook]:
    """Product × period, with no offer but those that are listed."""
    current = model.history.prices.current
    prices = replace(future.set_prices(len(current)), is_final=np.ones(len(current), bool))
    knowledge = future.knowledge or model.knowledge
    outlook = model.from_history(replace(future, prices=prices, knowledge=knowledge))
    expected = np.array([own.expected for own in outlook.products])
    return expected * outlook.mean_lifts(prices.or_else(current)), outlook
