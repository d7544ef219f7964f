"""A plan's transfers, purchases and shared limits as tables, for the options that are on."""

import numpy as np
import pandas as pd

from priceplace.errors import some
from priceplace.planning.decisions import Decisions
from priceplace.planning.inputs import PlanInputs

_FULL = 0.995
_LEANED_ON = 0.02  # of the units shipped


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
                ordered = starts[period - (economics.supply.network.purchase_lead or 0)]
                purchases.append(
                    (economics.product, ordered, sites[warehouse], units, starts[period])
                )
    if len(inputs.dataset.on_hand) or inventory.due.nnz:
        columns = ["product", "date", "source", "target", "units", "arrives"]
        tables["transfers"] = pd.DataFrame(transfers, columns=columns)
    if inventory.leads is not None:
        tables["purchases"] = _order_list(inputs, purchases)
        tables["suppliers"] = _supplier_totals(tables["purchases"])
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


def _order_list(inputs: PlanInputs, purchases: list[tuple]) -> pd.DataFrame:
    """By supplier. A cost is blank where the product's is not known."""
    table = pd.DataFrame(purchases, columns=["product", "date", "warehouse", "units", "arrives"])
    terms = inputs.dataset.products.loc[table["product"]].reset_index(drop=True)
    return table.assign(
        supplier=terms.supplier,
        packs=table.units / terms.case_pack,
        unit_cost=terms.unit_cost,
        cost=table.units * terms.unit_cost,
    ).sort_values("supplier", kind="stable", ignore_index=True)


def _supplier_totals(purchases: pd.DataFrame) -> pd.DataFrame:
    groups = purchases.groupby(purchases.supplier.fillna(""))
    totals = groups[["units", "cost"]].sum(min_count=1)
    return totals.assign(products=groups["product"].nunique()).reset_index()


def guessed_lanes(inputs: PlanInputs, decisions: Decisions) -> list[str]:
    """A note of the lanes that carry much of the plan, but have had few parcels or none."""
    lanes = inputs.lanes
    if not lanes.known:
        return []
    warehouses, zones = lanes.base.shape
    units = np.zeros(lanes.base.shape)
    for plan in decisions.products:
        by_source = plan.placement.shipments.reshape(
            -1, warehouses, plan.placement.shipments.shape[1]
        )
        units += by_source.sum(axis=0).reshape(warehouses, -1, zones).sum(axis=1)
    shares = units / max(units.sum(), 1e-9) * lanes.is_guessed
    if shares.sum() < _LEANED_ON:
        return []
    order = np.argsort(-shares, axis=None, kind="stable")[: np.count_nonzero(shares > 1e-3)]
    names = (f"{lanes.warehouses[n // zones]} to {inputs.panel.zones[n % zones]}" for n in order)
    return [
        f"{shares.sum():.0%} of the units take lanes whose cost is a cautious guess: "
        f"{some(names, 3)}. Give their costs in data.lanes."
    ]
