"""One product's supply, as today's order, the later ones and the outlook all take it."""

from dataclasses import dataclass, field

import numpy as np

from priceplace.planning.sourcing.order_days import OrderDays
from priceplace.planning.sourcing.reliability import RELIABLE, Outcomes

ON_TIME = RELIABLE.in_periods(1)


@dataclass(frozen=True)
class PriceBreaks:
    """From so many `units` up, each unit of an order costs that much less."""

    units: np.ndarray = field(default_factory=lambda: np.zeros(0))
    savings: np.ndarray = field(default_factory=lambda: np.zeros(0))

    def saving(self, ordered: np.ndarray | float) -> np.ndarray:
        """On one unit."""
        return np.append(0, self.savings)[np.searchsorted(self.units, ordered + 1e-9)]

    def usual(self, rate: float, interval: int, holding_cost: float, longest: float) -> float:
        """The break that pays best order after order, or 0, for a demand of `rate` a period.

        An order for more than an `interval` makes a unit wait half of the difference, and none may
        last for more than the `longest` periods.
        """
        lasting = self.units / max(rate, 1e-12)
        gains = self.savings - holding_cost * (lasting - interval).clip(0) / 2
        return float(np.append(0, self.units)[np.append(0, gains * (lasting <= longest)).argmax()])


@dataclass(frozen=True)
class OpenOrder:
    """The `outcomes` are counted from its `period`. So many of its `units` are `counted` as due."""

    period: int
    units: float
    counted: float
    outcomes: Outcomes


@dataclass(frozen=True)
class Sourcing:
    """Times are in periods. With no `order_days` it cannot be bought.

    `doubtful` are its open orders that may not come as promised, and `outcomes` those of new ones.
    A unit can be sold for `shelf_life` after it arrives. `expiring` has the lots on hand that have
    a date, each as the period in which it is no longer sold and its units. No order has fewer
    units than `least_line`.
    """

    order_days: OrderDays | None = None
    outcomes: Outcomes = ON_TIME
    doubtful: tuple[OpenOrder, ...] = ()
    shelf_life: int | None = None
    expiring: tuple[tuple[int, float], ...] = ()
    breaks: PriceBreaks = field(default_factory=PriceBreaks)
    least_line: float = 0.0

    @property
    def is_reliable(self) -> bool:
        return self.outcomes.is_certain

    def unsold(self, on_hand: float, expected: np.ndarray) -> float:
        """Of the units on hand, those that will expire first if demand is as `expected`."""
        lots = dict(self.expiring)
        if self.shelf_life:
            lots[self.shelf_life] = lots.get(self.shelf_life, 0) + on_hand - sum(lots.values())
        wanted, sold, unsold = np.append(0, expected.cumsum()), 0.0, 0.0
        for period, units in sorted(lots.items()):
            if period < len(wanted):
                own = min(units, wanted[period] - sold)
                sold, unsold = sold + own, unsold + units - own
        return unsold
