"""The interface of a policy: from a plan's inputs to prices and placement."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from priceplace.demand.forecasters.interface import Forecaster
from priceplace.demand.work import Mapper
from priceplace.planning.decisions import Decisions
from priceplace.planning.inputs import PlanInputs
from priceplace.planning.pricing.ladder import PriceRules


@dataclass(frozen=True)
class PolicySettings:
    """Every policy is given all of these, and reads those that concern it.

    `max_stock` limits new stock to this many times a product's best week, if it is set.
    `service_level` is the chance of no stock-out to stock for, if not for most profit. The user
    asks for a price test of the products in `test`, over time or by zone.
    """

    forecaster: Forecaster
    prices: PriceRules
    scenarios: int
    max_stock: float | None
    service_level: float | None
    test: tuple[str, ...] = ()
    test_by: str = "time"


@dataclass(frozen=True)
class Policy(ABC):
    """`name` is that of its file in conf/policy/."""

    name: ClassVar[str]
    settings: PolicySettings

    @abstractmethod
    def plan(self, inputs: PlanInputs, mapper: Mapper) -> Decisions: ...

    def require_plannable(self, inputs: PlanInputs) -> None:
        """Raise what `plan` would for too short a history."""
        return
