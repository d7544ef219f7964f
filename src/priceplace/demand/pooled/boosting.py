"""Further forecasts, from gradient-boosted trees fitted over the whole catalogue.

The trees learn what single products cannot: how launches go on, what a silence or a burst of
orders foretells. They forecast a rate for each unit of the state-space model's factors, and see
no planned price, so the effect of price stays that model's. Nor do they see that model's forecast:
they would mostly copy it, and an average gains only from errors that differ. For the same reason,
a second set of trees does not take that model's yearly season as given, but learns its own.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from priceplace.demand.pooled.anniversary import Anniversary
from priceplace.demand.pooled.lifecycle import LONGEST_SILENCE_WEEKS
from priceplace.demand.pooled.week_tables import Weeks, trailing_sums

_LEAST_ROWS, _MOST_ROWS = 500, 40_000
_HALF_TRUST_ROWS = 2000  # at which the trees are half believed
_LEARNING_RATE, _RATE_WITH_A_SEASON_TO_LEARN = 0.08, 0.13
_TREES = {
    "loss": "poisson",
    "max_iter": 60,
    "max_leaf_nodes": 15,
    "min_samples_leaf": 50,
    "l2_regularization": 10.0,
    "max_features": 0.4,
    "max_bins": 63,
    "early_stopping": False,
    "random_state": 0,
}


@dataclass(frozen=True)
class _Forecasts:
    """A list of forecasts: of which product, made in which week, and for how many weeks later."""

    product: np.ndarray
    origin: np.ndarray
    lead: np.ndarray


@dataclass(frozen=True)
class Predictors:
    """What the trees learn from. Tables are product × week.

    `calendar` and each of `promotions` go on into the future. `lines` counts order lines.
    """

    weeks: Weeks
    anniversary: Anniversary
    lines: np.ndarray
    calendar: np.ndarray
    promotions: list[np.ndarray]
    learns_season: bool = False

    def without(self, season: np.ndarray) -> "Predictors":
        """With the season left in the rates, and not in the factors."""
        weeks = replace(self.weeks, factors=self.weeks.factors / season)
        anniversary = self.anniversary.times(season)
        return replace(self, weeks=weeks, anniversary=anniversary, learns_season=True)

    def rate(self, window: int, sums: np.ndarray) -> np.ndarray:
        """Product × origin: `sums` for each unit of the factors, over the last `window` weeks."""
        shown = trailing_sums(self.weeks.past_factors, window)
        return trailing_sums(sums, window) / np.where(shown > 1e-9, shown, np.nan)

    def scale(self) -> np.ndarray:
        """The plain rate that the trees multiply. It is NaN where there is nothing to forecast."""
        quarter, year = (np.nan_to_num(self.rate(n, self.weeks.units)) for n in (13, 52))
        is_live = (year > 1e-9) & (self.weeks.silence.weeks <= LONGEST_SILENCE_WEEKS)
        return np.where(is_live, quarter + 0.05 * year, np.nan)

    def features(self, forecasts: _Forecasts) -> np.ndarray:
        """One row for each forecast."""
        product, origin, lead = forecasts.product, forecasts.origin, forecasts.lead
        scale = self.scale()
        columns = [table[product, origin] for table in self._of_the_past(scale)]
        of_the_lead = np.zeros((len(product), 5 + len(self.promotions)))
        for weeks_ahead in np.unique(lead):
            rows = lead == weeks_ahead
            for column, table in enumerate(self._of_the_target(scale, weeks_ahead)):
                of_the_lead[rows, column] = table[product[rows], origin[rows]]
        week_of_year = [(origin + lead) % 52] if self.learns_season else []
        return np.column_stack([*columns, of_the_lead, lead, *week_of_year])

    def _of_the_past(self, scale: np.ndarray) -> Iterator[np.ndarray]:
        weeks, units = self.weeks, self.weeks.units
        factors = weeks.past_factors
        line_size = units.cumsum(axis=1) / self.lines.cumsum(axis=1).clip(1)
        for window in (1, 2, 4, 8, 13, 26, 52):
            yield self.rate(window, units) / scale
        for window in (1, 2, 4, 13):
            yield self.rate(window, self.lines) * line_size / scale
        for window in (4, 13):  # the squared mean root is moved little by one large week
            yield self.rate(window, np.sqrt(units * factors)) ** 2 / scale
        yield from (scale, line_size, self.rate(13, self.lines))
        yield (factors > 0).cumsum(axis=1).clip(max=52)
        yield trailing_sums(units > 0, 13) / trailing_sums(factors > 0, 13).clip(1)
        yield from (weeks.silence.weeks, weeks.states[1], weeks.states[2], weeks.shock)
        yield from self.promotions
        yield from self._shop_surprises()

    def _shop_surprises(self) -> Iterator[np.ndarray]:
        """The shop's recent sales over their forecasts. Best sellers are damped by a root."""
        weeks = self.weeks
        factors = weeks.past_factors
        expected = np.pad(weeks.rates(1), ((0, 0), (1, 0)))[:, :-1] * factors
        weights = (1 + weeks.units.sum(axis=1) / (factors > 0).sum(axis=1).clip(1)) ** -0.5
        for window in (1, 3):
            sold, due = (
                trailing_sums(weights @ table, window) for table in (weeks.units, expected)
            )
            yield np.broadcast_to(sold / due.clip(1e-9), factors.shape)

    def _of_the_target(self, scale: np.ndarray, lead: int) -> Iterator[np.ndarray]:
        weeks, last_year = self.weeks, self.anniversary.rates
        calendar = weeks.later(self.calendar, lead)
        yield self.anniversary.forecast(weeks, lead) / scale
        yield weeks.later(last_year, lead) / scale
        yield weeks.later(last_year, lead) / (last_year[:, : weeks.past] + 0.01 * scale)
        yield calendar
        yield calendar / (trailing_sums(self.calendar[:, : weeks.past], 4) / 4 + 1e-3)
        yield from (weeks.later(kind, lead) for kind in self.promotions)


