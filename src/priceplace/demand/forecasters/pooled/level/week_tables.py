"""The fitted catalogue week by week: what sold, and what would have been forecast.

Weeks end where the history does. Column w of a table of beliefs is as of the end of week w, so
its last column is today. The other tables go on into the future.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from priceplace.demand.forecasters.pooled.evidence import Evidence
from priceplace.demand.forecasters.pooled.level.lifecycle import (
    LONGEST_SILENCE_WEEKS,
    Silence,
    fit_hazards,
)
from priceplace.demand.forecasters.pooled.regression.catalogue_fit import CataloguePaths
from priceplace.demand.forecasters.pooled.regression.product_fit import ProductPath
from priceplace.demand.forecasters.pooled.regression.state_space import persistence
from priceplace.demand.smoothing import smoothed_ratio

_OUT_OF_SEASON = 0.25
_CLEARANCE = 0.8  # of the median price
_RECENT_WEEKS, _IN_SEASON_WEEKS = 3.0, 13.0  # half-lives


@dataclass(frozen=True)
class Forecasts:
    """Of which product, made in which week, and for how many weeks later. They broadcast."""

    product: np.ndarray
    origin: np.ndarray
    lead: np.ndarray

    @property
    def made(self) -> tuple[np.ndarray, np.ndarray]:
        return self.product, self.origin

    def at_target(self, table: np.ndarray) -> np.ndarray:
        """From a table of product × week, and 0 past its end."""
        target = self.origin + self.lead
        return table[self.product, target.clip(max=table.shape[1] - 1)] * (target < table.shape[1])

    def __getitem__(self, rows: np.ndarray) -> "Forecasts":
        return Forecasts(self.product[rows], self.origin[rows], self.lead[rows])


@dataclass(frozen=True)
class WeekTables:
    """Tables of product × week. `factors` adds up the exposure times the effects and the `season`.
    A rate is the units for each unit of `factors`.

    `states` is the chances of selling, sold out and ended, along a first axis. `rate_at_sale` is
    the level when the product last sold, and `variance` that of the log level plus shock.
    """

    units: np.ndarray
    lines: np.ndarray
    factors: np.ndarray
    season: np.ndarray
    rate: np.ndarray
    rate_at_sale: np.ndarray
    shock: np.ndarray
    variance: np.ndarray
    silence: Silence
    states: np.ndarray
    end_hazard: float
    per_week: int

    @property
    def past(self) -> int:
        return self.units.shape[1]

    @property
    def past_factors(self) -> np.ndarray:
        return self.factors[:, : self.past]

    def from_weeks(self, origins: np.ndarray, leads: np.ndarray) -> Forecasts:
        """Of every product, for each pair of origin and lead."""
        return Forecasts(np.arange(len(self.units))[:, None], origins, leads)

    def filtered_rates(self, forecasts: Forecasts) -> np.ndarray:
        """The state-space model's, over the causes of any silence."""
        kept, made = persistence(self.per_week), forecasts.made
        first_week = (kept ** np.arange(1, self.per_week + 1)).mean()
        shock = self.shock[made] * first_week * kept ** ((forecasts.lead - 1) * self.per_week)
        selling, sold_out = self.states[0][made], self.states[1][made]
        recent = selling * self.rate[made] * np.exp(shock) + sold_out * self.rate_at_sale[made]
        return self.in_season(recent, forecasts)

    def season_seen(self, forecasts: Forecasts) -> np.ndarray:
        """The share of the target's season that the weeks up to the origin have reached."""
        target = forecasts.at_target(self.season).clip(1e-9)
        return np.minimum(self._recent_season[forecasts.made] / target, 1)

    def in_season(self, recent: np.ndarray, forecasts: Forecasts) -> np.ndarray:
        """`recent` rates speak only for as much season as they have seen, and the rate in past
        seasons for the rest. So a summer's stray sales or silence do not decide a Christmas."""
        seen = self.season_seen(forecasts)
        return seen * recent + (1 - seen) * self._rate_in_season[forecasts.made]

    def is_out_of_season(self) -> np.ndarray:
        """Marks the products whose season is now a small share of its last peak."""
        peak = self.season[:, : self.past][:, -52:].max(axis=1)
        return self._recent_season[:, -1] < _OUT_OF_SEASON * peak

    @cached_property
    def _recent_season(self) -> np.ndarray:
        season, is_shown = self.season[:, : self.past], (self.past_factors > 0) + 1e-9
        return np.exp(smoothed_ratio(np.log(season) * is_shown, is_shown, _RECENT_WEEKS))

    @cached_property
    def _rate_in_season(self) -> np.ndarray:
        weights = self.season[:, : self.past] ** 2
        rate = smoothed_ratio(self.units * weights, self.past_factors * weights, _IN_SEASON_WEEKS)
        return rate * (self.silence.weeks <= LONGEST_SILENCE_WEEKS)


