"""A plan by the configured policy."""

from dataclasses import replace

from priceplace.advice.plan_tables import Plan, tabulate
from priceplace.configuration.objects import make_policy, make_policy_settings
from priceplace.configuration.schema import Config
from priceplace.configuration.workers import make_mapper
from priceplace.demand.forecaster import Model
from priceplace.planning.gathering import gather_inputs
from priceplace.planning.inputs import PlanInputs
from priceplace.planning.policies.recommended import RecommendedPolicy


def make_plan(inputs: PlanInputs, config: Config, model: Model | None = None) -> Plan:
    """With no `model`, the policy fits its own."""
    policy = (
        RecommendedPolicy(make_policy_settings(config), model) if model else make_policy(config)
    )
    if config.policy.name != "recommended" and inputs.history.dataset.has_judgement:
        inputs = gather_inputs(
            inputs.history.dataset, replace(inputs.settings, takes_judgement=False)
        )
    result = tabulate(inputs, policy.plan(inputs, make_mapper(config, may_be_small=True)))
    return replace(result, summary={"policy": config.policy.name, **result.summary})
