"""From the configuration to the plain objects that the packages above take."""

from priceplace.decisions.policy import Policy
from priceplace.decisions.situation import Costs, Rules
from priceplace.decisions.thesis import ThesisPolicy
from priceplace.demand.tuning import Search
from priceplace.pipeline.schema import Config


def make_rules(config: Config) -> Rules:
    costs = Costs(**config.costs.model_dump())
    return Rules(costs, config.calendar, config.horizon, config.solver.name, config.seed)


def make_policy(config: Config) -> Policy:
    return ThesisPolicy(
        Search(**config.model.model_dump()),
        config.split.train_ratio,
        config.study.price_quantiles,
        config.policy.choose_by,
    )
