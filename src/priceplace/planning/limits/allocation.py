"""Fit products' own plans into the shared limits, then into whole units and packs."""

from dataclasses import dataclass

import numpy as np

from priceplace.demand.work import Mapper
from priceplace.planning.decisions import ProductPlan
from priceplace.planning.inputs import PlanInputs
from priceplace.planning.limits.case_packs import in_case_packs
from priceplace.planning.limits.column_generation import share_limits
from priceplace.planning.limits.whole_units import in_whole_units
from priceplace.planning.price_options import OptionsFactory, Pick


@dataclass(frozen=True)
class Allocation:
    """`shared` and `whole` are the picks after each step, or None where it changed nothing.

    `worth` is what one more unit of each limit would add, and `figures` go in the summary.
    """

    shared: list[Pick] | None
    whole: list[Pick] | None
    worth: np.ndarray | None
    figures: dict[str, float]


def allocate(
    inputs: PlanInputs, factories: list[OptionsFactory], plans: list[ProductPlan], mapper: Mapper
) -> Allocation:
    """Start from the products' `plans` made alone."""
    inventory, figures = inputs.inventory, {}
    shared = whole = worth = None
    if inventory.is_shared:
        used = sum(
            inputs.economics[n].usage() @ plan.placement.choice for n, plan in enumerate(plans)
        )
        if (used <= inventory.limits + 1e-9).all():
            worth = np.zeros(len(inventory.limits))
            figures = {"bound": sum(plan.placement.bound for plan in plans), "gap": 0.0}
        else:
            shared, worth, figures = pick_jointly(inputs, factories, plans, mapper)
    if inventory.network.whole_units:
        picks = shared or [Pick(plan.price, plan.placement.choice) for plan in plans]
        whole, losses = in_whole_units(inputs, factories, picks, mapper)
        figures |= losses
    picks = whole or shared or [Pick(plan.price, plan.placement.choice) for plan in plans]
    whole = in_case_packs(inputs, factories, picks, mapper) or whole
    return Allocation(shared, whole, worth, figures)


def pick_jointly(
    inputs: PlanInputs, factories: list[OptionsFactory], alone: list[ProductPlan], mapper: Mapper
) -> tuple[list[Pick], np.ndarray, dict[str, float]]:
    """Picks that fit the shared limits, the limits' worth, and the bound and gap."""
    settings = inputs.settings
    shared = share_limits(
        factories,
        inputs.inventory.limits,
        settings.network.gap,
        settings.solver,
        mapper,
        abs(sum(plan.placement.objective for plan in alone)),
    )
    gap = max(shared.bound - shared.value, 0) / max(abs(shared.bound), 1e-9)
    picks = [Pick(plan.price, plan.choice) for plan in shared.plans]
    return picks, shared.charges, {"bound": shared.bound, "gap": gap}
