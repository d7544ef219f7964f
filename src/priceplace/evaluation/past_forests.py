"""What the thesis's forests would have said of a past week, at the prices that were charged.

That is half of a replay's work, and no cost bears on it.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from priceplace.demand.history.history import History
from priceplace.demand.origins import Origin
from priceplace.demand.work import Mapper
from priceplace.evaluation.backtest import pinned_prices
from priceplace.planning.policies.policy import Policy
from priceplace.sales.calendar import Calendar
from priceplace.sales.dataset import Dataset
from priceplace.thesis.forest_policy import forest_horizon
from priceplace.thesis.forest_weights import ForestWeightsPolicy
from priceplace.thesis.forests.features import Design, build_designs
from priceplace.thesis.forests.forest import Horizon
from priceplace.thesis.forests.votes import ThesisForests, Votes
from priceplace.thesis.forests.weights import EVERY_ROW, DrawnScenarios, ForestScenarios
from priceplace.thesis.policy import ThesisPolicy


@dataclass(frozen=True)
class PastForests:
    """By product: the votes of its tuned forest, and the scenarios from its forest weights."""

    votes: list[Votes]
    scenarios: list[DrawnScenarios]

    @property
    def prices(self) -> np.ndarray:
        return np.array([own.price for own in self.votes])

    def given_to(self, policy: Policy) -> Policy:
        if isinstance(policy, ThesisPolicy):
            return replace(policy, votes=[[own] for own in self.votes])
        if isinstance(policy, ForestWeightsPolicy):
            return replace(policy, demands=self.scenarios)
        return policy


def forests_before(
    origin: Origin, dataset: Dataset, forests: ThesisForests, scenarios: int, mapper: Mapper
) -> PastForests:
    known = History.of(dataset.as_of(origin.last_known_day), Calendar())
    panel, prices = known.panel, pinned_prices(dataset, known, origin.periods)
    horizon = forest_horizon(panel, origin.periods, forests.black_friday)
    votes = forests.votes(panel, horizon, list(prices[:, None]), mapper)
    tasks = zip(build_designs(panel, EVERY_ROW, forests.black_friday), prices, strict=True)
    job = partial(_drawn, horizon=horizon, count=scenarios, seed=forests.seed)
    return PastForests(
        [own for (own,) in votes], mapper(job, tasks, len(prices), "Growing forests")
    )


def _drawn(task: tuple[Design, float], horizon: Horizon, count: int, seed: int) -> DrawnScenarios:
    design, price = task
    return ForestScenarios(design, horizon, count, seed).at(float(price))
