"""The yearly season of the shop and of its categories: a ratio-to-moving-average index."""

from itertools import product

import numpy as np
from scipy import ndimage

from priceplace.demand.pooled.evidence import Evidence
from priceplace.demand.pooled.shrinkage import (
    candidate_weights,
    poisson_deviance,
    quasi_log_likelihoods,
)
from priceplace.demand.smoothing import discounted_sums

_YEAR_DAYS = 365.25
_LEAST_WEEKS = 54  # a year, and enough of the next to tell growth from season
_BANDWIDTH_DAYS = (0.5, 2.0, 5.0, 12.0, 28.0)
_POWERS = (0.5, 1.0)  # the share of the index that is believed
_PRIOR_LUMPS = 5.0
_FLOOR = 0.1  # of the yearly mean: a smaller factor would make much of a stray sale
_LEVEL_HALF_LIFE = 3.0  # weeks, of the forecast that candidates are judged by
# Prior weights of having no season, against 1 for having one.
_SHOP_ODDS_AGAINST, _CATEGORY_ODDS_AGAINST = 0.5, 3.0


def may_have_season(evidence: Evidence) -> bool:
    return evidence.settings.uses("season") and evidence.past >= _LEAST_WEEKS * evidence.per_week


def yearly_factors(evidence: Evidence, exposure: np.ndarray) -> np.ndarray:
    """Product × period. Past the first year, a period's factor comes from earlier years alone."""
    factors, past = np.ones_like(exposure), evidence.past
    if not may_have_season(evidence):
        return factors
    lumps, year = evidence.units / evidence.lump[:, None], _YEAR_DAYS / evidence.timeline.days
    shop = [np.arange(len(lumps))]
    for groups, odds_against in (
        (shop, _SHOP_ODDS_AGAINST),
        (evidence.categories, _CATEGORY_ODDS_AGAINST),
    ):
        if not groups:
            continue
        known = (exposure * factors)[:, :past]
        baseline = known * _yearly_sums(lumps, year) / _yearly_sums(known, year).clip(1e-9)
        sold, expected = (
            np.array([table[members].sum(axis=0) for members in groups])
            for table in (lumps, baseline)
        )
        seasons = _averaged_season(
            evidence, sold, expected * _trend(sold, expected, year), odds_against
        )
        for members, season in zip(groups, seasons, strict=True):
            factors[members] *= season
    return factors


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
        prior = _PRIOR_LUMPS
        return (sold[:, part].sum(axis=1) + prior) / (expected[:, part].sum(axis=1) + prior)

    overlap, time = min(periods - length, length // 2), np.arange(periods)
    early = ratio(slice(length, length + overlap)) / ratio(slice(0, overlap))
    late = ratio(slice(-overlap, None)) / ratio(slice(-length - overlap, -length))
    reach = max(length - overlap, 1) if periods < 1.5 * length else length / 2
    before, after = (time - length // 2).clip(None, 0), (time - (periods - length // 2)).clip(0)
    return early[:, None] ** (before / reach) * late[:, None] ** (after / reach)


def _averaged_season(
    evidence: Evidence, sold: np.ndarray, expected: np.ndarray, odds_against: float
) -> np.ndarray:
    """Bayesian averaging over no season, and indices of several smoothnesses and strengths."""
    indices = [_log_index(evidence, sold, expected, days) for days in _BANDWIDTH_DAYS]
    candidates = [np.zeros_like(indices[0])]
    candidates += [power * index for index, power in product(indices, _POWERS)]
    weekly = evidence.by_week(sold)[:, 52:].T
    deviances = []
    for candidate in candidates:
        seasonal = evidence.by_week(expected * np.exp(candidate[:, : evidence.past]))[:, 52:].T
        level = discounted_sums(weekly, _LEVEL_HALF_LIFE) / discounted_sums(
            seasonal, _LEVEL_HALF_LIFE
        ).clip(1e-9)
        forecast = level[:-1] * seasonal
        deviances.append((poisson_deviance(weekly, forecast) * (forecast > 1e-6)).sum(axis=0))
    scores = quasi_log_likelihoods(np.transpose(deviances), (weekly > 0).sum(axis=0))
    prior = np.append(odds_against, np.full(len(candidates) - 1, 1 / (len(candidates) - 1)))
    return np.exp(np.einsum("gc,cgt->gt", candidate_weights(scores, 5 * prior), candidates))


def _log_index(
    evidence: Evidence, sold: np.ndarray, expected: np.ndarray, bandwidth_days: float
) -> np.ndarray:
    """Series × period: sales over expected sales around that date in earlier years."""
    timeline, past = evidence.timeline, evidence.past
    year, time = _YEAR_DAYS / timeline.days, np.arange(len(timeline))
    smooth = ndimage.gaussian_filter1d(
        np.array([sold, expected]), bandwidth_days / timeline.days, mode="constant"
    )
    smooth *= max(2.5 * bandwidth_days / timeline.days, 1)  # from means to sums over the kernel
    by_year = np.zeros((int(len(time) / year), 2, len(sold), len(time)))
    first_year = int(np.ceil(year))
    by_year[0, ..., :first_year] = smooth[..., :first_year]
    for years_back, sums in enumerate(by_year, 1):
        then = time - years_back * year
        on_record = (then >= 0) & (then <= past - 1)
        before, share = then[on_record].astype(int), then[on_record] % 1
        after = (before + 1).clip(0, past - 1)
        sums[..., on_record] = (1 - share) * smooth[..., before] + share * smooth[..., after]
    return _as_far_as_years_agree(*by_year.swapaxes(0, 1))


def _as_far_as_years_agree(sold: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """The log ratio over the first axis, shrunk where the years differ by as much as it shows."""

    def log_ratio(sold: np.ndarray, expected: np.ndarray) -> np.ndarray:
        return np.log(((sold + _PRIOR_LUMPS) / (expected + _PRIOR_LUMPS)).clip(_FLOOR))

    index = log_ratio(sold.sum(axis=0), expected.sum(axis=0))
    weights, each = expected / expected.sum(axis=0).clip(1e-9), log_ratio(sold, expected)
    scatter = (weights * (each - (weights * each).sum(axis=0)) ** 2).sum(axis=0)
    variance = scatter / ((expected > 0).sum(axis=0) - 1).clip(1)
    return index * index**2 / (index**2 + variance + 1e-12)
