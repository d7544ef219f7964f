"""The recommended policy's decision, on scenarios from the thesis's forest instead."""

from dataclasses import replace
from functools import partial

import numpy as np

from priceplace.decisions.choices import Candidate, Choices
from priceplace.decisions.policy import Decisions
from priceplace.decisions.pricing import ScenarioPolicy, decide
from priceplace.decisions.situation import Situation
from priceplace.decisions.terms import Terms
from priceplace.demand.forests.features import Design, Split, build_designs
from priceplace.demand.forests.forest import Horizon
from priceplace.demand.forests.weights import ForestScenarios
from priceplace.demand.work import Mapper
from priceplace.sales.dataset import CATEGORY_MIX


class ForestWeightsPolicy(ScenarioPolicy):
    def plan(self, situation: Situation, mapper: Mapper) -> Decisions:
        event, seen = situation.rules.calendar.black_friday, self.prices_seen(situation)
        blind = CATEGORY_MIX if situation.dataset.prices_held else None
        shared = (situation.forest_horizon(), blind, situation.rules.seed)
        candidates: list[Candidate] = [
            partial(self._choices, *shared, design, situation.terms(n), seen[n])
            for n, design in enumerate(build_designs(situation.panel, Split("time", 1), event))
        ]
        return replace(decide(situation, candidates, mapper), notes=situation.unused_by_forests())

    def _choices(
        self,
        horizon: Horizon,
        blind: str | None,
        seed: int,
        design: Design,
        terms: Terms,
        seen: np.ndarray,
    ) -> Choices:
        demand = ForestScenarios(design, horizon, self.scenarios, seed)
        choices = self.choices(demand, terms, seen, blind)
        if np.ptp(seen) == 0 and len(choices.prices) > 1:
            return self.choices(demand, terms, seen, "it has sold at one price only")
        return choices
