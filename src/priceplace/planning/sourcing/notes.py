"""What a plan assumes of its supply, and which terms it cannot take into account."""

import pandas as pd

from priceplace.demand.history.panel import DAYS, Timeline
from priceplace.errors import Caution, Note, some
from priceplace.fulfillment.supply import NetworkOptions
from priceplace.planning.sourcing.sourcing import Sourcing
from priceplace.sales.dataset import Dataset


def supply_notes(
    dataset: Dataset,
    network: NetworkOptions,
    future: Timeline,
    sourcing: list[Sourcing],
    arrivals: pd.DataFrame,
) -> list[Note]:
    """`arrivals` are the lots of Deliveries."""
    if network.reorder_every:
        return _of_reordering(dataset, network, sourcing)
    products, notes = dataset.products, list[Note]()
    is_cleared = arrivals["product"].isin(products.sell_by.dropna().index)
    if later := ((arrivals.period >= len(future)) & ~is_cleared).sum():
        notes.append(f"{later:,} rows of data.arrivals come after the plan ends, and play no part.")
    if len(perishable := products.index[products.shelf_life_days.notna()]):
        words = f"The shelf life of {some(perishable, 3)} counts only with network.reorder_every."
        notes.append(Caution(words))
    if network.purchase_lead is None:
        has_terms = products[["lead_days", "case_pack", "min_order"]].notna().any(axis=None)
        if has_terms or len(dataset.suppliers) or len(dataset.price_breaks):
            notes.append("Nothing is bought unless network.reorder_every or purchase_lead is set.")
        return notes
    is_late = [
        bool(own.order_days and own.order_days.arrives[0] >= len(future)) for own in sourcing
    ]
    if len(late := products.index[is_late]):
        notes.append(f"No purchase of {some(late)} could arrive in time. Raise horizon.")
    if len(dataset.past_orders):
        notes.append("Suppliers' late and short deliveries count only with network.reorder_every.")
    return notes


def _of_reordering(
    dataset: Dataset, network: NetworkOptions, sourcing: list[Sourcing]
) -> list[Note]:
    products, terms, notes = dataset.products, dataset.suppliers, list[Note]()
    if dataset.period == "week" and network.reorder_every != 1:
        notes.append(
            Caution(
                f"The orders are weekly totals, so network.reorder_every={network.reorder_every} "
                f"means {network.reorder_every} weeks, and network.purchase_lead is in weeks too. "
                "For a weekly plan, set it to 1."
            )
        )
    if network.purchase_lead is None and len(unknown := products.index[products.lead_days.isna()]):
        notes.append(
            f"No lead time for {some(unknown, 3)}: an order is taken to arrive at once. Give "
            "lead_days in data.products, or network.purchase_lead."
        )
    is_rare = terms.order_every > (network.reorder_every or 0) * DAYS[dataset.period]
    if len(undated := terms.supplier[is_rare & terms.next_order.isna()]):
        notes.append(
            Caution(
                f"{some(undated, 3)} has no next_order in data.suppliers, so every plan takes its "
                "own first day for it. Give the day of any one order, and the rhythm is kept."
            )
        )
    dated = dataset.on_hand["product"][dataset.on_hand.expires.isna() & (dataset.on_hand.units > 0)]
    if len(fresh := products.index[products.shelf_life_days.notna() & products.index.isin(dated)]):
        notes.append(
            f"The stock of {some(fresh, 3)} is taken to have come today. Give each lot's last day "
            "as expires in data.on_hand."
        )
    is_special = [bool(own.shelf_life or own.expiring or not own.is_reliable) for own in sourcing]
    if len(seasonal := products.index[products.sell_by.notna().to_numpy() & is_special]):
        notes.append(
            f"Near its sell_by, {some(seasonal, 3)} is planned as if nothing expired sooner, and "
            "its order came whole on the usual day."
        )
    return notes
