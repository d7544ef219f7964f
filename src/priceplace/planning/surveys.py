"""What the sections of a large catalogue tell each other, before any of them is planned.

Each is surveyed for what its sales show of the shop's response to price, for its products' profits,
and for what it would spend at each charge on money. Each is then planned with the others' evidence,
one cost of a change of price, and its share of the budget at one charge for all.
"""

from dataclasses import dataclass, replace

import numpy as np

from priceplace.demand.prices.effect import shop_evidence
from priceplace.demand.prices.learning import PriceSettings
from priceplace.demand.prices.shop_evidence import ShopEvidence, WholeShop
from priceplace.demand.work import in_order
from priceplace.planning.choices import usual_change_cost
from priceplace.planning.inputs import PlanInputs
from priceplace.planning.policies.forecasting import history_of
from priceplace.planning.policies.policy import PolicySettings
from priceplace.planning.policies.recommended import RecommendedPolicy

_CHARGES = np.append(0, np.geomspace(1e-5, 1e3, 400))  # on each unit of money that is spent


@dataclass(frozen=True)
class Survey:
    """`profits` are those of its selling products, and `spending` is by charge, or None with no
    budget."""

    evidence: ShopEvidence
    profits: np.ndarray
    spending: np.ndarray | None


@dataclass(frozen=True)
class SectionTerms:
    shop: WholeShop
    change_cost: float
    budget: float

    def inputs(self, alone: PlanInputs) -> PlanInputs:
        limits = replace(alone.inventory.limits, budget=self.budget)
        return replace(
            alone,
            history=replace(alone.history, shop=self.shop),
            inventory=replace(alone.inventory, limits=limits),
        )

    def policy(self, settings: PolicySettings) -> RecommendedPolicy:
        if settings.prices.change_cost is None:
            rules = replace(settings.prices, change_cost=self.change_cost)
            settings = replace(settings, prices=rules)
        return RecommendedPolicy(settings)


def survey(inputs: PlanInputs, settings: PolicySettings, shop: WholeShop) -> Survey:
    history = replace(history_of(inputs), shop=shop)
    forecaster, spending = settings.forecaster, None
    if inputs.inventory.is_shared:
        policy = RecommendedPolicy(settings, forecaster.fit(history, in_order))
        spending = np.append(policy.chooser(inputs, in_order).spending_at(_CHARGES), 0)
    evidence = shop_evidence(
        history,
        history.margins if forecaster.reads_margins else np.nan * history.margins,
        forecaster if isinstance(forecaster, PriceSettings) else PriceSettings(),
    )
    return Survey(evidence, _recent_profits(inputs), spending)


def _recent_profits(inputs: PlanInputs) -> np.ndarray:
    """Over the horizon, at the recent pace. With no budget, a survey makes no forecast."""
    units = inputs.panel.daily_sales() * len(inputs.future.all_days)
    margins = [
        0.0 if own.has_nothing else own.margins(own.current_price).max(axis=0).mean()
        for own in inputs.economics_as_sold
    ]
    return (units * margins)[units > 0]


def terms_of(surveys: list[Survey], budget: float, shop: WholeShop) -> list[SectionTerms]:
    change_cost = usual_change_cost(np.concatenate([own.profits for own in surveys]))
    shares = np.full(len(surveys), budget)
    if np.isfinite(budget):
        shares = shares_of(budget, np.array([own.spending for own in surveys]))
    terms = []
    for own, share in zip(surveys, shares.tolist(), strict=True):
        elsewhere = sum((other.evidence for other in surveys if other is not own), shop.elsewhere)
        terms.append(SectionTerms(replace(shop, elsewhere=elsewhere), change_cost, share))
    return terms


def shares_of(budget: float, spending: np.ndarray) -> np.ndarray:
    """`spending` is section × charge, and falls to 0. Money to spare goes to all, in case their
    plans want more than their surveys did."""
    totals, wanted = spending.sum(axis=0), spending[:, 0]
    if budget < totals[0]:
        return np.array([np.interp(-budget, -totals, own) for own in spending])
    weights = wanted + (wanted.mean() or 1)
    return wanted + (budget - totals[0]) * weights / weights.sum()
