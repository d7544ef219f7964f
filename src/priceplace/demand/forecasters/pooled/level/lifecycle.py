"""Whether a product's silence is chance, a stock-out or its end.

It is the buy-till-you-die calculation (Schmittlein, Morrison and Colombo, 1987), with a third
state for a stock-out. Each state's weight is its prior times the chance of the silence in it.
The filter measures that chance. Once a sale has ended a silence it was not the end, and the
filter itself sets it aside if it was a stock-out.
"""

from dataclasses import dataclass

import numpy as np

STOCK_OUT_WEEKS = 4.5  # the scale of a stock-out's length
PAST_STOCK_OUT = 1e-6  # a silence that is less likely, and has ended, was one
LONGEST_SILENCE_WEEKS = 52
_PRIOR_WEEKS = 300.0  # the usual hazards count as this many weeks of a product's history
_SETTLED_WEEKS = 8  # by when a silence is no longer a stock-out
_CLEARANCE_ODDS = 15.0  # how much likelier the end is when the last sales were marked down
_ON_HAND_ODDS = 0.05  # that a product with a week's stock on hand was sold out until just now


@dataclass(frozen=True)
class Hazards:
    """The weekly chances that a product which is on sale runs out of stock, or ends."""

    stock_out: float
    end: float


USUAL_HAZARDS = Hazards(stock_out=0.03, end=0.002)


@dataclass(frozen=True)
class Silence:
    """The run of zeros at each point of a history. The arrays have any one shape.

    `chance` is that of the run had the product been on sale throughout, and `plausible_weeks` is
    the integral of that over the run: the time in which it may have stopped.
    """

    weeks: np.ndarray
    chance: np.ndarray
    plausible_weeks: np.ndarray
    after_clearance: np.ndarray

    def states(self, hazards: Hazards, weeks_of_stock: np.ndarray | float = 0.0) -> np.ndarray:
        """The chances of selling, sold out and ended, along a new first axis.

        Stock on hand speaks against a stock-out, but a few stray units hardly do.
        """
        stopped_weeks = self.weeks - self.plausible_weeks / 2
        lasting = np.exp(-((stopped_weeks / STOCK_OUT_WEEKS) ** 2))
        sold_out = hazards.stock_out * np.minimum(self.plausible_weeks, STOCK_OUT_WEEKS) * lasting
        ended = hazards.end * self.plausible_weeks
        weights = np.array(
            [
                self.chance,
                sold_out * _ON_HAND_ODDS ** np.minimum(weeks_of_stock, 1),
                ended * np.where(self.after_clearance, _CLEARANCE_ODDS, 1) + 1e-300,
            ]
        )
        weights[:2] *= self.weeks <= LONGEST_SILENCE_WEEKS
        return weights / weights.sum(axis=0)


def fit_hazards(last: Silence, weeks_on_record: np.ndarray) -> Hazards:
    """The catalogue's own hazard of ending, by expectation maximisation over its products."""
    hazards, is_settled = USUAL_HAZARDS, last.weeks > _SETTLED_WEEKS
    for _ in range(10):
        ended = last.states(hazards)[2] * is_settled
        at_risk = (weeks_on_record - ended * last.weeks).sum()
        end = (ended.sum() + USUAL_HAZARDS.end * _PRIOR_WEEKS) / (at_risk + _PRIOR_WEEKS)
        hazards = Hazards(hazards.stock_out, end)
    return hazards
