"""What a week of orders costs with a given set of sites open.

Each zone has the site that serves it most cheaply, within the promise and the capacities. The *hub*
stocks every product. Another site stocks one only if the shipping that this saves pays for its
safety stock there. An order that its site cannot fill is split, or goes whole from the hub.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from priceplace.fulfillment.backends import Program, load
from priceplace.fulfillment.lanes import too_slow
from priceplace.planning.sites.inputs import SiteInputs


@dataclass(frozen=True)
class Service:
    """A week's figures, before rent. `shares` and `orders` are site × zone, for what is meant to
    leave from there and what does. `shortfall` is the units that find no room."""

    shares: np.ndarray
    orders: np.ndarray
    units: np.ndarray  # site
    products: np.ndarray  # site
    zone_costs: np.ndarray
    shipping: float
    splits: float
    handling: float
    safety_stock: float
    safety_units: float
    shortfall: float

    @property
    def cost(self) -> float:
        return self.shipping + self.splits + self.handling + self.safety_stock


def zone_shares(
    inputs: SiteInputs, is_open: np.ndarray, max_days: float | None
) -> tuple[np.ndarray, float]:
    """Site × zone, and the units a week for which there is no room."""
    units, room = inputs.zone_units, inputs.capacity[is_open]
    costs = inputs.zone_costs[is_open]
    is_allowed = ~too_slow(inputs.lanes.days[is_open], max_days)
    found = np.eye(len(room))[np.where(is_allowed, costs, np.inf).argmin(axis=0)].T * (units > 0)
    lacking = 0.0
    if (found @ units > room).any():
        placed = _within_room(costs, is_allowed & (units > 0), units, room)
        lacking = (1 - placed.sum(axis=0)) @ units
        found = placed + found * (1 - placed.sum(axis=0)).clip(0)
    shares = np.zeros(inputs.zone_costs.shape)
    shares[is_open] = found.round(9)
    return shares, round(lacking, 6)


def _within_room(
    costs: np.ndarray, is_allowed: np.ndarray, units: np.ndarray, room: np.ndarray
) -> np.ndarray:
    """The transportation problem, in which serving a unit comes before any cost."""
    site, zone = np.nonzero(is_allowed)
    column, worth = (
        np.arange(len(site)),
        1 + 2 * len(room) * (costs[site, zone] / units[zone]).max(),
    )
    rows, values = np.append(zone, len(units) + site), np.append(np.ones(len(site)), units[zone])
    limit = np.append(np.ones(len(units)), np.minimum(room, units.sum()))
    matrix = sparse.csr_array((values, (rows, np.tile(column, 2))), (len(limit), len(site)))
    gain = worth * units[zone] - costs[site, zone]
    program = Program(gain, matrix, limit, limit < 0, 0 * gain, np.ones(len(gain)))
    shares = np.zeros(costs.shape)
    shares[site, zone] = load(program, "highs").solve().x
    return shares.clip(0)


def service_of(
    inputs: SiteInputs, shares: np.ndarray, lacking: float, max_days: float | None
) -> Service:
    used = np.flatnonzero(shares.any(axis=1))
    hub = used[inputs.zone_costs[used].sum(axis=1).argmin()]
    demand = inputs.stock.mean_of(shares[used])
    is_stocked = _pays_to_stock(inputs, shares[used], used, hub, demand) | (used == hub)
    if max_days is not None:
        days = inputs.lanes.days
        is_needed = ~(days[hub] <= max_days) & ~(days[used] >= days[hub])
        is_stocked |= (is_needed & (shares[used] > 0)).any(axis=1)
    found = _served(inputs, shares, hub, demand, is_stocked, lacking)
    if found.units[hub] > inputs.capacity[hub] + 1e-6 and not is_stocked.all():
        return _served(inputs, shares, hub, demand, np.ones(demand.shape, bool), lacking)
    return found


def _pays_to_stock(
    inputs: SiteInputs, shares: np.ndarray, used: np.ndarray, hub: int, demand: np.ndarray
) -> np.ndarray:
    """Product × used site, as `demand` is. It goes by what a product may expect, since one that
    sold once would otherwise be stocked just where that order came from."""
    stock, lanes = inputs.stock, inputs.lanes
    per_order = inputs.zone_costs / inputs.zone_orders.clip(1e-12)
    whole_order = np.minimum(per_order[hub] - per_order[used], lanes.parcel[hub])
    by_unit, alone, in_company = (
        stock.mean_of(shares * saved)
        for saved in (
            lanes.unit[hub] - lanes.unit[used],
            lanes.parcel[hub] - lanes.parcel[used],
            whole_order,
        )
    )
    saving = (stock.units * lanes.sizes[stock.products])[:, None] * by_unit
    saving += stock.lines_alone[:, None] * alone
    saving += (stock.lines - stock.lines_alone)[:, None] * in_company
    at_hub = demand[:, used == hub]
    more_stock = stock.held(demand) + stock.held(at_hub) - stock.held(demand + at_hub)
    return saving >= more_stock * stock.holding_cost[:, None]


def _served(
    inputs: SiteInputs,
    shares: np.ndarray,
    hub: int,
    demand: np.ndarray,
    is_stocked: np.ndarray,
    lacking: float,
) -> Service:
    baskets, stock, parcel = inputs.baskets, inputs.stock, inputs.lanes.parcel
    (sites, zones), used = shares.shape, np.flatnonzero(shares.any(axis=1))
    order, zone, lines = baskets.order, baskets.zone, np.arange(len(baskets.order))
    orders, units, zone_costs, splits = np.zeros(shares.shape), np.zeros(sites), np.zeros(zones), 0
    ranked = np.argsort(-shares[used], axis=0, kind="stable")
    for column in ranked[: np.count_nonzero(shares, axis=0).max()]:  # a zone may have several sites
        share, home = shares[used[column], np.arange(zones)][zone], used[column][zone]
        is_at_home = is_stocked[inputs.line_products, column[zone][order]]
        source = np.where(is_at_home, home[order], hub)
        units_at_home = np.bincount(order, baskets.units * is_at_home)
        needs_hub = np.bincount(order, ~is_at_home) > 0
        costs = np.bincount(order, inputs.line_costs[source, lines])
        costs += parcel[home, zone] * (units_at_home > 0) + parcel[hub, zone] * needs_hub
        goes_whole = needs_hub & (inputs.order_costs[hub] <= costs + 1e-9)
        costs = np.where(goes_whole, inputs.order_costs[hub], costs)
        units_at_home *= ~goes_whole

        counts = inputs.counts * share
        zone_costs += np.bincount(zone, counts * costs, zones)
        splits += (counts * (needs_hub & ~goes_whole)) @ parcel[hub, zone]
        units += np.bincount(home, counts * units_at_home, sites)
        units[hub] += counts @ (inputs.order_units - units_at_home)
        lane = np.where(needs_hub, hub, home) * zones + zone
        orders += np.bincount(lane, counts, orders.size).reshape(orders.shape)

    served = demand * is_stocked
    served[:, used == hub] += (demand - served).sum(axis=1, keepdims=True)
    held, handling = stock.held(served).sum(axis=1), units @ inputs.lanes.known.handling
    products = np.zeros(sites, int)
    products[used] = is_stocked.sum(axis=0)
    return Service(
        shares=shares,
        orders=orders,
        units=units,
        products=products,
        zone_costs=zone_costs,
        shipping=zone_costs.sum() - splits - handling,
        splits=splits,
        handling=handling,
        safety_stock=held @ stock.holding_cost,
        safety_units=held.sum(),
        shortfall=lacking,
    )
