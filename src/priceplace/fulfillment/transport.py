"""Ship given stock in every scenario: the dual network simplex method, compiled.

Nodes are the warehouses, then the zones, then a root that takes in unused stock and supplies
lost sales. A basis is a spanning tree, kept as each node's parent. A new stock vector leaves the
old tree's prices feasible, so each scenario restarts from its last tree and needs few pivots.
"""

import copy

import numpy as np

from priceplace.errors import SolverError
from priceplace.fulfillment.problem import Flows
from priceplace.jit import compiled


class Shipper:
    """Solves one margin matrix and scenario set again and again, for different stock."""

    def __init__(
        self, margin: np.ndarray, demand: np.ndarray, like: "Shipper | None" = None
    ) -> None:
        """Scenarios start from their trees in `like`, wherever those suit this margin too."""
        self._margin = np.array(margin, dtype=float, order="C")
        self._demand = np.array(demand, dtype=float, order="C")
        warehouses, zones = margin.shape
        root, best = warehouses + zones, margin.max(axis=0)
        # With ample stock each zone hangs from its best warehouse, if any is worth shipping from.
        tree = np.append(np.full(warehouses, root), np.where(best > 0, margin.argmax(axis=0), root))
        self._parents = np.tile(tree, (len(demand), 1))
        self._prices = np.tile(np.append(np.zeros(warehouses), best.clip(0)), (len(demand), 1))
        self._surplus = np.zeros((len(demand), root + 1))
        self._order = np.argsort(self._demand.sum(axis=1), kind="stable")
        self._fresh = np.ones(len(demand), bool)
        if like is not None:
            _adopt(self._margin, like._parents, self._parents, self._prices, self._fresh)

    def copy(self) -> "Shipper":
        twin = copy.copy(self)
        twin._parents, twin._prices = self._parents.copy(), self._prices.copy()
        twin._surplus = self._surplus.copy()
        return twin

    def ship(self, stock: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each scenario's best margin, as `worth` @ stock + `rest`.

        `worth` (scenario × warehouse) prices one more unit, and the same line bounds the margin
        from above at any other stock.
        """
        state = self._parents, self._prices, self._surplus, self._order
        if not _solve_all(self._margin, self._demand, np.array(stock, float), *state, self._fresh):
            raise SolverError("The shipping routine did not converge. Use solver=highs.")
        self._fresh[:] = False
        worth, zone_prices = self._prices[:, : len(stock)], self._prices[:, len(stock) :]
        return worth.copy(), np.einsum("sz,sz->s", zone_prices, self._demand)

    def flows(self) -> Flows:
        """The last solution's shipments, as arrays of scenario, warehouse, zone and units."""
        warehouses, root = len(self._margin), self._parents.shape[1]
        scenario, node = np.nonzero(self._parents != root)
        parent, surplus = self._parents[scenario, node], self._surplus[scenario, node]
        units = np.where(node < warehouses, surplus, -surplus).clip(0)
        return scenario, np.minimum(node, parent), np.maximum(node, parent) - warehouses, units


def compile_now() -> None:
    """Fill numba's cache, which otherwise happens on first use."""
    one = np.ones((1, 1))
    Shipper(one, one, Shipper(one, one)).ship(one[0])


@compiled()
def _adopt(
    margin: np.ndarray,
    offered: np.ndarray,
    parents: np.ndarray,
    prices: np.ndarray,
    fresh: np.ndarray,
) -> None:
    """Take each offered tree whose node prices, under this margin, are feasible."""
    warehouses, root = len(margin), offered.shape[1]
    noise = 1e-13 * np.abs(margin).max()
    price = np.empty(root)
    for scenario in range(len(offered)):
        parent, fits = offered[scenario], True
        for first in range(root):
            node, sign, total = first, 1.0, 0.0
            while parent[node] != root:  # along a tree arc the two prices add up to its margin
                above = parent[node]
                total += sign * margin[min(node, above), max(node, above) - warehouses]
                node, sign = above, -sign
            price[first] = total
            fits &= total >= -noise
        for warehouse in range(warehouses):
            for zone in range(warehouses, root):
                fits &= (
                    price[warehouse] + price[zone] >= margin[warehouse, zone - warehouses] - noise
                )
        if fits:
            fresh[scenario] = False
            for node in range(root):
                parents[scenario, node], prices[scenario, node] = parent[node], price[node]


@compiled()
def _solve_all(
    margin: np.ndarray,
    demand: np.ndarray,
    stock: np.ndarray,
    parents: np.ndarray,
    prices: np.ndarray,
    surplus: np.ndarray,
    order: np.ndarray,
    fresh: np.ndarray,
) -> bool:
    warehouses, root = len(stock), parents.shape[1]
    scratch = np.empty((3, root + 1), np.int64)
    previous = -1
    for scenario in order:
        parent, price, net = parents[scenario], prices[scenario], surplus[scenario]
        # When stock is short, a like scenario's optimal tree is a better start than the ample one.
        if fresh[scenario] and previous >= 0 and demand[scenario].sum() > 0.9 * stock.sum():
            for node in range(root):
                parent[node], price[node] = parents[previous, node], prices[previous, node]
        previous = scenario
        size = 0.0
        for node in range(root):
            net[node] = stock[node] if node < warehouses else -demand[scenario, node - warehouses]
            size += abs(net[node])
        _sum_subtrees(parent, net, scratch[0])
        pivots = 0
        while True:
            leaving = _leaving_node(parent, net, warehouses, 1e-14 * size, pivots > 10 * root)
            if leaving < 0:
                break
            pivots += 1
            if pivots > 1000 * root or not _pivot(margin, parent, price, net, leaving, scratch):
                return False
    return True


@compiled()
def _sum_subtrees(parent: np.ndarray, net: np.ndarray, waiting: np.ndarray) -> None:
    """Turn each node's own surplus into its subtree's, which is the flow to its parent."""
    root = len(parent)
    waiting[:] = 0
    net[root] = 0.0
    for node in range(root):
        waiting[parent[node]] += 1
    for first in range(root):
        node = first
        while node != root and waiting[node] == 0:
            waiting[node] = -1
            net[parent[node]] += net[node]
            node = parent[node]
            waiting[node] -= 1


@compiled()
def _leaving_node(
    parent: np.ndarray, net: np.ndarray, warehouses: int, noise: float, careful: bool
) -> int:
    """The node whose arc to its parent flows backwards the most, or -1 at the optimum.

    When `careful`, it is the first such arc instead: Bland's rule, which cannot cycle on ties.
    """
    root = len(parent)
    leaving, worst, first_arc = -1, -noise, (root + 1) ** 2
    for node in range(root):
        flow = net[node] if node < warehouses else -net[node]
        if flow < worst:
            if careful:
                arc = min(node, parent[node]) * (root + 1) + max(node, parent[node])
                if arc < first_arc:
                    leaving, first_arc = node, arc
            else:
                leaving, worst = node, flow
    return leaving


@compiled()
def _pivot(
    margin: np.ndarray,
    parent: np.ndarray,
    price: np.ndarray,
    net: np.ndarray,
    leaving: int,
    scratch: np.ndarray,
) -> bool:
    """Cut off the subtree under `leaving`, and hang it from the cheapest arc that balances it."""
    warehouses, root = len(margin), len(parent)
    inside, zones = scratch[1], scratch[2]
    for warehouse in range(warehouses):
        node = warehouse
        while node != root and node != leaving:
            node = parent[node]
        inside[warehouse] = node == leaving
    inside[root] = 0
    short = leaving < warehouses  # the subtree lacks stock; otherwise it has too much
    count = 0
    for zone in range(warehouses, root):
        inside[zone] = zone == leaving or inside[parent[zone]] == 1
        zones[count] = zone
        count += inside[zone] == short

    step, tail, head = np.inf, -1, -1
    for warehouse in range(warehouses):
        if inside[warehouse] != short:
            for zone in zones[:count]:
                slack = price[warehouse] + price[zone] - margin[warehouse, zone - warehouses]
                if slack < step:
                    step, tail, head = slack, warehouse, zone
            if not short and price[warehouse] < step:
                step, tail, head = price[warehouse], warehouse, root
    if short:
        for zone in zones[:count]:
            if price[zone] < step:
                step, tail, head = price[zone], root, zone
    if tail < 0:
        return False

    shift = max(step, 0.0) * (1 if short else -1)
    for node in range(root):
        price[node] += inside[node] * (shift if node < warehouses else -shift)
    _rehang(parent, net, leaving, head if short else tail, tail if short else head)
    return True


@compiled()
def _rehang(parent: np.ndarray, net: np.ndarray, leaving: int, top: int, anchor: int) -> None:
    """Make `top` the top of the subtree that was under `leaving`, and hang it from `anchor`."""
    root, total = len(parent), net[leaving]
    for start, change in ((parent[leaving], -total), (anchor, total)):
        node = start
        while node != root:
            net[node] += change
            node = parent[node]
    node, above, below = top, anchor, 0.0
    while True:
        old_parent, old_net = parent[node], net[node]
        parent[node], net[node] = above, total - below
        if node == leaving:
            return
        node, above, below = old_parent, node, old_net
