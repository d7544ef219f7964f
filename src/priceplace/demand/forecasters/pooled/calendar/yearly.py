"""The yearly season: a ratio-to-moving-average index, refined from the shop down to the product.

The shop's index comes first. What is left over is indexed for each category and each word of the
products' names, and a product takes the most seasonal of its groups. What is still left is indexed
for the product itself. Each index is believed as far as it has forecast later years.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
from scipy import ndimage, sparse

from priceplace.demand.forecasters.pooled.evidence import Evidence
from priceplace.demand.forecasters.pooled.shrinkage import (
    candidate_weights,
    poisson_deviance,
    quasi_log_likelihoods,
)
from priceplace.demand.smoothing import discounted_sums

_YEAR_DAYS = 365.25
_LEAST_WEEKS = 54  # a year, and enough of the next to tell growth from season
_BANDWIDTH_DAYS = (0.5, 2.0, 5.0, 12.0, 28.0)
_POWERS = (0.5, 1.0)  # the share of the index that is believed
_PRIOR_ORDERS = 5.0  # by which an index is shrunk towards 1
_ODDS_AGAINST = {"shop": 0.5, "group": 3.0, "product": 10.0}  # a season of its own, before any data
_LEVEL_HALF_LIFE = 3.0  # weeks, of the forecast that candidates are judged by


@dataclass(frozen=True)
class _Sales:
    """Product × past period, in lumps so that no best seller decides for a group. Given its rate,
    a product's `lumps` have a variance of `dispersion` times their mean."""

    lumps: np.ndarray
    dispersion: np.ndarray
    period_days: int


def may_have_season(evidence: Evidence) -> bool:
    return evidence.settings.uses("season") and evidence.past >= _LEAST_WEEKS * evidence.per_week


def yearly_factors(evidence: Evidence, exposure: np.ndarray, lumpiness: np.ndarray) -> np.ndarray:
    """Product × period. Past the first year, a period's factor comes from earlier years alone."""
    if not may_have_season(evidence):
        return np.ones_like(exposure)
    count, periods = exposure.shape
    sales = _Sales(
        evidence.units / evidence.lump[:, None], lumpiness / evidence.lump, evidence.timeline.days
    )
    # A product that has stopped tells others nothing of the season. It may be out of its own.
    time = np.arange(periods)
    on_sale = exposure * ((time <= evidence.last_sale[:, None]) | (time >= evidence.past))
    of_shop = np.exp(_log_seasons(sales, on_sale, sparse.csr_array(np.ones((1, count))), "shop"))

    sales = _Sales(evidence.by_week(sales.lumps), sales.dispersion, 7)
    on_sale, exposure = (evidence.by_week(table * of_shop) for table in (on_sale, exposure))
    by_week, groups = np.ones_like(exposure), evidence.categories + evidence.namesakes
    if groups and evidence.settings.uses("group_seasons"):
        by_week *= np.exp(_of_most_seasonal_groups(sales, on_sale, groups))
    if evidence.settings.uses("own_seasons"):
        alone = sparse.eye_array(count, format="csr")
        by_week *= np.exp(_log_seasons(sales, exposure * by_week, alone, "product"))
    return of_shop * by_week.repeat(evidence.per_week, axis=1)[:, -periods:]


def _of_most_seasonal_groups(
    sales: _Sales, exposure: np.ndarray, groups: list[np.ndarray]
) -> np.ndarray:
    """Product × week: the log season of the one of its groups that swings most.

    Red Christmas trees would give a season to all that is red. So each group is indexed again,
    without the members that another group gives twice its variance.
    """
    group = np.repeat(np.arange(len(groups)), [len(members) for members in groups])
    member, (count, past) = np.concatenate(groups), sales.lumps.shape
    counts = np.ones(len(member))
    for _ in range(2):
        members = sparse.csr_array((counts, (group, member)), (len(groups), count))
        seasons = _log_seasons(sales, exposure, members, "group")
        swings = seasons[:, past - 52 : past].var(axis=1)
        counts = 1.0 * (
            2 * swings[group]
            >= pd.Series(swings[group]).groupby(member).transform("max").to_numpy()
        )
    found = np.zeros_like(exposure)
    for number in np.argsort(swings, kind="stable"):
        found[groups[number]] = seasons[number]
    return found


