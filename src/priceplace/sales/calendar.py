"""Days on which people shop differently."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pandas as pd

# The United Kingdom's own list has only the days that Scotland shares, so no Easter Monday.
_USUAL_REGIONS = {"GB": "ENG", "GBR": "ENG", "UK": "ENG"}
_QUALIFIER = re.compile(r" \((observed|estimated|observed, estimated|substituted from .*)\)$")


@dataclass(frozen=True)
class Event:
    """Lasts `days` from each of `starts`: ISO dates, yearly `MM-DD` days, or `black_friday`.

    `closed` says that the shop takes no orders then.
    """

    starts: tuple[str, ...]
    days: int = 1
    closed: bool = False

    def covers(self, days: pd.DatetimeIndex) -> np.ndarray:
        years = range(days.min().year - 1, days.max().year + 1)
        covered = np.zeros(len(days), bool)
        for first in {start_in(start, year) for start in self.starts for year in years}:
            elapsed = (days - pd.Timestamp(first)).days
            covered |= (elapsed >= 0) & (elapsed < self.days)
        return covered


BLACK_FRIDAY = Event(("black_friday",), days=4)


@dataclass(frozen=True)
class Calendar:
    """The user's events, a country whose holidays count too, and whether closures are yearly."""

    events: Mapping[str, Event] = field(default_factory=dict)
    holidays: str | None = None
    repeat_closures: bool = True

    @property
    def black_friday(self) -> Event:
        """The thesis's one event. It covers no day if it is turned off."""
        return self.events.get("black_friday", Event(()))

    def events_in(self, years: range) -> dict[str, Event]:
        holidays = public_holidays(self.holidays, years) if self.holidays else {}
        return holidays | dict(self.events)

    def events_on(self, days: pd.DatetimeIndex) -> list[str]:
        events = self.events_in(range(days[0].year, days[-1].year + 1))
        return [name for name, event in events.items() if event.covers(days).any()]


def weeks_around(events: Mapping[str, Event]) -> dict[str, Event]:
    """The three weeks before each yearly event that moves, such as Easter, and the week after it.

    Those around a fixed date are part of the yearly season.
    """
    found = {}
    for name, event in events.items():
        days = pd.to_datetime(pd.Series(event.starts), format="%Y-%m-%d", errors="coerce")
        days = days.dropna().sort_values()
        spells = days.groupby((days.diff().dt.days > 14).cumsum()).agg(["min", "max"])
        gaps = spells["min"].diff().dt.days.dropna()
        if (gaps > 300).all() and ((gaps - 365).abs() > 7).any():
            firsts = {f"week {n} before": spells["min"] - pd.Timedelta(weeks=n) for n in (3, 2, 1)}
            firsts["week after"] = spells["max"] + pd.Timedelta(days=event.days)
            for when, starts in firsts.items():
                found[f"{when} {name}"] = Event(tuple(starts.dt.strftime("%Y-%m-%d")), days=7)
    return found


def public_holidays(country: str, years: range) -> dict[str, Event]:
    """One event for each holiday of a country such as `GB`, or of a region such as `GB-SCT`.

    Raises ValueError if there is no such place.
    """
    import holidays  # slow to load, and most runs do without it

    code, _, region = country.upper().partition("-")
    try:
        found = holidays.country_holidays(
            code, region or _USUAL_REGIONS.get(code), years, language="en_US"
        )
    except NotImplementedError:
        raise ValueError("is not a known country or region, such as GB or US-CA") from None
    days_by_name: dict[str, list[str]] = {}
    for day in sorted(found):
        for name in found.get_list(day):
            days_by_name.setdefault(_QUALIFIER.sub("", name), []).append(day.isoformat())
    return {name: Event(tuple(days)) for name, days in days_by_name.items()}


def start_in(start: str, year: int) -> date:
    """The day that an event's `start` means in `year`. Raises ValueError if it means none."""
    if start == "black_friday":
        first_thursday = 1 + (3 - date(year, 11, 1).weekday()) % 7
        return date(year, 11, first_thursday + 22)
    return date.fromisoformat(f"{year}-{start}" if len(start) == len("MM-DD") else start)
