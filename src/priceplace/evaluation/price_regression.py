"""The yardstick for price advice: least squares on the orders and the price list alone.

Each product's log order lines in a week, less the shop's, are regressed on its price, in the weeks
with no promotion. Its level is a random walk, with the likeliest drift and noise. The elasticities
are shrunk to their category's, and those to the shop's. Each price then goes to the best within
reach.
"""

from itertools import product

import numpy as np
import pandas as pd
from scipy import ndimage

from priceplace.books.price_list import prices_on
from priceplace.demand.history.panel import Timeline
from priceplace.demand.history.promotions import spell_cells
from priceplace.evaluation.planners import weeks_of_cover, with_own_prices
from priceplace.evaluation.replay import Decision, Morning

_PRIOR_MEAN, _PRIOR_SD = 2.0, 1.5
_SPREADS = (0.15, 0.3, 0.5)
_DRIFTS, _NOISES, _WEEKS_AROUND = (0.03, 0.07, 0.15), (0.1, 0.2, 0.4), 9
_MOST_ERROR = 1.4  # of an elasticity that is acted on
_COVER = 2.0


def by_regression(opening: np.ndarray, max_change: float, morning: Morning) -> Decision:
    dataset = with_own_prices(morning.dataset(), morning, opening)
    products, orders = dataset.products, dataset.orders
    by_week = morning.is_shown.reshape(len(products), -1, morning.shop.timeline.per_week)
    is_shown = by_week.min(axis=2)
    days = pd.date_range(end=dataset.last_day, periods=7 * is_shown.shape[1])
    for whose, weeks, _ in spell_cells(
        dataset.promotions, products.index, Timeline(days[::7], "week")
    ):
        is_shown[whose, weeks] = False
    cells = (
        orders["product"].cat.codes.to_numpy(),
        ((orders.date - days[0]).dt.days // 7).to_numpy(),
    )
    counts = np.zeros(is_shown.shape)
    np.add.at(counts, cells, 1 if dataset.period == "day" else orders.quantity)

    # With no price list, a week's price is the median of its lines'.
    listed = prices_on(dataset.price_list, products.index, days, orders).charged
    paid = orders.unit_price.groupby(list(cells)).median().unstack()
    paid = paid.reindex(columns=range(len(days) // 7)).ffill(axis=1).bfill(axis=1)
    prices = pd.DataFrame(listed.reshape(*counts.shape, 7).mean(axis=2)).fillna(paid).to_numpy()
    elasticities, errors = regression_elasticities(
        np.where(is_shown, counts, np.nan), prices, products.category.to_numpy()
    )

    def mean(amounts: pd.Series, weights: np.ndarray | float) -> np.ndarray:
        return np.bincount(cells[0], amounts) / np.bincount(cells[0], orders.quantity * weights)

    current, ladder = (
        products.current_price.to_numpy(),
        np.linspace(-1, 1, 21) * min(max_change, 0.7) + 1,
    )
    revenue = current * mean(orders.quantity * orders.unit_price, prices[cells])
    costs = products.unit_cost.to_numpy() + mean(orders.shipping_cost.fillna(0), 1)
    slopes = elasticities * current / np.median(prices, axis=1)
    profits = np.exp(np.outer(slopes, 1 - ladder)) * (np.outer(revenue, ladder) - costs[:, None])
    steps = np.where(errors < _MOST_ERROR, ladder[profits.argmax(axis=1)], 1)
    return Decision(weeks_of_cover(_COVER, morning).orders, (current * steps).round(2))


def regression_elasticities(
    counts: np.ndarray, prices: np.ndarray, categories: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """At the median price and as positive numbers, with their standard errors. The tables are
    product × week, and a blank count is not known."""
    is_known, counts, weeks = ~np.isnan(counts), np.nan_to_num(counts), np.arange(counts.shape[1])
    discounts = 1 - prices / np.median(prices, axis=1, keepdims=True)
    plain = is_known * np.exp(_PRIOR_MEAN * discounts)
    plain *= counts.sum(axis=1, keepdims=True) / plain.sum(axis=1, keepdims=True).clip(1e-9)
    shop = (counts.sum(axis=0) + 1) / (plain.sum(axis=0) + 1)
    usual = ndimage.uniform_filter1d(counts + 0.1, _WEEKS_AROUND)
    logs = (
        np.log(usual / shop) + counts / usual - 1
    )  # a log that a week with no sale leaves unbiased
    both, fits = np.stack([discounts, logs], axis=2), []
    for drift, noise in product(_DRIFTS, _NOISES):
        own = np.where(is_known, 1 / usual + noise**2, 1e6)[:, None] * np.eye(len(weeks))
        covariance = 100 + drift**2 * np.minimum.outer(weeks, weeks) + own
        moments = both.transpose(0, 2, 1) @ np.linalg.solve(covariance, both)
        xx, xy, yy = moments[:, 0, 0] + 1e-6, moments[:, 0, 1], moments[:, 1, 1]
        misfit = (yy - xy**2 / xx + np.linalg.slogdet(covariance)[1]).sum()
        fits.append((misfit, xy / xx, 1 / xx))
    return _shrunk(*min(fits, key=lambda fit: fit[0])[1:], categories)


def _shrunk(
    estimates: np.ndarray, variances: np.ndarray, categories: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The posterior under the likeliest spreads within and between categories."""
    is_kin, errors = categories[:, None] == categories, estimates - _PRIOR_MEAN

    def misfit(prior: np.ndarray) -> float:
        total = prior + np.diag(variances)
        return float(errors @ np.linalg.solve(total, errors) + np.linalg.slogdet(total)[1])

    alone = np.eye(len(errors))
    priors = (_PRIOR_SD**2 + a**2 * is_kin + b**2 * alone for a in _SPREADS for b in _SPREADS)
    prior = min(priors, key=misfit)
    weights = np.linalg.solve(prior + np.diag(variances), prior).T
    return _PRIOR_MEAN + weights @ errors, np.sqrt(np.diag(prior - weights @ prior))
