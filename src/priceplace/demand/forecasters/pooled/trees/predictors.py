"""What the boosted trees learn from: rates with the calendar and the effects divided out."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from priceplace.demand.forecasters.pooled.level.lifecycle import LONGEST_SILENCE_WEEKS
from priceplace.demand.forecasters.pooled.level.week_tables import WeekTables
from priceplace.demand.smoothing import smoothed_ratio, trailing_sums

_BINS = 63
_DECIMALS = 6  # so that the order in which sums were added cannot move a tie across a bin's edge


class Predictors:
    """Tables are product × origin, and none uses a sale from after its origin."""

    def __init__(self, weeks: WeekTables) -> None:
        self.weeks = weeks

    @cached_property
    def scale(self) -> np.ndarray:
        """The plain rate that the trees multiply. It is 0 where there is nothing to forecast."""
        weeks = self.weeks
        # No two offers work equally well, so a week of one counts only as much as any other.
        lifts = weeks.past_factors / weeks.season[:, : weeks.past] / weeks.per_week
        units, factors = (own / lifts.clip(1) for own in (weeks.units, weeks.past_factors))
        year = trailing_sums(units, 52) / trailing_sums(factors, 52).clip(1e-9)
        shown = trailing_sums(factors, 13)
        quarter = np.where(shown > 1e-9, trailing_sums(units, 13) / shown.clip(1e-9), year)
        is_live = (year > 1e-9) & (weeks.silence.weeks <= LONGEST_SILENCE_WEEKS)
        return (0.95 * quarter + 0.05 * year) * is_live

    def features(self) -> Iterator[np.ndarray]:
        weeks, scale = self.weeks, self.scale.clip(1e-9)
        units, factors, is_shown = weeks.units, weeks.past_factors, weeks.past_factors > 0
        line_size = units.cumsum(axis=1) / weeks.lines.cumsum(axis=1).clip(1)
        for half_life in (0.3, 1, 2, 4, 8, 16, 52):
            yield smoothed_ratio(units, factors, half_life) / scale
        for half_life in (0.5, 2, 8):
            yield smoothed_ratio(weeks.lines, factors, half_life) * line_size / scale
        for half_life in (2, 8):  # the squared mean root is moved little by one large week
            yield smoothed_ratio(np.sqrt(units * factors), factors, half_life) ** 2 / scale
        yield from (scale, line_size, smoothed_ratio(weeks.lines, factors, 8))
        yield trailing_sums(units > 0, 13) / trailing_sums(is_shown, 13).clip(1)
        # Its age. One that sold as the history opened is no launch.
        yield (is_shown.cumsum(axis=1) + 52 * is_shown[:, :8].any(axis=1, keepdims=True)).clip(
            max=52
        )

    def binned(self) -> np.ndarray:
        """Product × origin × feature, as the numbers of bins between quantiles.

        scikit-learn would bin by weighted quantiles, which takes longer than growing the trees.
        """
        bins = []
        for table in self.features():
            table = table.round(_DECIMALS)
            edges = np.unique(np.quantile(table[self.scale > 0], np.arange(1, _BINS) / _BINS))
            bins.append(np.searchsorted(edges, table).astype(np.uint8))
        return np.stack(bins, axis=-1)
