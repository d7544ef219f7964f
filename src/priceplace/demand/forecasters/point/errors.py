"""How far demand strays from a point forecast, by the moments of its out-of-sample errors.

A period's error has the variance lumpiness × mean + level variance × mean², and the second part
is shared by all the periods of one forecast. So products of two periods' errors show the level
variance, and what is left of their squares shows the lumpiness.
"""

from dataclasses import dataclass

import numpy as np

from priceplace.demand.forecasters.point.grid import SalesGrid
from priceplace.demand.history.recent import recent_mean
from priceplace.demand.outlook import shop_wide_sd

LONGEST_WEEKS = 8  # ahead that errors are measured; later weeks are given the same spread
_USUAL_LEVEL_VARIANCE, _MOST_LEVEL_VARIANCE = 0.1, 2.0
_PRIOR_FORECASTS = 4.0  # the weight of the shop's level variance against a product's own
_PRIOR_WEEKS = 2.0  # the weight of the scatter of a product's own sales against its errors
_PRIOR_PRODUCTS = 3  # whose forecasts are taken to explain nothing
_SCATTER_WEEKS = 26


@dataclass(frozen=True)
class PastForecast:
    """Product × period from one origin. Either is NaN where there is nothing to score."""

    expected: np.ndarray
    actual: np.ndarray


@dataclass(frozen=True)
class ErrorLaw:
    """Tables are weeks ahead × product: row k is for a forecast that runs k + 1 weeks."""

    lumpiness: np.ndarray
    level_variance: np.ndarray
    shop_wide_sd: float


def fit_error_law(forecasts: list[PastForecast], grid: SalesGrid) -> ErrorLaw:
    per_week, is_shown = grid.timeline.per_week, ~np.isnan(grid.units)
    expected, errors = np.zeros((2, len(forecasts), len(grid.products), LONGEST_WEEKS * per_week))
    for origin, past in enumerate(forecasts):
        error = past.actual - past.expected
        errors[origin, :, : error.shape[1]] = np.nan_to_num(error)
        expected[origin, :, : error.shape[1]] = np.where(np.isnan(error), 0, past.expected)

    usual = grid.recent_mean(_SCATTER_WEEKS)
    squares = recent_mean((grid.units - usual[:, None]) ** 2, is_shown, per_week, _SCATTER_WEEKS)
    scatter = (squares / usual.clip(1e-9)).clip(1)
    # One period has no other to share an error with.
    lengths = [max(weeks * per_week, 2) for weeks in range(1, LONGEST_WEEKS + 1)]
    by_length = [
        _moments(expected[..., :periods], errors[..., :periods], scatter, usual * per_week)
        for periods in lengths
    ]
    lumpiness, level_variance = np.swapaxes(by_length, 0, 1)
    first_weeks = (table[..., :per_week].sum(axis=2).T for table in (expected, expected + errors))
    return ErrorLaw(lumpiness, level_variance, shop_wide_sd(*first_weeks))


def _moments(
    expected: np.ndarray, errors: np.ndarray, scatter: np.ndarray, weekly_units: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each product's lumpiness and level variance, from tables of origin × product × period."""

    def over_pairs(values: np.ndarray) -> np.ndarray:
        return (values.sum(axis=2) ** 2 - (values**2).sum(axis=2)).sum(axis=0)

    pairs = over_pairs(expected)
    own = (over_pairs(errors) / pairs.clip(1e-9)).clip(-_MOST_LEVEL_VARIANCE, _MOST_LEVEL_VARIANCE)
    # A forecast of a few lumps says little of the level.
    signal = _USUAL_LEVEL_VARIANCE * expected.sum(axis=2)
    weights = ((signal / (signal + scatter)) ** 2).sum(axis=0) * (pairs > 1e-9)
    shop = (weights @ own + _USUAL_LEVEL_VARIANCE) / (weights.sum() + 1)
    level = ((weights * own + _PRIOR_FORECASTS * shop) / (weights + _PRIOR_FORECASTS)).clip(0)

    left = (errors**2 - level[:, None] * expected**2).sum(axis=(0, 2)).clip(0)
    prior, units = _PRIOR_WEEKS * weekly_units + 1e-9, expected.sum(axis=(0, 2))
    # A product's scatter stands in for its errors, less the share that others' forecasts explain.
    shares = (left / (scatter * units.clip(1e-9)))[units >= prior]
    unexplained = np.median(np.append(shares, np.ones(_PRIOR_PRODUCTS)))
    lumpiness = (left + prior * scatter * unexplained) / (units + prior)
    return lumpiness.clip(1), level
