"""Price tests for the products where a first look at the effect of price is worth most.

A test alternates two prices in pairs of weeks, in random order within each pair. Its worth is the
expected value of sample information (Raiffa and Schlaifer, 1961): what the plan would then gain
each week for the rest of half a year, less what the test costs.

Over the whole prior, most of that worth would come from prices that are wildly wrong, and a shop's
seldom are. So the true curve is taken to be among the middle ones.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from priceplace.demand.work import product_rng

COLUMNS = (
    *("product", "start", "end", "price", "current_price", "weeks", "expected_cost"),
    *("expected_net_gain", "settle_chance"),
)
_PAYBACK_WEEKS = 26
_LENGTHS = (4, 6, 8, 12)  # in weeks
_LIKELY_CURVES = (0.2, 0.8)  # quantiles of the price effect
_MOST_TESTS = 20
_DESIGNED = 60  # candidates, of those for which perfect knowledge would be worth most
_LEAST_SETTLE_CHANCE = 0.5
_LEAST_SHARE_LEARNED = 0.4  # of the variance of the price effect
_LEAST_NET_GAIN = 0.002  # of the product's profit over the payback time
_NOISE = special.ndtri((np.arange(9) + 0.5) / 9)  # equally likely errors of a test's result


@dataclass(frozen=True)
class Candidate:
    """A product's week at each of `prices`, which rise. The plan gives it the step `planned`.

    `units` and `profits` are price × equally likely price curve. `week_variance` is that of the
    log of a week's sales, at a given number of expected units.
    """

    product: str
    prices: np.ndarray
    planned: int
    units: np.ndarray
    profits: np.ndarray
    week_variance: Callable[[float], float]

    @property
    def gains(self) -> np.ndarray:
        return self.profits - self.profits[self.planned]

    @property
    def worth_of_knowing(self) -> float:
        """The weekly value of perfect information."""
        return float(self.gains.max(axis=0).mean())


@dataclass(frozen=True)
class Design:
    arms: tuple[int, int]
    weeks: int
    cost: float
    net_gain: float
    settle_chance: float


def propose_tests(
    candidates: list[Candidate], first_day: pd.Timestamp, confidence: float, seed: int
) -> pd.DataFrame:
    """One row for each product and week, the best tests first."""
    likeliest = sorted(candidates, key=lambda own: -own.worth_of_knowing)[:_DESIGNED]
    designed = [(own, design) for own in likeliest if (design := _best_design(own, confidence))]
    best = sorted(designed, key=lambda pair: -pair[1].net_gain)[:_MOST_TESTS]
    tables = [schedule(own, design, first_day, seed) for own, design in best]
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=list(COLUMNS))


def schedule(
    candidate: Candidate, design: Design, first_day: pd.Timestamp, seed: int
) -> pd.DataFrame:
    rng, rows = product_rng(seed, candidate.product, 2, first_day.toordinal()), []
    steps = rng.permuted(np.tile(design.arms, (design.weeks // 2, 1)), axis=1).ravel()
    figures = (design.weeks, design.cost, design.net_gain, design.settle_chance)
    for week, step in enumerate(steps):
        start = first_day + pd.Timedelta(weeks=week)
        prices = candidate.prices[[step, candidate.planned]]
        rows.append((candidate.product, start, start + pd.Timedelta(days=6), *prices, *figures))
    return pd.DataFrame(rows, columns=list(COLUMNS))


def best_tests(tests: pd.DataFrame, asked: tuple[str, ...]) -> pd.DataFrame:
    """Of those that several sections have proposed, as many as one would, and the `asked` ones."""
    ranked = tests.sort_values("expected_net_gain", ascending=False, kind="stable")
    is_kept = ranked["product"].isin(ranked["product"].unique()[:_MOST_TESTS]) | ranked[
        "product"
    ].isin(asked)
    return ranked[is_kept].reset_index(drop=True)


def _best_design(candidate: Candidate, confidence: float) -> Design | None:
    """None if no test is both worth its cost and likely to settle which way the price goes."""
    low, planned, high = 0, candidate.planned, len(candidate.prices) - 1
    pairs = sorted({(low, high), (low, planned), (planned, high)})
    designs = [
        appraised(candidate, arms, weeks, confidence)
        for arms in pairs
        for weeks in _LENGTHS
        if arms[0] < arms[1] and _share_learned(candidate, arms, weeks) >= _LEAST_SHARE_LEARNED
    ]
    least = _LEAST_NET_GAIN * _PAYBACK_WEEKS * abs(candidate.profits[planned].mean())
    useful = [
        own for own in designs if own.settle_chance >= _LEAST_SETTLE_CHANCE and own.net_gain > least
    ]
    return max(useful, key=lambda design: design.net_gain, default=None)


def _measured(candidate: Candidate, arms: tuple[int, int], weeks: int) -> tuple[np.ndarray, float]:
    """What the test measures under each curve, and the variance of its error."""
    units = candidate.units[list(arms)].clip(1e-9)
    variance = sum(candidate.week_variance(arm.mean()) for arm in units) / (weeks / 2)
    return np.log(units[0] / units[1]), variance


def _share_learned(candidate: Candidate, arms: tuple[int, int], weeks: int) -> float:
    contrasts, variance = _measured(candidate, arms, weeks)
    return float(contrasts.var() / (contrasts.var() + variance))


def appraised(candidate: Candidate, arms: tuple[int, int], weeks: int, confidence: float) -> Design:
    """Preposterior analysis: for every result that the test may give, decide as the plan would."""
    (contrasts, variance), gains = _measured(candidate, arms, weeks), candidate.gains
    low, high = np.quantile(contrasts, _LIKELY_CURVES)
    is_likely = (contrasts >= low) & (contrasts <= high)
    results = (contrasts[is_likely, None] + np.sqrt(variance) * _NOISE).ravel()
    beliefs = special.softmax(-((results[:, None] - contrasts) ** 2) / (2 * variance), axis=1)
    expected = beliefs @ gains.T  # result × price
    is_advised = (beliefs @ (gains > 0).T >= confidence) & (expected > 0)
    advised = np.where(
        is_advised.any(axis=1), (expected * is_advised).argmax(axis=1), candidate.planned
    )
    weekly_gain = gains[advised, np.flatnonzero(is_likely).repeat(len(_NOISE))].mean()
    cost = -weeks * gains[list(arms)][:, is_likely].mean()
    net_gain = weekly_gain * (_PAYBACK_WEEKS - weeks) - cost
    return Design(arms, weeks, cost, net_gain, is_advised.any(axis=1).mean())
