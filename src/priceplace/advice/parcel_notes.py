"""What is known of parcels and of the delivery promise, in a merchant's words."""

import numpy as np

from priceplace.errors import Caution, Note, some
from priceplace.fulfillment.lanes import LaneCosts
from priceplace.planning.shop_inputs import ShopInputs
from priceplace.sales.dataset import Dataset
from priceplace.sales.side_tables.sites import candidates_in


def order_notes(dataset: Dataset, lanes: LaneCosts) -> list[Note]:
    if not lanes.parcel.any():
        return []
    notes: list[Note] = []
    if "order_id" not in dataset.orders:
        text = "The orders have no order_id, so each line is charged a parcel of its own."
        notes.append(Caution(f"{text} Add that column, or set data.columns.order_id."))
    if dataset.lanes.parcel_cost.isna().all():
        usual = np.median(lanes.parcel[lanes.parcel > 0])
        notes.append(
            f"By past shipments, a parcel costs about {usual:,.2f} whatever is in it. To correct "
            "that, give parcel_cost in data.lanes."
        )
    return notes


def plan_notes(inputs: ShopInputs, promise_cost: float | None) -> list[Note]:
    dataset, max_days = inputs.dataset, inputs.settings.network.max_days
    notes = order_notes(dataset, inputs.lanes)
    if inputs.lanes.parcel.any() and dataset.is_trimmed and "order_id" in dataset.orders:
        text = (
            "data.top cuts lines out of orders, so those that are left bear too much of a parcel."
        )
        notes.append(Caution(f"{text} Unset it."))
    if len(candidates := candidates_in(dataset.warehouses)):
        notes.append(
            f"The plan leaves out the candidates ({some(candidates)}). `priceplace network` says "
            "whether to run them."
        )
    if len(late := inputs.zones[inputs.is_late]):
        text = f"No warehouse is known to reach {some(late)} within {max_days:g} days."
        notes.append(Caution(f"{text} Those orders go from the fastest."))
    if promise_cost is not None:
        notes.append(f"Delivery within {max_days:g} days adds {promise_cost:,.0f} to shipping.")
    return notes
