"""The limits that all products share, by name."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Limits:
    """A number for each limit: its size, what is used of it, or its worth.

    `room` is by warehouse. A size is infinite where there is no limit.
    """

    room: np.ndarray
    budget: float

    @classmethod
    def of_rows(cls, rows: np.ndarray) -> "Limits":
        return cls(rows[:-1], float(rows[-1]))

    def rows(self) -> np.ndarray:
        """In the order of `ProductEconomics.usage`, for a solver."""
        return np.append(self.room, self.budget)
