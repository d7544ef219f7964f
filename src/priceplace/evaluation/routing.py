"""The router: orders are played one at a time under a rule, or all at once with hindsight."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from priceplace.evaluation.dual_prices import DualPrices
from priceplace.fulfillment.backends import load
from priceplace.fulfillment.baskets import Baskets
from priceplace.fulfillment.order_program import order_program
from priceplace.fulfillment.parcels import best_parcels, line_by_line

_MOST_WHOLE_PARCELS = 200  # for hindsight to be exact, and not a bound


@dataclass(frozen=True)
class OrderStream:
    """Orders by `time`, which is in periods, and what it costs to ship them.

    `unit_costs` is line × warehouse, and infinite where the lane may not be used. `parcel` is
    warehouse × zone. `margins` is by line, for a unit before shipping.
    """

    baskets: Baskets
    time: np.ndarray
    unit_costs: np.ndarray
    parcel: np.ndarray
    margins: np.ndarray

    def figures(self, taken: np.ndarray, parcels: np.ndarray) -> dict[str, float]:
        """`taken` is the units, line × warehouse, and `parcels` is order × warehouse."""
        sold, by_order = taken.sum(axis=1), parcels.sum(axis=1)
        shipping = (taken * np.where(taken > 0, self.unit_costs, 0)).sum()
        shipping += (parcels * self.parcel.T[self.baskets.zone]).sum()
        return {
            "profit": self.margins @ sold - shipping,
            "sold": sold.sum(),
            "lost": self.baskets.units.sum() - sold.sum(),
            "shipping_cost": shipping,
            "parcels": by_order.sum(),
            "extra_parcels": (by_order - 1).clip(0).sum(),
        }


@dataclass(frozen=True)
class Order:
    """By line, with `left` and `costs` line × warehouse. `parcel` is by warehouse."""

    time: float
    zone: int
    products: np.ndarray
    units: np.ndarray
    left: np.ndarray
    costs: np.ndarray
    parcel: np.ndarray


Rule = Callable[[Order], np.ndarray]  # gives the units to take, line × warehouse


def cheapest(order: Order) -> np.ndarray:
    """Each line as if it were alone. Lines that meet in a warehouse do share a parcel."""
    return line_by_line(order.units, order.left, order.costs + order.parcel / order.units[:, None])


def fewest_parcels(order: Order) -> np.ndarray:
    """And of those ways the cheapest, as order systems do."""
    deterrent = 1 + order.parcel.sum() + order.units @ order.costs.max(axis=1)
    return best_parcels(order.units, order.left, order.costs, order.parcel + deterrent)


def by_ranks(ranks: np.ndarray, order: Order) -> np.ndarray:
    """The fewest parcels, from the warehouses that come first for the zone."""
    by_rank = replace(order, costs=0 * order.costs, parcel=ranks[:, order.zone].astype(float))
    return fewest_parcels(by_rank)


def by_dual_prices(
    duals: dict[int, DualPrices], prices: np.ndarray, order: Order, left: np.ndarray
) -> np.ndarray:
    """The least shipping cost plus the worth of the stock that it takes."""
    for product, units in zip(order.products, order.units, strict=True):
        duals[product].refresh(order.time, prices[product], left[product])
        duals[product].note(units)
    worth = np.array([duals[product].worth for product in order.products])
    return best_parcels(order.units, order.left, order.costs + worth, order.parcel)


def unless_declined(
    reward: float, price: float, duals: DualPrices | None, may_decline: bool, left: np.ndarray
) -> Rule:
    """For one product with no parcel cost, whose sale brings `reward` before shipping.

    No unit is shipped at a loss. To keep one back for a better order saves a little shipping but
    risks a whole margin, so it takes a later sale that is all but sure.
    """

    def rule(order: Order) -> np.ndarray:
        worth = least_gain = np.zeros(1)
        if duals:
            duals.refresh(order.time, price, left)
            duals.note(order.units[0])
            worth = duals.worth
            if may_decline and left.sum() < duals.sure_demand:
                least_gain = worth
        pays = reward - order.costs >= least_gain
        return line_by_line(order.units, order.left * pays, order.costs + worth)

    return rule


def play_orders(stream: OrderStream, left: np.ndarray, rule: Rule) -> dict[str, float]:
    """`left` is the stock, product × warehouse, and is used up."""
    baskets, taken = stream.baskets, np.zeros(stream.unit_costs.shape)
    is_in_time, firsts = np.isfinite(stream.unit_costs), baskets.firsts
    costs, in_stock = np.where(is_in_time, stream.unit_costs, 0), np.zeros(taken.shape)
    for time, zone, lines in zip(
        stream.time, baskets.zone, map(slice, firsts, firsts + baskets.sizes), strict=True
    ):
        products, units = baskets.product[lines], baskets.units[lines]
        in_stock[lines] = at_hand = left[products] * is_in_time[lines]
        taken[lines] = rule(
            Order(time, zone, products, units, at_hand, costs[lines], stream.parcel[:, zone])
        )
        left[products] -= taken[lines]
    declined = np.minimum(baskets.units, in_stock.sum(axis=1)).sum() - taken.sum()
    return stream.figures(taken, np.add.reduceat(taken, firsts) > 0) | {"declined": declined}


def hindsight(stream: OrderStream, stock: np.ndarray) -> dict[str, float]:
    """The least that it could cost to ship the same lines, knowing them all in advance.

    For more than a few orders this is the LP's bound, which may count part of a parcel.
    """
    baskets = stream.baskets
    before = pd.Series(baskets.units).groupby(baskets.product).cumsum().to_numpy() - baskets.units
    units = (stock.sum(axis=1)[baskets.product] - before).clip(0, baskets.units)
    if np.isinf(stream.unit_costs).any():  # which lines find stock then depends on the rule
        units, worth = baskets.units, stream.margins * baskets.units
    else:
        worth = 2 * (stream.parcel.sum(axis=0).max() + 1) * np.maximum(units, 1)
        worth += 2 * units * stream.unit_costs.max()
    with np.errstate(invalid="ignore"):
        gains = np.where(
            units[:, None] > 0, worth[:, None] - units[:, None] * stream.unit_costs, -np.inf
        )
    orders = order_program(baskets, gains, stream.parcel, np.ones(len(baskets)))
    program = orders.program.with_rows(
        orders.taken(baskets.product, units, stock.shape), stock.ravel()
    )
    is_parcel = np.arange(len(program.gain)) >= len(orders.line)
    if is_parcel.sum() <= _MOST_WHOLE_PARCELS:
        program = replace(program, whole=is_parcel)
    shares = np.zeros(gains.shape)
    if len(orders.line):
        shares[orders.line, orders.warehouse] = (
            load(program, "highs").solve().x[~is_parcel].round(9)
        )
    firsts = baskets.firsts
    parcels = np.maximum.reduceat(shares, firsts)
    if program.is_whole.any():
        parcels = np.where(baskets.sizes[:, None] > 1, parcels > 1e-6, parcels)
    return stream.figures(shares * units[:, None], parcels)
