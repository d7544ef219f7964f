"""From the configuration to the plain objects that the packages above take."""

from dataclasses import asdict, fields
from typing import Any

import numpy as np

from priceplace.configuration.schema import Config
from priceplace.demand.forecasters.interface import Forecaster
from priceplace.demand.forecasters.registry import forecaster_named
from priceplace.fulfillment.supply import NetworkOptions
from priceplace.planning.policies.policy import Policy, PolicySettings
from priceplace.planning.pricing.ladder import PriceRules
from priceplace.planning.sections import sections_of
from priceplace.planning.shop_inputs import Costs, PlanSettings
from priceplace.planning.sites.inputs import SiteSettings
from priceplace.policies import POLICIES
from priceplace.sales.cleaning import Selection
from priceplace.sales.dataset import Dataset
from priceplace.sales.reading.sheet import Hints
from priceplace.thesis.forests.tuning import Search
from priceplace.thesis.forests.votes import ThesisForests
from priceplace.thesis.policy import ThesisPolicy


def make_plan_settings(config: Config) -> PlanSettings:
    keys = {field.name for field in fields(NetworkOptions)}
    network = NetworkOptions(**config.network.model_dump(include=keys))
    costs = Costs(**config.costs.model_dump())
    return PlanSettings(
        costs=costs,
        calendar=config.calendar,
        horizon=config.horizon,
        start=config.start,
        solver=config.solver.name,
        seed=config.seed,
        network=network,
        outlook_weeks=config.outlook.weeks,
    )


def sections_to_plan(dataset: Dataset, config: Config) -> list[np.ndarray]:
    """Empty unless there are several. A saved model is one of the whole catalogue."""
    if config.policy.name != "recommended" or config.forecaster.saved:
        return []
    sections = sections_of(dataset)
    return sections if len(sections) > 1 else []


def make_site_settings(config: Config) -> SiteSettings:
    keys = config.network.model_dump(include={"weeks", "fixed_cost", "rent_factor"})
    return SiteSettings(make_plan_settings(config).network, **keys)


def make_forecaster(config: Config) -> Forecaster:
    keys = config.forecaster.model_dump(exclude={"estimator"})
    keys |= {"estimator": config.forecaster.estimator, "seed": config.seed}
    return forecaster_named(config.forecaster.name, keys)


def kept_with_a_model(config: Config) -> dict[str, Any]:
    """The settings under which the same tables give the same history again."""
    reading = {field.name for field in (*fields(Selection), *fields(Hints))} - {"database"}
    calendar = config.calendar
    return {
        "seed": config.seed,
        "events": {"black_friday": None} | asdict(calendar)["events"],
        "holidays": calendar.holidays,
        "repeat_closures": calendar.repeat_closures,
        "data": config.data.model_dump(mode="json", include=reading),
    }


def make_policy_settings(config: Config) -> PolicySettings:
    policy = config.policy
    return PolicySettings(
        forecaster=make_forecaster(config),
        prices=PriceRules(
            steps=policy.price_steps,
            quantiles=policy.price_quantiles,
            max_change=policy.max_change,
            endings=policy.endings,
            confidence=policy.confidence,
            min_gain=policy.min_gain,
            change_cost=policy.change_cost,
            markdowns=policy.markdowns,
        ),
        scenarios=policy.scenarios,
        max_stock=policy.max_stock,
        service_level=policy.service_level,
        test=tuple(policy.test),
        test_by=policy.test_by,
    )


def make_thesis_forests(config: Config) -> ThesisForests:
    search = Search(**config.model.model_dump())
    return ThesisForests(search, config.split.train_ratio, config.black_friday, config.seed)


def make_policies(config: Config) -> dict[str, Policy]:
    settings = make_policy_settings(config)
    thesis = ThesisPolicy(
        settings, make_thesis_forests(config), config.study.price_quantiles, config.policy.choose_by
    )
    return {
        policy.name: thesis if policy is ThesisPolicy else policy(settings) for policy in POLICIES
    }


def make_policy(config: Config) -> Policy:
    return make_policies(config)[config.policy.name]
