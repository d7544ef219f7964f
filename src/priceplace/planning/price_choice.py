"""Choose price and placement together: the scenario LP along a price ladder.

A price changes only if it is likely enough to gain.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from priceplace.demand.work import Mapper
from priceplace.fulfillment.placement import evaluate, solve_ladder
from priceplace.planning.decisions import Decisions, ProductPlan
from priceplace.planning.inputs import PlanInputs
from priceplace.planning.ladder_search import LadderSearch, solved_at
from priceplace.planning.limits.allocation import Allocation, allocate, pick_jointly
from priceplace.planning.price_gains import (
    Gain,
    Outcome,
    best_likely,
    gain_of,
    is_likely,
    outcome_of,
    why_kept,
)
from priceplace.planning.price_options import OptionsFactory, Pick, PriceOptions
from priceplace.planning.product_plan import outlook, product_plan


def decide(inputs: PlanInputs, factories: list[OptionsFactory], mapper: Mapper) -> Decisions:
    count = len(factories)
    plans = mapper(_plan_alone, factories, count, "Choosing prices and stock")
    allocation = allocate(inputs, factories, plans, mapper)
    if allocation.shared:
        plans, allocation = _within_limits(inputs, factories, plans, allocation, mapper)
    if allocation.whole:
        plans = mapper(
            _plan_rounded, zip(factories, plans, allocation.whole, strict=True), count, "Summing up"
        )
    return Decisions(plans, allocation.worth, allocation.figures)


def _plan_alone(make_options: OptionsFactory) -> ProductPlan:
    options = make_options()
    search, current = LadderSearch(options), options.economics.current_price
    if options.is_settled:
        return product_plan(options, [search.solved(0)], 0, search.solved(0))
    if current in options.prices:
        return _likely_to_gain(options, search, list(options.prices).index(current))

    def best_of(steps: list[int]) -> int:  # the price has to change, so the best will do
        values = _values(options, search.outcomes())
        return max(steps, key=lambda step: values[step])

    step = search.settle(best_of)
    as_is = solved_at(options, current, search.solved(step).placement.choice)
    return product_plan(options, search.outcomes(), step, as_is)


def _values(options: PriceOptions, outcomes: list[Outcome]) -> np.ndarray:
    """With ties settled for the price nearest the current one."""
    economics, prices = options.economics, options.prices
    earned = [each.profit - economics.penalty * each.placement.lost_sales for each in outcomes]
    return earned + economics.spillovers(prices) - 1e-9 * np.abs(prices - economics.current_price)


def _likely_to_gain(options: PriceOptions, search: LadderSearch, stay: int) -> ProductPlan:
    gains: list[Gain] = []  # as of the search's last round

    def best_of(steps: list[int]) -> int:
        nonlocal gains
        gains = [gain_of(options, *pair) for pair in search.pairs(stay)]
        return best_likely(options, {step: gains[step] for step in steps}, stay)

    step, as_is = search.settle(best_of), search.solved(stay)
    if step != stay:
        return product_plan(options, search.outcomes(), step, as_is, gains[step].chance)
    notes = why_kept(options, gains) if len(gains) > 1 else ()
    kept = replace(options, notes=notes + options.notes)
    return product_plan(kept, search.outcomes(), stay, as_is)


def _within_limits(
    inputs: PlanInputs,
    factories: list[OptionsFactory],
    alone: list[ProductPlan],
    allocation: Allocation,
    mapper: Mapper,
) -> tuple[list[ProductPlan], Allocation]:
    """Limits change what is likely to pay. Prices that then are not go back, and the limits are
    shared again."""
    count, picks = len(factories), allocation.shared or []
    worth = np.zeros(len(inputs.inventory.limits)) if allocation.worth is None else allocation.worth
    judge = partial(_chance_within_limits, worth=worth)
    chances = mapper(judge, zip(factories, picks, strict=True), count, "Weighing the changes")
    if any(chance is None for chance in chances):
        settled: list[OptionsFactory] = [
            partial(_at_one_price, make_options, None if chance is None else pick.price)
            for make_options, pick, chance in zip(factories, picks, chances, strict=True)
        ]
        allocation = allocate(inputs, settled, alone, mapper)
    # The fair baseline shares the limits just as well, at the current prices.
    held: list[OptionsFactory] = [partial(_at_one_price, own, None) for own in factories]
    is_settled = inputs.settings.network.reorder_every is not None
    baselines = picks if is_settled else pick_jointly(inputs, held, alone, mapper)[0]
    tasks = zip(factories, allocation.shared or [], baselines, chances, strict=True)
    job = partial(_plan_as_picked, worth=allocation.worth)
    return mapper(job, tasks, count, "Summing up"), allocation


def _at_one_price(make_options: OptionsFactory, price: float | None) -> PriceOptions:
    """None is the current price."""
    options = make_options()
    if options.is_settled:
        return options
    return replace(options, prices=np.array([price or options.economics.current_price]))


def _chance_within_limits(task: tuple[OptionsFactory, Pick], worth: np.ndarray) -> float | None:
    """With the limits charged at their worth. None if too low, and NaN if nothing is chosen."""
    make_options, pick = task
    options = make_options()
    economics, current = options.economics, options.economics.current_price
    if pick.price == current or current not in options.prices:
        return np.nan
    charges, outcomes = worth @ economics.usage(), []
    for price in (pick.price, current):
        problem = options.problem(price)
        (best,) = solve_ladder([problem.charged(charges)], economics.solver)
        outcomes.append(outcome_of(options, price, evaluate(problem, best.choice)))
    gain = gain_of(options, outcomes[0], outcomes[1], charges)
    return gain.chance if is_likely(options, gain) else None


def _plan_as_picked(
    task: tuple[OptionsFactory, Pick, Pick, float | None], worth: np.ndarray | None
) -> ProductPlan:
    make_options, pick, baseline, chance = task
    options = make_options()
    prices, current = options.prices, options.economics.current_price
    as_is = outcome_of(options, current, evaluate(options.problem(current), baseline.choice))
    placements = options.placed_as(pick.choice)
    outcomes = [outcome_of(options, *step) for step in zip(prices, placements, strict=True)]
    if chance is None:
        options = replace(
            options, notes=("price kept: a gain is not likely enough", *options.notes)
        )
    step = list(prices).index(pick.price)
    return product_plan(options, outcomes, step, as_is, chance or np.nan, worth)


def _plan_rounded(task: tuple[OptionsFactory, ProductPlan, Pick]) -> ProductPlan:
    """The gain stays that of the continuous plans, so that rounding is not put down to price."""
    make_options, plan, pick = task
    placement = evaluate(make_options().problem(plan.price), pick.choice)
    return replace(plan, placement=placement, figures=plan.figures | outlook(placement))
