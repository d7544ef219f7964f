"""The best number of new units, among those that can be had."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import compress

import numpy as np

from priceplace.planning.ordering.terms import OrderTerms

_FIRST_STEP = 0.02  # at least, as a share of a size that the best is near


@dataclass(frozen=True)
class Search:
    """How far to look, and to what share of the answer. It may be `near` a known size."""

    most: float = math.inf
    tolerance: float = 0.0
    near: float | None = None


def best_size(value: Callable[[float], float], terms: OrderTerms, search: Search) -> float:
    """A supplier's least order is allowed even past the search's `most`. `value` is concave
    between price breaks, and is asked more than once for a size.

    Of sizes that are as good, it is the smallest.
    """
    most, own = search.most, terms.new_stock
    if most <= 0:
        return 0.0
    sizes = [0.0]
    if own:
        last = math.ceil(min(most, own) / terms.unit - 1e-9)
        near = None if search.near is None else round(search.near / terms.unit)
        sizes.append(
            _peak(value, lambda n: min(n * terms.unit, own), 0, last, near, search.tolerance)
        )
    if terms.lead is not None and most > own:
        near = None if search.near is None else round((search.near - own) / terms.pack)
        sizes += [
            _peak(value, lambda n: own + n * terms.pack, first, last, near, search.tolerance)
            for first, last in _ranges_of_packs(terms, most - own)
        ]
    best: float = max(sizes, key=value)
    return round(best, 9)


def _ranges_of_packs(terms: OrderTerms, most: float) -> list[tuple[int, int]]:
    """One for each unit cost. A price break past the `most` units is tried if what is spare has a
    later plan to judge its cost, or if it comes to no more money."""
    breaks, last = terms.sourcing.breaks, math.ceil(most / terms.pack - 1e-9)
    firsts = [
        terms.least_order,
        *map(terms.in_packs, breaks.units[breaks.units > terms.least_order]),
    ]
    if not (terms.review or terms.season_end):
        costs = np.array(firsts) * (terms.unit_value - breaks.saving(np.array(firsts)))
        is_tried = costs <= max(most * terms.unit_value, costs[0])
        firsts = list(compress(firsts, is_tried))
    packs = [round(units / terms.pack) for units in firsts]
    ends = [*(following - 1 for following in packs[1:]), last]
    return [(first, max(min(end, last), first)) for first, end in zip(packs, ends, strict=True)]


def _peak(
    value: Callable[[float], float],
    size: Callable[[int], float],
    low: int,
    high: int,
    near: int | None,
    tolerance: float,
) -> float:
    """Golden-section search over whole numbers, which keeps one of its two points each time."""
    middle = low + round(0.382 * (high - low))
    if near is not None:
        start = min(max(near, low), high)
        first_step = max(round(max(tolerance, _FIRST_STEP) * start), 1)
        low, middle, high = _bracket(lambda n: value(size(n)), low, start, high, first_step)
    while high - low > max(3, tolerance * low):
        is_left_longer = middle - low > high - middle
        step = max(round(0.382 * max(middle - low, high - middle)), 1)
        left, right = (middle - step, middle) if is_left_longer else (middle, middle + step)
        if value(size(left)) >= value(size(right)):
            high, middle = right, left
        else:
            low, middle = left, right
    left_over = range(low, high + 1) if high - low <= 3 else (low, middle, high)
    return max(map(size, left_over), key=value)


def _bracket(
    value: Callable[[int], float], low: int, start: int, high: int, step: int
) -> tuple[int, int, int]:
    """A point and two around it that hold the peak, by steps uphill that double."""
    left, middle, right = max(start - step, low), start, min(start + step, high)
    while right > middle and value(right) > value(middle):
        step *= 2
        left, middle, right = middle, right, min(right + step, high)
    while left < middle and value(left) >= value(middle):
        step *= 2
        left, middle, right = max(left - step, low), left, middle
    return left, middle, right
