"""The days on which the shop took no orders, or will take none."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from priceplace.demand.history.panel import QUARTER_WEEKS, Timeline
from priceplace.sales.calendar import Event

_CHANCE = 1e-4  # a silence of the whole shop that is less likely than this is a closure
_YEARLY_DAYS = 7  # a shorter closure is expected again only if it fell on that date twice
_SLACK_DAYS = 7  # by which a yearly closure may start later than last year
_WEEKLY_RUN = 3  # a weekday that was closed this many times running stays closed


@dataclass(frozen=True)
class Closures:
    """`open_share` is by period, past and future. `repeated` are future days closed last year."""

    open_share: np.ndarray
    repeated: pd.DatetimeIndex


def find_closures(
    lines: np.ndarray, timeline: Timeline, events: dict[str, Event], repeat: bool
) -> Closures:
    """`lines` counts the shop's order lines in each past period of `timeline`."""
    days, past = timeline.all_days, len(lines) * timeline.days
    was_closed = np.repeat(_unlikely_silences(lines, timeline.per_week), timeline.days)
    was_silent = np.repeat(lines == 0, timeline.days)
    closed = np.append(was_closed, np.zeros(len(days) - past, bool))
    for event in events.values():
        covered = event.covers(days)
        if event.closed:
            closed[:past] |= covered[:past] & was_silent
        if event.closed or (covered[:past].any() and was_closed[covered[:past]].mean() > 0.9):
            closed[past:] |= covered[past:]
    if timeline.period == "day":
        closed[past:] |= np.resize(_closed_weekdays(was_closed), len(days) - past)
    repeated = _anniversaries(was_closed, days) & ~closed[past:] & repeat
    closed[past:] |= repeated
    return Closures(1 - closed.reshape(-1, timeline.days).mean(axis=1), days[past:][repeated])


def _runs(marks: np.ndarray) -> list[slice]:
    edges = np.flatnonzero(np.diff(marks, prepend=False, append=False))
    return [slice(first, end) for first, end in zip(edges[::2], edges[1::2], strict=True)]


def _unlikely_silences(lines: np.ndarray, per_week: int) -> np.ndarray:
    """Runs of zeros, judged by a negative binomial with the moments of the periods nearby."""
    trading = pd.Series(lines).where(lines > 0)
    nearby = trading.rolling(QUARTER_WEEKS * per_week, min_periods=1, center=True)
    mean = nearby.mean().ffill().to_numpy()
    excess = max(np.nanmean((trading - mean) ** 2 / mean) - 1, 1e-6)
    # Only periods with a sale were averaged, and those have one line for certain.
    log_chance_of_zero = -(mean - 1) * np.log1p(excess) / excess
    if (lines > 0).mean() > 0.5:  # rows that are totals say little, but zeros are still rare
        log_chance_of_zero = np.minimum(log_chance_of_zero, np.log((lines == 0).mean() + 1e-9) / 2)
    closed = np.zeros(len(lines), bool)
    for run in _runs(lines == 0):
        closed[run] = log_chance_of_zero[run].sum() < np.log(_CHANCE)
    return closed


def _closed_weekdays(was_closed: np.ndarray) -> np.ndarray:
    """For each of the next seven days, whether its weekday is now a day off."""
    if len(was_closed) < 7 * _WEEKLY_RUN:
        return np.zeros(7, bool)
    alone = was_closed & ~_in_long_run(was_closed)
    return alone[-7 * _WEEKLY_RUN :].reshape(-1, 7).all(axis=0)


def _in_long_run(closed: np.ndarray) -> np.ndarray:
    long = np.zeros(len(closed), bool)
    for run in _runs(closed):
        long[run] = run.stop - run.start >= _YEARLY_DAYS
    return long


def _anniversaries(was_closed: np.ndarray, days: pd.DatetimeIndex) -> np.ndarray:
    """The future days that were closed on that date in each of the last two years on record."""
    past = len(was_closed)
    last_year, year_before = (
        (days[past:] - pd.DateOffset(years=years) - days[0]).days.to_numpy() for years in (1, 2)
    )
    on_record = (last_year >= 0) & (last_year < past)
    last_year = last_year.clip(0, past - 1)
    twice = was_closed[last_year] & was_closed[year_before.clip(0, past - 1)]
    # A gap that this year's orders have already run into was no yearly closure.
    is_yearly = np.ones(past, bool)
    for run in _runs(was_closed):
        is_yearly[run] = not run.start + _SLACK_DAYS < past - 365 < run.stop
    closed_then = np.where(year_before >= 0, twice, _in_long_run(was_closed)[last_year])
    return on_record & closed_then & is_yearly[last_year]
