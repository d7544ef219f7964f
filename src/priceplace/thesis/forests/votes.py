"""The thesis's tuned forest for each product, and what its trees vote for at given prices."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from priceplace.demand.forecast_tables import summarise_draws
from priceplace.demand.history.panel import Panel
from priceplace.demand.work import Mapper, product_seed
from priceplace.sales.calendar import Event
from priceplace.thesis.forests.features import Design, Split, build_designs
from priceplace.thesis.forests.forest import Horizon, fit_forest, forecast
from priceplace.thesis.forests.models import ForestSettings
from priceplace.thesis.forests.tuning import Search, tune


@dataclass(frozen=True)
class Votes:
    """At one price: FORECAST_COLUMNS × period × zone, and the same for all zones together."""

    price: float
    by_zone: np.ndarray
    totals: np.ndarray
    leaf_weight: float

    def for_no_sale(self) -> "Votes":
        return replace(self, by_zone=0 * self.by_zone, totals=0 * self.totals)


@dataclass(frozen=True)
class ThesisForests:
    """A product that is not among those `tuned` already is tuned when its forest is grown."""

    search: Search
    train_ratio: float
    black_friday: Event
    seed: int
    tuned: Mapping[str, ForestSettings | None] = field(default_factory=dict)

    def tuned_on(self, panel: Panel, mapper: Mapper) -> "ThesisForests":
        job = partial(tune, search=self.search, seed=self.seed)
        found = mapper(job, self._designs(panel), len(panel.products), "Tuning")
        settings = [own.settings for own in found]
        return replace(self, tuned=dict(zip(panel.products, settings, strict=True)))

    def votes(
        self, panel: Panel, horizon: Horizon, prices: list[np.ndarray], mapper: Mapper
    ) -> list[list[Votes]]:
        """For each product, at each of its `prices`."""
        tasks = zip(self._designs(panel), prices, strict=True)
        job = partial(self._votes_of, horizon=horizon)
        return mapper(job, tasks, len(prices), "Growing the thesis's forests")

    def _designs(self, panel: Panel) -> Iterator[Design]:
        return build_designs(panel, Split("random", self.train_ratio, self.seed), self.black_friday)

    def _votes_of(self, task: tuple[Design, np.ndarray], horizon: Horizon) -> list[Votes]:
        design, prices = task
        settings = self.tuned.get(design.product) or tune(design, self.search, self.seed).settings
        seed = product_seed(self.seed, design.product, 0)
        forest, found = fit_forest(design, self.search.name, settings, seed), []
        for price in prices:
            own = forecast(forest, design, price, horizon)
            by_zone, totals = summarise_draws(own.votes), summarise_draws(own.votes.sum(axis=2))
            found.append(Votes(float(price), by_zone, totals, own.leaf_weight))
        return found
