"""Where orders should leave from: each product's homes, and each zone's list of warehouses."""

import numpy as np

from priceplace.fulfillment.baskets import Baskets
from priceplace.fulfillment.homes import (
    Homes,
    Stock,
    away_costs,
    chances_of_company,
    home_shares,
    route_baskets,
)
from priceplace.planning.choices import Choice
from priceplace.planning.decisions import ProductPlan
from priceplace.planning.inputs import PlanInputs
from priceplace.planning.offers import Offer
from priceplace.planning.shop_inputs import ShopInputs

_MOST_COLUMNS = 30_000  # lines × warehouses, which HiGHS solves in seconds
_STOCKED_FOR = 0.1  # of a zone's units


def homes_of(inputs: PlanInputs, offers: list[Offer], choices: list[Choice]) -> list[Homes | None]:
    """None where no order could be split, or a split would cost nothing."""
    if not (inputs.has_splits and inputs.settings.keeps_orders_whole):
        return [None] * len(offers)
    lanes, stock = inputs.lanes, _stock(inputs, offers, choices)
    baskets = inputs.baskets.of_lines(stock.needed[inputs.baskets.product] > 0)
    if not len(baskets):
        return [None] * len(offers)
    baskets, counts = _merged_sample(baskets, _MOST_COLUMNS // len(lanes.warehouses))
    routed = route_baskets(baskets, counts, inputs.unit_costs(baskets), lanes.parcel, stock)
    cheapest = np.where(inputs.too_slow, np.inf, inputs.order_costs).argmin(axis=0)
    routed *= counts[baskets.order, None]
    return [
        Homes.of(shares, orders_a_unit * away_costs(chances, lanes.parcel, inputs.order_costs))
        for shares, chances, orders_a_unit in zip(
            home_shares(baskets, routed, cheapest, len(offers)),
            chances_of_company(baskets, routed, stock),
            inputs.parcel_rates.in_company,
            strict=True,
        )
    ]


def _merged_sample(baskets: Baskets, most_lines: int) -> tuple[Baskets, np.ndarray]:
    """As many orders as come to so many lines, once those that are alike are merged."""
    lines = min(len(baskets.order), 64 * most_lines)
    while (
        len((found := baskets.sample(lines).merged())[0].order) > most_lines and lines > most_lines
    ):
        lines = max(lines * 2 // 3, most_lines)
    return found


def _stock(inputs: PlanInputs, offers: list[Offer], choices: list[Choice]) -> Stock:
    inventory, periods = inputs.inventory, len(inputs.future)
    warehouses = len(inventory.limits.room)
    due = inventory.due @ np.tile(np.eye(warehouses), (periods, 1))
    new = np.array([own.size for own in choices])
    total, wanted = due.sum(axis=1) + new, periods * np.array([own.demand_rate for own in offers])
    return Stock(
        total=total,
        needed=np.where(new > 0, total, np.minimum(total, wanted)) * (wanted > 0),
        sold=np.minimum(total, wanted),
        transfer_cost=inventory.network.transfer_per_kg * inputs.weights,
        due=due,
        room=inventory.limits.room,
    )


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
