"""From the configuration to the plain objects that the packages above take."""

from priceplace.decisions.forest_weights import ForestWeightsPolicy
from priceplace.decisions.ladder import PriceRules
from priceplace.decisions.policy import Policy
from priceplace.decisions.recommended import RecommendedPolicy
from priceplace.decisions.situation import Costs, Rules
from priceplace.decisions.thesis import ThesisPolicy
from priceplace.demand.tuning import Search
from priceplace.pipeline.schema import Config


def make_rules(config: Config) -> Rules:
    costs = Costs(**config.costs.model_dump())
    return Rules(costs, config.calendar, config.horizon, config.solver.name, config.seed)


def make_policies(config: Config) -> dict[str, Policy]:
    policy = config.policy
    prices = PriceRules(
        policy.price_steps,
        policy.price_quantiles,
        policy.max_change,
        policy.endings,
        policy.min_gain,
    )
    search = Search(**config.model.model_dump())
    return {
        "thesis": ThesisPolicy(
            search, config.split.train_ratio, config.study.price_quantiles, policy.choose_by
        ),
        "forest_weights": ForestWeightsPolicy(prices, policy.scenarios),
        "recommended": RecommendedPolicy(prices, policy.scenarios),
    }


def make_policy(config: Config) -> Policy:
    return make_policies(config)[config.policy.name]
