"""The fitted catalogue week by week: what sold, and what would have been forecast.

Weeks end where the history does. Column w of a table of beliefs is as of the end of week w, so
its last column is today. The other tables go on into the future.
"""

from dataclasses import dataclass

import numpy as np

from priceplace.demand.pooled.evidence import Evidence
from priceplace.demand.pooled.level.lifecycle import Silence, fit_hazards
from priceplace.demand.pooled.regression.product_fit import ProductPath
from priceplace.demand.pooled.regression.state_space import persistence

_CLEARANCE = 0.8  # of the median price


@dataclass(frozen=True)
class WeekTables:
    """Tables of product × week. `factors` adds up the exposure times the effects.

    `states` is the chances of selling, sold out and ended, along a first axis. `rate_at_sale` is
    the level when the product last sold, and `variance` that of the log level plus shock.
    """

    units: np.ndarray
    factors: np.ndarray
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

    def rates(self, lead: int) -> np.ndarray:
        """Product × origin: the units for each unit of `factors` expected `lead` weeks later."""
        periods = np.arange((lead - 1) * self.per_week, lead * self.per_week) + 1
        shock_left = (persistence(self.per_week) ** periods).mean()
        selling, sold_out, _ = self.states
        return selling * self.rate * np.exp(self.shock * shock_left) + sold_out * self.rate_at_sale

    def later(self, table: np.ndarray, lead: int) -> np.ndarray:
        """Product × origin: `table` as it is `lead` weeks later, and 0 past its end."""
        return np.pad(table, ((0, 0), (0, lead)))[:, lead : lead + self.past]


def tabulate_weeks(
    evidence: Evidence, paths: list[ProductPath], has_stock: np.ndarray
) -> WeekTables:
    """`has_stock` marks the products that have units on hand today."""
    ends = np.arange(evidence.past - 1, -1, -evidence.per_week)[::-1]
    factors = np.zeros((len(paths), len(evidence.timeline)))
    beliefs = np.zeros((8, len(paths), len(ends)))
    for n, (own, first) in enumerate(zip(paths, evidence.first_sale, strict=True)):
        factors[n, first + 1 :] = own.factors
        launched = ends >= first
        by_period = _beliefs(own, evidence, n)
        beliefs[:, n, launched] = by_period[:, ends[launched] - first]
    rate, rate_at_sale, shock, variance, weeks, chance, plausible_weeks, cleared = beliefs

    today = Silence(weeks[:, -1], chance[:, -1], plausible_weeks[:, -1], cleared[:, -1] > 0)
    hazards = fit_hazards(today, evidence.observed.sum(axis=1) / evidence.per_week)
    silence = Silence(weeks, chance, plausible_weeks, cleared > 0)
    states = silence.states(hazards)
    states[..., -1] = today.states(hazards, has_stock)
    if not evidence.settings.uses("lifecycle"):
        states[0], states[1:] = 1, 0
    units = evidence.units * (factors[:, : evidence.past] > 0)
    return WeekTables(
        units=evidence.by_week(units),
        factors=evidence.by_week(factors),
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
            shelf[last_sale] <= _CLEARANCE * evidence.rivals.reference[product],
        ]
    )