def _log_seasons(
    sales: _Sales, exposure: np.ndarray, members: sparse.csr_array, tier: str
) -> np.ndarray:
    """For each row of `members`, by period. `exposure` runs into the future.

    This is Bayesian averaging over no season, and indices of several smoothnesses and strengths.
    """
    lumps, days = sales.lumps, sales.period_days
    year, past, periods = _YEAR_DAYS / days, lumps.shape[1], exposure.shape[1]
    known, totals = exposure[:, :past], lumps.sum(axis=1) + 1e-9
    baseline = known * _yearly_sums(lumps, year) / _yearly_sums(known, year).clip(1e-9)
    in_orders = (members @ totals) / (members @ (totals * sales.dispersion)).clip(1e-300)
    sold, expected = (in_orders[:, None] * (members @ table) for table in (lumps, baseline))
    if tier != "product":  # which rises and falls too much for a trend to be told from its season
        expected = expected * _trend(sold, expected, year)
    indices = [
        _as_far_as_years_agree(*_in_earlier_years(sold, expected, periods, year, width / days))
        for width in _BANDWIDTH_DAYS
    ]
    candidates = [np.zeros_like(indices[0])]
    candidates += [power * index for index, power in product(indices, _POWERS)]
    # Neighbouring weeks err together, so each counts as half.
    scores = _later_year_scores(sold, expected, candidates, 7 // days) / 2
    prior = np.append(_ODDS_AGAINST[tier], np.full(len(candidates) - 1, 1 / (len(candidates) - 1)))
    return np.einsum("gc,cgt->gt", candidate_weights(scores, 5 * prior), candidates)


def _later_year_scores(
    sold: np.ndarray, expected: np.ndarray, candidates: list[np.ndarray], per_week: int
) -> np.ndarray:
    """Series × candidate: the log likelihood of forecasts a week ahead, past its first year."""
    past = sold.shape[1]

    def by_week(table: np.ndarray) -> np.ndarray:
        return table[:, past % per_week : past].reshape(len(table), -1, per_week).sum(axis=2).T

    has_last_year = by_week(expected)[:-52] > 0
    actual, deviances = by_week(sold)[52:] * has_last_year, []
    for candidate in candidates:
        seasonal = by_week(expected * np.exp(candidate[:, :past]))[52:] * has_last_year
        above, below = (discounted_sums(own, _LEVEL_HALF_LIFE) for own in (actual, seasonal))
        level = (above[:-1] + 0.5) / (below[:-1] + 0.5)
        deviances.append(
            (poisson_deviance(actual, level * seasonal) * (below[:-1] > 0)).sum(axis=0)
        )
    return quasi_log_likelihoods(np.transpose(deviances), (actual > 0).sum(axis=0))


def _yearly_sums(values: np.ndarray, year: float) -> np.ndarray:
    """Over the year around each period, or near an end the year that is on record."""
    sums = np.pad(values.cumsum(axis=1), ((0, 0), (1, 0)))
    periods, length = values.shape[1], round(year)
    first = (np.arange(periods) - length // 2).clip(0, periods - length)
    return sums[:, first + length] - sums[:, first]


def _trend(sold: np.ndarray, expected: np.ndarray, year: float) -> np.ndarray:
    """The growth that a moving yearly mean misses at its ends, from the years' overlap."""
    periods, length = sold.shape[1], round(year)

    def ratio(part: slice) -> np.ndarray:
        prior = _PRIOR_ORDERS
        return (sold[:, part].sum(axis=1) + prior) / (expected[:, part].sum(axis=1) + prior)

    overlap, time = min(periods - length, length // 2), np.arange(periods)
    early = ratio(slice(length, length + overlap)) / ratio(slice(0, overlap))
    late = ratio(slice(-overlap, None)) / ratio(slice(-length - overlap, -length))
    reach = max(length - overlap, 1) if periods < 1.5 * length else length / 2
    before, after = (time - length // 2).clip(None, 0), (time - (periods - length // 2)).clip(0)
    return early[:, None] ** (before / reach) * late[:, None] ** (after / reach)


def _in_earlier_years(
    sold: np.ndarray, expected: np.ndarray, periods: int, year: float, bandwidth: float
) -> np.ndarray:
    """The sales, and the expected sales, around each date: years back × series × period.

    The first year has no earlier one, and is given its own.
    """
    past, time = sold.shape[1], np.arange(periods)
    smooth = ndimage.gaussian_filter1d(np.array([sold, expected]), bandwidth, mode="constant")
    smooth *= max(2.5 * bandwidth, 1)  # from means to sums over the kernel
    by_year = np.zeros((int(len(time) / year), 2, len(sold), len(time)))
    first_year = int(np.ceil(year))
    by_year[0, ..., :first_year] = smooth[..., :first_year]
    for years_back, sums in enumerate(by_year, 1):
        then = time - years_back * year
        on_record = (then >= 0) & (then <= past - 1)
        before, share = then[on_record].astype(int), then[on_record] % 1
        after = (before + 1).clip(0, past - 1)
        sums[..., on_record] = (1 - share) * smooth[..., before] + share * smooth[..., after]
    return by_year.swapaxes(0, 1)


def _as_far_as_years_agree(sold: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """The log ratio over the years, shrunk where the years differ by as much as it shows."""

    def log_ratio(sold: np.ndarray, expected: np.ndarray) -> np.ndarray:
        return np.log((sold + _PRIOR_ORDERS) / (expected + _PRIOR_ORDERS))

    index = log_ratio(sold.sum(axis=0), expected.sum(axis=0))
    weights, each = expected / expected.sum(axis=0).clip(1e-9), log_ratio(sold, expected)
    scatter = (weights * (each - (weights * each).sum(axis=0)) ** 2).sum(axis=0)
    variance = scatter / ((expected > 0).sum(axis=0) - 1).clip(1)
    return index * index**2 / (index**2 + variance + 1e-12)
