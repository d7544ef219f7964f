"""Goods that expire, and orders that come late or never: the best policy beside ours.

Each case is a Markov decision process with a review in every period and lost sales. Its `outcomes`
of a state and an order are each a chance, a reward and the next state.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
from scipy import sparse, stats

from benchmarks.lost_sales import LATER_PERIODS, KnownPaths, our_order
from priceplace.planning.sourcing.reliability import Outcomes
from priceplace.planning.sourcing.sourcing import OpenOrder


def long_run(start, orders, outcomes):
    """The best mean reward a period, by value iteration. `orders` gives those open to a state."""
    states, numbers, rows, rewards, owners = [start], {start: 0}, [], [], []
    for state in states:
        for order in orders(state):
            reward, chances = 0.0, defaultdict(float)
            for chance, gain, after in outcomes(state, order):
                if after not in numbers:
                    numbers[after] = len(states)
                    states.append(after)
                reward += chance * gain
                chances[numbers[after]] += chance
            rows += [(chance, len(rewards), column) for column, chance in chances.items()]
            rewards.append(reward)
            owners.append(numbers[state])
    chances, *cells = np.transpose(rows)
    moves = sparse.csr_array((chances, np.array(cells, int)), (len(rewards), len(states)))
    values, firsts = np.zeros(len(states)), np.unique(owners, return_index=True)[1]
    for _ in range(400):
        new = np.maximum.reduceat(rewards + moves @ values, firsts)
        gain, values = new[0] - values[0], (new + values) / 2
    return gain


@dataclass(frozen=True)
class _Case:
    mean: float
    most_order: int

    @cached_property
    def paths(self):
        return KnownPaths.of(stats.poisson(self.mean), 2 + LATER_PERIODS + 2)

    @cached_property
    def _chances(self):
        return stats.poisson(self.mean).pmf(np.arange(200))

    def sales(self, stock):
        """Each number of units that may be sold, with its chance."""
        return enumerate([*self._chances[:stock], self._chances[stock:].sum()])

    def optimal_and_ours(self):
        every_order = range(self.most_order + 1)
        return (
            long_run(self.start, lambda _: every_order, self.outcomes),
            long_run(self.start, lambda state: [int(self.ours(state))], self.outcomes),
        )


@dataclass(frozen=True)
class Perishable(_Case):
    """A price of 1, a cost of 0.5 and a lead of 1. A state is the units by the life they have
    left."""

    life: int

    @property
    def start(self):
        return (0,) * self.life

    def outcomes(self, state, order):
        for sold, chance in self.sales(sum(state)):
            left, wanted = [], sold
            for units in state:
                left.append(max(units - wanted, 0))
                wanted = max(wanted - units, 0)
            yield chance, sold - 0.5 * order, (*left[1:], order)

    def ours(self, state):
        sourcing = {"shelf_life": self.life, "expiring": tuple(enumerate(state, 1))}
        return our_order(self.paths, [sum(state)], 1, 0.0, most_loss=1, cost=1, sourcing=sourcing)


@dataclass(frozen=True)
class RandomLead(_Case):
    """An order takes 1, 2, ... periods with these `chances`, and otherwise never comes. A lost sale
    costs 1. A state is the stock, and the orders that have not come, the newest first."""

    chances: tuple[float, ...]
    holding: float
    most_stock: int

    @property
    def start(self):
        return (0,) * len(self.chances)

    def _chances_after(self, periods):
        return np.array(self.chances[periods:]) / (1 - sum(self.chances[:periods]))

    def outcomes(self, state, order):
        stock, awaited = state[0], (order, *state[1:])
        hazards = [self._chances_after(age)[0] for age in range(len(awaited))]
        for come in product((True, False), repeat=len(awaited)):
            likely = np.prod([h if own else 1 - h for h, own in zip(hazards, come, strict=True)])
            rest = tuple(units * (not own) for units, own in zip(awaited, come, strict=True))
            came = sum(awaited) - sum(rest)
            for sold, chance in self.sales(stock) if likely > 1e-9 else ():
                cost = self.mean - sold + self.holding * (stock - sold)
                after = min(stock - sold + came, self.most_stock)
                yield likely * chance, -cost, (after, *rest[:-1])

    def ours(self, state):
        def law(age):
            chances = self._chances_after(age)
            return Outcomes(np.arange(len(chances)), chances, np.ones(1))

        doubtful = tuple(
            OpenOrder(1, units, 0, law(age)) for age, units in enumerate(state[1:], 1) if units
        )
        sourcing = {"outcomes": law(0), "doubtful": doubtful}
        return min(
            our_order(self.paths, state[:1], 1, self.holding, sourcing=sourcing), self.most_order
        )
