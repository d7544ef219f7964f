"""A second forecast of each product's level, from gradient-boosted trees over the whole catalogue.

The trees learn what single products cannot: how launches go on, and how much of a burst or a lull
lasts for how long. They forecast a rate for each unit of the state-space model's factors, so the
season and the effect of price stay that model's. They do not see its forecast: they would mostly
copy it, and an average gains only from errors that differ.

Two sets are grown, on alternate months. Each forecasts the other's months, so that the errors
which the intervals rest on are those of trees that had not seen the outcome.
"""

from functools import cached_property, partial
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController, threadpool_limits

from priceplace.demand.forecasters.blending import RATE_VARIANCE
from priceplace.demand.forecasters.pooled.level.week_tables import Forecasts, WeekTables
from priceplace.demand.forecasters.pooled.settings import PooledSettings
from priceplace.demand.forecasters.pooled.trees.predictors import Predictors
from priceplace.demand.work import Mapper

LEADS = np.array([1, 2, 4, 8, 13, 26])  # weeks; today's forecasts are interpolated between these
_LEAST_WEEKS, _HALF_TRUST_WEEKS = 500, 2000  # of all products: to grow trees, to half believe them
_MOST_ROWS = 50_000
_GROWTH = {"min_samples_leaf": 100, "max_features": 0.4, "l2_regularization": 10.0}
_HALF_LIFE_WEEKS = 52  # of a week's weight


class Trees:
    def __init__(
        self, weeks: WeekTables, lumps: np.ndarray, settings: PooledSettings, mapper: Mapper
    ) -> None:
        """`lumps` is the size of each product's orders."""
        self._weeks, predictors = weeks, Predictors(weeks)
        self._scale, self._sets, self.trust = predictors.scale, list[Any](), 0.0
        known = np.count_nonzero(self._scale[:, :-1] * weeks.past_factors[:, 1:])
        if settings.uses("trees") and known >= _LEAST_WEEKS:
            rows = self._training_rows()
            halves = [rows[_month(weeks, rows) == half] for half in range(2)]
            if all(own.at_target(weeks.units).any() for own in halves):
                self._bins, self.trust = predictors.binned(), known / (known + _HALF_TRUST_WEEKS)
                tables = (self._training_table(own, lumps) for own in halves)
                self._sets = mapper(partial(_grown, settings), tables, 2, "Growing trees")

    def today(self) -> np.ndarray:
        """(trees, plain) × product × LEADS: their rates, and the ones that they multiply."""
        forecasts = self._weeks.from_weeks(np.array([self._weeks.past - 1]), LEADS)
        return np.mean([self._rates(forecasts, np.array(half)) for half in range(2)], axis=0)

    def unseen_rates(self, forecasts: Forecasts) -> np.ndarray:
        """Likewise, by trees that were not grown on the weeks that are forecast."""
        return self._rates(forecasts, 1 - _month(self._weeks, forecasts))

    def _rates(self, forecasts: Forecasts, half: np.ndarray) -> np.ndarray:
        """Each by the set that was grown on that `half` of the months."""
        *columns, half = np.broadcast_arrays(*forecasts.made, forecasts.lead, half)
        forecasts = Forecasts(*columns)
        plain = self._scale[forecasts.made]
        rates = plain.copy()
        for number, trees in enumerate(self._sets):
            if (is_own := (half == number) & (rates > 0)).any():
                with self._thread_pools.limit(limits=1):
                    rates[is_own] *= trees.predict(self._features(forecasts[is_own]))
        return np.array([rates, plain])

    @cached_property
    def _thread_pools(self) -> ThreadpoolController:
        return ThreadpoolController()

    def _features(self, rows: Forecasts) -> np.ndarray:
        return np.column_stack([self._bins[rows.made], rows.lead.astype(np.uint8)])

    def _training_rows(self) -> Forecasts:
        """A sample of the past forecasts whose outcome is known."""
        weeks, rng = self._weeks, np.random.default_rng(0)
        # Each product draws by its rank in sales, so that its name plays no part.
        ranked = np.lexsort(weeks.units.T)
        rank, origin = np.nonzero(self._scale[ranked])
        count = min(len(rank) * len(LEADS), 2 * _MOST_ROWS)
        drawn, lead = np.divmod(rng.choice(len(rank) * len(LEADS), count, False), len(LEADS))
        rows = Forecasts(ranked[rank[drawn]], origin[drawn], LEADS[lead])
        return rows[np.flatnonzero(rows.at_target(weeks.past_factors))[:_MOST_ROWS]]

    def _training_table(self, rows: Forecasts, lumps: np.ndarray) -> tuple[np.ndarray, ...]:
        """Features, targets and weights."""
        weeks, scale = self._weeks, self._scale[rows.made]
        exposure = weeks.in_season(scale, rows) * rows.at_target(weeks.factors)
        weights = exposure / (1 + RATE_VARIANCE * exposure / lumps[rows.product])
        weights *= 0.5 ** ((weeks.past - rows.origin - rows.lead) / _HALF_LIFE_WEEKS)
        weights *= weeks.season_seen(rows) ** 2  # the share of the error that is the trees' to mend
        multiples = rows.at_target(weeks.units) / exposure
        return self._features(rows), multiples, weights / weights.mean()


def _grown(settings: PooledSettings, table: tuple[np.ndarray, ...]) -> Any:
    from sklearn.ensemble import HistGradientBoostingRegressor  # slow, and not every fit has trees

    trees = HistGradientBoostingRegressor(
        loss="poisson",
        max_iter=settings.tree_rounds,
        max_leaf_nodes=settings.tree_leaves,
        learning_rate=settings.learning_rate,
        early_stopping=False,
        random_state=0,
        **_GROWTH,
    )
    features, multiples, weights = table
    with threadpool_limits(1):  # its OpenMP is loaded only now, so `on_one_thread` has not seen it
        return trees.fit(features, multiples, sample_weight=weights)


def _month(weeks: WeekTables, forecasts: Forecasts) -> np.ndarray:
    """Whether the week that is forecast is in an odd or an even stretch of four, from today."""
    return (weeks.past - 1 - forecasts.origin - forecasts.lead) // 4 % 2
