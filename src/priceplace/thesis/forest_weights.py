"""The recommended policy's decision, on scenarios from the thesis's forest instead."""

from dataclasses import replace
from functools import partial

import numpy as np

from priceplace.demand.work import Mapper
from priceplace.planning.decisions import Decisions
from priceplace.planning.economics import ProductEconomics
from priceplace.planning.inputs import PlanInputs
from priceplace.planning.planner import decide
from priceplace.planning.policies.scenario_policy import ScenarioPolicy, economics_as_sold
from priceplace.planning.price_options import OptionsFactory, PriceOptions
from priceplace.sales.dataset import CATEGORY_MIX
from priceplace.thesis.forest_policy import forest_horizon, unused_by_forests
from priceplace.thesis.forests.features import Split, build_designs, require_forest_history
from priceplace.thesis.forests.weights import ForestScenarios


class ForestWeightsPolicy(ScenarioPolicy):
    name = "forest_weights"

    def require_plannable(self, inputs: PlanInputs) -> None:
        require_forest_history(inputs.panel)

    def plan(self, inputs: PlanInputs, mapper: Mapper) -> Decisions:
        event, seen = (
            inputs.settings.calendar.black_friday,
            inputs.prices_seen(self.settings.prices.range_quantiles),
        )
        no_evidence_reason = CATEGORY_MIX if inputs.dataset.prices_held else None
        grow = partial(
            ForestScenarios,
            horizon=forest_horizon(inputs),
            count=self.settings.scenarios,
            seed=inputs.settings.seed,
        )
        designs = build_designs(inputs.panel, Split("time", 1), event)
        demands = mapper(grow, designs, len(seen), "Growing forests")
        economics = economics_as_sold(inputs)
        factories: list[OptionsFactory] = [
            partial(self._options, no_evidence_reason, demand, economics[n], seen[n])
            for n, demand in enumerate(demands)
        ]
        return replace(decide(inputs, factories, mapper), notes=unused_by_forests(inputs))

    def _options(
        self,
        no_evidence_reason: str | None,
        demand: ForestScenarios,
        economics: ProductEconomics,
        seen: np.ndarray,
    ) -> PriceOptions:
        options = self.options(demand, economics, seen, no_evidence_reason)
        if np.ptp(seen) == 0 and len(options.prices) > 1:
            return self.options(demand, economics, seen, "it has sold at one price only")
        return options