def averaged_rates(
    predictors: Predictors, season: np.ndarray | None, leads: np.ndarray
) -> np.ndarray:
    """Product × lead: today's forecasts of the state-space model and the trees, averaged.

    `season` is by product and week, if the history is long enough to have one. `leads` has the week
    ahead of each planned period, and the trees train on that mix of leads.
    """
    weeks, scale, wanted = predictors.weeks, predictors.scale(), np.unique(leads)
    rates = np.column_stack([predictors.anniversary.blended(weeks, lead)[:, -1] for lead in wanted])
    past, live = _past_forecasts(weeks, scale, leads), np.flatnonzero(scale[:, -1] > 0)
    rows, sold = len(past.product), weeks.units[past.product, past.origin + past.lead]
    if rows < _LEAST_ROWS or not len(live) or not sold.any():
        return rates

    product, lead = np.repeat(live, len(wanted)), np.tile(wanted, len(live))
    today = _Forecasts(product, np.full(len(product), weeks.past - 1), lead)
    own, trust = rates[live].ravel(), rows / (rows + _HALF_TRUST_ROWS)
    # With few rows the trees are shrunk towards the one thing that so few can show: a bias.
    unbiased = own * _recent_sales_over_forecasts(predictors)
    forecasts = [own, trust * _boosted_rates(predictors, past, today) + (1 - trust) * unbiased]
    if season is not None:
        with_season = _boosted_rates(predictors.without(season), past, today)
        deseasoned = with_season / season[product, today.origin + lead]
        forecasts.append(trust * deseasoned + (1 - trust) * own)
    mean = np.mean(forecasts, axis=0).reshape(len(live), -1)
    # Comebacks are too rare for the trees to learn, so a product's own season stands.
    rates[live] += (1 - predictors.anniversary.share[live, None]) * (mean - rates[live])
    return rates


def _past_forecasts(weeks: Weeks, scale: np.ndarray, leads: np.ndarray) -> _Forecasts:
    """A sample of those whose outcome is known, to train on."""
    rng = np.random.default_rng(0)
    product, origin = np.nonzero(scale > 0)
    lead = rng.choice(leads, len(product))
    target = (origin + lead).clip(max=weeks.past - 1)
    usable = np.flatnonzero((origin + lead < weeks.past) & (weeks.factors[product, target] > 0))
    rows = np.sort(rng.permutation(usable)[:_MOST_ROWS])
    return _Forecasts(product[rows], origin[rows], lead[rows])


def _boosted_rates(predictors: Predictors, past: _Forecasts, today: _Forecasts) -> np.ndarray:
    from sklearn.ensemble import HistGradientBoostingRegressor  # slow, so not for every worker

    weeks, scale, target = predictors.weeks, predictors.scale(), past.origin + past.lead
    features = predictors.features(past)
    is_known = ~np.isnan(features).all(axis=0)
    exposure = scale[past.product, past.origin] * weeks.factors[past.product, target]
    rate = _RATE_WITH_A_SEASON_TO_LEARN if predictors.learns_season else _LEARNING_RATE
    trees = HistGradientBoostingRegressor(learning_rate=rate, **_TREES).fit(
        features[:, is_known],
        weeks.units[past.product, target] / exposure,
        sample_weight=exposure / exposure.mean(),
    )
    multiples = trees.predict(predictors.features(today)[:, is_known])
    return multiples * scale[today.product, today.origin]


def _recent_sales_over_forecasts(predictors: Predictors) -> float:
    """Over the last year. The filter discounts outliers, so it falls short of spiky sales."""
    weeks = predictors.weeks
    expected = predictors.anniversary.past_forecasts(weeks)
    return (weeks.later(weeks.units, 1)[:, -52:].sum() + 1) / (expected[:, -52:].sum() + 1)
