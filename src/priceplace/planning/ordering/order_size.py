"""The best order at one price, among those that the supplier takes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from priceplace.planning.ordering.rollout import Rollout

_FIRST_GUESS = 0.75  # the quantile of what will be lacking at which the search starts


@dataclass(frozen=True)
class Order:
    """`safety` is the later orders' safety factor, under which the order has its `value`."""

    units: float
    safety: float
    value: float


def best_order(
    rollout: Rollout,
    most: float = np.inf,
    service_level: float | None = None,
    safety: float | None = None,
) -> Order:
    """The most valuable order up to `most`, or the least that gives the `service_level`.

    The supplier's least order is allowed even if it passes `most`.
    """
    terms, shortfalls = rollout.terms, rollout.shortfalls()
    pack, least = terms.case_pack, terms.least_order

    def in_packs(units: float) -> float:
        return 0.0 if units <= 1e-9 else max(np.ceil(units / pack - 1e-9) * pack, least)

    if safety is None:
        safety = rollout.best_safety(in_packs(np.quantile(shortfalls, _FIRST_GUESS)))
    if service_level is not None:
        units = in_packs(np.quantile(shortfalls, service_level, method="inverted_cdf"))
        return Order(units, safety, rollout.value(units, safety))

    @cache
    def value_of(packs: int) -> float:
        return rollout.value(packs * pack, safety)

    packs = 0
    if shortfalls.any():  # otherwise the next order comes in time
        fewest, greatest = round(least / pack), min(in_packs(shortfalls.max()), most) // pack
        packs = max(0, _peak(value_of, fewest, max(int(greatest), fewest)), key=value_of)
    return Order(packs * pack, safety, value_of(packs))


def _peak(value_of: Callable[[int], float], low: int, high: int) -> int:
    """Golden-section search over whole numbers."""
    while high - low > 3:
        step = round(0.382 * (high - low))
        left, right = low + step, max(high - step, low + step + 1)
        low, high = (low, right) if value_of(left) >= value_of(right) else (left, high)
    return max(range(low, high + 1), key=value_of)
