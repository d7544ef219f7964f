"""The recommended policy's decision, on scenarios from the thesis's forest instead."""

from functools import partial

import numpy as np

from priceplace.decisions.policy import ProductPlan
from priceplace.decisions.pricing import Belief, ScenarioPolicy, decide
from priceplace.decisions.situation import Situation, Terms
from priceplace.demand.features import Design, Split, build_designs
from priceplace.demand.forest_weights import ForestScenarios
from priceplace.demand.screening import CATEGORY
from priceplace.demand.work import Mapper


class ForestWeightsPolicy(ScenarioPolicy):
    def plan(self, situation: Situation, mapper: Mapper) -> list[ProductPlan]:
        event, seen = situation.rules.calendar["black_friday"], self.prices_seen(situation)
        designs = build_designs(situation.panel, Split("time", 1), event)
        tasks = ((design, situation.terms(n), seen[n]) for n, design in enumerate(designs))
        job = partial(
            self._plan_product,
            black_friday=situation.future.share_in(event) > 0,
            blind=CATEGORY if situation.dataset.prices_held else None,
            seed=situation.rules.seed,
        )
        return mapper(job, tasks, len(seen), "Planning by forest weights")

    def _plan_product(
        self,
        task: tuple[Design, Terms, np.ndarray],
        black_friday: np.ndarray,
        blind: str | None,
        seed: int,
    ) -> ProductPlan:
        design, terms, seen = task
        demand = ForestScenarios(design, black_friday, self.scenarios, seed)
        return decide(Belief(demand, blind), terms, seen, self.prices)
