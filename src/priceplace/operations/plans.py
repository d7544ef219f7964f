"""A plan by the configured policy."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from priceplace.advice.plan_tables import Plan, plan_of
from priceplace.advice.product_tables import ProductTables, product_tables
from priceplace.books.books import Books
from priceplace.configuration.objects import make_plan_settings, make_policy, make_policy_settings
from priceplace.configuration.schema import Config
from priceplace.configuration.workers import make_mapper
from priceplace.demand.forecasters.interface import Model
from priceplace.demand.work import in_order
from priceplace.errors import InputError, some
from priceplace.planning.gathering import (
    Shipping,
    as_planned,
    gather_inputs,
    gather_shipping,
    gather_shop,
    periods_to_plan,
)
from priceplace.planning.inputs import PlanInputs
from priceplace.planning.policies.policy import Policy
from priceplace.planning.policies.recommended import RecommendedPolicy
from priceplace.planning.sections import sliced
from priceplace.planning.shop_inputs import PlanSettings, ShopInputs
from priceplace.sales.dataset import Dataset


def make_plan(
    inputs: PlanInputs,
    config: Config,
    model: Model | None = None,
    books: Books | None = None,
    quiet: bool = False,
) -> Plan:
    """With no `model`, the policy fits its own."""
    _require_known(config.policy.test, inputs.dataset)
    policy = (
        RecommendedPolicy(make_policy_settings(config), model) if model else make_policy(config)
    )
    if config.policy.name != "recommended" and inputs.history.dataset.has_judgement:
        inputs = gather_inputs(
            inputs.history.dataset, replace(inputs.settings, takes_judgement=False)
        )
    decisions = policy.plan(inputs, make_mapper(config, quiet))
    return _named(inputs, [product_tables(inputs, decisions)], config, books or Books())


def plan_in_sections(
    dataset: Dataset, sections: list[np.ndarray], config: Config, books: Books
) -> Plan:
    """A worker gets one section's orders, fits and plans them, and gives back their rows."""
    _require_known(config.policy.test, dataset)
    settings = make_plan_settings(config)
    whole = as_planned(dataset, settings)
    future, shipping = periods_to_plan(whole, settings), gather_shipping(whole, settings)
    job = partial(_planned, make_policy(config), replace(settings, horizon=len(future)))
    tasks = zip(sliced(dataset, sections), map(shipping.of_products, sections), strict=True)
    mapper = make_mapper(config, takes_much_memory=True)
    planned = mapper(job, tasks, len(sections), "Planning the catalogue's sections")
    whole = replace(whole, warnings=(_in_sections(len(sections)), *whole.warnings))
    prices = pd.concat(own.tables["prices"].set_index("product").current_price for own in planned)
    shop = gather_shop(whole, settings, future, shipping, prices[whole.products.index].to_numpy())
    return _named(shop, planned, config, books)


def _in_sections(count: int) -> str:
    return (
        f"The catalogue is planned in {count} sections, to fit in memory. Each learns the calendar "
        "and the pooled effects from its own products, which may tip a close call on a price."
    )


def _require_known(tested: list[str], dataset: Dataset) -> None:
    if unknown := [name for name in tested if name not in dataset.products.index]:
        raise InputError(
            f"policy.test names {some(unknown)}, which the orders lack. Check the spelling."
        )


def _planned(
    policy: Policy, settings: PlanSettings, task: tuple[Dataset, Shipping]
) -> ProductTables:
    inputs = gather_inputs(task[0], settings, task[1])
    return product_tables(inputs, policy.plan(inputs, in_order))


def _named(inputs: ShopInputs, sections: list[ProductTables], config: Config, books: Books) -> Plan:
    result = plan_of(inputs, sections, books, tuple(config.policy.test))
    return replace(result, summary={"policy": config.policy.name, **result.summary})
