"""What is in the network already and what limits it, checked for contradictions."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from scipy import sparse

from priceplace.demand.history.panel import YEAR_WEEKS, Timeline
from priceplace.errors import Caution, InputError, Note, some
from priceplace.fulfillment.supply import NetworkOptions, SupplySchedule
from priceplace.planning.deliveries import expected_deliveries
from priceplace.planning.economics import Replenishment
from priceplace.planning.limits.shared import Limits
from priceplace.planning.sourcing.gathering import gather_sourcing
from priceplace.planning.sourcing.notes import supply_notes
from priceplace.planning.sourcing.order_days import order_days
from priceplace.planning.sourcing.records import Record, supplier_records
from priceplace.planning.sourcing.sourcing import Sourcing
from priceplace.planning.suppliers import Supplier, suppliers_with_terms
from priceplace.sales.dataset import Dataset

NOTHING_ON_HAND = Caution(
    "With no data.on_hand, the orders are for warehouses that are empty today.",
    is_of_missing_data=True,
)
Money = TypeVar("Money", float, np.ndarray)
_USUAL_CARRYING_RATE = 0.25  # a year, of a unit's cost: capital, room, insurance and ageing
_YEAR_DAYS = 365
_LONGEST_HOLD_DAYS = 182  # before a unit that costs more to hold than to buy is thrown away


@dataclass(frozen=True)
class Inventory:
    """`due` is product × (period, warehouse). `on_hand` is by product, or None if not given.

    The room in `limits` is that for the planned products, and `taken` is what other products'
    stock fills. `leads` is each product's lead time in periods, and None if nothing can be bought.
    `arrivals` are the `lots` of Deliveries, and `records` are by supplier.
    """

    network: NetworkOptions
    due: sparse.csr_array
    on_hand: np.ndarray | None
    limits: Limits
    taken: np.ndarray
    leads: np.ndarray | None
    suppliers: list[Supplier]
    sourcing: list[Sourcing]
    records: dict[str, Record]
    arrivals: pd.DataFrame
    notes: tuple[Note, ...] = ()

    @property
    def horizon(self) -> int:
        return int(self.due.shape[1]) // len(self.taken)

    @cached_property
    def _later(self) -> dict[str, pd.DataFrame]:
        """By product, the arrivals after the horizon."""
        later = self.arrivals[self.arrivals.period >= self.horizon]
        return dict(iter(later.groupby("product")))

    @property
    def is_shared(self) -> bool:
        return bool(np.isfinite(self.limits.rows()).any())

    @property
    def has_supply(self) -> bool:
        network = self.network
        timed = self.leads is not None or network.holding_cost > 0
        return timed or network.leftover_value < 1 or self.on_hand is not None or self.due.nnz > 0

    def total(self, product: int, given: float) -> float:
        """The product's stock, on hand included."""
        if np.isnan(given):
            return np.inf if self.on_hand is None else self.on_hand[product]
        return np.floor(given) if self.network.whole_units else given

    def due_of(self, product: int) -> np.ndarray:
        """Period × warehouse."""
        stored = slice(*self.due.indptr[product : product + 2])
        due = np.bincount(self.due.indices[stored], self.due.data[stored], self.due.shape[1])
        return due.astype(float).reshape(-1, len(self.taken))

    def due_within(self, product: int, name: str, periods: int) -> np.ndarray:
        """By period, over all warehouses: the stock on hand, and then arrivals."""
        due = self.due_of(product).sum(axis=1)
        due = np.pad(due, (0, max(periods - len(due), 0)))[:periods]
        if name in self._later:
            later = self._later[name][self._later[name].period < periods]
            np.add.at(due, later.period, later.counted)
        return due

    def supply(
        self, product: int, row: Any, total: float, unit_cost: float, weight: float
    ) -> SupplySchedule | None:
        """`row` is the product's in data.products."""
        if not self.has_supply:
            return None
        network, due = self.network, self.due_of(product)
        case_pack, min_order = np.nan_to_num([row.case_pack, row.min_order])
        sourcing = self.sourcing[product]
        is_bought_once = any(own.name == row.supplier for own in self.suppliers)
        if days := sourcing.order_days:
            is_in_time = days.is_todays and days.arrives[0] < len(due)
            network = replace(network, purchase_lead=days.arrival if is_in_time else None)
            is_bought_once |= len(sourcing.breaks.units) > 0 or not days.is_any_day
            if network.reorder_every:
                # The LP only shares out an order, and so has no use for the cost of time.
                due = due[: days.window]
                network = replace(network, holding_cost=0.0, leftover_value=1.0)
        return SupplySchedule(
            due=due,
            new_stock=max(total - (0 if self.on_hand is None else self.on_hand[product]), 0),
            transfer_cost=network.transfer_per_kg * weight,
            write_down=(1 - network.leftover_value) * unit_cost,
            network=network,
            case_pack=case_pack,
            min_order=min_order,
            has_supplier_terms=is_bought_once,
        )

    def replenishment(
        self, product: int, name: str, value: float, period_days: int
    ) -> Replenishment | None:
        """`value` is what one unit costs, or failing that its price."""
        network, days = self.network, self.sourcing[product].order_days
        if not network.reorder_every or self.leads is None or days is None:
            return None
        cost, horizon = holding_cost(network, value, period_days), self.horizon
        return Replenishment(
            lead=int(self.leads[product]),
            review=days.interval,
            holding_cost=cost,
            most_loss=max(value, cost * _LONGEST_HOLD_DAYS / period_days),
            due=self.due_within(product, name, max(horizon, 7 * YEAR_WEEKS // period_days)),
        )


def holding_cost(network: NetworkOptions, value: Money, period_days: int) -> Money:
    """For a period, of a unit of this `value` that is kept from plan to plan."""
    ageing = (1 - network.leftover_value) / (network.reorder_every or 7 / period_days)
    carrying = carrying_rate(network) * period_days / _YEAR_DAYS
    return network.holding_cost + value * (ageing + carrying)


def carrying_rate(network: NetworkOptions) -> float:
    if network.carrying_rate is not None:
        return network.carrying_rate
    return 0.0 if network.holding_cost or network.leftover_value < 1 else _USUAL_CARRYING_RATE


def lead_times(
    products: pd.DataFrame, network: NetworkOptions, period_days: int
) -> np.ndarray | None:
    """In periods. A product's own `lead_days` comes before network.purchase_lead."""
    if network.purchase_lead is None and not network.reorder_every:
        return None
    own = np.ceil(products.lead_days / period_days)
    return own.fillna(network.purchase_lead or 0).to_numpy(int)


def without_stale_stock(dataset: Dataset, network: NetworkOptions) -> Dataset:
    """In a shop that reorders, stock comes only by an order. So what is on hand is all there is."""
    products, on_hand = dataset.products, dataset.on_hand
    if not network.reorder_every or on_hand.empty or products.stock.isna().all():
        return dataset
    held = on_hand.units.groupby(on_hand["product"].astype(str)).sum()
    differs = (products.stock - held.reindex(products.index, fill_value=0)).abs() > 1e-9
    note = (
        f"The stock in data.products is not what data.on_hand holds, for "
        f"{some(products.index[differs])}. The stock on hand is used."
    )
    warnings = (*dataset.warnings, note) if differs.any() else dataset.warnings
    return replace(dataset, products=products.assign(stock=np.nan), warnings=warnings)


def budget_left(dataset: Dataset, network: NetworkOptions) -> float:
    return np.inf if network.budget is None else max(network.budget - dataset.spent, 0)


def gather_inventory(
    dataset: Dataset, network: NetworkOptions, future: Timeline, warehouses: pd.Index
) -> Inventory:
    products, horizon = dataset.products, len(future)
    leads = lead_times(products, network, future.days)
    days, records = (
        order_days(dataset, network, future.starts[0], future.days),
        supplier_records(dataset, network),
    )
    deliveries = expected_deliveries(dataset, future, leads, records)
    coming = deliveries.lots[deliveries.lots.period < horizon]
    lots = pd.concat([dataset.on_hand.assign(period=0), coming.assign(units=coming.counted)])
    lots = lots[lots.warehouse.isin(warehouses)]  # what is listed for a closed warehouse is 0
    product = products.index.get_indexer(lots["product"].astype(object))
    warehouse, units = (
        warehouses.get_indexer(lots.warehouse.astype(object)),
        lots.units.to_numpy(float),
    )
    planned, cell = product >= 0, lots.period.to_numpy(int) * len(warehouses) + warehouse
    due = sparse.csr_array(
        (units[planned], (product[planned], cell[planned])),
        (len(products), horizon * len(warehouses)),
    )
    on_hand = None
    if len(dataset.on_hand) or network.reorder_every:
        by_product = dataset.on_hand.groupby(dataset.on_hand["product"].astype(str)).units.sum()
        on_hand = by_product.reindex(products.index, fill_value=0).to_numpy()

    capacity = dataset.warehouses.set_index(dataset.warehouses.warehouse.astype(str)).capacity
    room = capacity.reindex(warehouses).fillna(np.inf).to_numpy()
    taken = np.bincount(warehouse[~planned], units[~planned], len(warehouses))
    limits = Limits(room - taken, budget_left(dataset, network))
    if network.whole_units:
        limits = replace(limits, room=np.floor(limits.room))
        if (units[planned] % 1).any():
            raise InputError(
                "network.whole_units is on, but data.on_hand or data.arrivals has part "
                "of a unit of "
                f"{some(lots['product'][planned & (units % 1 > 0)].unique())}. Round it."
            )
    suppliers = [] if leads is None else suppliers_with_terms(dataset)
    sourcing = gather_sourcing(dataset, network, future, days, records, deliveries.doubtful)
    inventory = Inventory(
        network, due, on_hand, limits, taken, leads, suppliers, sourcing, records, deliveries.lots
    )
    _refuse_contradictions(inventory, products, warehouses, horizon)
    notes = supply_notes(dataset, network, future, sourcing, deliveries.lots)
    return replace(
        inventory, notes=(*deliveries.notes, *notes, *_notes(inventory, dataset, horizon))
    )


def _refuse_contradictions(
    inventory: Inventory, products: pd.DataFrame, warehouses: pd.Index, horizon: int
) -> None:
    network, room = inventory.network, inventory.limits.room
    if inventory.on_hand is not None and (short := products.stock < inventory.on_hand - 1e-9).any():
        raise InputError(
            "The stock in data.products is less than data.on_hand holds, for "
            f"{some(products.index[short])}. "
            "Stock is the total, on hand included: raise it, or leave it blank."
        )
    if network.reorder_every and network.backlog_cost is not None:
        raise InputError(
            "With network.reorder_every, an order that finds no stock is lost. Unset "
            "network.backlog_cost."
        )
    if (
        not network.reorder_every
        and inventory.leads is not None
        and (inventory.leads >= horizon).all()
    ):
        is_own = products.lead_days.notna().all()
        lead = "Every lead_days" if is_own else f"network.purchase_lead={network.purchase_lead}"
        raise InputError(
            f"{lead} is not shorter than horizon={horizon}, so no purchase could arrive. "
            "Raise horizon."
        )
    needs_cost = None
    if network.budget is not None:
        needs_cost = "budget"
    elif network.leftover_value < 1:
        needs_cost = "leftover_value"
    if needs_cost and (uncosted := products.unit_cost.isna()).any():
        raise InputError(
            f"network.{needs_cost} needs a unit_cost in data.products for "
            f"{some(products.index[uncosted])}. A cost of 0 takes data.free_goods=true."
        )
    due = inventory.due.sum(axis=0).reshape(horizon, -1)
    stuck = due[max(horizon - network.transfer_lead, 0) :].sum(axis=0)
    if due.sum() > room.sum() + 1e-9:
        raise InputError(
            f"data.on_hand and data.arrivals hold {due.sum() + inventory.taken.sum():,g} "
            "units, but the "
            "capacities in data.warehouses add up to "
            f"{room.sum() + inventory.taken.sum():,g}. Raise a capacity."
        )
    if (full := stuck > room + 1e-9).any():
        raise InputError(
            "data.on_hand and data.arrivals pass the capacity in data.warehouses of "
            f"{some(warehouses[full])}, "
            "with stock that is not planned or that network.transfer_lead leaves no time to move."
        )


def _notes(inventory: Inventory, dataset: Dataset, horizon: int) -> list[Note]:
    network, notes = inventory.network, list[Note]()
    if network.reorder_every and dataset.on_hand.empty and dataset.products.stock.isna().any():
        notes.append(NOTHING_ON_HAND)
    if network.reorder_every and network.carrying_rate is None and (rate := carrying_rate(network)):
        notes.append(
            f"Holding stock is taken to cost {rate:.0%} a year of its cost, or with no cost of its "
            "price (network.carrying_rate)."
        )
    if inventory.due.nnz and network.transfer_lead >= horizon:
        notes.append("network.transfer_lead is not shorter than the horizon, so nothing is moved.")
    elif inventory.due.nnz and len(inventory.taken) > 1:
        notes.append(
            f"Any move is taken to cost {network.transfer_per_kg:g} per kg "
            "(network.transfer_per_kg)."
        )
    if network.backlog_cost is not None and not inventory.has_supply:
        notes.append("network.backlog_cost plays no part, since no stock comes during the horizon.")
    return notes
