"""From the configuration to the plain objects that the packages above take."""

from priceplace.decisions.forest_weights import ForestWeightsPolicy
from priceplace.decisions.ladder import PriceRules
from priceplace.decisions.policy import Policy
from priceplace.decisions.recommended import RecommendedPolicy
from priceplace.decisions.situation import Costs, Rules
from priceplace.decisions.thesis import ThesisPolicy
from priceplace.demand.forests.tuning import Search
from priceplace.fulfillment.supply import Network
from priceplace.pipeline.schema import Config


def make_rules(config: Config) -> Rules:
    network = Network(**config.network.model_dump())
    costs = Costs(**config.costs.model_dump())
    return Rules(
        costs=costs,
        calendar=config.calendar,
        horizon=config.horizon,
        start=config.start,
        solver=config.solver.name,
        seed=config.seed,
        network=network,
    )


def make_recommended(config: Config) -> RecommendedPolicy:
    policy = config.policy
    prices = PriceRules(
        policy.price_steps,
        policy.price_quantiles,
        policy.max_change,
        policy.endings,
        policy.min_gain,
    )
    return RecommendedPolicy(prices, policy.scenarios, policy.max_stock)


def make_policies(config: Config) -> dict[str, Policy]:
    policy, recommended = config.policy, make_recommended(config)
    search = Search(**config.model.model_dump())
    return {
        "thesis": ThesisPolicy(
            search, config.split.train_ratio, config.study.price_quantiles, policy.choose_by
        ),
        "forest_weights": ForestWeightsPolicy(recommended.prices, policy.scenarios),
        "recommended": recommended,
    }


def make_policy(config: Config) -> Policy:
    return make_policies(config)[config.policy.name]
