"""The thesis's policy: tuned trees, three prices, and the LP on mean forecasts."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Literal

import numpy as np

from priceplace.demand.forecast_tables import summarise_draws
from priceplace.demand.history.panel import price_quantiles
from priceplace.demand.scenarios import MeanDemand
from priceplace.demand.work import Mapper, product_seed
from priceplace.fulfillment.placement import evaluate
from priceplace.planning.decisions import Decisions, ProductPlan
from priceplace.planning.economics import ProductEconomics
from priceplace.planning.inputs import PlanInputs
from priceplace.planning.limits.allocation import allocate, gap_figures
from priceplace.planning.policies.policy import Policy
from priceplace.planning.price_options import OptionsFactory, PriceOptions
from priceplace.sales.dataset import CATEGORY_MIX
from priceplace.thesis.forest_policy import forest_horizon, unused_by_forests
from priceplace.thesis.forests.features import Design, Split, build_designs, require_forest_history
from priceplace.thesis.forests.forest import Horizon, fit_forest, forecast
from priceplace.thesis.forests.models import ForestSettings
from priceplace.thesis.forests.tuning import Search, tune


def price_levels(inputs: PlanInputs, quantiles: tuple[float, ...]) -> np.ndarray:
    """Product × level. The levels of a category all hold its current price."""
    if inputs.dataset.prices_held:
        return np.repeat(inputs.current_prices[:, None], len(quantiles), axis=1)
    return price_quantiles(inputs.dataset.orders, quantiles)


@dataclass(frozen=True)
class ThesisSettings:
    """`price_levels` are the quantiles of past prices that it tries."""

    search: Search
    train_ratio: float
    price_levels: tuple[float, ...]
    choose_by: Literal["weighted_profit", "profit"]


@dataclass(frozen=True)
class ThesisPolicy(Policy):
    name = "thesis"
    thesis: ThesisSettings
    tuned: Mapping[str, ForestSettings | None] = field(default_factory=dict)

    def tuned_on(self, inputs: PlanInputs, mapper: Mapper) -> "ThesisPolicy":
        """This policy with its forests' settings fixed, to be refitted later without tuning."""
        products = inputs.panel.products
        job = partial(tune, search=self.thesis.search, seed=inputs.settings.seed)
        settings = [
            own.settings for own in mapper(job, self._designs(inputs), len(products), "Tuning")
        ]
        return replace(self, tuned=dict(zip(products, settings, strict=True)))

    def _designs(self, inputs: PlanInputs) -> Iterator[Design]:
        split = Split("random", self.thesis.train_ratio, inputs.settings.seed)
        return build_designs(inputs.panel, split, inputs.settings.calendar.black_friday)

    def require_plannable(self, inputs: PlanInputs) -> None:
        require_forest_history(inputs.panel)

    def plan(self, inputs: PlanInputs, mapper: Mapper) -> Decisions:
        settings, panel, designs = inputs.settings, inputs.panel, self._designs(inputs)
        levels = price_levels(inputs, self.thesis.price_levels)
        tasks = ((design, inputs.economics[n], levels[n]) for n, design in enumerate(designs))
        job = partial(
            self._plan_product,
            horizon=forest_horizon(inputs),
            seed=settings.seed,
            notes=(f"price kept: {CATEGORY_MIX}",) if inputs.dataset.prices_held else (),
        )
        plans = mapper(job, tasks, len(panel.products), "Planning by the thesis")
        notes = unused_by_forests(inputs)
        if self.settings.prices.max_change is not None:
            notes += ("policy=thesis tries three fixed prices, whatever policy.max_change is.",)
        return replace(_within_limits(inputs, plans, mapper), notes=notes)

    def _plan_product(
        self,
        task: tuple[Design, ProductEconomics, np.ndarray],
        horizon: Horizon,
        seed: int,
        notes: tuple[str, ...],
    ) -> ProductPlan:
        design, economics, levels = task
        settings = self.tuned.get(design.product) or tune(design, self.thesis.search, seed).settings
        forest = fit_forest(
            design, self.thesis.search.name, settings, product_seed(seed, economics.product, 0)
        )
        if economics.has_nothing:
            levels, notes = (
                np.array([economics.current_price]),
                ("price kept: it has no stock to sell",),
            )
        if not economics.is_planned:
            levels, notes = np.array([economics.current_price]), (economics.unplanned_note,)
        prices = np.unique(economics.within_bounds(levels))
        forecasts = [forecast(forest, design, price, horizon) for price in prices]
        if not economics.is_planned:
            forecasts = [replace(outlook, votes=0 * outlook.votes) for outlook in forecasts]
        placements = [
            economics.place(price, economics.scenarios(MeanDemand(outlook.mean), price))
            for price, outlook in zip(prices, forecasts, strict=True)
        ]
        profits = np.array([placement.profit for placement in placements])
        weights = np.array([outlook.leaf_weight for outlook in forecasts])
        best = int(
            np.argmax(profits * weights if self.thesis.choose_by == "weighted_profit" else profits)
        )
        return ProductPlan(
            status=economics.status,
            price=float(prices[best]),
            placement=placements[best],
            forecast=summarise_draws(forecasts[best].votes),
            forecast_totals=summarise_draws(forecasts[best].votes.sum(axis=2)),
            curve={"price": prices, "expected_profit": profits},
            notes=notes,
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
