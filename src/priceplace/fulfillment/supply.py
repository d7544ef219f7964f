"""Stock on hand, moves, arrivals, purchases and waiting orders, as one placement problem.

Time is folded into the problem's two axes. Each warehouse becomes one source for every period in
which stock can reach it, and each zone one sink for every stretch of periods that differs from
the next. A source cannot ship to an earlier sink unless orders may wait. Moves and purchases are
first-stage columns: they are fixed before any demand is seen.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from priceplace.fulfillment.problem import Moves, Problem

NEW, OUT, IN, BUY = range(4)


@dataclass(frozen=True)
class NetworkOptions:
    """Lead times are in periods, and the two costs per unit and period. None is off.

    `leftover_value` is the share of its cost that unsold stock keeps. With `reorder_every` the
    plan will be made again, and `carrying_rate` is the yearly cost of holding, as a share of cost.
    `max_days` is the delivery promise.
    """

    transfer_per_kg: float = 0.5
    transfer_lead: int = 0
    purchase_lead: int | None = None
    holding_cost: float = 0.0
    leftover_value: float = 1.0
    backlog_cost: float | None = None
    whole_units: bool = False
    budget: float | None = None
    gap: float = 0.005
    reorder_every: int | None = None
    carrying_rate: float | None = None
    min_line_value: float | None = None
    max_days: float | None = None


@dataclass(frozen=True)
class SupplySchedule:
    """One product's sources. `due` is period × warehouse: on hand at first, then arrivals.

    A `case_pack` of 0 is none. The LP ignores it and `min_order`, but then buys only once. If the
    amount is already `ordered`, or that of new stock `placed`, the LP only shares it between the
    warehouses.
    """

    due: np.ndarray
    new_stock: float
    transfer_cost: float
    write_down: float  # lost on each unit that is left over
    network: NetworkOptions
    case_pack: float = 0.0
    min_order: float = 0.0
    has_supplier_terms: bool = False
    ordered: float | None = None
    placed: float | None = None

    @property
    def buys_often(self) -> bool:
        """Whether purchases come as they are needed, to spare the cost of holding them."""
        has_terms = self.case_pack or self.min_order or self.has_supplier_terms
        return bool(self.network.holding_cost and not has_terms)

    @cached_property
    def blocks(self) -> list[tuple[int, int]]:
        """The kind and period of each block of move columns. A block has one for each warehouse."""
        (horizon, warehouses), network = self.due.shape, self.network
        blocks = [(NEW, 0)]
        # A move that is fixed in advance may as well leave as soon as its stock is there.
        for period in np.flatnonzero(self.due.any(axis=1)).tolist():
            if warehouses > 1 and period + network.transfer_lead < horizon:
                blocks += [(OUT, period), (IN, period + network.transfer_lead)]
        if network.purchase_lead is not None:
            last = horizon if self.buys_often else network.purchase_lead + 1
            blocks += [(BUY, period) for period in range(network.purchase_lead, last)]
        return blocks

    @cached_property
    def epochs(self) -> np.ndarray:
        """The periods in which stock can reach a warehouse."""
        return np.union1d(
            [period for _, period in self.blocks], np.flatnonzero(self.due.any(axis=1))
        )

    @cached_property
    def stretches(self) -> np.ndarray:
        """The first period of each stretch whose demand can be added up."""
        waiting_costs = self.network.backlog_cost and len(self.epochs) > 1
        return (
            np.arange(len(self.due)) if self.network.holding_cost or waiting_costs else self.epochs
        )

    @cached_property
    def signs(self) -> np.ndarray:
        """Epoch × block: what one unit of the move does to the stock that comes then."""
        signs = np.zeros((len(self.epochs), len(self.blocks)))
        for block, (kind, period) in enumerate(self.blocks):
            signs[np.searchsorted(self.epochs, period), block] = -1 if kind == OUT else 1
        return signs

    def is_kind(self, *kinds: int) -> np.ndarray:
        """Marks the move columns of these kinds."""
        return np.repeat([kind in kinds for kind, _ in self.blocks], self.due.shape[1])

    def settled_choice(self) -> np.ndarray | None:
        """The first stage, if there is nothing left to decide."""
        if self.ordered is None or self.placed is None or self.due.shape[1] > 1:
            return None
        return self.choice_of(self.is_kind(BUY) * self.ordered + self.is_kind(NEW) * self.placed)

    def extend(self, plain: Problem, most_new: float = np.inf) -> Problem:
        """`plain` has one period's margins, and demand as scenario × (stretch, zone).

        `most_new` limits new stock, and also purchases.
        """
        network, (horizon, warehouses) = self.network, self.due.shape
        ready, wanted = self.epochs[:, None], self.stretches
        # Stock is charged as if it stayed to the end, and a sale earns the rest back.
        refund = self.write_down + network.holding_cost * (horizon - np.maximum(ready, wanted))
        refund = refund - (network.backlog_cost or 0) * (ready - wanted).clip(0)
        margin = plain.margin[:, None] + refund[:, None, :, None]
        if network.backlog_cost is None:
            margin = np.where((ready > wanted)[:, None, :, None], -plain.penalty - 1, margin)
        keeping = self.write_down + network.holding_cost * (horizon - self.epochs)

        most = min(plain.demand.sum(axis=1).max() + 1, most_new)
        due = self.due[self.epochs].ravel()
        new = min(self.new_stock, most)
        bought = most * (network.purchase_lead is not None)
        idle = np.zeros(len(self.blocks) * warehouses)
        if self.ordered is not None:
            bought, idle = self.ordered, self.is_kind(BUY) * self.ordered / warehouses
        if self.placed is not None:
            new, idle = self.placed, idle + self.is_kind(NEW) * self.placed / warehouses
        moving = self.transfer_cost + network.holding_cost * network.transfer_lead
        costs: dict[int, np.ndarray | float] = {
            NEW: plain.placement_cost,
            BUY: plain.placement_cost,
            OUT: moving,
            IN: 0.0,
        }
        uppers = [
            self.due[period]
            if kind == OUT
            else np.full(warehouses, {NEW: new, BUY: bought, IN: due.sum()}[kind])
            for kind, period in self.blocks
        ]
        pools = np.zeros((0, len(self.blocks)))
        for block in (n for n, (kind, _) in enumerate(self.blocks) if kind == OUT):
            pools = np.vstack(
                [pools, np.eye(len(self.blocks))[block] - np.eye(len(self.blocks))[block + 1]]
            )
        totals = np.vstack([pools.repeat(warehouses, axis=1), self.is_kind(NEW), self.is_kind(BUY)])
        equal = np.arange(len(due) + len(totals)) < len(due) + len(pools)
        equal[-2:] = self.placed is not None, bool(self.ordered)
        moves = Moves(
            cost=np.concatenate(
                [np.broadcast_to(costs[kind], warehouses) for kind, _ in self.blocks]
            ),
            signs=self.signs,
            totals=totals,
            limit=np.concatenate([due, np.zeros(len(pools)), [new, bought]]),
            equal=equal,
            upper=np.concatenate([np.full(len(due), due.sum() + new + bought), *uppers]),
            idle=self.choice_of(idle),
            warehouses=warehouses,
        )
        return replace(
            plain,
            margin=margin.reshape(len(due), -1),
            stock=due.sum() + new + bought,
            placement_cost=keeping.repeat(warehouses),
            moves=moves,
        )

    def choice_of(self, moves: np.ndarray) -> np.ndarray:
        """The first-stage columns that go with these moves."""
        stock = self.due[self.epochs] + self.signs @ moves.reshape(len(self.blocks), -1)
        return np.append(stock.clip(0), moves)

    def moves_in(self, choice: np.ndarray) -> np.ndarray:
        """Block × warehouse."""
        return choice[len(self.epochs) * self.due.shape[1] :].reshape(len(self.blocks), -1)

    def without_round_trips(self, choice: np.ndarray) -> np.ndarray:
        """A blend of plans may move stock both out of and into a warehouse. Cancel that."""
        moves = self.moves_in(choice).copy()
        for block in (n for n, (kind, _) in enumerate(self.blocks) if kind == OUT):
            moves[block : block + 2] -= moves[block : block + 2].min(axis=0)
        return self.choice_of(moves.ravel())

    def transfers(self, choice: np.ndarray) -> list[tuple[int, int, int, float]]:
        """Period of departure, source, target and units.

        Every move costs the same, so pairing the largest first just keeps the list short.
        """
        moves, found = self.moves_in(self.without_round_trips(choice)), []
        for block, (kind, period) in enumerate(self.blocks):
            if kind == OUT:
                leaving, coming = moves[block : block + 2]
                while (units := min(leaving.max(), coming.max())) > 1e-7:
                    source, target = int(leaving.argmax()), int(coming.argmax())
                    found.append((period, source, target, units))
                    leaving[source] -= units
                    coming[target] -= units
        return found

    def purchases(self, choice: np.ndarray) -> list[tuple[int, int, float]]:
        """Period of arrival, warehouse and units."""
        return [
            (period, warehouse, units)
            for (kind, period), row in zip(self.blocks, self.moves_in(choice), strict=True)
            for warehouse, units in enumerate(row)
            if kind == BUY and units > 1e-7
        ]
