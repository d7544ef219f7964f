"""The recommended policy: price and placement together, on scenarios from the pooled model."""

from dataclasses import replace
from functools import partial

import numpy as np

from priceplace.demand.pooled.model import CatalogueModel, Pricing, ProductModel, fit_model
from priceplace.demand.work import Mapper
from priceplace.planning.decisions import Decisions, ProductPlan
from priceplace.planning.economics import ProductEconomics
from priceplace.planning.inputs import PlanInputs
from priceplace.planning.price_choice import decide
from priceplace.planning.price_options import OptionsFactory, PriceOptions
from priceplace.planning.stock_ceiling import StockCeiling, best_sales
from priceplace.policies.price_advice import (
    break_even_margins,
    elasticity_figures,
    margin_note,
    price_tests,
    summary_ranges,
)
from priceplace.policies.scenario_policy import ScenarioPolicy, economics_as_sold

_RIVALRY = (
    "Products take sales from others in their category, so the figures assume that all the "
    "planned prices are set."
)
_UNTRIED = "its rivals were never priced like this all at once, so that is an extrapolation"


def fit_demand(inputs: PlanInputs, mapper: Mapper) -> CatalogueModel:
    margins = np.array([own.margin_share for own in economics_as_sold(inputs)])
    pricing = Pricing(inputs.prices, margins, ~np.isnan(inputs.test_prices))
    return fit_model(inputs.dataset, pricing, inputs.future, inputs.settings.calendar, mapper)


class RecommendedPolicy(ScenarioPolicy):
    name = "recommended"

    def plan(self, inputs: PlanInputs, mapper: Mapper) -> Decisions:
        return self.plan_with_options(inputs, mapper)[0]

    def plan_with_options(
        self, inputs: PlanInputs, mapper: Mapper
    ) -> tuple[Decisions, list[OptionsFactory]]:
        fitted, current = fit_demand(inputs, mapper), inputs.current_prices
        models, rivals, seen = fitted.products, fitted.rivals, self.prices_seen(inputs)
        best, seed = best_sales(inputs.panel, inputs.future), inputs.settings.seed
        economics = [
            replace(own, status=model.status, spillover_doubt=fitted.rivalry_doubt)
            for own, model in zip(economics_as_sold(inputs), models, strict=True)
        ]

        def factories(rivals_at: np.ndarray, spillover: np.ndarray | None) -> list[OptionsFactory]:
            """Free to choose prices; or, with no `spillover`, all pinned to `rivals_at`."""
            found: list[OptionsFactory] = []
            for n, discount in enumerate(rivals.at(rivals_at)):
                pinned = {"min_price": rivals_at[n], "max_price": rivals_at[n]}
                own = replace(
                    economics[n], **(pinned if spillover is None else {"spillover": spillover[n]})
                )
                model = models[n].among_rivals(discount)
                found.append(partial(self._options, model, own, seen[n], best[n], seed))
            return found

        bounded = np.array([own.within_bounds(own.current_price) for own in economics])
        rivalry = np.array([model.rivalry for model in models])
        may_move = any(own.is_costed and own.min_price != own.max_price for own in economics)
        if not rivalry.any() or (not may_move and (bounded == current).all()):
            free = factories(bounded, np.zeros(len(models)))
            decisions = decide(inputs, free, mapper)
        else:
            # A cut would partly take sales from its rivals. Charge it for that, to first order,
            # and then work out the figures again with every price where it ends up.
            as_is = decide(inputs, factories(current, None), mapper).products
            stakes = [
                plan.placement.profit * (1 - plan.figures["stock_out_chance"]) * own.is_costed
                for plan, own in zip(as_is, economics, strict=True)
            ]
            free = factories(bounded, rivals.spillover(rivalry * stakes))
            chosen = decide(inputs, free, mapper).products
            prices = np.array([plan.price for plan in chosen])
            final = decide(inputs, factories(prices, None), mapper)
            untried = rivals.untried(prices) & (prices != current)
            plans = list(map(_among_rivals, economics, as_is, chosen, final.products, untried))
            decisions = replace(final, products=plans, notes=(_RIVALRY,))
        return replace(
            decisions,
            figures=summary_ranges(decisions.products, fitted, seed) | decisions.figures,
            notes=fitted.notes + decisions.notes,
            price_tests=price_tests(
                inputs, economics, fitted, decisions.products, self.settings.prices
            ),
        ), free

    def _options(
        self,
        model: ProductModel,
        economics: ProductEconomics,
        seen: np.ndarray,
        best: float,
        seed: int,
    ) -> PriceOptions:
        demand = model.scenarios(self.settings.scenarios, seed)
        if self.settings.max_stock is not None:
            ceiling = StockCeiling(self.settings.max_stock * best, model.plain_demand(), demand)
            economics = replace(economics, ceiling=ceiling)
        evidence, notes = model.price_evidence, model.notes
        margins = break_even_margins(model, economics, self.settings.prices.confidence)
        options = self.options(demand, economics, seen, evidence.no_evidence_reason)
        if evidence.borrows and len(options.prices) > 1:
            notes = (f"judged by similar products: {evidence.lack}", *notes)
        return replace(
            options,
            notes=options.notes + margin_note(margins) + notes,
            figures=elasticity_figures(model) | margins,
        )


def _among_rivals(
    economics: ProductEconomics,
    as_is: ProductPlan,
    chosen: ProductPlan,
    final: ProductPlan,
    is_untried: bool,
) -> ProductPlan:
    """The figures at all the final prices, with the curve, chance and notes of the choice.

    With no cost, more sales from a rival's rise are not known to be a gain.
    """
    assert final.earnings is not None
    assert as_is.earnings is not None
    gains = final.earnings - (as_is.earnings if economics.is_costed else final.earnings)
    figures = final.figures | gains.as_gain_figures()
    figures["gain_chance"] = chosen.figures["gain_chance"]
    figures["demand_at_current_price"] = as_is.figures["demand"]
    notes = (*chosen.notes, _UNTRIED) if is_untried else chosen.notes
    return replace(final, curve=chosen.curve, notes=notes, figures=figures, gains=gains)
