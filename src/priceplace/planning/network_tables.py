"""A plan's transfers, purchases and shared limits as tables, for the options that are on."""

import numpy as np
import pandas as pd

from priceplace.planning.decisions import Decisions
from priceplace.planning.inputs import PlanInputs

_FULL = 0.995


def network_tables(inputs: PlanInputs, decisions: Decisions) -> dict[str, pd.DataFrame]:
    inventory, network, tables = inputs.inventory, inputs.settings.network, {}
    sites, starts = inputs.lanes.warehouses, inputs.future.starts
    transfers, purchases, used = [], [], np.append(inventory.taken, 0.0)
    for product, plan in enumerate(decisions.products):
        economics, choice = inputs.economics[product], plan.placement.choice
        used += economics.usage() @ choice
        if economics.supply:
            for period, source, target, units in economics.supply.transfers(choice):
                arrives = starts[period + network.transfer_lead]
                transfers.append(
                    (
                        economics.product,
                        starts[period],
                        sites[source],
                        sites[target],
                        units,
                        arrives,
                    )
                )
            for period, warehouse, units in economics.supply.purchases(choice):
                ordered = starts[period - (network.purchase_lead or 0)]
                purchases.append(
                    (economics.product, ordered, sites[warehouse], units, starts[period])
                )
    if inventory.on_hand is not None or inventory.due.nnz:
        columns = ["product", "date", "source", "target", "units", "arrives"]
        tables["transfers"] = pd.DataFrame(transfers, columns=columns)
    if network.purchase_lead is not None:
        tables["purchases"] = pd.DataFrame(
            purchases, columns=["product", "date", "warehouse", "units", "arrives"]
        )
    if decisions.worth is not None:
        limit = inventory.limits + np.append(inventory.taken, 0.0)
        # The search stops near the optimum, so a limit with room to spare may keep a small charge.
        binding = used >= np.minimum(_FULL * limit, limit - 0.5 * network.whole_units)
        # It may also stop before charging a full one, whose worth is then small but unknown.
        worth = np.where(binding & (decisions.worth == 0), np.nan, decisions.worth * binding)
        kinds = ["capacity"] * len(sites) + ["budget"]
        limits = {
            "kind": kinds,
            "warehouse": [*sites, ""],
            "limit": limit,
            "used": used,
            "binding": binding,
        }
        tables["limits"] = pd.DataFrame({**limits, "worth": worth})[np.isfinite(limit)]
    return tables
