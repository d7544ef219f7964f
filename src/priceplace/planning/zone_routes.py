"""For each zone, the order in which to try the warehouses."""

import numpy as np

from priceplace.planning.decisions import ProductPlan
from priceplace.planning.inputs import PlanInputs
from priceplace.planning.shop_inputs import ShopInputs

_STOCKED_FOR = 0.1  # of a zone's units


def planned_shipments(inputs: PlanInputs, plans: list[ProductPlan]) -> np.ndarray:
    """Expected units of all products, warehouse × zone."""
    shape = inputs.lanes.base.shape
    return sum((plan.placement.by_lane(*shape) for plan in plans), np.zeros(shape))


def warehouse_ranks(inputs: ShopInputs, shipments: np.ndarray) -> np.ndarray:
    """Warehouse × zone, from 1. First come those that the plan has stocked for the zone, so that
    other zones' stock is spared, and last those that are too slow. Then the cost decides."""
    is_stocked = shipments >= _STOCKED_FOR * shipments.sum(axis=0)
    order = np.lexsort([inputs.order_costs, ~is_stocked, inputs.too_slow], axis=0)
    return order.argsort(axis=0) + 1
