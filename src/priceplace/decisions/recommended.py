"""The recommended policy: price and placement together, on scenarios from the pooled model."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from priceplace.decisions.choices import Candidate, Choices
from priceplace.decisions.policy import Decisions
from priceplace.decisions.pricing import ScenarioPolicy, decide, gain_figures
from priceplace.decisions.situation import Situation
from priceplace.decisions.stock_ceiling import StockCeiling, best_sales
from priceplace.decisions.terms import Terms
from priceplace.demand.pooled.model import CatalogueModel, ProductModel, fit_model
from priceplace.demand.work import Mapper

_BOOST = "counts on the first-week boost of past cuts, which may have been advertised"
_RIVALRY = "products take sales from each other, so the figures assume all the planned prices"
_UNTRIED = "the other products were never priced like this all at once, so that is an extrapolation"


@dataclass(frozen=True)
class RecommendedPolicy(ScenarioPolicy):
    """`max_stock` limits new stock to this many times a product's best week, if it is set."""

    max_stock: float | None = 2.0

    def plan(self, situation: Situation, mapper: Mapper) -> Decisions:
        return self.plan_with_choices(situation, mapper)[0]

    def plan_with_choices(
        self, situation: Situation, mapper: Mapper
    ) -> tuple[Decisions, list[Candidate]]:
        rules, current = situation.rules, situation.current_prices
        fitted = fit_model(situation.dataset, situation.future, rules.calendar, mapper)
        models, catalogue, seen = fitted.products, fitted.prices, self.prices_seen(situation)
        best = best_sales(situation.panel, situation.future)

        def candidates(rivals_at: np.ndarray, spillover: np.ndarray | None) -> list[Candidate]:
            """Free to choose prices; or, with no `spillover`, all pinned to `rivals_at`."""
            found: list[Candidate] = []
            for n, discount in enumerate(catalogue.rival_discounts(rivals_at)):
                pinned = {"min_price": rivals_at[n], "max_price": rivals_at[n]}
                terms = replace(
                    situation.terms(n),
                    status=models[n].status,
                    **(pinned if spillover is None else {"spillover": spillover[n]}),
                )
                model = models[n].among_rivals(discount)
                found.append(partial(self._choices, model, terms, seen[n], best[n], rules.seed))
            return found

        bounds = situation.dataset.products
        expected = np.fmin(np.fmax(current, bounds.min_price), bounds.max_price).to_numpy()
        rivalry = np.array([model.rivalry for model in models])
        fixed = (bounds.min_price == bounds.max_price).all() and (expected == current).all()
        if fixed or np.abs(rivalry).max() < 1e-9:
            free = candidates(expected, np.zeros(len(models)))
            return _with_notes(decide(situation, free, mapper), fitted, current), free

        # A cut would partly take sales from the other products. Charge it for that, to first
        # order, and then work out the figures again with every price where it ends up.
        as_is = decide(situation, candidates(current, None), mapper).products
        stakes = [plan.placement.profit * (1 - plan.figures["stock_out_chance"]) for plan in as_is]
        free = candidates(expected, catalogue.spillover(rivalry * stakes))
        chosen = decide(situation, free, mapper).products
        prices = np.array([plan.price for plan in chosen])
        final, untried = (
            decide(situation, candidates(prices, None), mapper),
            catalogue.untried(prices),
        )
        plans = [
            replace(
                last,
                curve=choice.curve,
                notes=(*choice.notes, _RIVALRY, *[_UNTRIED] * int(is_new)),
                figures=last.figures | gain_figures(last.placement, first.placement),
            )
            for first, choice, last, is_new in zip(
                as_is, chosen, final.products, untried, strict=True
            )
        ]
        return _with_notes(replace(final, products=plans), fitted, current), free

    def _choices(
        self, model: ProductModel, terms: Terms, seen: np.ndarray, best: float, seed: int
    ) -> Choices:
        demand = model.scenarios(self.scenarios, seed)
        if self.max_stock is not None:
            ceiling = StockCeiling(self.max_stock * best, model.plain_demand(), demand)
            terms = replace(terms, ceiling=ceiling)
        elasticity = model.price_effects.response.elasticity_quantiles([0.1, 0.5, 0.9])
        # Reported with its sign, and only where the product's own history speaks.
        shown = np.full(3, np.nan) if model.no_evidence_reason else 0 - elasticity[::-1]
        figures = dict(zip(("elasticity_q10", "elasticity", "elasticity_q90"), shown, strict=True))
        choices = self.choices(demand, terms, seen, model.no_evidence_reason)
        return replace(choices, notes=choices.notes + model.notes, figures=figures)


def _with_notes(decisions: Decisions, fitted: CatalogueModel, current: np.ndarray) -> Decisions:
    plans = [
        replace(plan, notes=(*plan.notes, _BOOST))
        if model.price_effects.fresh_cut > 1e-9
        and plan.price < min(now, model.price_effects.prices_a_week_before.max())
        else plan
        for plan, model, now in zip(decisions.products, fitted.products, current, strict=True)
    ]
    return replace(decisions, products=plans, notes=fitted.notes)
