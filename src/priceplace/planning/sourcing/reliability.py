"""What may come of an order: how late it is, whether it comes at all, and how much of it."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from priceplace.sales.side_tables.purchases import PATIENCE_DAYS

DELAYS = np.arange(-PATIENCE_DAYS, PATIENCE_DAYS + 1)  # days after the one that is expected
# Of an order that is late in a way that its supplier has never been: the days that it takes on
# average, and the chance that it never comes. Such an order counts as one in fifty.
_MEAN_DELAY, _LOST_IF_LATE, _UNSEEN = 7.0, 0.05, 0.02
_LATE = np.where(DELAYS > 0, np.exp(-DELAYS.clip(0) / _MEAN_DELAY), 0)
_LATE *= (1 - _LOST_IF_LATE) / _LATE.sum()
# A simulation takes a delay as the nearest of these, so that a week has few days with a delivery.
_SIMULATED = np.array([-28, -21, -14, -7, -3, 0, 2, 4, 7, 9, 11, 14, 21, 28, 42, 56])


@dataclass(frozen=True)
class Reliability:
    """`chances` are those of DELAYS, and what they lack of 1 is the chance that it is lost.

    An order that comes has one of the `shares` of its units, which are equally likely.
    """

    chances: np.ndarray = field(default_factory=lambda: 1.0 * (DELAYS == 0))
    shares: np.ndarray = field(default_factory=lambda: np.ones(1))

    @property
    def coming(self) -> float:
        return float(self.chances.sum())

    def given_at_least(self, days: int) -> "Reliability":
        """For an order that will be at least so many `days` late, if it comes (Bayes's rule)."""
        chances = (self.chances + _UNSEEN * _LATE) * (days <= DELAYS)
        lost = 1 - self.coming + _UNSEEN * _LOST_IF_LATE
        return replace(self, chances=chances / (chances.sum() + lost))

    def from_day(self, days: int) -> "Reliability":
        """With the delays counted from so many `days` later."""
        return replace(self, chances=np.append(self.chances, np.zeros(days))[days:])

    def in_periods(self, period_days: int) -> "Outcomes":
        nearest = _SIMULATED[np.abs(DELAYS[:, None] + 0.1 - _SIMULATED).argmin(axis=1)]
        delays, which = np.unique(np.round(nearest / period_days).astype(int), return_inverse=True)
        chances = np.bincount(which, self.chances)
        is_possible = chances > 0
        return Outcomes(delays[is_possible], chances[is_possible], self.shares)


@dataclass(frozen=True)
class Outcomes:
    """A Reliability with its `delays` in periods."""

    delays: np.ndarray
    chances: np.ndarray
    shares: np.ndarray

    @cached_property
    def mean_share(self) -> float:
        """Of the units ordered."""
        return float(self.chances.sum() * self.shares.mean())

    @cached_property
    def is_certain(self) -> bool:
        return self.mean_share > 1 - 1e-9 and not self.delays.any()

    def only_late(self) -> "Outcomes":
        return Outcomes(self.delays, self.chances / self.chances.sum(), np.ones(1))

    def drawn(self, of_delays: np.ndarray, of_shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """From uniform draws. One that is lost has an endless delay."""
        delays = np.append(self.delays, np.inf)[np.searchsorted(self.chances.cumsum(), of_delays)]
        return delays, self.shares[(of_shares * len(self.shares)).astype(int)]

    def sooner(self, periods: int) -> "Outcomes":
        return replace(self, delays=self.delays - periods)

    def still_expected(self, periods: int) -> np.ndarray:
        """The mean share of an order that is yet to come, by the periods since it was due."""
        later = self.chances @ (self.delays[:, None] >= np.arange(periods))
        return self.shares.mean() * later / (later + 1 - self.chances.sum()).clip(1e-9)

    def supply_sd(self, interval: int) -> float:
        """Roughly, as a share of an order that is for so many periods."""
        coming, (mean, square) = self.chances.sum(), (np.mean(self.shares**n) for n in (1, 2))
        of_shares = coming * square - (coming * mean) ** 2
        return float(np.sqrt(max(of_shares, 0) + self.chances @ (self.delays / interval) ** 2))


RELIABLE = Reliability()
