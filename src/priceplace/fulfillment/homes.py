"""Where whole orders leave from, so that each product can then be placed alone.

An order's *home* is the warehouse that ships it if all goes to plan. One LP over past baskets finds
the homes that cost least within the room. A product's demand in a zone then falls into streams, one
for each home. A unit that leaves from elsewhere is charged for what that does to its order: the
other lines come along if they are in stock there, and else it costs one more parcel.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from priceplace.fulfillment.backends import load
from priceplace.fulfillment.baskets import Baskets
from priceplace.fulfillment.order_program import order_program

_PRIOR_LINES = 3.0  # the weight of a zone's homes, against those of a product's own lines there
_LEAST_SHARE = 0.1  # of a product's demand in a zone, for a stream of its own


@dataclass(frozen=True)
class Homes:
    """One product's streams: the `zone` of each, and its `share` of that zone's demand.

    `split_costs` is warehouse × stream, for a unit.
    """

    zone: np.ndarray
    share: np.ndarray
    split_costs: np.ndarray

    @classmethod
    def of(cls, shares: np.ndarray, away_costs: np.ndarray) -> "Homes":
        """`shares` is home × zone, and `away_costs` warehouse × home × zone."""
        shares = shares * (shares >= np.minimum(_LEAST_SHARE, shares.max(axis=0)))
        zone, home = np.nonzero(shares.T)
        return cls(zone, (shares / shares.sum(axis=0))[home, zone], away_costs[:, home, zone])

    def by_stream(self, demand: np.ndarray) -> np.ndarray:
        """From scenario × (stretch, zone) to scenario × (stretch, stream)."""
        by_zone = demand.reshape(len(demand), -1, self.zone[-1] + 1)
        return (by_zone[..., self.zone] * self.share).reshape(len(demand), -1)

    def by_zone(self, shipments: np.ndarray) -> np.ndarray:
        """From source × (stretch, stream) to source × (stretch, zone)."""
        by_stream = shipments.reshape(len(shipments), -1, len(self.zone))
        firsts = np.flatnonzero(np.diff(self.zone, prepend=-1))
        return np.add.reduceat(by_stream, firsts, axis=2).reshape(len(shipments), -1)


@dataclass(frozen=True)
class Stock:
    """By product: its `total` after the plan, the part of that `needed` for its demand, the units
    that it will sell, and what a move costs.

    `due` is product × warehouse, and `room` is by warehouse.
    """

    total: np.ndarray
    needed: np.ndarray
    sold: np.ndarray
    transfer_cost: np.ndarray
    due: np.ndarray
    room: np.ndarray


def route_baskets(
    baskets: Baskets, counts: np.ndarray, unit_costs: np.ndarray, parcel: np.ndarray, stock: Stock
) -> np.ndarray:
    """Line × warehouse: the share of each line that leaves from each, at the least cost.

    `unit_costs` is line × warehouse, and infinite where the lane may not be used. A line takes room
    for its part of its product's needed stock. The other products keep their share of the room.
    """
    products, product = np.unique(baskets.product, return_inverse=True)
    shape, units = (len(products), len(parcel)), counts[baskets.order] * baskets.units
    counts = counts * stock.sold[products].sum() / units.sum()
    loads = units * (stock.needed[products] / np.bincount(product, units))[product]
    moving = stock.transfer_cost[products].repeat(shape[1])

    costs = unit_costs * baskets.units[:, None]
    reward = 4 * (parcel.max() + np.where(np.isfinite(costs), costs, 0).max(axis=1))
    reward += 2 * loads * stock.transfer_cost[baskets.product] / counts[baskets.order]
    orders = order_program(baskets, reward[:, None] - costs, parcel, counts)

    # Further columns: each product's stock in each warehouse, and what it moves out of there.
    each, taken = sparse.eye_array(len(moving)), orders.taken(product, loads, shape)
    by_product = sparse.kron(sparse.eye_array(shape[0]), np.ones((1, shape[1])))
    by_warehouse = sparse.kron(np.ones((1, shape[0])), sparse.eye_array(shape[1]))
    rows = sparse.block_array(
        [
            [taken, -each, None],
            [None, -each, -each],
            [None, -by_product, None],
            [None, by_product, None],
            [None, by_warehouse, None],
        ]
    )
    total = stock.total[products]
    room = stock.room * total.sum() / min(stock.total.sum(), stock.room.sum())
    limit = [0 * moving, -stock.due[products].ravel(), -total, total, room + 1e-6]
    program = orders.program.with_columns(np.append(0 * moving, -moving), 0.0)
    program = program.with_rows(rows, np.concatenate(limit))
    shares = np.zeros(costs.shape)
    shares[orders.line, orders.warehouse] = load(program, "highs").solve().x[: len(orders.line)]
    return shares.clip(0)


def home_shares(
    baskets: Baskets, routed: np.ndarray, cheapest: np.ndarray, products: int
) -> list[np.ndarray]:
    """For each product, warehouse × zone. `routed` is line × warehouse, in numbers of lines.

    A product with few lines in a zone follows the other products, and a zone with none goes to its
    `cheapest` warehouse.
    """
    zone, warehouses = baskets.zone[baskets.order], routed.shape[1]
    usual = 1e-6 * np.eye(warehouses)[cheapest]
    np.add.at(usual, zone, routed)
    prior = _PRIOR_LINES * usual / usual.sum(axis=1, keepdims=True)
    found = [prior.T / _PRIOR_LINES] * products
    for product in np.unique(baskets.product):
        own, is_own = prior.copy(), baskets.product == product
        np.add.at(own, zone[is_own], routed[is_own])
        found[product] = own.T / own.sum(axis=1)
    return found


def chances_of_company(baskets: Baskets, routed: np.ndarray, stock: Stock) -> np.ndarray:
    """Product × warehouse: that the other lines of one of its orders are all in stock there.

    `routed` is as for `home_shares`. The last of n units goes when n / (n + 1) of their time is up.
    """
    lines = np.zeros(stock.due.shape)
    np.add.at(lines, baskets.product, routed)
    held = stock.needed[:, None] * lines / lines.sum(axis=1, keepdims=True).clip(1e-9)
    held = np.maximum(held, stock.due).clip(1e-9)
    own = np.log(held / (held + 1))[baskets.product]
    of_orders = np.add.reduceat(own, baskets.firsts)
    weights = routed.sum(axis=1, keepdims=True) * (baskets.sizes[baskets.order, None] > 1)
    found = weights * np.exp(of_orders[baskets.order] - own)
    totals, counts = np.zeros(lines.shape), np.zeros((len(lines), 1))
    np.add.at(totals, baskets.product, found)
    np.add.at(counts, baskets.product, weights)
    usual = totals.sum(axis=0) / max(counts.sum(), 1e-9)
    return np.where(counts > 0, totals / counts.clip(1e-9), usual)


def away_costs(chances: np.ndarray, parcel: np.ndarray, order_costs: np.ndarray) -> np.ndarray:
    """Warehouse × home × zone: for an order, if one product's line cannot leave from its home.

    `chances` is that product's row of `chances_of_company`. The others are warehouse × zone.
    """
    split, chance = parcel[:, None], chances[:, None, None]
    moved = (order_costs[:, None] - order_costs).clip(0, split)
    return (chance * moved + (1 - chance) * split) * (1 - np.eye(len(parcel)))[..., None]
