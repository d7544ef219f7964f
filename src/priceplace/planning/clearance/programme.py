"""The best markdowns, by dynamic programming over the stock, the price and the forecast's level.

    V(t, price, level, stock) = max over prices no higher, if the price may change at t, of
        E[ margin × sold − holding + V(t + 1, that price, new level, stock − sold + arrivals) ]

A unit that is left at the end is worth `leftover`. Tables of values are price × level × stock.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from priceplace.demand.season import SeasonDemand
from priceplace.jit import compiled

_STOCK_POINTS = 96  # a smaller stock has a point for each unit
_LEVEL_SCORES = np.linspace(-3.2, 3.2, 9)
_OUTCOMES = 16  # that stand for a stretch's demand; a small one has one for each unit
_FINE_MEAN = 40.0  # a larger demand is counted in lots


@dataclass(frozen=True)
class Stage:
    """The `values` of each price at the start of a stretch, with these `stocks` after arrivals."""

    stocks: np.ndarray
    values: np.ndarray


@dataclass(frozen=True)
class Programme:
    """`margins` is by price, and `holding_cost` per unit and period. The price can change at the
    stretches that `may_change` marks."""

    demand: SeasonDemand
    margins: np.ndarray
    leftover: float
    holding_cost: float
    may_change: np.ndarray

    @cached_property
    def levels(self) -> np.ndarray:
        return np.exp(_LEVEL_SCORES * np.clip(self.demand.level_sd, 0.01, 1.0))

    @cached_property
    def _outcomes(self) -> np.ndarray:
        """Stretch × price × level × outcome × (chance, units, the level after it)."""
        demand = self.demand
        means = demand.means.T[..., None] * self.levels
        variances = means * (demand.lumpiness * demand.unit + demand.variances.T[..., None] * means)
        found = _binned(means.ravel() / demand.unit, variances.ravel() / demand.unit**2)
        chances, units = found.reshape(2, *means.shape, _OUTCOMES)
        surprises = units * demand.unit / means[..., None].clip(1e-12) - 1
        levels = self.levels[:, None] * (1 + demand.gains[:, None, None, None] * surprises)
        return np.stack([chances, units * demand.unit, levels], axis=-1)

    def stages(self, first: int, due: np.ndarray, most: float, after: Stage | None) -> list[Stage]:
        """From the stretch `first`, for as many as `due` has, with stocks up to `most`.

        `due` is what arrives at the end of each. With no stage `after` them, the season is over.
        """
        stocks, found = _stock_grid(most, self.demand.unit), list[Stage]()
        for stretch in reversed(range(first, first + len(due))):
            if after is None:
                ends = np.array([0, most + 1])
                shape = len(self.margins), len(self.levels), 1
                after = Stage(ends, np.tile(self.leftover * ends, shape))
            elif self.may_change[stretch + 1]:
                after = Stage(after.stocks, np.maximum.accumulate(after.values))
            length = self.demand.bounds[stretch + 1] - self.demand.bounds[stretch]
            money = self.margins, float(self.holding_cost * length)
            later = after.stocks - due[stretch - first], after.values
            after = Stage(
                stocks, _expected(stocks, self._outcomes[stretch], self.levels, *money, *later)
            )
            found.append(after)
        return found[::-1]

    def values_at(self, stage: Stage, levels: np.ndarray, stocks: np.ndarray) -> np.ndarray:
        """State × price."""
        return _looked_up(stage.stocks, stage.values, self.levels, levels, stocks)


def _stock_grid(most: float, unit: float) -> np.ndarray:
    """It is finest near 0, where a unit is worth most."""
    count = max(math.ceil(most / unit - 1e-9), 1)
    if count <= _STOCK_POINTS:
        return np.arange(count + 1.0) * unit
    return np.unique(np.ceil(count * np.linspace(0, 1, _STOCK_POINTS) ** 1.5)) * unit


def compile_now() -> None:
    """Fill numba's cache, which otherwise happens on first use."""
    one, table = np.ones(1), np.ones((1, 1))
    programme = Programme(SeasonDemand(one, np.arange(2), table, table, one, 1, 1), one, 0, 0, one)
    programme.values_at(programme.stages(0, one, 1, None)[0], one, one)


