"""A product's own season: the seasonal naive forecast, as far as it has earned a share.

It is blended in, not multiplied in like the shop's season, so that a product can come back from
months of no sales and a season that starts early is not taken for growth.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from priceplace.demand.pooled.level.week_tables import WeekTables
from priceplace.demand.pooled.shrinkage import (
    candidate_weights,
    poisson_deviance,
    quasi_log_likelihoods,
)
from priceplace.demand.smoothing import trailing_sums

_YEAR = 52
_KERNEL = np.array([0.2, 0.6, 0.2])  # over the weeks around the same one last year
_GROWTH_WEEKS = 8
_GROWTH_PRIOR_WEEKS = 4.0  # of sales, which pull the growth since last year towards none
_MOST_GROWTH = 2.0
_SHARES = np.array([0.0, 0.2, 0.5, 0.95])
_PRIOR_COUNTS = np.array([20.0, 1.0, 0.5, 0.5])


@dataclass(frozen=True)
class SeasonalNaiveBlend:
    """`rates` is last year's by product and week, NaN if unknown. `growth` is by origin."""

    rates: np.ndarray
    growth: np.ndarray
    share: np.ndarray

    def forecast(self, weeks: WeekTables, lead: int) -> np.ndarray:
        """Product × origin, in the units of `WeekTables.rates`."""
        known = weeks.later(self.rates, lead) * self.growth
        return known if lead < _YEAR else np.full_like(known, np.nan)

    def blended(self, weeks: WeekTables, lead: int) -> np.ndarray:
        return _blend(weeks.rates(lead), self.forecast(weeks, lead), self.share[:, None])

    def past_forecasts(self, weeks: WeekTables) -> np.ndarray:
        """Product × origin: units forecast for the week after, or 0 if that is still to come."""
        return self.blended(weeks, 1) * weeks.later(weeks.past_factors, 1)


def _blend(recent: np.ndarray, last_year: np.ndarray, share: np.ndarray | float) -> np.ndarray:
    return np.where(np.isnan(last_year), recent, (1 - share) * recent + share * last_year)


def no_seasonal_naive(weeks: WeekTables) -> SeasonalNaiveBlend:
    unknown = np.full(weeks.factors.shape, np.nan)
    return SeasonalNaiveBlend(unknown, np.ones_like(weeks.units), np.zeros(len(unknown)))


def fit_seasonal_naive(weeks: WeekTables) -> SeasonalNaiveBlend:
    past, factors = weeks.past, weeks.past_factors
    sold, shown = (ndimage.convolve1d(t, _KERNEL, mode="constant") for t in (weeks.units, factors))
    rates = np.full((len(sold), past + _YEAR + weeks.factors.shape[1]), np.nan)
    rates[:, _YEAR : _YEAR + past] = sold / np.where(shown > 0, shown, np.nan)

    due = np.nan_to_num(rates[:, :past] * factors)
    came = weeks.units * ~np.isnan(rates[:, :past])
    usual = weeks.units.cumsum(axis=1) / (factors > 0).cumsum(axis=1).clip(1)
    next_week = np.nan_to_num(weeks.later(rates, 1) * weeks.later(weeks.factors, 1))
    prior = _GROWTH_PRIOR_WEEKS * np.maximum(usual, next_week) + 1e-9
    growth = (trailing_sums(came, _GROWTH_WEEKS) + prior) / (
        trailing_sums(due, _GROWTH_WEEKS) + prior
    )
    unblended = SeasonalNaiveBlend(rates, growth.clip(max=_MOST_GROWTH), np.zeros(len(sold)))

    recent, last_year = weeks.rates(1), unblended.forecast(weeks, 1)
    actual, ahead = weeks.later(weeks.units, 1), weeks.later(factors, 1)
    is_scored = ~np.isnan(last_year) & (ahead > 0)
    stray = 0.05 * usual  # so that one sale out of the blue does not settle it
    deviances = [
        (
            poisson_deviance(actual, _blend(recent, last_year, share) * ahead + stray) * is_scored
        ).sum(axis=1)
        for share in _SHARES
    ]
    scores = quasi_log_likelihoods(np.transpose(deviances), (is_scored & (actual > 0)).sum(axis=1))
    return SeasonalNaiveBlend(
        rates, unblended.growth, candidate_weights(scores, _PRIOR_COUNTS) @ _SHARES
    )
