"""A plan by the configured policy."""

from collections.abc import Callable, Iterator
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
from priceplace.demand.prices.shop_evidence import WholeShop
from priceplace.demand.work import in_order
from priceplace.errors import InputError, some
from priceplace.planning.gathering import (
    as_planned,
    gather_inputs,
    gather_shipping,
    gather_shop,
    periods_to_plan,
)
from priceplace.planning.inputs import PlanInputs
from priceplace.planning.inventory import budget_left
from priceplace.planning.policies.policy import PolicySettings
from priceplace.planning.policies.recommended import RecommendedPolicy
from priceplace.planning.sections import sliced
from priceplace.planning.shop_inputs import ShopInputs
from priceplace.planning.surveys import SectionTerms, Survey, survey, terms_of
from priceplace.sales.dataset import Dataset

_Gather = Callable[[], PlanInputs]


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
    """A worker gets one section's orders twice: to survey it, and then to plan it."""
    _require_known(config.policy.test, dataset)
    settings, of_policy = make_plan_settings(config), make_policy_settings(config)
    whole = as_planned(dataset, settings)
    future, shipping = periods_to_plan(whole, settings), gather_shipping(whole, settings)
    of_each = replace(settings, horizon=len(future))
    in_all = WholeShop(len(sections), dataset.products.category.nunique(dropna=False) > 1)
    mapper = make_mapper(config, takes_much_memory=True)

    def each_section() -> Iterator[_Gather]:
        for own, chosen in zip(sliced(dataset, sections), sections, strict=True):
            yield partial(gather_inputs, own, of_each, shipping.of_products(chosen))

    surveys = mapper(
        partial(_surveyed, of_policy, in_all),
        each_section(),
        len(sections),
        "Surveying the sections",
    )
    terms = terms_of(surveys, budget_left(dataset, settings.network), in_all)
    tasks = zip(each_section(), terms, strict=True)
    planned = mapper(partial(_planned, of_policy), tasks, len(sections), "Planning the sections")
    whole = replace(whole, warnings=(_in_sections(len(sections)), *whole.warnings))
    prices = pd.concat(own.tables["prices"].set_index("product").current_price for own in planned)
    shop = gather_shop(whole, settings, future, shipping, prices[whole.products.index].to_numpy())
    return _named(shop, planned, config, books)


def _in_sections(count: int) -> str:
    return (
        f"The catalogue is planned in {count} sections, to fit in memory. They share the effect of "
        "price and any budget, but each learns the calendar from its own products."
    )


def _require_known(tested: list[str], dataset: Dataset) -> None:
    if unknown := [name for name in tested if name not in dataset.products.index]:
        raise InputError(
            f"policy.test names {some(unknown)}, which the orders lack. Check the spelling."
        )


def _surveyed(settings: PolicySettings, in_all: WholeShop, gather: _Gather) -> Survey:
    return survey(gather(), settings, in_all)


def _planned(settings: PolicySettings, task: tuple[_Gather, SectionTerms]) -> ProductTables:
    gather, terms = task
    inputs = terms.inputs(gather())
    return product_tables(inputs, terms.policy(settings).plan(inputs, in_order))


def _named(inputs: ShopInputs, sections: list[ProductTables], config: Config, books: Books) -> Plan:
    result = plan_of(inputs, sections, books, tuple(config.policy.test))
    return replace(result, summary={"policy": config.policy.name, **result.summary})
