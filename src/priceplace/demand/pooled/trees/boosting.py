"""Further forecasts, from gradient-boosted trees fitted over the whole catalogue.

The trees learn what single products cannot: how launches go on, what a silence or a burst of
orders foretells. They forecast a rate for each unit of the state-space model's factors, and see
no planned price, so the effect of price stays that model's. Nor do they see that model's forecast:
they would mostly copy it, and an average gains only from errors that differ. For the same reason,
a second set of trees is shown nothing of that model's yearly season, and learns its own.
"""

import numpy as np

from priceplace.demand.pooled.level.week_tables import WeekTables
from priceplace.demand.pooled.settings import PooledSettings
from priceplace.demand.pooled.trees.predictors import Forecasts, Predictors
from priceplace.demand.pooled.trees.seasonal_predictors import SeasonalPredictors

_LEAST_ROWS, _MOST_ROWS = 500, 80_000
_HALF_TRUST_ROWS = 2000  # at which the trees are half believed
_BINS = 63
_DECIMALS = 6  # so that the order in which sums were added cannot move a tie across a bin's edge
_TREES = {"min_samples_leaf": 50, "max_features": 0.4}
_SEASONAL_TREES = {
    "max_iter": 150,
    "learning_rate": 0.07,
    "max_leaf_nodes": 24,
    "min_samples_leaf": 150,
    "max_features": 0.35,
}
# The seasonal trees weigh a week by its precision, so that best sellers do not decide for all, and
# by its age, since the first year has none before it to learn from.
_RATE_VARIANCE, _HALF_LIFE_WEEKS = 0.1, 52


def averaged_rates(
    settings: PooledSettings,
    predictors: Predictors,
    season: np.ndarray | None,
    category: np.ndarray,
    leads: np.ndarray,
) -> np.ndarray:
    """Product × lead: today's forecasts of the state-space model and the trees, averaged.

    `season` is by product and week, if the history is long enough to have one. `category` is a
    number for each product. `leads` has the week ahead of each planned period, and the trees train
    on that mix of leads.
    """
    weeks, scale, wanted = predictors.weeks, predictors.scale(), np.unique(leads)
    rates = np.column_stack(
        [predictors.seasonal_naive.blended(weeks, lead)[:, -1] for lead in wanted]
    )
    past, live = _past_forecasts(weeks, scale, leads), np.flatnonzero(scale[:, -1] > 0)
    rows, sold = len(past.product), weeks.units[past.product, past.target]
    if not settings.uses("trees") or rows < _LEAST_ROWS or not len(live) or not sold.any():
        return rates

    product, lead = np.repeat(live, len(wanted)), np.tile(wanted, len(live))
    today = Forecasts(product, np.full(len(product), weeks.past - 1), lead)
    own, trust = rates[live].ravel(), rows / (rows + _HALF_TRUST_ROWS)
    # With few rows the trees are shrunk towards the one thing that so few can show: a bias.
    unbiased = own * _recent_sales_over_forecasts(predictors)
    boosted = _boosted_rates(settings, predictors, past, today)
    forecasts = [own, trust * boosted + (1 - trust) * unbiased]
    if season is not None and settings.uses("seasonal_trees"):
        left_out = season * weeks.per_week
        seasonal = SeasonalPredictors(
            weeks.units, weeks.factors / left_out, scale > 0, category, predictors.promotions
        )
        deseasoned = _seasonal_rates(seasonal, past, today) / left_out[product, today.target]
        forecasts.append(trust * deseasoned + (1 - trust) * own)
    weights = [1] + [settings.tree_weight] * (len(forecasts) - 1)
    mean = np.average(forecasts, axis=0, weights=weights).reshape(len(live), -1)
    # Comebacks are too rare for the trees to learn, so a product's own season stands.
    rates[live] += (1 - predictors.seasonal_naive.share[live, None]) * (mean - rates[live])
    return rates


def _past_forecasts(weeks: WeekTables, scale: np.ndarray, leads: np.ndarray) -> Forecasts:
    """A sample of those whose outcome is known, to train on."""
    product, origin = np.nonzero(scale > 0)
    # Each product draws by its rank in sales, so that its name plays no part.
    rank = np.lexsort(weeks.units.T).argsort()
    order = np.lexsort([origin, rank[product]])
    product, origin, rng = product[order], origin[order], np.random.default_rng(0)
    lead = rng.choice(leads, len(product))
    target = (origin + lead).clip(max=weeks.past - 1)
    usable = np.flatnonzero((origin + lead < weeks.past) & (weeks.factors[product, target] > 0))
    rows = np.sort(rng.permutation(usable)[:_MOST_ROWS])
    return Forecasts(product[rows], origin[rows], lead[rows])


def _boosted_rates(
    settings: PooledSettings, predictors: Predictors, past: Forecasts, today: Forecasts
) -> np.ndarray:
    weeks, scale = predictors.weeks, predictors.scale()
    exposure = scale[past.product, past.origin] * weeks.factors[past.product, past.target]
    growth = {
        "max_iter": settings.tree_rounds,
        "max_leaf_nodes": settings.tree_leaves,
        "learning_rate": settings.learning_rate,
    }
    multiples = _predicted_multiples(
        _TREES | growth,
        predictors.features(past.followed_by(today)),
        weeks.units[past.product, past.target] / exposure,
        exposure,
    )
    return multiples * scale[today.product, today.origin]


def _seasonal_rates(
    predictors: SeasonalPredictors, past: Forecasts, today: Forecasts
) -> np.ndarray:
    level, weeks_ago = predictors.level, predictors.units.shape[1] - past.target
    exposure = level[past.product, past.origin] * predictors.factors[past.product, past.target]
    precision = exposure / (1 + _RATE_VARIANCE * exposure)
    multiples = _predicted_multiples(
        _SEASONAL_TREES,
        predictors.features(past.followed_by(today)),
        predictors.units[past.product, past.target] / exposure,
        precision * 0.5 ** (weeks_ago / _HALF_LIFE_WEEKS),
    )
    return multiples * level[today.product, today.origin]


def _predicted_multiples(
    settings: dict[str, float], features: np.ndarray, multiples: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """`features` has a row for each of `multiples`, and then the rows to predict."""
    from sklearn.ensemble import HistGradientBoostingRegressor  # slow, so not for every worker

    bins, bins_today = np.split(_binned(features, len(multiples)), [len(multiples)])
    trees = HistGradientBoostingRegressor(
        loss="poisson", l2_regularization=10.0, early_stopping=False, random_state=0, **settings
    )
    return trees.fit(bins, multiples, sample_weight=weights / weights.mean()).predict(bins_today)


def _binned(features: np.ndarray, training_rows: int) -> np.ndarray:
    """As numbers of bins at the training rows' quantiles, less the columns that those never know.

    scikit-learn would bin by weighted quantiles, which takes longer than growing the trees.
    """
    columns = []
    for column in features.T.round(_DECIMALS):
        is_missing = np.isnan(column)
        known = column[:training_rows][~is_missing[:training_rows]]
        if len(known):
            edges = np.unique(np.quantile(known, np.arange(1, _BINS) / _BINS))
            columns.append(np.where(is_missing, np.nan, np.searchsorted(edges, column)))
    return np.column_stack(columns)


def _recent_sales_over_forecasts(predictors: Predictors) -> float:
    """Over the last year. The filter discounts outliers, so it falls short of spiky sales."""
    weeks = predictors.weeks
    expected = predictors.seasonal_naive.past_forecasts(weeks)
    return (weeks.later(weeks.units, 1)[:, -52:].sum() + 1) / (expected[:, -52:].sum() + 1)
