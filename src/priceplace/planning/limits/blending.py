"""For `column_generation.py`: the best blend of the placements so far, its dual, and a repair."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from priceplace.fulfillment.backends import Program, load, solve_together


@dataclass(frozen=True)
class Column:
    """One product's placement. `usage` is of the finite limits."""

    product: int
    value: float
    usage: np.ndarray
    choice: np.ndarray


Blend = list[tuple[float, Column]]  # one product's plans, with weights that add up to 1


@dataclass(frozen=True)
class ProductOutline:
    """One product's first stage, and the sizes that its money comes in.

    `margin` is the most that a unit earns, and `lane_spread` about what a worse warehouse costs.
    """

    first_stage: Program
    usage: np.ndarray
    sources: int
    margin: float
    lane_spread: float


def blended(blend: Blend) -> np.ndarray:
    return np.sum([weight * column.choice for weight, column in blend], axis=0)


class Blending:
    """`limits` are the finite ones: warehouses' room, and last the budget if `has_budget`."""

    def __init__(
        self, outlines: list[ProductOutline], limits: np.ndarray, has_budget: bool, solver: str
    ) -> None:
        self._outlines, self._limits, self._solver = outlines, limits, solver
        self._margin = float(np.median([outline.margin for outline in outlines])) + 1e-6
        self._lane_spread = max(
            float(np.median([o.lane_spread for o in outlines])), self._margin / 200
        )
        self._is_room = np.arange(len(limits)) < len(limits) - has_budget
        # A charge on room is per unit of stock, and on the budget per unit of money.
        self._unit_cost = np.median([outline.usage[-1].max() for outline in outlines]) or 1.0

    def best_blends(self, columns: list[Column]) -> tuple[float, list[Blend]]:
        """The best mix of these plans that fits, and its value."""
        values, usage, owners = _matrices(columns)
        ones = np.ones(len(self._outlines))
        one_each = Program(
            values, owners.T.tocsr(), ones, ones > 0, 0 * values, np.ones(len(values))
        )
        optimum = load(one_each.with_rows(usage.T, self._limits), self._solver).solve()
        return optimum.value, self._blends(columns, optimum.x)

    def next_charges(
        self, columns: list[Column], centre: np.ndarray, radius: float
    ) -> tuple[np.ndarray, float, list[Blend]]:
        """The charges near `centre` with the least bound as far as these plans can tell, that
        bound, and the mix that goes with it, which nearly fits.

        Warehouses stand in for each other, so their charges may move far together but only a
        little apart. The LP's columns are the charges, their common shift, and each product's
        value net of them.
        """
        values, usage, owners = _matrices(columns)
        count, products, far = len(self._limits), len(self._outlines), radius * self._margin / 6
        near = np.where(self._is_room, radius * self._lane_spread, far / self._unit_cost)
        apart = np.hstack(
            [np.eye(count), -1.0 * self._is_room[:, None], np.zeros((count, products))]
        )
        program = Program(
            gain=-np.concatenate([self._limits, [0], np.ones(products)]),
            matrix=sparse.hstack(
                [-usage, sparse.csr_array((len(values), 1)), -owners], format="csr"
            ),
            limit=-values,
            equal=np.zeros(len(values), bool),
            lower=np.concatenate([np.zeros(count), [-far], np.full(products, -np.inf)]),
            upper=np.concatenate([np.full(count, np.inf), [far], np.full(products, np.inf)]),
        ).with_rows(
            sparse.csr_array(np.vstack([apart, -apart])), np.append(centre + near, near - centre)
        )
        optimum = load(program, self._solver).solve()
        return (
            optimum.x[:count].clip(0),
            -optimum.value,
            self._blends(columns, optimum.duals[: len(columns)]),
        )

    def made_to_fit(self, choices: list[np.ndarray] | None = None) -> list[np.ndarray]:
        """First-stage choices that fit and are near these; by default, near doing nothing.

        Each keeps as much of its stock as it can, and products that are cheap to ship move first.
        One that takes nothing of the limits stays as it is.
        """
        programs, usages = {}, []
        for n, outline in enumerate(self._outlines):
            first, size = outline.first_stage, len(outline.first_stage.gain)
            if choices is None:
                programs[n] = replace(first, gain=-np.ones(size))
                usages.append(outline.usage)
            elif (outline.usage @ choices[n]).any():
                programs[n] = self._near(outline, choices[n])
                usages.append(np.pad(outline.usage, ((0, 0), (0, size))))
        fitting = dict(enumerate(choices or []))
        if programs:
            found = solve_together([*programs.values()], usages, self._limits, self._solver)
            for n, x in zip(programs, found, strict=True):
                fitting[n] = x[: len(self._outlines[n].first_stage.gain)]
        return list(fitting.values())

    def _near(self, outline: ProductOutline, choice: np.ndarray) -> Program:
        """Its further columns are what is added to the `choice`."""
        size, adding = len(choice), outline.lane_spread + self._lane_spread / 10
        stock = (np.arange(size) < outline.sources).astype(float)
        program = replace(outline.first_stage, gain=stock * (self._margin + 4 * adding))
        rows = np.block([[np.eye(size), -np.eye(size)], [stock, np.zeros(size)]])
        return program.with_columns(np.full(size, -adding), 0.0).with_rows(
            sparse.csr_array(rows), np.append(choice, stock @ choice)
        )

    def _blends(self, columns: list[Column], weights: np.ndarray) -> list[Blend]:
        blends: list[Blend] = [[] for _ in self._outlines]
        for weight, column in zip(weights, columns, strict=True):
            if weight > 1e-10:
                blends[column.product].append((weight, column))
        return blends


def _matrices(columns: list[Column]) -> tuple[np.ndarray, sparse.csr_array, sparse.csr_array]:
    """Each column's value, its usage (column × limit) and its owner (column × product)."""
    owners = (np.arange(len(columns)), [column.product for column in columns])
    return (
        np.array([column.value for column in columns]),
        sparse.csr_array(np.array([column.usage for column in columns])),
        sparse.csr_array((np.ones(len(columns)), owners)),
    )
