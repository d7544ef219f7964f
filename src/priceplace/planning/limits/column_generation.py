"""Placement for all products together, at their chosen prices, within each warehouse's room.

Each shared limit gets a charge per unit. Products are placed alone at those charges, which gives an
upper bound and new placements. Each product's placements so far are blended into the best mix that
fits, and the charges move (Dantzig-Wolfe decomposition with a trust region).
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from priceplace.demand.work import Mapper
from priceplace.fulfillment.placement import evaluate, solve_to_gap
from priceplace.fulfillment.problem import first_stage
from priceplace.planning.limits.blending import Blend, Blending, Column, ProductOutline, blended
from priceplace.planning.limits.shared import Limits
from priceplace.planning.price_options import OptionsFactory

_MOST_ROUNDS = 150
_LABEL = "Sharing the limits"


@dataclass(frozen=True)
class SharedPlacements:
    """A first-stage choice for each product, their value, a bound, and the charges behind it."""

    choices: list[np.ndarray]
    value: float
    bound: float
    charges: Limits


def _outline(task: tuple[int, OptionsFactory], rows: np.ndarray) -> ProductOutline:
    options = task[1]()
    problem, lanes = options.problem, np.sort(options.economics.shipping, axis=0)
    return ProductOutline(
        first_stage=first_stage(problem),
        usage=options.economics.usage()[rows],
        sources=len(problem.margin),
        margin=np.abs(problem.margin).max(),
        lane_spread=np.mean(lanes[:3][-1] - lanes[0]),
    )


def _solve_subproblem(
    task: tuple[int, OptionsFactory, Column | None],
    rows: np.ndarray,
    charges: np.ndarray,
    slack: float,
) -> tuple[Column, float, float]:
    """A product's best placement at these charges, its value net of them, and a bound on that."""
    product, make_options, last = task
    options = make_options()
    usage, like = options.economics.usage()[rows], last.choice if last else None
    problem = options.problem.charged(charges @ usage)
    found = solve_to_gap(problem, options.economics.solver, slack=slack, like=like)
    used = usage @ found.choice
    return (
        Column(product, found.objective + charges @ used, used, found.choice),
        found.objective,
        found.bound,
    )


def _valued(task: tuple[int, OptionsFactory, np.ndarray], rows: np.ndarray) -> Column:
    product, make_options, choice = task
    options = make_options()
    choice = options.economics.tidied(choice)
    value = evaluate(options.problem, choice).objective
    return Column(product, value, options.economics.usage()[rows] @ choice, choice)


def _key(product: int, choice: np.ndarray) -> tuple[int, bytes]:
    return product, (choice.round(9) + 0.0).tobytes()


class _ColumnGeneration:
    def __init__(
        self,
        factories: list[OptionsFactory],
        limits: Limits,
        gap: float,
        solver: str,
        mapper: Mapper,
        scale: float,
    ) -> None:
        self._factories, self._gap, self._mapper, self._scale = factories, gap, mapper, scale
        self._rows, self._rounds = np.isfinite(limits.rows()), 0
        self._limits = limits.rows()[self._rows]
        has_budget = bool(np.isfinite(limits.budget))
        self._blending = Blending(self._each(_outline), self._limits, has_budget, solver)
        self._known: dict[tuple[int, bytes], Column] = {}
        self._columns_of(self._blending.made_to_fit())

    @property
    def _columns(self) -> list[Column]:
        return list(self._known.values())

    def _columns_of(self, choices: list[np.ndarray]) -> list[Column]:
        """Most products' choices stay as they were, and only new ones are valued."""
        keys = [_key(n, choice) for n, choice in enumerate(choices)]
        new = [n for n, key in enumerate(keys) if key not in self._known]
        tasks = ((n, self._factories[n], choices[n]) for n in new)
        found = self._mapper(partial(_valued, rows=self._rows), tasks, len(new), _LABEL)
        self._known |= zip((keys[n] for n in new), found, strict=True)
        return [self._known[key] for key in keys]

    def _each(self, job: Callable[..., Any], *arguments: Iterable[Any], **shared: Any) -> list[Any]:
        count = len(self._factories)
        tasks = zip(range(count), self._factories, *arguments, strict=True)
        return self._mapper(partial(job, rows=self._rows, **shared), tasks, count, _LABEL)

    def _is_close(self, bound: float, value: float, share_of_gap: float) -> bool:
        return bound - value <= share_of_gap * self._gap * abs(bound) + 1e-7

    def _bound_at(
        self, charges: np.ndarray, last: list[Any], must_prove: bool = False
    ) -> tuple[float, list[Column]]:
        """One round of placing alone: the bound or an estimate of it, and each product's best."""
        self._rounds += 1
        slack = self._gap * (1 / 4 if must_prove else 1) * self._scale / len(last)
        answers = self._each(_solve_subproblem, last, charges=charges, slack=slack)
        columns, values, bounds = zip(*answers, strict=True)
        self._known |= {_key(own.product, own.choice): own for own in columns}
        bound = charges @ self._limits + sum(bounds if must_prove else values)
        self._scale = min(self._scale or np.inf, abs(bound))
        return bound, list(columns)

    def _add_repaired(self, nearly_fitting: list[Blend]) -> None:
        """A primal heuristic: make these blends fit, and add them as columns."""
        fitting = self._blending.made_to_fit([blended(blend) for blend in nearly_fitting])
        self._columns_of(fitting)

    def run(self, guess: Limits | None) -> SharedPlacements:
        """The charges move within a trust region around the best so far (the boxstep method)."""
        centre = guess.rows()[self._rows] if guess else np.zeros(len(self._limits))
        radius, is_proven = 1.0, False
        bound, last = self._bound_at(centre, [None] * len(self._factories))
        while True:
            trial, promise, nearly = self._blending.next_charges(self._columns, centre, radius)
            self._add_repaired(nearly)
            value, blends = self._blending.best_blends(self._columns)
            # An estimate must be closer, since the proven bound will lie above it.
            is_close = self._is_close(bound, value, 0.8 if is_proven else 0.45)
            if is_close or self._rounds >= _MOST_ROUNDS:
                if is_proven:
                    break
                bound, last = self._bound_at(centre, last, must_prove=True)
                is_proven = True
                continue
            while self._is_close(bound, promise, 0.2) and radius < 1e4:
                radius *= 2  # nothing is left to learn this close, so look further
                trial, promise, _ = self._blending.next_charges(self._columns, centre, radius)
            found, last = self._bound_at(trial, last)
            radius = _resized(radius, (bound - found) / max(bound - promise, 1e-12))
            if found < bound:
                bound, centre, is_proven = found, trial, False

        best = self._columns_of([blended(blend) for blend in blends])
        charges = np.zeros(len(self._rows))
        charges[self._rows] = centre
        value = sum(column.value for column in best)
        return SharedPlacements([own.choice for own in best], value, bound, Limits.of_rows(charges))


def _resized(radius: float, gain_ratio: float) -> float:
    """`gain_ratio` is what the last step gained, over what the blends promised."""
    if gain_ratio > 0.6:
        return radius * 1.5
    return radius * 0.6 if gain_ratio < 0.1 else radius


def share_limits(
    factories: list[OptionsFactory],
    limits: Limits,
    gap: float,
    solver: str,
    mapper: Mapper,
    scale: float = 0.0,
    guess: Limits | None = None,
) -> SharedPlacements:
    """`scale`, the rough size of the total value, spares the first round needless precision. The
    charges start from the `guess`."""
    return _ColumnGeneration(factories, limits, gap, solver, mapper, scale).run(guess)
