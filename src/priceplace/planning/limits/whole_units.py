"""Round all products' plans to whole units, within the limits that they share."""

import numpy as np

from priceplace.demand.work import Mapper
from priceplace.fulfillment.backends import Program, solve_together
from priceplace.fulfillment.placement import evaluate
from priceplace.fulfillment.rounding import rounding_program
from priceplace.planning.inputs import PlanInputs
from priceplace.planning.price_options import OptionsFactory, Pick


def in_whole_units(
    inputs: PlanInputs, factories: list[OptionsFactory], picks: list[Pick], mapper: Mapper
) -> tuple[list[Pick], dict[str, float]]:
    """Rounded picks, and what rounding loses."""
    inventory, solver, count = inputs.inventory, inputs.settings.solver, len(picks)
    programs = mapper(_rounding, zip(factories, picks, strict=True), count, "Rounding")
    rows = np.isfinite(inventory.limits)
    # Each program ends with a column of its own, which uses none of the limits.
    usages = [np.pad(own.usage()[rows], ((0, 0), (0, 1))) for own in inputs.economics]
    groups = [slice(None)] if inventory.is_shared else [slice(n, n + 1) for n in range(count)]
    choices = [
        choice[:-1].round() + 0.0
        for group in groups
        for choice in solve_together(programs[group], usages[group], inventory.limits[rows], solver)
    ]
    rounded = [Pick(pick.price, choice) for pick, choice in zip(picks, choices, strict=True)]
    values = mapper(
        _before_and_after, zip(factories, picks, rounded, strict=True), count, "Rounding"
    )
    before, after = np.sum(values, axis=0)
    return rounded, {"continuous_objective": before, "rounding_loss": before - after}


def _rounding(task: tuple[OptionsFactory, Pick]) -> Program:
    make_options, pick = task
    options = make_options()
    choice = options.economics.tidied(pick.choice)
    return rounding_program(options.problem(pick.price), choice)


def _before_and_after(task: tuple[OptionsFactory, Pick, Pick]) -> list[float]:
    make_options, *picks = task
    options = make_options()
    problem = options.problem(picks[0].price)
    return [evaluate(problem, pick.choice).objective for pick in picks]
