"""The steps that look at all products at once: shared limits, and whole units within them."""

from dataclasses import dataclass

import numpy as np

from priceplace.decisions.choices import Candidate
from priceplace.decisions.policy import ProductPlan
from priceplace.decisions.sharing import share_limits
from priceplace.decisions.situation import Situation
from priceplace.demand.work import Mapper
from priceplace.fulfillment.backends import Program, solve_together
from priceplace.fulfillment.placement import evaluate
from priceplace.fulfillment.rounding import rounding_program


@dataclass(frozen=True)
class Pick:
    """A product's price, and its first-stage choice."""

    price: float
    choice: np.ndarray


@dataclass(frozen=True)
class Together:
    """`shared` and `whole` are the picks after each step, or None where it changed nothing.

    `worth` is what one more unit of each limit would add, and `figures` go in the summary.
    """

    shared: list[Pick] | None
    whole: list[Pick] | None
    worth: np.ndarray | None
    figures: dict[str, float]


def bring_together(
    situation: Situation, candidates: list[Candidate], plans: list[ProductPlan], mapper: Mapper
) -> Together:
    """Start from the products' `plans` made alone."""
    stock, figures = situation.stock, {}
    shared = whole = worth = None
    if stock.is_shared:
        used = sum(
            situation.terms(n).usage() @ plan.placement.choice for n, plan in enumerate(plans)
        )
        if (used <= stock.limits + 1e-9).all():
            worth = np.zeros(len(stock.limits))
            figures = {"bound": sum(plan.placement.bound for plan in plans), "gap": 0.0}
        else:
            shared, worth, figures = pick_jointly(situation, candidates, plans, mapper)
    if stock.network.whole_units:
        picks = shared or [Pick(plan.price, plan.placement.choice) for plan in plans]
        whole, losses = _in_whole_units(situation, candidates, picks, mapper)
        figures |= losses
    return Together(shared, whole, worth, figures)


def pick_jointly(
    situation: Situation, candidates: list[Candidate], alone: list[ProductPlan], mapper: Mapper
) -> tuple[list[Pick], np.ndarray, dict[str, float]]:
    """Picks that fit the shared limits, the limits' worth, and the bound and gap."""
    rules = situation.rules
    shared = share_limits(
        candidates,
        situation.stock.limits,
        rules.network.gap,
        rules.solver,
        mapper,
        abs(sum(plan.placement.objective for plan in alone)),
    )
    gap = max(shared.bound - shared.value, 0) / max(abs(shared.bound), 1e-9)
    picks = [Pick(plan.price, plan.choice) for plan in shared.plans]
    return picks, shared.charges, {"bound": shared.bound, "gap": gap}


def _in_whole_units(
    situation: Situation, candidates: list[Candidate], picks: list[Pick], mapper: Mapper
) -> tuple[list[Pick], dict[str, float]]:
    """Rounded picks, and what rounding loses."""
    stock, solver, count = situation.stock, situation.rules.solver, len(picks)
    programs = mapper(_rounding, zip(candidates, picks, strict=True), count, "Rounding")
    rows = np.isfinite(stock.limits)
    # Each program ends with a column of its own, which uses none of the limits.
    usages = [np.pad(situation.terms(n).usage()[rows], ((0, 0), (0, 1))) for n in range(count)]
    groups = [slice(None)] if stock.is_shared else [slice(n, n + 1) for n in range(count)]
    choices = [
        choice[:-1].round() + 0.0
        for group in groups
        for choice in solve_together(programs[group], usages[group], stock.limits[rows], solver)
    ]
    rounded = [Pick(pick.price, choice) for pick, choice in zip(picks, choices, strict=True)]
    values = mapper(
        _before_and_after, zip(candidates, picks, rounded, strict=True), count, "Rounding"
    )
    before, after = np.sum(values, axis=0)
    return rounded, {"continuous_objective": before, "rounding_loss": before - after}


def _rounding(task: tuple[Candidate, Pick]) -> Program:
    choices, pick = task[0](), task[1]
    choice = choices.terms.tidied(pick.choice)
    return rounding_program(choices.problem(pick.price), choice)


def _before_and_after(task: tuple[Candidate, Pick, Pick]) -> list[float]:
    choices, picks = task[0](), task[1:]
    problem = choices.problem(picks[0].price)
    return [evaluate(problem, pick.choice).objective for pick in picks]
