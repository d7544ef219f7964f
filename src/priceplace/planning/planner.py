"""The planner. A plan that is never made again is its case with no later orders.

1. Each product values every allowed price and amount of new stock, as if its warehouses were one.
2. The master problem picks one candidate for each, within the budget, the room, the suppliers'
   terms and the price groups.
3. Where a split order costs a parcel, one LP over past baskets finds where orders leave from.
4. The placement LP shares each product's stock between the warehouses, and decides the transfers.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from priceplace.demand.work import Mapper
from priceplace.errors import SolverError
from priceplace.fulfillment.supply import BUY
from priceplace.planning.choices import Choice, Chooser, horizon_of
from priceplace.planning.decisions import Decisions, Draft
from priceplace.planning.inputs import PlanInputs
from priceplace.planning.limits.allocation import Allocation, allocate, gap_figures
from priceplace.planning.limits.master import BUDGET, GAP, ROOM
from priceplace.planning.limits.shared import Limits
from priceplace.planning.limits.whole_units import rounded_alone
from priceplace.planning.offers import Offer
from priceplace.planning.placing import Amounts, first_stage_alone, settled
from priceplace.planning.price_options import OptionsFactory
from priceplace.planning.product_plan import product_draft, product_plan
from priceplace.planning.whole_orders import homes_of

_MOST_TRIES = 12
_PLACED_AT_ONCE = 500  # products, between looks at the limits


def draft(inputs: PlanInputs, factories: list[OptionsFactory], mapper: Mapper) -> list[Draft]:
    """The first two steps alone, with rough orders."""
    chooser = Chooser(inputs, factories, mapper, is_draft=True)
    tasks = zip(chooser.factories, chooser.choose()[0], strict=True)
    job = partial(product_draft, horizon=horizon_of(inputs))
    return mapper(job, tasks, len(factories), "Drafting")


def decide(inputs: PlanInputs, factories: list[OptionsFactory], mapper: Mapper) -> Decisions:
    chooser, room_to_spare = Chooser(inputs, factories, mapper), 0.0
    for _ in range(_MOST_TRIES):
        choices, solution = chooser.choose(room_to_spare)
        amounts = _amounts(inputs, chooser.offers, choices)
        room = np.full(len(inputs.lanes.warehouses), solution.worth.get(ROOM, 0.0))
        binding = Limits(room, solution.worth.get(BUDGET, 0.0))
        allocation = _placed(inputs, chooser, choices, amounts, binding, mapper)
        if not (unplaced := _unplaced(inputs, chooser.offers, choices, allocation)):
            break
        # Whole packs may not fit the warehouses one by one, though they fit their room in all.
        used = inputs.used_by(allocation.choices).room.sum()
        room_to_spare = max(
            inputs.inventory.limits.room.sum() - used - unplaced + 1, 2 * room_to_spare
        )
    else:
        raise SolverError("No orders in whole packs fit the warehouses. Check data.warehouses.")

    job = partial(product_plan, horizon=horizon_of(inputs))
    tasks = zip(chooser.factories, choices, amounts, allocation.choices, strict=True)
    plans = mapper(job, tasks, len(choices), "Summing up")
    if allocation.worth is None:
        return Decisions(plans, figures=allocation.figures)
    profit = sum(plan.placement.profit for plan in plans)
    shortfall = allocation.shortfall + GAP * abs(profit) * bool(solution.worth)
    figures = gap_figures(profit + allocation.figures.get("rounding_loss", 0), shortfall)
    return Decisions(plans, allocation.worth, figures | allocation.figures, binding=binding)


def _amounts(inputs: PlanInputs, offers: list[Offer], choices: list[Choice]) -> list[Amounts]:
    return [
        replace(offer.amounts(choice.step, choice.size), homes=homes)
        for offer, choice, homes in zip(
            offers, choices, homes_of(inputs, offers, choices), strict=True
        )
    ]


def _placed(
    inputs: PlanInputs,
    chooser: Chooser,
    choices: list[Choice],
    amounts: list[Amounts],
    worth: Limits,
    mapper: Mapper,
) -> Allocation:
    factories: list[OptionsFactory] = [
        partial(settled, make_options, choice.step, own)
        for make_options, choice, own in zip(chooser.factories, choices, amounts, strict=True)
    ]
    saved = sum(
        own.terms.saved(pick.size) for own, pick in zip(chooser.offers, choices, strict=True)
    )
    if saved and np.isfinite((limits := inputs.inventory.limits).budget):
        # The placement counts each unit at its full cost.
        limits = replace(limits, budget=limits.budget + float(saved))
        inputs = replace(inputs, inventory=replace(inputs.inventory, limits=limits))
    unrounded, rounded = _each_alone(inputs, factories, mapper)
    scale = sum(abs(offer.profit) for offer in chooser.offers)
    is_whole = np.array([own.is_in_whole_units for own in inputs.economics])
    return allocate(inputs, factories, unrounded, scale, is_whole, mapper, rounded, worth)


def _each_alone(
    inputs: PlanInputs, factories: list[OptionsFactory], mapper: Mapper
) -> tuple[list[np.ndarray] | None, list[np.ndarray] | None]:
    """Before rounding and after, or None as soon as some pass a limit by themselves."""
    unrounded, rounded, left = [], [], inputs.inventory.limits.rows()
    at_once = _PLACED_AT_ONCE if inputs.inventory.is_shared else len(factories)
    for first in range(0, len(factories), at_once):
        if (left < -1e-6).any():
            return None, None
        some = factories[first : first + at_once]
        for n, own in enumerate(mapper(_placed_alone, some, len(some), "Placing stock"), first):
            unrounded.append(own[0])
            rounded.append(own[1])
            if inputs.inventory.is_shared:
                left = left - inputs.economics[n].usage() @ own[0]
    return unrounded, rounded


def _placed_alone(make_options: OptionsFactory) -> tuple[np.ndarray, np.ndarray]:
    """Before rounding and after, so that the scenarios are drawn only once."""
    options = make_options()
    choice = first_stage_alone(options)
    return choice, rounded_alone(options, choice) if options.economics.is_in_whole_units else choice


def _unplaced(
    inputs: PlanInputs, offers: list[Offer], choices: list[Choice], allocation: Allocation
) -> float:
    """The units of purchases in packs that found no room."""
    lacking = 0.0
    for own, offer, choice, placed in zip(
        inputs.economics, offers, choices, allocation.choices, strict=True
    ):
        if own.supply and (own.supply.case_pack or own.supply.min_order):
            bought = own.supply.moves_in(placed).ravel()[own.supply.is_kind(BUY)].sum()
            lacking += max(float(offer.terms.bought(choice.size)) - bought, 0)
    return round(lacking, 6)
