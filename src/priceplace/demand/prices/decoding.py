"""Which of a product's order lines paid the shelf price.

That price is the hidden state of a Markov model, decoded by the Viterbi algorithm. A line is at it,
below it or above it, with chances that are learned for each product. It seldom changes, so lines at
10, 10, 9, 10 and 10 are cheaper to explain by a coupon than by two changes. It changes only between
days, so the order of a day's rows says nothing.
"""

import math

import numpy as np
import pandas as pd

from priceplace.demand.prices.steps import stepped
from priceplace.demand.prices.tiers import SAME, without_tiers
from priceplace.jit import compiled

_DAYS_BETWEEN_CHANGES = 60.0  # until the shop shows its own pace
_ROUNDS = 3
_NEW_PRICES, _ODD_PRICES = 5, 2  # that a change may lead to, and that an odd line may have
_BELOW, _AT, _ABOVE = range(3)
_PRIOR_LINES = 10.0  # the weight of the shop's shares of odd lines against a product's own
_FULL_LINE = 0.75  # the quantile of a product's line sizes from which a line counts in full


def decode(lines: pd.DataFrame) -> np.ndarray:
    """The log shelf price at each of the `lines`: `product`, `day`, `quantity` and `log_price`."""
    # Small lines may be another channel's, such as retail beside wholesale.
    full = lines.quantity.groupby(lines["product"]).quantile(_FULL_LINE).to_numpy()
    keyed = lines.assign(
        level=(lines.log_price / (SAME / 4)).round().astype(np.int64),
        log_size=np.log(lines.quantity),
        weight=(lines.quantity / full[lines["product"]]).clip(upper=1),
    ).groupby(["product", "day", "level"])
    rows = keyed[["weight", "log_size"]].sum().assign(lines=keyed.size()).reset_index()
    rows["log_price"] = rows.level * (SAME / 4)
    rows["shelf"] = _likeliest_path(rows, len(full))
    return without_tiers(rows).to_numpy()[keyed.ngroup()]


def _likeliest_path(rows: pd.DataFrame, count: int) -> np.ndarray:
    """By Viterbi training. A row is a product's `lines` of one day at one price."""
    product, days, logs, lines, weights = (
        np.array(rows[name]) for name in ("product", "day", "log_price", "lines", "weight")
    )
    starts = np.searchsorted(product, np.arange(count + 1))
    first, last = starts[:-1], starts[1:] - 1

    # Two lines of one day agree if both are at the shelf price, which gives a first guess.
    of_the_day = rows.groupby(["product", "day"]).lines.transform("sum").to_numpy()
    agreeing = lines * (lines - 1) / (of_the_day - 1).clip(1)
    pairs = np.column_stack([agreeing, lines * (of_the_day > 1) - agreeing])
    on_shelf = np.sqrt(_shrunk_shares(product, pairs, count)[:, 0])
    chances = np.column_stack([(1 - on_shelf) / 2, on_shelf, (1 - on_shelf) / 2])
    change_rates = np.full(count, 1 / _DAYS_BETWEEN_CHANGES)
    for _ in range(_ROUNDS):
        costs = np.log(chances[:, [_AT]] / chances * _ODD_PRICES).clip(0.1)
        path = _viterbi(starts, days, logs, weights, costs, change_rates)
        so_far = np.append(0, np.abs(np.diff(path)) > SAME).cumsum()
        changes, lived = so_far[last] - so_far[first], days[last] - days[first]
        days_a_change = (lived.sum() + _DAYS_BETWEEN_CHANGES) / (changes.sum() + 1)
        change_rates = (changes + 1) / (lived + days_a_change)
        sides = np.eye(3)[np.digitize(logs - path, [-SAME, SAME])]
        chances = _shrunk_shares(product, sides * weights[:, None], count)
    return path


def _shrunk_shares(product: np.ndarray, counts: np.ndarray, count: int) -> np.ndarray:
    """Each product's shares of the columns of `counts`, with the shop's as a Dirichlet prior.

    With no counts at all, the first column has nearly everything.
    """
    own = np.column_stack([np.bincount(product, column, count) for column in counts.T])
    totals = own.sum(axis=1, keepdims=True)
    shop = (own / (totals + _PRIOR_LINES)).sum(axis=0) + 1e-4
    if not totals.any():
        shop[0] = 1
    return (own + _PRIOR_LINES * shop / shop.sum()) / (totals + _PRIOR_LINES)


def compile_now() -> None:
    """Fill numba's cache, which otherwise happens on first use."""
    one = np.ones(1)
    _viterbi(np.arange(2), np.zeros(1, np.int64), one, one, np.ones((1, 3)), one)
    stepped(np.array([1.0, 2.0]), np.ones(2))


@compiled()
def _viterbi(
    starts: np.ndarray,
    days: np.ndarray,
    logs: np.ndarray,
    lines: np.ndarray,
    costs: np.ndarray,
    change_rates: np.ndarray,
) -> np.ndarray:
    """The likeliest log shelf price for each row, which is a number of `lines` at one price.

    Rows are sorted by product and day, and `starts` has each product's first. `costs` is product ×
    side: minus the log odds of a line on that side of the shelf price.
    """
    path = np.zeros(len(logs))
    for product in range(len(starts) - 1):
        first, end = starts[product], starts[product + 1]
        levels = np.unique(logs[first:end])
        total = np.zeros(len(levels))
        came_from = np.empty((end - first, len(levels)), np.int32)
        for row in range(first, end):
            best, changing = total.argmin(), np.inf
            if row > first and days[row] > days[row - 1]:
                chance = -math.expm1((days[row - 1] - days[row]) * change_rates[product])
                changing = total[best] - math.log(chance / _NEW_PRICES)
            for level in range(len(levels)):
                came_from[row - first, level] = best if changing < total[level] else level
                gap = logs[row] - levels[level]
                cost = (
                    abs(gap) if abs(gap) < SAME else costs[product, _ABOVE if gap > 0 else _BELOW]
                )
                total[level] = min(total[level], changing) + lines[row] * cost
        level = int(total.argmin())
        for row in range(end - 1, first - 1, -1):
            path[row] = levels[level]
            level = came_from[row - first, level]
    return path
