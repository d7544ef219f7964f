"""The best number of new units, among those that can be had."""

import math
from collections.abc import Callable
from functools import cache

from priceplace.planning.ordering.terms import OrderTerms


def best_size(value: Callable[[float], float], terms: OrderTerms, most: float) -> float:
    """Up to `most`, though a supplier's least order is allowed past that. `value` is concave.

    Of sizes that are as good, it is the smallest.
    """
    if most <= 0:
        return 0.0
    sizes, value = [0.0], cache(value)
    if terms.new_stock:
        steps = math.ceil(min(most, terms.new_stock) / terms.unit - 1e-9)
        sizes.append(_peak(value, lambda n: min(n * terms.unit, terms.new_stock), 0, steps))
    if terms.lead is not None and most > terms.new_stock:
        fewest = round(terms.least_order / terms.pack)
        greatest = max(math.ceil((most - terms.new_stock) / terms.pack - 1e-9), fewest)
        sizes.append(_peak(value, lambda n: terms.new_stock + n * terms.pack, fewest, greatest))
    best: float = max(sizes, key=value)
    return round(best, 9)


def _peak(
    value: Callable[[float], float], size: Callable[[int], float], low: int, high: int
) -> float:
    """Golden-section search over whole numbers, which keeps one of its two points each time."""
    middle = low + round(0.382 * (high - low))
    while high - low > 3:
        is_left_longer = middle - low > high - middle
        step = max(round(0.382 * max(middle - low, high - middle)), 1)
        left, right = (middle - step, middle) if is_left_longer else (middle, middle + step)
        if value(size(left)) >= value(size(right)):
            high, middle = right, left
        else:
            low, middle = left, right
    return max((size(n) for n in range(low, high + 1)), key=value)
