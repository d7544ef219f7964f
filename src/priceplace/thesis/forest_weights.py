"""The recommended policy's decision, on scenarios from the thesis's forest instead."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from priceplace.demand.scenarios import Demand
from priceplace.demand.work import Mapper
from priceplace.planning.decisions import Decisions
from priceplace.planning.economics import ProductEconomics
from priceplace.planning.inputs import PlanInputs
from priceplace.planning.planner import decide
from priceplace.planning.policies.scenario_policy import ScenarioPolicy
from priceplace.planning.price_options import OptionsFactory, PriceOptions
from priceplace.sales.dataset import CATEGORY_MIX
from priceplace.thesis.forest_policy import forest_horizon, unused_by_forests
from priceplace.thesis.forests.features import build_designs, require_forest_history
from priceplace.thesis.forests.weights import EVERY_ROW, ForestScenarios


@dataclass(frozen=True)
class ForestWeightsPolicy(ScenarioPolicy):
    """It grows a forest for each product, unless it is given their `demands`."""

    name = "forest_weights"
    demands: Sequence[Demand] | None = None

    def require_plannable(self, inputs: PlanInputs) -> None:
        require_forest_history(inputs.panel)

    def plan(self, inputs: PlanInputs, mapper: Mapper) -> Decisions:
        seen = inputs.prices_seen(self.settings.prices.range_quantiles)
        no_evidence_reason = CATEGORY_MIX if inputs.dataset.prices_held else None
        demands = self.demands or self._grown(inputs, mapper)
        make_options = replace(self, demands=None)._options  # which goes to a worker for each one
        economics = inputs.economics_as_sold
        factories: list[OptionsFactory] = [
            partial(make_options, no_evidence_reason, demand, economics[n], seen[n])
            for n, demand in enumerate(demands)
        ]
        return replace(decide(inputs, factories, mapper), notes=unused_by_forests(inputs))

    def _grown(self, inputs: PlanInputs, mapper: Mapper) -> list[ForestScenarios]:
        panel, event = inputs.panel, inputs.settings.calendar.black_friday
        grow = partial(
            ForestScenarios,
            horizon=forest_horizon(panel, inputs.future, event),
            count=self.settings.scenarios,
            seed=inputs.settings.seed,
        )
        designs = build_designs(panel, EVERY_ROW, event)
        return mapper(grow, designs, len(panel.products), "Growing forests")

    def _options(
        self,
        no_evidence_reason: str | None,
        demand: Demand,
        economics: ProductEconomics,
        seen: np.ndarray,
    ) -> PriceOptions:
        options = self.options(demand, economics, seen, no_evidence_reason)
        if np.ptp(seen) == 0 and len(options.prices) > 1:
            return self.options(demand, economics, seen, "it has sold at one price only")
        return options
