"""The recommended policy: price and placement together, on scenarios from the pooled model."""

from dataclasses import replace
from functools import partial

import numpy as np

from priceplace.decisions.choices import Candidate, Choices
from priceplace.decisions.policy import Decisions
from priceplace.decisions.pricing import ScenarioPolicy, decide, gain_figures
from priceplace.decisions.situation import Situation
from priceplace.decisions.terms import Terms
from priceplace.demand.history import Catalogue
from priceplace.demand.pooled_model import ProductModel, fit_models
from priceplace.demand.work import Mapper

_BOOST = "counts on the first-week boost of past cuts, which may have been advertised"
_RIVALRY = "products take sales from each other, so the figures assume all the planned prices"
_UNTRIED = "the other products were never priced like this all at once, so that is an extrapolation"


class RecommendedPolicy(ScenarioPolicy):
    def plan(self, situation: Situation, mapper: Mapper) -> Decisions:
        return self.plan_with_choices(situation, mapper)[0]

    def plan_with_choices(
        self, situation: Situation, mapper: Mapper
    ) -> tuple[Decisions, list[Candidate]]:
        rules, current = situation.rules, situation.current_prices
        catalogue = Catalogue(situation.dataset, situation.future, rules.calendar, current)
        models, seen = fit_models(catalogue, mapper), self.prices_seen(situation)

        def candidates(rivals_at: np.ndarray, spillover: np.ndarray | None) -> list[Candidate]:
            """Free to choose prices; or, with no `spillover`, all pinned to `rivals_at`."""
            found: list[Candidate] = []
            for n, discount in enumerate(catalogue.rival_discounts(rivals_at)):
                pinned = {"min_price": rivals_at[n], "max_price": rivals_at[n]}
                terms = replace(
                    situation.terms(n),
                    **(pinned if spillover is None else {"spillover": spillover[n]}),
                )
                found.append(
                    partial(
                        self._choices, models[n].among_rivals(discount), terms, seen[n], rules.seed
                    )
                )
            return found

        bounds = situation.dataset.products
        expected = np.fmin(np.fmax(current, bounds.min_price), bounds.max_price).to_numpy()
        rivalry = np.array([model.rivalry for model in models])
        fixed = (bounds.min_price == bounds.max_price).all() and (expected == current).all()
        if fixed or not rivalry.any():
            free = candidates(expected, np.zeros(len(models)))
            return _noting_boosts(decide(situation, free, mapper), models, current), free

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
        return _noting_boosts(replace(final, products=plans), models, current), free

    def _choices(self, model: ProductModel, terms: Terms, seen: np.ndarray, seed: int) -> Choices:
        demand = model.scenarios(self.scenarios, seed)
        elasticity = model.posterior.elasticity_quantiles([0.1, 0.5, 0.9])
        # Reported with its sign, and only where the product's own history speaks.
        shown = np.full(3, np.nan) if model.blind else 0 - elasticity[::-1]
        figures = dict(zip(("elasticity_q10", "elasticity", "elasticity_q90"), shown, strict=True))
        choices = self.choices(demand, terms, seen, model.blind)
        return replace(choices, notes=choices.notes + model.notes, figures=figures)


def _noting_boosts(
    decisions: Decisions, models: list[ProductModel], current: np.ndarray
) -> Decisions:
    plans = [
        replace(plan, notes=(*plan.notes, _BOOST))
        if model.has_boost and plan.price < min(now, model.context.last_prices.max())
        else plan
        for plan, model, now in zip(decisions.products, models, current, strict=True)
    ]
    return replace(decisions, products=plans)
