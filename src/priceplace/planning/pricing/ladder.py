"""The prices that a product may be given."""

from dataclasses import dataclass, replace

import numpy as np

from priceplace.planning.economics import ProductEconomics

_BEYOND_HISTORY = 0.1  # how far a product's own bounds may lead past the prices it has had
_USUAL_QUANTILES = (0.05, 0.95)
_SMALL_STEP = 0.1
_TRIAL_STEPS = 9
_SAME_PRICE = 0.03  # a markdown this near the current price is that price, rounded another way
_FURTHEST = 0.2  # in log price, that small steps may lead past the prices tried
_USUAL_CONFIDENCE, _MOST_CONFIDENCE = 0.8, 0.95
_CONFIDENCE_BY_DISTANCE = 2.0  # added to an even chance, for each unit of log price past them


@dataclass(frozen=True)
class PriceRules:
    """`quantiles` of None is the usual ones and, under a `max_change`, a small step past them.

    A `confidence` of None depends on the evidence, as in `least_chances`. `markdowns` are shares
    off the list price.
    """

    steps: int = 21
    quantiles: tuple[float, float] | None = None
    max_change: float | None = None
    endings: tuple[float, ...] = ()
    min_gain: float = 0.001
    confidence: float | None = None
    change_cost: float | None = None
    markdowns: tuple[float, ...] = ()

    @property
    def usual_confidence(self) -> float:
        return _USUAL_CONFIDENCE if self.confidence is None else self.confidence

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
        steps = current * np.array([1 - _SMALL_STEP, 1 + _SMALL_STEP])
        furthest = np.multiply(economics.tried_prices, np.exp([-_FURTHEST, _FURTHEST]))
        low = min(low, max(steps[0], furthest[0]), current)
        high = max(high, min(steps[1], furthest[1]), current)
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
    decimals = economics.price_decimals
    rounded = np.concatenate(
        [
            even.round(decimals),
            np.round([low, high] + np.array([0.5, -0.5]) / 10**decimals * 0.999, decimals),
        ]
    )
    ladder = np.union1d(inside(rounded), stay)
    return ladder if len(ladder) else np.array([high]), tuple(notes)


def marked_down(list_price: float, economics: ProductEconomics, rules: PriceRules) -> np.ndarray:
    """The current price, and the markdowns from the `list_price` that lie under it."""
    highest = float(economics.within_bounds(economics.current_price))
    cuts = list_price * (1 - np.array(rules.markdowns))
    cuts = as_charged(cuts, economics, rules) if len(cuts) else cuts
    is_lower = (cuts < (1 - _SAME_PRICE) * highest) & (cuts > 0)
    return np.union1d(cuts[is_lower & ~(cuts < economics.min_price)], highest)


def least_chances(
    economics: ProductEconomics, prices: np.ndarray, rules: PriceRules, may_try: bool
) -> np.ndarray:
    """How likely to gain each of the `prices` must be.

    A product that `may_try` them sells enough to show a mistake, which a later plan will take
    back. An even chance will then do among the prices that it has had. Past those the curve is an
    extrapolation, so it takes more with every step away.
    """
    if rules.confidence is not None:
        return np.full(len(prices), rules.confidence)
    distance = np.abs(np.log(prices / prices.clip(*economics.tried_prices)))
    chances = 0.5 + _CONFIDENCE_BY_DISTANCE * distance
    return chances.clip(0.5 if may_try else _USUAL_CONFIDENCE, _MOST_CONFIDENCE)


def trial_prices(economics: ProductEconomics, planned: float, rules: PriceRules) -> np.ndarray:
    """The prices that a test may use, whatever prices history has seen, and the `planned` one."""
    change = _SMALL_STEP if rules.max_change is None else rules.max_change
    anywhere = np.array([0, 0, np.inf, np.inf])
    free = replace(rules, steps=_TRIAL_STEPS, max_change=change)
    return np.union1d(allowed_prices(economics, anywhere, free)[0], planned)


def with_endings(prices: np.ndarray, endings: tuple[float, ...]) -> np.ndarray:
    """For each of `prices`, a row of those near it that have one of the `endings`."""
    near = np.floor(prices)[:, None, None] + np.array([[-1], [0], [1]]) + endings
    return near.reshape(len(prices), -1).round(6)


def as_charged(prices: np.ndarray, economics: ProductEconomics, rules: PriceRules) -> np.ndarray:
    """The nearest with the shop's decimals, or with one of its endings."""
    if not rules.endings:
        return prices.round(economics.price_decimals)
    near = with_endings(prices, rules.endings)
    return near[np.arange(len(prices)), np.abs(near - prices[:, None]).argmin(axis=1)]
