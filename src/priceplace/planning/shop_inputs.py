"""What a plan is given of the shop as a whole, apart from its products' histories."""

from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from priceplace.demand.history.panel import Timeline
from priceplace.fulfillment.lanes import LaneCosts, too_slow
from priceplace.fulfillment.supply import NetworkOptions
from priceplace.planning.inventory import Inventory
from priceplace.sales.calendar import Calendar
from priceplace.sales.dataset import Dataset

_USUAL_PLACEMENT_PER_KG = 0.25


@dataclass(frozen=True)
class Costs:
    """`placement_per_kg` is None if the user has given none.

    A plan counts no cost of placing that is only assumed. The thesis's study, which needs
    some cost of stock, `counts_assumptions`.
    """

    placement_per_kg: float | None
    lost_sale_penalty: float = 0.0
    tax_rate: float = 0.0
    default_margin: float | None = None
    fee_rate: float = 0.0
    return_rate: float = 0.0
    counts_assumptions: bool = False

    @property
    def placement_rate(self) -> float:
        return _USUAL_PLACEMENT_PER_KG if self.placement_per_kg is None else self.placement_per_kg


@dataclass(frozen=True)
class PlanSettings:
    """The settings that every policy shares. `horizon` is in periods; None is one week.

    `start` is the plan's first day; None is the day after the history. Only the recommended
    policy's plan `takes_judgement`: adjustments, new products and the merchant's elasticities.
    Unless it `keeps_orders_whole`, each product is placed with no regard to the others in an order.
    """

    costs: Costs
    calendar: Calendar
    horizon: int | None = None
    start: date | None = None
    solver: str = "auto"
    seed: int = 0
    network: NetworkOptions = field(default_factory=NetworkOptions)
    takes_judgement: bool = True
    keeps_orders_whole: bool = True
    outlook_weeks: int = 0


@dataclass(frozen=True)
class ShopInputs:
    """`future` is the periods to plan. Arrays are in the order of the dataset's products, which has
    the new ones last."""

    dataset: Dataset
    settings: PlanSettings
    future: Timeline
    lanes: LaneCosts
    weights: np.ndarray
    current_prices: np.ndarray
    inventory: Inventory

    @property
    def zones(self) -> pd.Index:
        return self.dataset.orders.zone.cat.categories

    @cached_property
    def placement_is_assumed(self) -> np.ndarray:
        """By product: whether its cost of placing is only assumed, and so not counted."""
        costs, has_no_weight = self.settings.costs, self.dataset.products.weight_kg.isna()
        is_assumed = has_no_weight.to_numpy() | (costs.placement_per_kg is None)
        return is_assumed & (not costs.counts_assumptions)

    @property
    def follows_past_shipments(self) -> bool:
        has_reasons = self.lanes.known or self.too_slow.any()
        return not (has_reasons or self.inventory.is_shared or self.inventory.has_supply)

    @cached_property
    def too_slow(self) -> np.ndarray:
        """Warehouse × zone: the lanes that the delivery promise rules out."""
        return too_slow(self.lanes.days, self.settings.network.max_days)

    @cached_property
    def is_late(self) -> np.ndarray:
        """By zone: whether no lane is known to keep the promise."""
        if (max_days := self.settings.network.max_days) is None:
            return np.zeros(len(self.zones), bool)
        return np.count_nonzero(self.lanes.days <= max_days, axis=0) == 0

    @cached_property
    def order_costs(self) -> np.ndarray:
        """Of the mean order in one parcel, warehouse × zone."""
        lanes, orders = self.lanes, self.dataset.orders
        count = orders.order_id.nunique() if "order_id" in orders else len(orders)
        units = np.bincount(orders["product"].cat.codes, orders.quantity, len(self.weights))
        return lanes.parcel + lanes.mean_costs(units) * orders.quantity.sum() / count
