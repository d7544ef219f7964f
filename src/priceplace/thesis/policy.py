"""The thesis's policy: tuned trees, three prices, and the LP on mean forecasts."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np

from priceplace.demand.history.panel import price_quantiles
from priceplace.demand.scenarios import MeanDemand
from priceplace.demand.work import Mapper
from priceplace.fulfillment.placement import evaluate
from priceplace.planning.decisions import Decisions, ProductPlan
from priceplace.planning.economics import ProductEconomics
from priceplace.planning.inputs import PlanInputs
from priceplace.planning.limits.allocation import allocate, gap_figures
from priceplace.planning.policies.policy import Policy
from priceplace.planning.price_options import OptionsFactory, PriceOptions
from priceplace.sales.dataset import CATEGORY_MIX
from priceplace.thesis.forest_policy import forest_horizon, unused_by_forests
from priceplace.thesis.forests.features import require_forest_history
from priceplace.thesis.forests.votes import ThesisForests, Votes


def price_levels(inputs: PlanInputs, quantiles: tuple[float, ...]) -> np.ndarray:
    """Product × level. The levels of a category all hold its current price."""
    if inputs.dataset.prices_held:
        return np.repeat(inputs.current_prices[:, None], len(quantiles), axis=1)
    return price_quantiles(inputs.dataset.orders, quantiles)


@dataclass(frozen=True)
class ThesisPolicy(Policy):
    """It tries the prices at these `quantiles` of the past ones. It grows its `forests`, unless it
    is given each product's `votes` at the prices to try."""

    name = "thesis"
    forests: ThesisForests
    quantiles: tuple[float, ...]
    choose_by: Literal["weighted_profit", "profit"]
    votes: list[list[Votes]] | None = None

    def require_plannable(self, inputs: PlanInputs) -> None:
        require_forest_history(inputs.panel)

    def plan(self, inputs: PlanInputs, mapper: Mapper) -> Decisions:
        votes = self.votes or self._votes(inputs, mapper)
        job = partial(
            _plan_product,
            is_weighted=self.choose_by == "weighted_profit",
            notes=(f"price kept: {CATEGORY_MIX}",) if inputs.dataset.prices_held else (),
        )
        tasks = zip(inputs.economics, votes, strict=True)
        plans = mapper(job, tasks, len(votes), "Planning by the thesis")
        notes = unused_by_forests(inputs)
        if self.settings.prices.max_change is not None:
            notes += ("policy=thesis tries three fixed prices, whatever policy.max_change is.",)
        return replace(_within_limits(inputs, plans, mapper), notes=notes)

    def _votes(self, inputs: PlanInputs, mapper: Mapper) -> list[list[Votes]]:
        prices = [
            np.unique(own.within_bounds(own.current_price if _why_kept(own) else levels))
            for own, levels in zip(
                inputs.economics, price_levels(inputs, self.quantiles), strict=True
            )
        ]
        horizon = forest_horizon(inputs.panel, inputs.future, self.forests.black_friday)
        return self.forests.votes(inputs.panel, horizon, prices, mapper)


def _why_kept(economics: ProductEconomics) -> tuple[str, ...]:
    if not economics.is_planned:
        return (economics.unplanned_note,)
    return ("price kept: it has no stock to sell",) if economics.has_nothing else ()


def _plan_product(
    task: tuple[ProductEconomics, list[Votes]], is_weighted: bool, notes: tuple[str, ...]
) -> ProductPlan:
    economics, votes = task
    if not economics.is_planned:
        votes = [own.for_no_sale() for own in votes]
    placements = [
        economics.place(own.price, economics.scenarios(MeanDemand(own.by_zone[0]), own.price))
        for own in votes
    ]
    profits = np.array([placement.profit for placement in placements])
    weights = np.array([own.leaf_weight for own in votes])
    best = int(np.argmax(profits * weights if is_weighted and profits.max() > 0 else profits))
    return ProductPlan(
        status=economics.status,
        price=votes[best].price,
        placement=placements[best],
        forecast=votes[best].by_zone,
        forecast_totals=votes[best].totals,
        curve={"price": np.array([own.price for own in votes]), "expected_profit": profits},
        notes=_why_kept(economics) or notes,
        figures={"leaf_weight": weights[best]},
    )


def _within_limits(inputs: PlanInputs, plans: list[ProductPlan], mapper: Mapper) -> Decisions:
    """The leaf weight has no meaning across products, so prices stay and only stock gives way."""
    factories: list[OptionsFactory] = [
        partial(
            PriceOptions, inputs.economics[n], MeanDemand(plan.forecast[0]), np.array([plan.price])
        )
        for n, plan in enumerate(plans)
    ]
    alone = [plan.placement for plan in plans]
    scale = abs(sum(own.objective for own in alone))
    is_whole = np.full(len(plans), inputs.settings.network.whole_units)
    allocation = allocate(inputs, factories, [own.choice for own in alone], scale, is_whole, mapper)
    plans = [
        plan
        if choice is plan.placement.choice
        else replace(plan, placement=evaluate(make().problem, choice))
        for plan, make, choice in zip(plans, factories, allocation.choices, strict=True)
    ]
    figures = allocation.figures
    if allocation.worth:
        objective = sum(plan.placement.objective for plan in plans) + figures.get(
            "rounding_loss", 0
        )
        figures = gap_figures(objective, allocation.shortfall) | figures
    return Decisions(plans, allocation.worth, figures)
