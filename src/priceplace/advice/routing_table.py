"""For each zone, the warehouses in the order to try them, and what the promise costs."""

import numpy as np
import pandas as pd

from priceplace.planning.decisions import ProductPlan
from priceplace.planning.inputs import PlanInputs
from priceplace.planning.shop_inputs import ShopInputs
from priceplace.planning.zone_routes import warehouse_ranks


def routing_table(inputs: ShopInputs, shipments: np.ndarray) -> pd.DataFrame | None:
    """`shipments` is warehouse × zone. A lane that is too slow has no row."""
    lanes = inputs.lanes
    if len(lanes.warehouses) == 1 or not (lanes.known or inputs.too_slow.any()):
        return None
    site, zone = np.nonzero(~inputs.too_slow)
    table = pd.DataFrame(
        {
            "zone": inputs.zones[zone],
            "rank": warehouse_ranks(inputs, shipments)[site, zone],
            "warehouse": lanes.warehouses[site],
            "share": (shipments / shipments.sum(axis=0).clip(1e-12))[site, zone],
            "order_cost": inputs.order_costs[site, zone],
            "days": lanes.days[site, zone],
        }
    )
    return table.iloc[np.lexsort([table["rank"], zone])].reset_index(drop=True)


def promise_cost(inputs: PlanInputs, plans: list[ProductPlan]) -> float:
    """Of the expected units, by the cheapest lane that is fast enough against the cheapest."""
    lanes, rates, total = inputs.lanes, inputs.parcel_rates, 0.0
    for product, plan in enumerate(plans):
        costs = lanes.of(product) + (rates.alone[product] + rates.shared[product]) * lanes.parcel
        dearer = np.where(inputs.too_slow, np.inf, costs).min(axis=0) - costs.min(axis=0)
        total += plan.placement.by_lane(*costs.shape).sum(axis=0) @ dearer
    return float(total)
