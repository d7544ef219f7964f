"""What one product can choose from."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from priceplace.demand.scenarios import Demand
from priceplace.demand.season import SeasonDemand
from priceplace.fulfillment.problem import Problem
from priceplace.planning.economics import ProductEconomics
from priceplace.planning.pricing.ladder import PriceRules


@dataclass(frozen=True)
class PriceOptions:
    """`notes` and `figures` go to the plan, and `seen` is the least and greatest price paid.

    `why_held` says why it has only one price. If that is only for want of a reason to change, it
    `may_follow` its price group. A change must have the `least_chance` of a gain. One that is to be
    cleared by a day has the `season` until then.
    """

    economics: ProductEconomics
    demand: Demand
    prices: np.ndarray
    rules: PriceRules = field(default_factory=PriceRules)
    seen: tuple[float, float] = (0.0, np.inf)
    notes: tuple[str, ...] = ()
    figures: dict[str, float] = field(default_factory=dict)
    why_held: str | None = None
    may_follow: bool = False
    least_chance: float = 0.0
    season: SeasonDemand | None = None

    @cached_property
    def problem(self) -> Problem:
        """The placement problem, once there is only one price."""
        (price,) = self.prices
        return self.economics.problem(price, self.economics.scenarios(self.demand, price))


# Scenarios are large and quick to draw again, so products travel as the means to draw them.
OptionsFactory = Callable[[], PriceOptions]
