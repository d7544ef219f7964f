"""The recommended policy: price and placement together, on scenarios from the pooled model."""

from dataclasses import replace
from functools import partial

import numpy as np

from priceplace.demand.pooled.model import CatalogueModel, ProductModel, fit_model
from priceplace.demand.work import Mapper
from priceplace.planning.decisions import Decisions, ProductPlan
from priceplace.planning.economics import ProductEconomics
from priceplace.planning.inputs import PlanInputs
from priceplace.planning.price_choice import decide, gain_figures
from priceplace.planning.price_options import OptionsFactory, PriceOptions
from priceplace.planning.stock_ceiling import StockCeiling, best_sales
from priceplace.policies.scenario_policy import ScenarioPolicy

_BOOST = "counts on the first-week boost of past cuts, which may have been advertised"
_RIVALRY = "products take sales from each other, so the figures assume all the planned prices"
_UNTRIED = "the other products were never priced like this all at once, so that is an extrapolation"


class RecommendedPolicy(ScenarioPolicy):
    name = "recommended"

    def plan(self, inputs: PlanInputs, mapper: Mapper) -> Decisions:
        return self.plan_with_options(inputs, mapper)[0]

    def plan_with_options(
        self, inputs: PlanInputs, mapper: Mapper
    ) -> tuple[Decisions, list[OptionsFactory]]:
        settings, current = inputs.settings, inputs.current_prices
        fitted = fit_model(inputs.dataset, inputs.future, settings.calendar, mapper)
        models, price_history, seen = fitted.products, fitted.prices, self.prices_seen(inputs)
        best = best_sales(inputs.panel, inputs.future)

        def factories(rivals_at: np.ndarray, spillover: np.ndarray | None) -> list[OptionsFactory]:
            """Free to choose prices; or, with no `spillover`, all pinned to `rivals_at`."""
            found: list[OptionsFactory] = []
            for n, discount in enumerate(price_history.rival_discounts(rivals_at)):
                pinned = {"min_price": rivals_at[n], "max_price": rivals_at[n]}
                economics = replace(
                    inputs.economics[n],
                    status=models[n].status,
                    **(pinned if spillover is None else {"spillover": spillover[n]}),
                )
                model = models[n].among_rivals(discount)
                found.append(
                    partial(self._options, model, economics, seen[n], best[n], settings.seed)
                )
            return found

        bounds = inputs.dataset.products
        expected = np.fmin(np.fmax(current, bounds.min_price), bounds.max_price).to_numpy()
        rivalry = np.array([model.rivalry for model in models])
        fixed = (bounds.min_price == bounds.max_price).all() and (expected == current).all()
        if fixed or np.abs(rivalry).max() < 1e-9:
            free = factories(expected, np.zeros(len(models)))
            return _with_notes(decide(inputs, free, mapper), fitted, current), free

        # A cut would partly take sales from the other products. Charge it for that, to first
        # order, and then work out the figures again with every price where it ends up.
        as_is = decide(inputs, factories(current, None), mapper).products
        stakes = [plan.placement.profit * (1 - plan.figures["stock_out_chance"]) for plan in as_is]
        free = factories(expected, price_history.spillover(rivalry * stakes))
        chosen = decide(inputs, free, mapper).products
        prices = np.array([plan.price for plan in chosen])
        final = decide(inputs, factories(prices, None), mapper)
        plans = list(
            map(_among_rivals, as_is, chosen, final.products, price_history.untried(prices))
        )
        return _with_notes(replace(final, products=plans), fitted, current), free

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
        elasticity = model.price_effects.response.elasticity_quantiles([0.1, 0.5, 0.9])
        # Reported with its sign, and only where the product's own history speaks.
        shown = np.full(3, np.nan) if model.no_evidence_reason else 0 - elasticity[::-1]
        figures = dict(zip(("elasticity_q10", "elasticity", "elasticity_q90"), shown, strict=True))
        options = self.options(demand, economics, seen, model.no_evidence_reason)
        return replace(options, notes=options.notes + model.notes, figures=figures)


def _among_rivals(
    as_is: ProductPlan, chosen: ProductPlan, final: ProductPlan, is_untried: bool
) -> ProductPlan:
    """The figures at all the final prices, with the curve and notes of the choice."""
    notes = (*chosen.notes, _RIVALRY)
    if is_untried:
        notes += (_UNTRIED,)
    figures = final.figures | gain_figures(final.placement, as_is.placement)
    return replace(final, curve=chosen.curve, notes=notes, figures=figures)


def _with_notes(decisions: Decisions, fitted: CatalogueModel, current: np.ndarray) -> Decisions:
    plans = [
        replace(plan, notes=(*plan.notes, _BOOST))
        if model.price_effects.fresh_cut > 1e-9
        and plan.price < min(now, model.price_effects.prices_a_week_before.max())
        else plan
        for plan, model, now in zip(decisions.products, fitted.products, current, strict=True)
    ]
    return replace(decisions, products=plans, notes=fitted.notes)
