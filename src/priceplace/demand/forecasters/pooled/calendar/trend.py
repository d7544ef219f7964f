"""A damped trend, which products share with their shop.

    log index[week] = log index[week − 1] + slope + N(0, drift), seen with noise

The shop's index is like for like, so a launch is no growth. A slope is believed as far as a level
that only wanders would not have made it. A product that sells every week may add its own.
"""

import numpy as np
from scipy import fft

from priceplace.demand.forecasters.pooled.evidence import Evidence
from priceplace.demand.forecasters.pooled.shrinkage import normalised
from priceplace.demand.history.recent import before_the_end

_LEAST_WEEKS, _MOST_WEEKS = 13, 78
_SLOPE_SD = 0.01  # a week, if there is a trend: 68% a year
_ODDS = {"shop": 0.15, "product": 0.03}  # of a trend, before any data


def trend_factors(evidence: Evidence, exposure: np.ndarray) -> np.ndarray:
    """Product × period, and 1 today. A trend that has lasted 30 weeks fades over the next 30."""
    per_week, past = evidence.per_week, evidence.past
    weeks = min(past // per_week, _MOST_WEEKS)
    if weeks < _LEAST_WEEKS or not evidence.settings.uses("trend"):
        return np.ones_like(exposure)
    is_counted = before_the_end(evidence.units, per_week) & (exposure[:, :past] > 0)
    is_counted &= np.arange(past) > evidence.first_sale[:, None]
    lumps, shown = (
        evidence.by_week(table * is_counted)[:, -weeks:]
        for table in (evidence.units / evidence.lump[:, None], exposure[:, :past])
    )
    index = _like_for_like(lumps, shown)
    slopes = np.full(len(lumps), _believed_slopes(index[None], _ODDS["shop"])[0])
    is_steady = (lumps > 0).sum(axis=1) >= 0.9 * np.count_nonzero(index)
    own = lumps[is_steady] / (shown[is_steady] * index).clip(1e-9)
    slopes[is_steady] += _believed_slopes(own, _ODDS["product"])
    time = (np.arange(exposure.shape[1]) - past + 1) / per_week
    damped = np.where(time < 0, time.clip(-weeks), -weeks * np.expm1(-time.clip(0) / weeks))
    # A steeper one is more likely the run-up to a season that the history has not seen.
    return np.exp(slopes.clip(-2 * _SLOPE_SD, 2 * _SLOPE_SD)[:, None] * damped)


def _like_for_like(lumps: np.ndarray, shown: np.ndarray) -> np.ndarray:
    """The weeks' factors in a table of product × week, by proportional fitting."""
    index = np.ones(lumps.shape[1])
    for _ in range(30):
        rates = lumps.sum(axis=1) / (shown @ index).clip(1e-9)
        index = lumps.sum(axis=0) / (rates @ shown).clip(1e-9)
    return index


def _believed_slopes(indices: np.ndarray, odds: float) -> np.ndarray:
    """The posterior mean for each row, at these prior `odds` of a trend. A 0 is a week not seen.

    The weekly changes are independent in the sine basis, with variance drift + noise × 4 sin²(ω/2).
    """
    weeks = np.arange(indices.shape[1])
    logs = [
        np.interp(weeks, weeks[own > 0], np.log(own[own > 0])) if own.any() else 0 * own
        for own in indices
    ]
    changes = fft.dst(np.diff(np.reshape(logs, indices.shape)), 1, norm="ortho")
    of_slope = fft.dst(np.ones(len(weeks) - 1), 1, norm="ortho")
    drifts = np.logspace(-3, 1, 9)[:, None]  # over the noise
    weights = 1 / (drifts + 4 * np.sin(np.pi * weeks[1:] / (2 * len(weeks))) ** 2)
    information, score = weights @ of_slope**2, changes * of_slope @ weights.T
    noise = (changes**2 @ weights.T - score**2 / information).clip(1e-12) / (len(weeks) - 2)
    if_flat = (
        np.log(weights).sum(axis=1)
        - (len(weeks) - 1) * np.log(noise)
        - score**2 / information / noise
    ) / 2
    slopes = score / (information + noise / _SLOPE_SD**2)
    if_trend = if_flat + (score * slopes / noise - np.log1p(information * _SLOPE_SD**2 / noise)) / 2
    chances = normalised(np.hstack([if_trend + np.log(odds), if_flat]))
    return (chances[:, : len(drifts)] * slopes).sum(axis=1)