@compiled()
def _binned(means: np.ndarray, variances: np.ndarray) -> np.ndarray:
    """The chance and the mean units of each of _OUTCOMES bins of a negative binomial law."""
    found = np.zeros((2, len(means), _OUTCOMES))
    for n in range(len(means)):
        if means[n] < 1e-9:
            found[0, n, 0] = 1
            continue
        lot = max(min(means[n] / _FINE_MEAN, variances[n] / means[n]), 1.0)
        mean = means[n] / lot
        excess = max(variances[n] / lot**2 / mean - 1, 1e-6)
        size, sd = mean / excess, math.sqrt(mean * (1 + excess))
        low = max(math.floor(mean - 4 * sd), 0)
        width, units = max((mean + 4 * sd - low) / (_OUTCOMES - 1), 1.0), low
        log_chance = math.lgamma(units + size) - math.lgamma(size) - math.lgamma(units + 1)
        chance = math.exp(
            log_chance + units * math.log(excess) - (units + size) * math.log1p(excess)
        )
        while units < mean + sd or chance * units > 1e-7 * mean:
            outcome = min(int((units - low) / width), _OUTCOMES - 1)
            found[0, n, outcome] += chance
            found[1, n, outcome] += chance * units
            chance *= (units + size) / (units + 1) * excess / (1 + excess)
            units += 1
        total, total_units = found[0, n].sum(), found[1, n].sum()
        found[1, n] *= means[n] * total / total_units / np.maximum(found[0, n], 1e-300)
        found[0, n] /= total
    return found


@compiled(inline="always")
def _level_weights(levels: np.ndarray, level: float) -> tuple[int, float, float, float]:
    """The first of three levels, and their weights. A line through two would add variance."""
    level = min(level, levels[-1])
    first = min(max(int(np.searchsorted(levels, level)) - 1, 0), len(levels) - 2)
    if first == len(levels) - 2 or (first > 0 and level**2 < levels[first] * levels[first + 1]):
        first -= 1
    a, b, c = levels[first], levels[first + 1], levels[first + 2]
    level = max(level, 2 * a - b)
    of_a = (level - b) * (level - c) / ((a - b) * (a - c))
    of_c = (level - a) * (level - b) / ((c - a) * (c - b))
    return first, of_a, 1 - of_a - of_c, of_c


@compiled()
def _expected(
    stocks: np.ndarray,
    outcomes: np.ndarray,
    levels: np.ndarray,
    margins: np.ndarray,
    holding_cost: float,
    later_stocks: np.ndarray,
    later_values: np.ndarray,
) -> np.ndarray:
    """One step back. `later_values` is by the stock left, among `later_stocks`."""
    values = np.zeros((len(margins), len(levels), len(stocks)))
    row = np.zeros(len(later_stocks))
    for price in range(len(margins)):
        later = later_values[price]
        for level in range(len(levels)):
            for chance, wanted, new_level in outcomes[price, level]:
                if chance < 1e-9:
                    continue
                first, a, b, c = _level_weights(levels, new_level)
                for at in range(len(row)):
                    row[at] = (
                        a * later[first, at] + b * later[first + 1, at] + c * later[first + 2, at]
                    )
                at = 0
                for n in range(len(stocks)):
                    left = max(stocks[n] - wanted, 0.0)
                    while at < len(row) - 2 and later_stocks[at + 1] < left:
                        at += 1
                    share = (left - later_stocks[at]) / (later_stocks[at + 1] - later_stocks[at])
                    money = (
                        margins[price] * (stocks[n] - left) - holding_cost * (stocks[n] + left) / 2
                    )
                    values[price, level, n] += chance * (
                        money + row[at] + share * (row[at + 1] - row[at])
                    )
    return values


@compiled()
def _looked_up(
    stocks: np.ndarray,
    values: np.ndarray,
    levels: np.ndarray,
    at_levels: np.ndarray,
    at_stocks: np.ndarray,
) -> np.ndarray:
    found = np.zeros((len(at_stocks), len(values)))
    for n in range(len(at_stocks)):
        first, a, b, c = _level_weights(levels, at_levels[n])
        at = min(max(np.searchsorted(stocks, at_stocks[n]) - 1, 0), len(stocks) - 2)
        share = (at_stocks[n] - stocks[at]) / (stocks[at + 1] - stocks[at])
        for price in range(len(values)):
            for level, weight in ((first, a), (first + 1, b), (first + 2, c)):
                low, high = values[price, level, at], values[price, level, at + 1]
                found[n, price] += weight * (low + share * (high - low))
    return found
