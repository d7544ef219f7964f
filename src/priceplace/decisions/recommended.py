"""The recommended policy: price and placement together, on scenarios from the pooled model."""

from dataclasses import replace
from functools import partial

import numpy as np

from priceplace.decisions.policy import ProductPlan
from priceplace.decisions.pricing import Belief, ScenarioPolicy, decide, gain_figures
from priceplace.decisions.situation import Situation, Terms
from priceplace.demand.history import Catalogue
from priceplace.demand.level import RIVALS
from priceplace.demand.pooled_model import ProductModel, fit_models
from priceplace.demand.work import Mapper

_RIVALRY = "products take sales from each other, so the figures assume all the planned prices"


class RecommendedPolicy(ScenarioPolicy):
    def plan(self, situation: Situation, mapper: Mapper) -> list[ProductPlan]:
        rules, current = situation.rules, situation.current_prices
        catalogue = Catalogue(situation.dataset, situation.future, rules.calendar, current)
        models, seen = fit_models(catalogue, mapper), self.prices_seen(situation)

        def plan_all(rivals_at: np.ndarray, spillover: np.ndarray | None) -> list[ProductPlan]:
            """Choose prices; or, with no `spillover`, pin them all to `rivals_at`."""
            discounts = catalogue.rival_discounts(rivals_at)

            def task(n: int) -> tuple[ProductModel, Terms, np.ndarray]:
                terms = situation.terms(n)
                if spillover is None:
                    terms = replace(terms, min_price=rivals_at[n], max_price=rivals_at[n])
                else:
                    terms = replace(terms, spillover=spillover[n])
                return models[n].among_rivals(discounts[n]), terms, seen[n]

            job = partial(self._plan_product, seed=rules.seed)
            return mapper(
                job, map(task, range(len(models))), len(models), "Choosing prices and stock"
            )

        bounds = situation.dataset.products
        expected = np.fmin(np.fmax(current, bounds.min_price), bounds.max_price).to_numpy()
        rivalry = np.array([model.effects.mean[RIVALS] for model in models])
        fixed = (bounds.min_price == bounds.max_price).all() and (expected == current).all()
        if fixed or not rivalry.any():
            return plan_all(expected, np.zeros(len(models)))

        # A cut would partly take sales from the other products. Charge it for that, to first
        # order, and then work out the figures again with every price where it ends up.
        as_is = plan_all(current, None)
        stakes = [plan.placement.profit * (1 - plan.figures["stock_out_chance"]) for plan in as_is]
        chosen = plan_all(expected, catalogue.spillover(rivalry * stakes))
        final = plan_all(np.array([plan.price for plan in chosen]), None)
        return [
            replace(
                last,
                curve=choice.curve,
                notes=(*choice.notes, _RIVALRY),
                figures=last.figures | gain_figures(last.placement, first.placement),
            )
            for first, choice, last in zip(as_is, chosen, final, strict=True)
        ]

    def _plan_product(self, task: tuple[ProductModel, Terms, np.ndarray], seed: int) -> ProductPlan:
        model, terms, seen = task
        demand, elasticity = model.scenarios(self.scenarios, seed)
        # Reported with its sign, and only where the product's own history speaks.
        shown = np.full(3, np.nan) if model.blind else 0 - elasticity[::-1]
        figures = dict(zip(("elasticity_q10", "elasticity", "elasticity_q90"), shown, strict=True))
        plan = decide(Belief(demand, model.blind, model.notes, figures), terms, seen, self.prices)
        if demand.fresh_cut.mean() > 0.01 and plan.price < min(
            terms.current_price, demand.last_prices.max()
        ):
            note = "counts on the first-week boost of past cuts, which may have been advertised"
            return replace(plan, notes=(*plan.notes, note))
        return plan
