"""The master problem: one candidate for each product, for the most value in all.

With a binary x for each candidate, z for each supplier's order, and y for each group's step:

    maximise  Σ value x − Σ order cost z
    so that   Σ x = 1                      for each product
              Σ x at a step = y            for each member of a price group, and each step
              Σ x with a purchase ≤ z      for each product of a supplier
              Σ spending x ≥ least value z for each supplier
              Σ use x ≤ size               for each named limit

Its LP relaxation prices the limits, and rules out most candidates of a large catalogue. The integer
problem is then solved on the rest, and again on finer sizes around its answer.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from priceplace.fulfillment.backends import Program, load
from priceplace.planning.limits.candidates import Bidder, Candidate
from priceplace.planning.suppliers import Supplier

BUDGET, ROOM = "budget", "room"
# What one new unit of a product uses of each limit.
_USES: dict[str, Callable[[Bidder], float]] = {
    BUDGET: lambda bidder: bidder.offer.unit_cost,
    ROOM: lambda bidder: 1.0,
}
_MOST_CANDIDATES, _LEAST_EACH = 1500, 4  # in the integer problem
_FINER_ROUNDS, _MOST_REFINED = 3, 60  # and the most products whose sizes are refined in one
GAP = 1e-4  # HiGHS's own
_FINE = 1e4  # shares are multiplied by this, to keep them clear of the solver's tolerances


@dataclass(frozen=True)
class Solution:
    """`worth` is what one more unit would add, for each limit that costs anything."""

    picks: list[Candidate]
    value: float
    worth: dict[str, float]


class MasterProblem:
    def __init__(
        self, bidders: list[Bidder], groups: list[list[int]], suppliers: list[Supplier]
    ) -> None:
        self._bidders, self._suppliers = bidders, suppliers
        self._groups = [members for members in groups if len(members) > 1]
        self._free = [own.free for own in bidders]
        self._uses = {name: np.array([use(own) for own in bidders]) for name, use in _USES.items()}
        self._with_breaks = [
            n for n, own in enumerate(bidders) if len(own.offer.terms.sourcing.breaks.units)
        ]
        self._scale = sum(abs(own.offer.profit) for own in bidders) or 1.0
        # The solver sees products by their value, so that no name decides between near ties.
        self._order = np.argsort([own.value for own in self._free], kind="stable").tolist()

    def solve(self, limits: Mapping[str, float]) -> Solution:
        """A limit binds if the plan would be better without it."""
        limits = {name: size for name, size in limits.items() if np.isfinite(size)}
        unlimited = self._within({})
        if all(self._used(name, unlimited.picks) <= size + 1e-9 for name, size in limits.items()):
            return unlimited
        found, worth = self._within(limits), {}
        for name, size in limits.items():
            others = {other: own for other, own in limits.items() if other != name}
            without = self._within(others) if others else unlimited
            if (
                excess := self._used(name, without.picks) - size
            ) > 1e-9 and without.value > found.value:
                worth[name] = found.worth[name] or (without.value - found.value) / excess
        return replace(
            found, worth=worth or {name: own for name, own in found.worth.items() if own}
        )

    def _used(self, name: str, picks: list[Candidate]) -> float:
        return float(
            self._using(name, np.arange(len(picks)), np.array([own.size for own in picks])).sum()
        )

    def _using(self, name: str, products: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """What each of these sizes of these products takes of a limit."""
        uses = self._uses[name][products] * sizes
        for n in self._with_breaks if name == BUDGET else ():
            uses[products == n] = self._bidders[n].offer.spending(sizes[products == n])
        return uses

    def _within(self, limits: Mapping[str, float]) -> Solution:
        fits = all(self._used(name, self._free) <= size + 1e-9 for name, size in limits.items())
        if fits and not self._suppliers:
            return Solution(
                self._free, sum(pick.value for pick in self._free), dict.fromkeys(limits, 0.0)
            )
        supplied = {n for supplier in self._suppliers for n in supplier.products.tolist()}
        lists = [
            list(dict.fromkeys([own.idle, own.free, *own.all_candidates(n in supplied)]))
            for n, own in enumerate(self._bidders)
        ]
        program, starts = self._program(lists, limits)
        relaxed = load(program, "highs").solve()  # whose size would pass a free Gurobi licence's
        reduced = program.gain - relaxed.duals @ program.matrix
        columns = [slice(first, first + len(own)) for first, own in zip(starts, lists, strict=True)]
        lists = self._shortlists(
            lists, [(relaxed.x[own], reduced[own]) for own in columns], supplied
        )

        picks, value = self._integer(lists, limits)
        for _ in range(_FINER_ROUNDS):
            finer, finer_value = self._integer(self._near(picks, limits), limits)
            if finer_value <= value + GAP * self._scale / 10:
                break
            picks, value = finer, finer_value
        per_row = (
            np.abs(relaxed.duals[: len(limits)]) * self._scale / _FINE / self._row_scales(limits)
        )
        return Solution(picks, value, dict(zip(limits, per_row.round(12).tolist(), strict=True)))

    def _shortlists(
        self,
        lists: list[list[Candidate]],
        relaxed: list[tuple[np.ndarray, np.ndarray]],
        supplied: set[int],
    ) -> list[list[Candidate]]:
        """`relaxed` has the LP's weights and reduced costs for each list, whose first is idle.

        In a large catalogue only the closest calls stay open, with the products that others depend
        on. The rest take what is best at the limits' prices.
        """
        each, regrets = max(_MOST_CANDIDATES // len(lists), _LEAST_EACH), np.zeros(len(lists))
        for n, (weights, reduced) in enumerate(relaxed):
            if weights.max() > 1 - 1e-9:
                others = np.delete(reduced, weights.argmax())
                regrets[n] = max(reduced[weights.argmax()] - others.max(initial=-np.inf), 1e-12)
        closest = sorted(self._order, key=lambda n: regrets[n])[: _MOST_CANDIDATES // _LEAST_EACH]
        still_open, found = supplied.union(closest, *self._groups), []
        for n, (own, (weights, reduced)) in enumerate(zip(lists, relaxed, strict=True)):
            best = np.lexsort([-reduced, weights < 1e-9])[:each]
            kept = np.union1d(0, best) if n in still_open else [weights.argmax()]
            found.append([own[k] for k in kept])
        return found

    def _near(self, picks: list[Candidate], limits: Mapping[str, float]) -> list[list[Candidate]]:
        """Sizes around those of the largest picks, and at any price those that use up a limit."""
        lists = [[pick] for pick in picks]
        spare = {name: size - self._used(name, picks) for name, size in limits.items()}
        over: dict[int, float] = {}
        for supplier in self._suppliers:
            spent = sum(self._spending(n, picks[n]) for n in supplier.products)
            over |= dict.fromkeys(supplier.products.tolist(), spent - supplier.min_value)
        by_value = sorted(
            self._order, key=lambda n: -self._free[n].size * (self._uses[BUDGET][n] or 1)
        )
        for n in by_value[:_MOST_REFINED]:
            bidder, pick = self._bidders[n], picks[n]
            pack, cost = bidder.offer.terms.pack, bidder.offer.unit_cost
            steps = pack * 2.0 ** np.arange(np.log2(max(self._free[n].size / pack / 4, 2)) + 1)
            exact = [
                left / self._uses[name][n] for name, left in spare.items() if self._uses[name][n]
            ]
            if n in over and cost:
                exact.append(pack * np.ceil(-over[n] / cost / pack - 1e-9))
            near = bidder.candidates(pick.step, pick.size + np.array([*steps, *-steps]))
            for step in range(len(bidder.offer.steps)):
                near += bidder.candidates(step, pick.size + np.array([0, *exact]))
            lists[n] = list(dict.fromkeys([pick, *near]))
        return lists

    def _integer(
        self, lists: list[list[Candidate]], limits: Mapping[str, float]
    ) -> tuple[list[Candidate], float]:
        program, starts = self._program(lists, limits)
        x = load(replace(program, whole=True), "highs").solve().x
        picks = [
            own[int(x[start : start + len(own)].argmax())]
            for own, start in zip(lists, starts, strict=True)
        ]
        ordering = sum(
            supplier.order_cost
            for supplier in self._suppliers
            if any(self._bidders[n].offer.terms.bought(picks[n].size) for n in supplier.products)
        )
        return picks, sum(pick.value for pick in picks) - ordering

    def _spending(self, product: int, pick: Candidate) -> float:
        offer = self._bidders[product].offer
        return float(offer.terms.bought(pick.size) * offer.unit_cost - offer.terms.saved(pick.size))

    def _row_scales(self, limits: Mapping[str, float]) -> np.ndarray:
        """A row is divided by a typical unit's use, so that it is the same in any currency."""
        return np.array([np.mean(self._uses[name]) or 1.0 for name in limits])

    def _program(
        self, lists: list[list[Candidate]], limits: Mapping[str, float]
    ) -> tuple[Program, np.ndarray]:
        """Also each product's first column. The named limits are the first rows."""
        counts = np.array([len(lists[n]) for n in self._order])
        starts = np.zeros(len(lists), int)
        starts[self._order] = counts.cumsum() - counts
        owner = np.repeat(self._order, counts)
        step, size, value = np.array(
            [(c.step, c.size, c.value) for n in self._order for c in lists[n]]
        ).T
        # Relative to each product's own profit, which is what the solver's gap is then a share of.
        offsets = np.array(
            [
                abs(own.offer.profit) - free.value
                for own, free in zip(self._bidders, self._free, strict=True)
            ]
        )
        rows = _Rows(((value + offsets[owner]) / self._scale).tolist())

        def columns_of(product: int) -> np.ndarray:
            return np.arange(starts[product], starts[product] + len(lists[product]))

        for (name, limit), scale in zip(limits.items(), self._row_scales(limits), strict=True):
            rows.add(
                np.arange(len(owner)), self._using(name, owner, size) / scale, max(limit, 0) / scale
            )
        for n in self._order:
            rows.add(columns_of(n), 1.0, 1.0, is_equality=True)
        for members in self._groups:
            for own_step in np.unique(step[np.isin(owner, members)]):
                taken = rows.new_column(0.0)
                for n in members:
                    at_step = columns_of(n)[step[columns_of(n)] == own_step]
                    rows.add([*at_step, taken], [*np.ones(len(at_step)), -1], 0.0, is_equality=True)
        for supplier in self._suppliers:
            orders, columns, spending = rows.new_column(-supplier.order_cost / self._scale), [], []
            for n in supplier.products:
                offer, sizes = self._bidders[n].offer, size[columns_of(n)]
                bought = offer.terms.bought(sizes)
                buying = columns_of(n)[bought > 0]
                rows.add([*buying, orders], [*np.ones(len(buying)), -1], 0.0)
                columns += buying.tolist()
                spending += (bought * offer.unit_cost - offer.terms.saved(sizes))[
                    bought > 0
                ].tolist()
            if supplier.min_value:
                shares = np.minimum(np.array(spending) / supplier.min_value, 1)
                rows.add([*columns, orders], [*-shares * _FINE, _FINE], 0.0)
        return rows.program(), starts


class _Rows:
    """A program over binary columns, built row by row."""

    def __init__(self, gains: list[float]) -> None:
        self._gains = gains
        self._rows: list[tuple[np.ndarray, np.ndarray, float, bool]] = []

    def new_column(self, gain: float) -> int:
        self._gains.append(gain)
        return len(self._gains) - 1

    def add(
        self, columns: ArrayLike, weights: ArrayLike, limit: float, is_equality: bool = False
    ) -> None:
        columns = np.asarray(columns, int)
        self._rows.append((columns, np.broadcast_to(weights, len(columns)), limit, is_equality))

    def program(self) -> Program:
        columns, weights, limits, is_equality = zip(*self._rows, strict=True)
        count, firsts = len(self._gains), np.cumsum([0, *map(len, columns)])
        entries = np.concatenate(weights).astype(float), np.concatenate(columns), firsts
        matrix = sparse.csr_array(entries, (len(limits), count))
        matrix.eliminate_zeros()
        gains = np.array(self._gains) * _FINE
        return Program(
            gains, matrix, np.array(limits), np.array(is_equality), np.zeros(count), np.ones(count)
        )
