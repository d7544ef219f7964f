"""The prices that a product may be given."""

from dataclasses import dataclass, replace

import numpy as np

from priceplace.planning.economics import ProductEconomics

_BEYOND_HISTORY = 0.1  # how far a product's own bounds may lead past the prices it has had
_USUAL_QUANTILES = (0.05, 0.95)
_SMALL_STEP = 0.1
_TRIAL_STEPS = 9


@dataclass(frozen=True)
class PriceRules:
    """`quantiles` of None is the usual ones and, under a `max_change`, a small step past them."""

    steps: int = 21
    quantiles: tuple[float, float] | None = None
    max_change: float | None = None
    endings: tuple[float, ...] = ()
    min_gain: float = 0.001
    confidence: float = 0.8
    change_cost: float | None = None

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
        low, high = min(low, current * (1 - _SMALL_STEP)), max(high, current * (1 + _SMALL_STEP))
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
        near = np.floor(even)[:, None, None] + np.array([-1, 0, 1])[:, None] + rules.endings
        if len(ended := inside(near.round(6))):
            ladder = ended[np.abs(ended - even[:, None]).argmin(axis=1)]
            return np.union1d(ladder, stay), tuple(notes)
        notes.append("no allowed price has one of policy.endings")
    decimals = economics.price_decimals
    rounded = np.concatenate(
        [
            even.round(decimals),
            np.round([low, high] + np.array([0.5, -0.5]) / 10**decimals * 0.999, decimals),
        ]
    )
    ladder = np.union1d(inside(rounded), stay)
    return ladder if len(ladder) else np.array([high]), tuple(notes)


def trial_prices(economics: ProductEconomics, planned: float, rules: PriceRules) -> np.ndarray:
    """The prices that a test may use, whatever prices history has seen, and the `planned` one."""
    change = _SMALL_STEP if rules.max_change is None else rules.max_change
    anywhere = np.array([0, 0, np.inf, np.inf])
    free = replace(rules, steps=_TRIAL_STEPS, max_change=change)
    return np.union1d(allowed_prices(economics, anywhere, free)[0], planned)
