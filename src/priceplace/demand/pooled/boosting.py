"""A second forecast, from gradient-boosted trees fitted over the whole catalogue.

The trees learn what single products cannot: how launches go on, what a silence or a burst of
orders foretells. They forecast a rate for each unit of the state-space model's factors, and see
no planned price, so the effect of price stays that model's. Nor do they see that model's forecast:
they would mostly copy it, and an average gains only from errors that differ.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from priceplace.demand.pooled.anniversary import Anniversary
from priceplace.demand.pooled.lifecycle import LONGEST_SILENCE_WEEKS
from priceplace.demand.pooled.week_tables import Weeks, trailing_sums

_LEAST_ROWS, _MOST_ROWS = 500, 40_000
_HALF_TRUST_ROWS = 2000  # at which the trees are half believed
_TREES = {
    "loss": "poisson",
    "max_iter": 60,
    "learning_rate": 0.08,
    "max_leaf_nodes": 15,
    "min_samples_leaf": 50,
    "l2_regularization": 10.0,
    "max_features": 0.4,
    "max_bins": 63,
    "early_stopping": False,
    "random_state": 0,
}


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

    def rate(self, window: int, sums: np.ndarray) -> np.ndarray:
        """Product × origin: `sums` for each unit of the factors, over the last `window` weeks."""
        shown = trailing_sums(self.weeks.past_factors, window)
        return trailing_sums(sums, window) / np.where(shown > 1e-9, shown, np.nan)

    def scale(self) -> np.ndarray:
        """The plain rate that the trees multiply. It is NaN where there is nothing to forecast."""
        quarter, year = (np.nan_to_num(self.rate(n, self.weeks.units)) for n in (13, 52))
        is_live = (year > 1e-9) & (self.weeks.silence.weeks <= LONGEST_SILENCE_WEEKS)
        return np.where(is_live, quarter + 0.05 * year, np.nan)

    def features(self, product: np.ndarray, origin: np.ndarray, lead: np.ndarray) -> np.ndarray:
        """One row for each forecast of the week `lead` after `origin`."""
        scale = self.scale()
        columns = [table[product, origin] for table in self._of_the_past(scale)]
        of_the_lead = np.zeros((len(product), 5 + len(self.promotions)))
        for weeks_ahead in np.unique(lead):
            rows = lead == weeks_ahead
            for column, table in enumerate(self._of_the_target(scale, weeks_ahead)):
                of_the_lead[rows, column] = table[product[rows], origin[rows]]
        return np.column_stack([*columns, of_the_lead, lead])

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


def averaged_rates(predictors: Predictors, leads: np.ndarray) -> np.ndarray:
    """Product × lead: today's forecasts of the state-space model and the trees, averaged.

    `leads` has the week ahead of each planned period, and the trees train on that mix of leads.
    """
    weeks, scale, wanted = predictors.weeks, predictors.scale(), np.unique(leads)
    rates = np.column_stack([predictors.anniversary.blended(weeks, lead)[:, -1] for lead in wanted])

    rng = np.random.default_rng(0)
    product, origin = np.nonzero(scale > 0)
    lead = rng.choice(leads, len(product))
    target = (origin + lead).clip(max=weeks.past - 1)
    usable = np.flatnonzero((origin + lead < weeks.past) & (weeks.factors[product, target] > 0))
    rows = np.sort(rng.permutation(usable)[:_MOST_ROWS])
    product, origin, lead, target = product[rows], origin[rows], lead[rows], target[rows]
    live = np.flatnonzero(scale[:, -1] > 0)
    if len(rows) < _LEAST_ROWS or not len(live) or not weeks.units[product, target].any():
        return rates

    features = predictors.features(product, origin, lead)
    is_known = ~np.isnan(features).all(axis=0)
    exposure = scale[product, origin] * weeks.factors[product, target]
    from sklearn.ensemble import HistGradientBoostingRegressor  # slow, so not for every worker

    trees = HistGradientBoostingRegressor(**_TREES).fit(
        features[:, is_known],
        weeks.units[product, target] / exposure,
        sample_weight=exposure / exposure.mean(),
    )
    product, lead = np.repeat(live, len(wanted)), np.tile(wanted, len(live))
    today = predictors.features(product, np.full(len(product), weeks.past - 1), lead)
    boosted = trees.predict(today[:, is_known]).reshape(len(live), -1) * scale[live, -1:]
    # With few rows the trees are shrunk towards the one thing that so few can show: a bias.
    unbiased = rates[live] * _recent_sales_over_forecasts(predictors)
    trust = len(rows) / (len(rows) + _HALF_TRUST_ROWS)
    second = trust * boosted + (1 - trust) * unbiased
    # Comebacks are too rare for the trees to learn, so a product's own season stands.
    share = (1 - predictors.anniversary.share[live, None]) / 2
    rates[live] += share * (second - rates[live])
    return rates


def _recent_sales_over_forecasts(predictors: Predictors) -> float:
    """Over the last year. The filter discounts outliers, so it falls short of spiky sales."""
    weeks = predictors.weeks
    expected = predictors.anniversary.past_forecasts(weeks)
    return (weeks.later(weeks.units, 1)[:, -52:].sum() + 1) / (expected[:, -52:].sum() + 1)
