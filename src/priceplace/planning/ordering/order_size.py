"""The best number of new units, among those that can be had."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from priceplace.planning.ordering.terms import OrderTerms


@dataclass(frozen=True)
class Search:
    """Where to look besides 0, and to what share of the answer."""

    least: float = 0.0
    most: float = math.inf
    tolerance: float = 0.0


def best_size(value: Callable[[float], float], terms: OrderTerms, search: Search) -> float:
    """A supplier's least order is allowed even past the search's `most`. `value` is concave,
    and is asked more than once for a size.

    Of sizes that are as good, it is the smallest.
    """
    least, most, own = min(search.least, search.most), search.most, terms.new_stock
    if most <= 0:
        return 0.0
    sizes = [0.0]
    if own:
        first, last = (
            int(min(least, own) / terms.unit),
            math.ceil(min(most, own) / terms.unit - 1e-9),
        )
        sizes.append(
            _peak(value, lambda n: min(n * terms.unit, own), first, last, search.tolerance)
        )
    if terms.lead is not None and most > own:
        first = max(round(terms.least_order / terms.pack), int((least - own) / terms.pack))
        last = max(math.ceil((most - own) / terms.pack - 1e-9), first)
        sizes.append(_peak(value, lambda n: own + n * terms.pack, first, last, search.tolerance))
    best: float = max(sizes, key=value)
    return round(best, 9)


def _peak(
    value: Callable[[float], float],
    size: Callable[[int], float],
    low: int,
    high: int,
    tolerance: float,
) -> float:
    """Golden-section search over whole numbers, which keeps one of its two points each time."""
    middle = low + round(0.382 * (high - low))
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
