"""Fit products' own placements into the shared limits, then into whole units and packs."""

from dataclasses import dataclass

import numpy as np

from priceplace.demand.work import Mapper
from priceplace.planning.inputs import PlanInputs
from priceplace.planning.limits.case_packs import in_case_packs
from priceplace.planning.limits.column_generation import share_limits
from priceplace.planning.limits.shared import Limits
from priceplace.planning.limits.whole_units import in_whole_units, rounded_one_by_one
from priceplace.planning.price_options import OptionsFactory


@dataclass(frozen=True)
class Allocation:
    """A first-stage choice for each product. `worth` is what one more unit of each limit would add,
    if there are any, and `shortfall` how much better a placement within them could be.

    `figures` go in the summary.
    """

    choices: list[np.ndarray]
    worth: Limits | None
    shortfall: float
    figures: dict[str, float]


def allocate(
    inputs: PlanInputs,
    factories: list[OptionsFactory],
    choices: list[np.ndarray] | None,
    scale: float,
    is_whole: np.ndarray,
    mapper: Mapper,
    rounded: list[np.ndarray] | None = None,
    guess: Limits | None = None,
) -> Allocation:
    """`choices` were made alone, and are worth about `scale`; None is known not to fit. Each
    product has one price, and those that `is_whole` marks go in whole units. They may have been
    `rounded` alone already. The `guess` is of the limits' worth."""
    inventory, settings, worth, shortfall = inputs.inventory, inputs.settings, None, 0.0
    if inventory.is_shared:
        worth = Limits.of_rows(np.zeros(len(inventory.limits.rows())))
    if choices is None or not inputs.fits(choices):
        shared = share_limits(
            factories, inventory.limits, settings.network.gap, settings.solver, mapper, scale, guess
        )
        choices, rounded, worth = shared.choices, None, shared.charges
        shortfall = max(shared.bound - shared.value, 0)
    if rounded is None:
        rounded = rounded_one_by_one(factories, choices, is_whole, mapper)
    choices, figures = in_whole_units(inputs, factories, choices, rounded, is_whole, mapper)
    return Allocation(in_case_packs(inputs, factories, choices, mapper), worth, shortfall, figures)


def gap_figures(objective: float, shortfall: float) -> dict[str, float]:
    bound = objective + shortfall
    return {"bound": bound, "gap": shortfall / max(abs(bound), 1e-9)}
