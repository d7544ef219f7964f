"""A plan's transfers, purchases and shared limits as tables, for the options that are on."""

import numpy as np
import pandas as pd

from priceplace.decisions.policy import Decisions
from priceplace.decisions.situation import Situation

_FULL = 0.995


def network_tables(situation: Situation, decisions: Decisions) -> dict[str, pd.DataFrame]:
    stock, network, tables = situation.stock, situation.rules.network, {}
    if not stock.is_in_use:
        return {}
    sites, starts = situation.lanes.warehouses, situation.future.starts
    transfers, purchases, used = [], [], np.append(stock.taken, 0.0)
    for product, plan in enumerate(decisions.products):
        terms, choice = situation.terms(product), plan.placement.choice
        used += terms.usage() @ choice
        if terms.supply:
            for period, source, target, units in terms.supply.transfers(choice):
                arrives = starts[period + network.transfer_lead]
                transfers.append(
                    (terms.product, starts[period], sites[source], sites[target], units, arrives)
                )
            for period, warehouse, units in terms.supply.purchases(choice):
                ordered = starts[period - (network.purchase_lead or 0)]
                purchases.append((terms.product, ordered, sites[warehouse], units, starts[period]))
    if stock.on_hand is not None or stock.due.nnz:
        columns = ["product", "date", "source", "target", "units", "arrives"]
        tables["transfers"] = pd.DataFrame(transfers, columns=columns)
    if network.purchase_lead is not None:
        tables["purchases"] = pd.DataFrame(
            purchases, columns=["product", "date", "warehouse", "units", "arrives"]
        )
    if decisions.worth is not None:
        limit = stock.limits + np.append(stock.taken, 0.0)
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