def tabulate_weeks(evidence: Evidence, paths: CataloguePaths, stock: np.ndarray) -> WeekTables:
    """`stock` is each product's units on hand today."""
    ends = np.arange(evidence.past - 1, -1, -evidence.per_week)[::-1]
    factors = np.zeros((len(stock), len(evidence.timeline)))
    beliefs = np.zeros((8, len(stock), len(ends)))
    for n, (own, first) in enumerate(zip(paths.products, evidence.first_sale, strict=True)):
        factors[n, first + 1 :] = own.factors
        launched = ends >= first
        by_period = _beliefs(own, evidence, n)
        beliefs[:, n, launched] = by_period[:, ends[launched] - first]
    rate, rate_at_sale, shock, variance, weeks, chance, plausible_weeks, cleared = beliefs

    today = Silence(weeks[:, -1], chance[:, -1], plausible_weeks[:, -1], cleared[:, -1] > 0)
    hazards = fit_hazards(today, evidence.observed.sum(axis=1) / evidence.per_week)
    silence = Silence(weeks, chance, plausible_weeks, cleared > 0)
    states = silence.states(hazards)
    weekly_units = (rate_at_sale[:, -1] * evidence.per_week).clip(1e-9)
    states[..., -1] = today.states(hazards, stock / weekly_units)
    if not evidence.settings.uses("lifecycle"):
        states[0], states[1:] = 1, 0
    is_counted = factors[:, : evidence.past] > 0
    return WeekTables(
        units=evidence.by_week(evidence.units * is_counted),
        lines=evidence.by_week(evidence.lines * is_counted),
        factors=evidence.by_week(factors),
        season=paths.season,
        rate=rate,
        rate_at_sale=rate_at_sale,
        shock=shock,
        variance=variance,
        silence=silence,
        states=states,
        end_hazard=hazards.end * evidence.settings.uses("lifecycle"),
        per_week=evidence.per_week,
    )


def _beliefs(own: ProductPath, evidence: Evidence, product: int) -> np.ndarray:
    """After each period from the first sale on: the rows that `tabulate_weeks` names."""
    path, first = own.filtered, evidence.first_sale[product]
    is_shown = np.append(True, own.factors[: evidence.past - first - 1] > 0)
    is_sale = is_shown & (evidence.units[product, first:] > 0)
    last_sale = np.maximum.accumulate(np.arange(len(is_sale)) * is_sale)
    chance = np.exp(path.log_silence)

    def since_last_sale(values: np.ndarray) -> np.ndarray:
        sums = values.cumsum() / evidence.per_week
        return sums - sums[last_sale]

    rate, shelf = np.exp(path.level), evidence.prices.shelf[product, first:]
    return np.array(
        [
            rate,
            rate[last_sale],
            path.shock,
            path.variance,
            since_last_sale(evidence.observed[product, first:] > 0),
            chance,
            since_last_sale(np.append(1, chance[:-1]) * is_shown),
            shelf[last_sale] <= _CLEARANCE * np.median(shelf[: last_sale[-1] + 1]),
        ]
    )
