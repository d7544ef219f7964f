"""What one product can choose from, and what each choice would earn."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from priceplace.demand.scenarios import Demand
from priceplace.fulfillment.placement import evaluate
from priceplace.fulfillment.problem import Placement, Problem
from priceplace.planning.economics import ProductEconomics


@dataclass(frozen=True)
class PriceOptions:
    """`notes` and `figures` go to the plan, and `seen` is the least and greatest price paid.

    If its one price `is_settled`, the gain over the current price is known already.
    """

    economics: ProductEconomics
    demand: Demand
    prices: np.ndarray
    min_gain: float = 0.0
    confidence: float = 0.0
    seen: tuple[float, float] = (0.0, np.inf)
    notes: tuple[str, ...] = ()
    figures: dict[str, float] = field(default_factory=dict)
    is_settled: bool = False

    @cached_property
    def _problems(self) -> dict[float, Problem]:
        return {}

    def problem(self, price: float) -> Problem:
        if price not in self._problems:
            scenarios = self.economics.scenarios(self.demand, price)
            self._problems[price] = self.economics.problem(price, scenarios)
        return self._problems[price]

    def placed_as(self, choice: np.ndarray) -> list[Placement]:
        """At every price, with the first stage fixed."""
        return [evaluate(self.problem(price), choice) for price in self.prices]

    def values(self, placements: list[Placement]) -> np.ndarray:
        return self.economics.spillovers(self.prices) + [
            placement.profit - self.economics.penalty * placement.lost_sales
            for placement in placements
        ]

    def best(self, placements: list[Placement]) -> int:
        """The best step, with the current price kept unless another is clearly better."""
        values, is_current = self.values(placements), self.prices == self.economics.current_price
        nearness = -1e-9 * np.abs(self.prices - self.economics.current_price)  # settles ties
        return int(np.argmax(values + is_current * self.min_gain * np.abs(values) + nearness))


@dataclass(frozen=True)
class Pick:
    """A product's price, and its first-stage choice."""

    price: float
    choice: np.ndarray


# Scenarios are large and quick to draw again, so products travel as the means to draw them.
OptionsFactory = Callable[[], PriceOptions]
