"""What the forecast says of a finished plan, past its horizon and before any adjustment."""

from dataclasses import replace

import numpy as np

from priceplace.demand.outlook import Outlook
from priceplace.planning.clearance.surplus import best_markdown
from priceplace.planning.decisions import ProductPlan
from priceplace.planning.economics import ProductEconomics
from priceplace.planning.inputs import PlanInputs
from priceplace.planning.inventory import holding_cost
from priceplace.planning.policies.sets import with_own_forecast
from priceplace.planning.pricing.ladder import PriceRules
from priceplace.sales.status import UNPLANNED


def with_outlooks(
    inputs: PlanInputs,
    economics: list[ProductEconomics],
    fitted: Outlook,
    plans: list[ProductPlan],
    rules: PriceRules,
) -> list[ProductPlan]:
    """Demand after the horizon is at today's prices."""
    horizon, inventory, days, found = len(inputs.future), inputs.inventory, inputs.future.days, []
    of_rivals = fitted.rivals.at(np.array([plan.price for plan in plans]))
    for n, (plan, own) in enumerate(zip(plans, economics, strict=True)):
        law, means = fitted.products[n].among_rivals(of_rivals[n]), plan.forecast_totals[0]
        is_stocked = inventory.on_hand is not None and not own.is_set
        if is_stocked and plan.status not in UNPLANNED and not plan.path:
            later = law.means(np.full(len(law.expected), inputs.current_prices[n]))[horizon:]
            stock = inventory.due_within(n, own.product, horizon).sum()
            holding = holding_cost(inventory.network, own.unit_value, days)
            holding += own.unit_value * law.end_hazard / inputs.future.per_week
            markdown = best_markdown(law, own, stock, holding, days, rules)
            plan = replace(plan, outlook=np.append(means, later), surplus_markdown=markdown)
        plan = with_own_forecast(plan, law)
        if law.unadjusted is not None:
            means = plan.forecast_totals[0]
            ours = law.over_first(horizon).unadjusted_means(means, plan.prices_over(horizon))
            plan = replace(plan, unadjusted=ours)
        found.append(plan)
    return found
