"""A plan's transfers, purchases, routing and shared limits as tables, where they apply."""

import numpy as np
import pandas as pd

from priceplace.errors import some
from priceplace.planning.decisions import Decisions, ProductPlan
from priceplace.planning.inputs import PlanInputs
from priceplace.planning.limits.shared import Limits
from priceplace.planning.shop_inputs import ShopInputs
from priceplace.planning.suppliers import Supplier
from priceplace.planning.whole_orders import warehouse_ranks

_FULL = 0.995
_LEANED_ON = 0.02  # of the units shipped


def network_tables(inputs: PlanInputs, decisions: Decisions) -> dict[str, pd.DataFrame]:
    inventory, network, tables = inputs.inventory, inputs.settings.network, {}
    sites, starts = inputs.lanes.warehouses, inputs.future.starts
    transfers, purchases = [], []
    for product, plan in enumerate(decisions.products):
        economics, choice = inputs.economics[product], plan.placement.choice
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
            lots, sourcing = economics.supply.purchases(choice), economics.sourcing
            wait = pd.Timedelta(days=sourcing.order_days.days[0] if sourcing.order_days else 0)
            cost = economics.unit_cost - sourcing.breaks.saving(sum(own[2] for own in lots))
            for period, warehouse, units in lots:
                ordered = starts[period - (economics.supply.network.purchase_lead or 0)] + wait
                purchases.append(
                    (economics.product, ordered, sites[warehouse], units, starts[period], cost)
                )
    if len(inputs.dataset.on_hand) or inventory.due.nnz:
        columns = ["product", "date", "source", "target", "units", "arrives"]
        tables["transfers"] = pd.DataFrame(transfers, columns=columns)
    if inventory.leads is not None:
        tables["purchases"] = _order_list(inputs, purchases)
    if decisions.worth is not None:
        tables["limits"] = _limits(inputs, decisions, decisions.worth)
    return tables


def _limits(inputs: PlanInputs, decisions: Decisions, charges: Limits) -> pd.DataFrame:
    inventory, sites = inputs.inventory, inputs.lanes.warehouses
    taken = Limits(inventory.taken, 0.0).rows()
    limit = inventory.limits.rows() + taken
    used = inputs.used_by([plan.placement.choice for plan in decisions.products]).rows() + taken
    used[-1] -= sum(plan.order.saved for plan in decisions.products if plan.order)
    # The search stops near the optimum, so a limit with room to spare may keep a small charge.
    is_full = used >= np.minimum(_FULL * limit, limit - 0.5 * inventory.network.whole_units)
    if decisions.binding is not None and not charges.rows().any():  # there was no search
        is_full = used >= limit - 1e-6
    packs = [own.supply.case_pack if own.supply else 0 for own in inputs.economics]
    costs = [own.unit_cost for own in inputs.economics]
    lots = Limits(np.full(len(sites), max(*packs, 1)), max(costs)).rows()
    of_the_master = decisions.binding.rows() if decisions.binding else 0 * taken
    worth = np.maximum(charges.rows() * (is_full | (limit - used < lots)), of_the_master)
    table = {
        "kind": ["capacity"] * len(sites) + ["budget"],
        "warehouse": [*sites, ""],
        "limit": limit,
        "used": used,
        "binding": is_full | (worth > 0),
        # It may also stop before charging a full one, whose worth is then small but unknown.
        "worth": np.where(is_full & (worth == 0), np.nan, worth),
    }
    return pd.DataFrame(table)[np.isfinite(limit)]


def _order_list(inputs: PlanInputs, purchases: list[tuple]) -> pd.DataFrame:
    """By supplier. A cost is blank where the product's is not known."""
    columns = ["product", "date", "warehouse", "units", "arrives", "unit_cost"]
    table = pd.DataFrame(purchases, columns=columns)
    terms = inputs.dataset.products.loc[table["product"]].reset_index(drop=True)
    unit_costs = table.pop("unit_cost").astype(float).round(10).where(terms.unit_cost.notna())
    return table.assign(
        supplier=terms.supplier,
        packs=table.units / terms.case_pack,
        unit_cost=unit_costs,
        cost=table.units * unit_costs,
    ).sort_values("supplier", kind="stable", ignore_index=True)


def supplier_totals(purchases: pd.DataFrame, suppliers: list[Supplier]) -> pd.DataFrame:
    groups = purchases.groupby(purchases.supplier.fillna(""))
    totals = groups[["units", "cost"]].sum(min_count=1)
    totals["products"] = groups["product"].nunique()
    if suppliers:
        totals["min_value"] = pd.Series({own.name: own.min_value for own in suppliers})
        totals["order_cost"] = pd.Series({own.name: own.order_cost for own in suppliers})
    return totals.reset_index()


def guessed_lanes(inputs: ShopInputs, units: np.ndarray) -> list[str]:
    """A note of the lanes that carry many of the `units`, but have had few parcels or none."""
    lanes = inputs.lanes
    if not lanes.known:
        return []
    zones = len(inputs.zones)
    shares = units / max(units.sum(), 1e-9) * lanes.is_guessed
    if shares.sum() < _LEANED_ON:
        return []
    order = np.argsort(-shares, axis=None, kind="stable")[: np.count_nonzero(shares > 1e-3)]
    names = (f"{lanes.warehouses[n // zones]} to {inputs.zones[n % zones]}" for n in order)
    return [
        f"{shares.sum():.0%} of the units take lanes whose cost is a cautious guess: "
        f"{some(names, 3)}. Give their costs in data.lanes."
    ]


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
