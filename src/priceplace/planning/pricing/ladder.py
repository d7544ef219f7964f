"""The prices that a product may be given."""

from dataclasses import dataclass, replace

import numpy as np

from priceplace.planning.economics import ProductEconomics
from priceplace.planning.pricing.endings import nearest_ending, with_endings

_BEYOND_HISTORY = 0.1  # how far a product's own bounds may lead past the prices it has had
_USUAL_QUANTILES = (0.05, 0.95)
_SMALL_STEP = 0.1  # that may lead past the prices tried
_TRIAL_STEPS = 9
_SAME_PRICE = 0.03  # a markdown this near the current price is that price, rounded another way
_USUAL_CONFIDENCE = 0.8
_CONFIDENCES = (0.6, 0.95)  # where the shop's prices are clearly not all right, and where they are


@dataclass(frozen=True)
class PriceRules:
    """`quantiles` of None is the usual ones and, under a `max_change`, a small step past them.

    A `confidence` of None depends on the evidence, as in `least_chance`. With no `endings`
    listed they are the shop's own, and with None any will do. `markdowns` are shares off the list
    price.
    """

    steps: int = 21
    quantiles: tuple[float, float] | None = None
    max_change: float | None = None
    endings: tuple[float, ...] | None = ()
    min_gain: float = 0.001
    confidence: float | None = None
    change_cost: float | None = None
    markdowns: tuple[float, ...] = ()

    @property
    def usual_confidence(self) -> float:
        return _USUAL_CONFIDENCE if self.confidence is None else self.confidence

    def least_chance(self, chance_right: float) -> float:
        """How likely to gain a change must be, given the chance that no price needs one."""
        usual = float(np.interp(chance_right, (0, 1), _CONFIDENCES))
        return usual if self.confidence is None else self.confidence

    @property
    def range_quantiles(self) -> tuple[float, float]:
        return self.quantiles or _USUAL_QUANTILES


def allowed_prices(
    economics: ProductEconomics, seen: np.ndarray, rules: PriceRules
) -> tuple[np.ndarray, tuple[str, ...]]:
    """The ladder, and notes on any rule that had to give way.

    `seen` is the least price paid, the two quantiles and the greatest. A product's own bound
    takes the place of the quantile, and binds before `max_change`, which binds before history.
    """
    least, low, high, most = seen
    current, notes = economics.current_price, []
    if not np.isnan(economics.min_price):
        low = least * (1 - _BEYOND_HISTORY)
    if not np.isnan(economics.max_price):
        high = most * (1 + _BEYOND_HISTORY)
    if rules.quantiles is None and rules.max_change is not None:
        low = min(economics.tried_prices[0] * (1 - _SMALL_STEP), current)
        high = max(economics.tried_prices[1] * (1 + _SMALL_STEP), current)
    change = np.inf if rules.max_change is None else current * rules.max_change
    low, high = economics.within_bounds(np.clip([low, high], current - change, current + change))
    if abs(low - current) > change * (1 + 1e-9) or abs(high - current) > change * (1 + 1e-9):
        notes.append("min_price or max_price forces a change past policy.max_change")

    def inside(prices: np.ndarray) -> np.ndarray:
        """No cut goes below cost, unless the user's own bound forces it."""
        floor = max(low, min(economics.break_even_price, current, high))
        return np.unique(prices[(prices >= floor - 1e-9) & (prices <= high + 1e-9) & (prices > 0)])

    # Leaving a price alone is allowed even when it lies outside the quantiles, or lacks an ending.
    stay = [current] if economics.within_bounds(current) == current else []
    even = np.linspace(low, high, rules.steps)
    if rules.endings:
        if len(ended := inside(with_endings(even, rules.endings))):
            ladder = ended[np.abs(ended - even[:, None]).argmin(axis=1)]
            return np.union1d(ladder, stay), tuple(notes)
        notes.append("no allowed price has one of policy.endings")
    decimals = economics.endings.decimals
    ends = np.round([low, high] + np.array([0.5, -0.5]) / 10**decimals * 0.999, decimals)
    ladder = np.union1d(inside(np.append(even.round(decimals), ends)), stay)
    if not rules.endings and len(
        ended := np.union1d(inside(as_charged(ladder, economics, rules)), stay)
    ):
        ladder = ended
    return ladder if len(ladder) else np.array([high]), tuple(notes)


def marked_down(list_price: float, economics: ProductEconomics, rules: PriceRules) -> np.ndarray:
    """The current price, and the markdowns from the `list_price` that lie under it."""
    highest = float(economics.within_bounds(economics.current_price))
    cuts = list_price * (1 - np.array(rules.markdowns))
    cuts = as_charged(cuts, economics, replace(rules, endings=rules.endings or None))
    is_lower = (cuts < (1 - _SAME_PRICE) * highest) & (cuts > 0)
    return np.union1d(cuts[is_lower & ~(cuts < economics.min_price)], highest)


def trial_prices(economics: ProductEconomics, planned: float, rules: PriceRules) -> np.ndarray:
    """The prices that a test may use, whatever prices history has seen, and the `planned` one."""
    change = _SMALL_STEP if rules.max_change is None else rules.max_change
    anywhere = np.array([0, 0, np.inf, np.inf])
    free = replace(rules, steps=_TRIAL_STEPS, max_change=change, quantiles=(0, 1))
    return np.union1d(allowed_prices(economics, anywhere, free)[0], planned)


def as_charged(prices: np.ndarray, economics: ProductEconomics, rules: PriceRules) -> np.ndarray:
    """The nearest with the shop's decimals and endings."""
    if rules.endings is None or not len(prices):
        return prices.round(economics.endings.decimals)
    if rules.endings:
        return nearest_ending(prices, rules.endings)
    return economics.endings.nearest(prices, economics.current_price)
