"""Each product's level, as a blend of the state-space model's, the trees' and the plain rate."""

from dataclasses import dataclass

import numpy as np

from priceplace.demand.forecasters.blending import blend_weights
from priceplace.demand.forecasters.pooled.level.week_tables import Forecasts, WeekTables
from priceplace.demand.forecasters.pooled.trees.boosting import LEADS, Trees
from priceplace.demand.history.recent import before_the_end

SCORED_WEEKS = 104
_WEIGHT_SD = 0.05  # small, since the members have learned from the weeks that they are scored on


@dataclass(frozen=True)
class Blend:
    """`rates` is (trees, plain) × product × LEADS, as of today, and `weights` member × LEADS."""

    rates: np.ndarray
    weights: np.ndarray

    def today(self, weeks: WeekTables, leads: np.ndarray) -> np.ndarray:
        """Product × lead."""
        forecasts, between = weeks.from_weeks(np.array([weeks.past - 1]), leads), _between(leads)
        members = _members(weeks, forecasts, self.rates @ between)
        return np.einsum("ml,mpl->pl", self.weights @ between, members)


def fit_blend(
    weeks: WeekTables, trees: Trees, lumps: np.ndarray, tree_weight: float
) -> tuple[Blend, dict[int, np.ndarray]]:
    """Also, by lead, the units that it would have forecast from each of the last weeks: product ×
    origin, and 0 for a week that is still to come. Leads of over a month skip some origins."""
    origins, weights, past_units = np.arange(weeks.past)[-SCORED_WEEKS:], [], {}
    was_on_sale = before_the_end(weeks.units, 1)  # later, its stock may have been gone
    for lead in LEADS.tolist():
        step = max(lead // 4, 1)  # neighbouring origins say much the same of a far week
        forecasts = weeks.from_weeks(origins[::-step][::-1], np.array([lead]))
        factors = forecasts.at_target(weeks.past_factors)
        units = factors * _members(weeks, forecasts, trees.unseen_rates(forecasts))
        is_scored = (factors > 0) & forecasts.at_target(was_on_sale)
        actual = np.where(is_scored, forecasts.at_target(weeks.units), np.nan)
        # The plain rate is slow, so it says nothing of next week and more of each later one.
        of_plain = (1 - trees.trust) * (1 - 1 / lead)
        default = np.array([1, tree_weight * trees.trust, tree_weight * of_plain])
        weights.append(
            blend_weights(units, actual, lumps, default / default.sum(), _WEIGHT_SD, lead // step)
        )
        past_units[lead] = np.tensordot(weights[-1], units, 1)
    return Blend(trees.today(), np.transpose(weights)), past_units


def _between(leads: np.ndarray) -> np.ndarray:
    """LEADS × lead, for interpolating."""
    return np.array([np.interp(np.log(leads), np.log(LEADS), own) for own in np.eye(len(LEADS))])


def _members(weeks: WeekTables, forecasts: Forecasts, others: np.ndarray) -> np.ndarray:
    """The state-space model's rates, which also stand in where the `others` have none."""
    filtered = weeks.filtered_rates(forecasts)
    return np.array([filtered, *np.where(others > 0, weeks.in_season(others, forecasts), filtered)])
