"""Days on which people shop differently."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Event:
    """Lasts `days` from each of `starts`: ISO dates, yearly `MM-DD` days, or `black_friday`."""

    starts: tuple[str, ...]
    days: int = 1

    def covers(self, days: pd.DatetimeIndex) -> np.ndarray:
        years = range(days.min().year - 1, days.max().year + 1)
        covered = np.zeros(len(days), bool)
        for first in {start_in(start, year) for start in self.starts for year in years}:
            elapsed = (days - pd.Timestamp(first)).days
            covered |= (elapsed >= 0) & (elapsed < self.days)
        return covered


Calendar = Mapping[str, Event]
BLACK_FRIDAY = Event(("black_friday",), days=4)


def start_in(start: str, year: int) -> date:
    """The day that an event's `start` means in `year`. Raises ValueError if it means none."""
    if start == "black_friday":
        first_thursday = 1 + (3 - date(year, 11, 1).weekday()) % 7
        return date(year, 11, first_thursday + 22)
    return date.fromisoformat(f"{year}-{start}" if len(start) == len("MM-DD") else start)
