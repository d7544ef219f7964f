"""What the first set of boosted trees learns from: rates with the whole calendar divided out."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from priceplace.demand.pooled.level.lifecycle import LONGEST_SILENCE_WEEKS
from priceplace.demand.pooled.level.seasonal_naive import SeasonalNaiveBlend
from priceplace.demand.pooled.level.week_tables import WeekTables
from priceplace.demand.smoothing import trailing_sums


@dataclass(frozen=True)
class Forecasts:
    """A list of forecasts: of which product, made in which week, and for how many weeks later."""

    product: np.ndarray
    origin: np.ndarray
    lead: np.ndarray

    @property
    def target(self) -> np.ndarray:
        return self.origin + self.lead

    def followed_by(self, others: "Forecasts") -> "Forecasts":
        return Forecasts(
            np.append(self.product, others.product),
            np.append(self.origin, others.origin),
            np.append(self.lead, others.lead),
        )


@dataclass(frozen=True)
class Predictors:
    """Tables are product × week.

    `calendar` and each of `promotions` go on into the future. `lines` counts order lines.
    """

    weeks: WeekTables
    seasonal_naive: SeasonalNaiveBlend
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

    def features(self, forecasts: Forecasts) -> np.ndarray:
        """One row for each forecast."""
        product, origin, lead = forecasts.product, forecasts.origin, forecasts.lead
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
        weeks, last_year = self.weeks, self.seasonal_naive.rates
        calendar = weeks.later(self.calendar, lead)
        yield self.seasonal_naive.forecast(weeks, lead) / scale
        yield weeks.later(last_year, lead) / scale
        yield weeks.later(last_year, lead) / (last_year[:, : weeks.past] + 0.01 * scale)
        yield calendar
        yield calendar / (trailing_sums(self.calendar[:, : weeks.past], 4) / 4 + 1e-3)
        yield from (weeks.later(kind, lead) for kind in self.promotions)
