"""The thesis's policy: tuned trees, three prices, and the LP on mean forecasts."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Literal

import numpy as np

from priceplace.decisions.choices import Candidate, Choices
from priceplace.decisions.policy import Decisions, ProductPlan, summarise_draws
from priceplace.decisions.situation import Situation
from priceplace.decisions.terms import Terms
from priceplace.decisions.together import bring_together
from priceplace.demand.forests.features import Design, Split, build_designs
from priceplace.demand.forests.forest import Horizon, fit_forest, forecast
from priceplace.demand.forests.models import ForestSettings
from priceplace.demand.forests.tuning import Search, tune
from priceplace.demand.panel import price_quantiles
from priceplace.demand.scenarios import MeanDemand
from priceplace.demand.work import Mapper, product_seed
from priceplace.sales.dataset import CATEGORY_MIX

LEVELS = ("low", "mid", "high")


def price_levels(situation: Situation, quantiles: tuple[float, ...]) -> np.ndarray:
    """Product × level. The levels of a category all hold its current price."""
    if situation.dataset.prices_held:
        return np.repeat(situation.current_prices[:, None], len(quantiles), axis=1)
    return price_quantiles(situation.dataset.orders, quantiles)


@dataclass(frozen=True)
class ThesisPolicy:
    search: Search
    train_ratio: float = 0.8
    price_quantiles: tuple[float, ...] = (0.05, 0.5, 0.95)
    choose_by: Literal["weighted_profit", "profit"] = "weighted_profit"
    tuned: Mapping[str, ForestSettings] = field(default_factory=dict)

    def tuned_on(self, situation: Situation, mapper: Mapper) -> "ThesisPolicy":
        """This policy with its forests' settings fixed, to be refitted later without tuning."""
        products = situation.panel.products
        job = partial(tune, search=self.search, seed=situation.rules.seed)
        settings = mapper(job, self._designs(situation), len(products), "Tuning")
        return replace(self, tuned=dict(zip(products, settings, strict=True)))

    def _designs(self, situation: Situation) -> Iterator[Design]:
        split = Split("random", self.train_ratio, situation.rules.seed)
        return build_designs(situation.panel, split, situation.rules.calendar.black_friday)

    def plan(self, situation: Situation, mapper: Mapper) -> Decisions:
        rules, panel, designs = situation.rules, situation.panel, self._designs(situation)
        levels = price_levels(situation, self.price_quantiles)
        tasks = ((design, situation.terms(n), levels[n]) for n, design in enumerate(designs))
        job = partial(
            self._plan_product,
            horizon=situation.forest_horizon(),
            seed=rules.seed,
            notes=(f"price kept: {CATEGORY_MIX}",) * situation.dataset.prices_held,
        )
        plans = mapper(job, tasks, len(panel.products), "Planning by the thesis")
        return replace(
            _within_limits(situation, plans, mapper), notes=situation.unused_by_forests()
        )

    def _plan_product(
        self,
        task: tuple[Design, Terms, np.ndarray],
        horizon: Horizon,
        seed: int,
        notes: tuple[str, ...],
    ) -> ProductPlan:
        design, terms, levels = task
        settings = self.tuned.get(design.product) or tune(design, self.search, seed)
        forest = fit_forest(
            design, self.search.name, settings, product_seed(seed, terms.product, 0)
        )
        if terms.has_nothing:
            levels, notes = (
                np.array([terms.current_price]),
                ("price kept: it has no stock to sell",),
            )
        if not terms.is_planned:
            levels, notes = np.array([terms.current_price]), (terms.unplanned_note,)
        prices = np.unique(terms.within_bounds(levels))
        forecasts = [forecast(forest, design, price, horizon) for price in prices]
        if not terms.is_planned:
            forecasts = [replace(outlook, votes=0 * outlook.votes) for outlook in forecasts]
        placements = [
            terms.place(price, terms.scenarios(MeanDemand(outlook.mean), price))
            for price, outlook in zip(prices, forecasts, strict=True)
        ]
        profits = np.array([placement.profit for placement in placements])
        weights = np.array([outlook.leaf_weight for outlook in forecasts])
        best = int(np.argmax(profits * weights if self.choose_by == "weighted_profit" else profits))
        return ProductPlan(
            status=terms.status,
            price=float(prices[best]),
            placement=placements[best],
            forecast=summarise_draws(forecasts[best].votes),
            forecast_totals=summarise_draws(forecasts[best].votes.sum(axis=2)),
            curve={"price": prices, "expected_profit": profits},
            notes=notes,
            figures={"leaf_weight": weights[best]},
        )


def _within_limits(situation: Situation, plans: list[ProductPlan], mapper: Mapper) -> Decisions:
    """The leaf weight has no meaning across products, so prices stay and only stock gives way."""
    candidates: list[Candidate] = [
        partial(Choices, situation.terms(n), MeanDemand(plan.forecast[0]), np.array([plan.price]))
        for n, plan in enumerate(plans)
    ]
    together = bring_together(situation, candidates, plans, mapper)
    if picks := together.whole or together.shared:
        plans = [
            replace(plan, placement=candidate().placed_as(pick.choice)[0])
            for plan, candidate, pick in zip(plans, candidates, picks, strict=True)
        ]
    return Decisions(plans, together.worth, together.figures)
