"""How well the last weeks would have been forecast, by a model that has not seen them.

It is a cross-validation with one origin. A large catalogue is scored on a sample, to keep the
plan quick.
"""

import numpy as np

from priceplace.demand.forecasters.interface import Forecaster
from priceplace.demand.history.history import History
from priceplace.demand.history.recent import RECENT_WEEKS, recent_mean
from priceplace.demand.origins import most_origins, rolling_origins
from priceplace.demand.work import Mapper
from priceplace.sales.sampling import sample_by_rank
from priceplace.sales.status import NOT_STOCKED

_MOST_PRODUCTS = 200


def recent_accuracy(
    history: History, forecaster: Forecaster, weeks: int, mapper: Mapper
) -> dict[str, float]:
    """Errors of each product's weekly totals. Empty if the history is too short to tell."""
    panel, per_week = history.panel, history.panel.timeline.per_week
    horizon, least_known = weeks * per_week, RECENT_WEEKS * per_week
    if not weeks or not most_origins(panel, horizon, 1, least_known):
        return {}
    (origin,) = rolling_origins(panel, 1, horizon, 1, least_known, "recent accuracy")
    last_year = history.units[:, max(origin.first - 52 * per_week, 0) : origin.first].sum(axis=1)
    is_goods = (history.dataset.products.status != NOT_STOCKED).to_numpy()
    sample = sample_by_rank(last_year * is_goods, _MOST_PRODUCTS)
    if not len(sample):
        return {}
    past = history.as_of(origin.last_known_day, panel.products[sample])
    actual = origin.actual(history, past).reshape(-1, per_week).sum(axis=1)
    if not np.nansum(actual) or not forecaster.can_replay(past, origin.periods):
        return {}
    future, is_scored = (
        origin.future_for(forecaster, origin.prices(history, past)),
        ~np.isnan(actual),
    )
    outlook = forecaster.fit(past, mapper).outlook(future)
    paths = future.set_prices(len(sample)).or_else(past.prices.current)
    means = [own.means(path) for own, path in zip(outlook.along(paths), paths, strict=True)]
    forecast = np.reshape(means, (-1, per_week)).sum(axis=1)[is_scored]
    usual = recent_mean(past.units, past.is_shown, per_week) * per_week
    actual, baseline = actual[is_scored], usual.repeat(weeks)[is_scored]
    return {
        "recent_weeks": weeks,
        "recent_products": len(sample),
        "recent_wape": np.abs(forecast - actual).sum() / actual.sum(),
        "recent_wape_of_8_week_mean": np.abs(baseline - actual).sum() / actual.sum(),
        "recent_bias": forecast.sum() / actual.sum() - 1,
    }
