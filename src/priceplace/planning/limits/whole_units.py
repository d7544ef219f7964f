"""Round placements to whole units, within the limits that products share."""

from dataclasses import replace

import numpy as np

from priceplace.demand.work import Mapper
from priceplace.fulfillment.backends import Program, load, solve_together
from priceplace.fulfillment.placement import evaluate
from priceplace.fulfillment.problem import first_stage
from priceplace.fulfillment.rounding import rounding_program
from priceplace.planning.inputs import PlanInputs
from priceplace.planning.price_options import OptionsFactory


def in_whole_units(
    inputs: PlanInputs,
    factories: list[OptionsFactory],
    choices: list[np.ndarray],
    is_whole: np.ndarray,
    mapper: Mapper,
) -> tuple[list[np.ndarray], dict[str, float]]:
    """Each product is rounded alone, and all together if they then pass a limit.

    If the user has asked for whole units, the figures say what that loses.
    """
    odd = [n for n in np.flatnonzero(is_whole).tolist() if (choices[n] % 1).any()]
    found = mapper(_rounded_alone, ((factories[n], choices[n]) for n in odd), len(odd), "Rounding")
    rounded = list(choices)
    for n, (_, choice) in zip(odd, found, strict=True):
        rounded[n] = choice
    if odd and not inputs.fits(rounded):
        # Goods in fractions may have to make way for a unit that is rounded up.
        loose = [n for n in np.flatnonzero(~is_whole).tolist() if (choices[n] % 1).any()]
        programs = [program for program, _ in found]
        programs += mapper(
            _nearby, ((factories[n], choices[n]) for n in loose), len(loose), "Rounding"
        )
        odd += loose
        others = [0 * choice if n in odd else choice for n, choice in enumerate(choices)]
        left = inputs.inventory.limits.rows() - inputs.used_by(others).rows()
        rows = np.isfinite(left)
        # Each program ends with a column of its own, which uses none of the limits.
        usages = [np.pad(inputs.economics[n].usage()[rows], ((0, 0), (0, 1))) for n in odd]
        together = solve_together(programs, usages, left[rows] + 1e-7, "highs")
        for n, choice in zip(odd, together, strict=True):
            rounded[n] = choice[:-1].round(0 if is_whole[n] else 9) + 0.0
    if not inputs.settings.network.whole_units:
        return rounded, {}
    tasks = zip(factories, choices, rounded, strict=True)
    before, after = np.sum(mapper(_before_and_after, tasks, len(choices), "Rounding"), axis=0)
    return rounded, {"continuous_objective": before, "rounding_loss": before - after}


def _rounded_alone(task: tuple[OptionsFactory, np.ndarray]) -> tuple[Program, np.ndarray]:
    options = task[0]()
    program = rounding_program(options.problem, options.economics.tidied(task[1]))
    return program, load(program, "highs").solve().x[:-1].round() + 0.0


def _nearby(task: tuple[OptionsFactory, np.ndarray]) -> Program:
    options = task[0]()
    program = rounding_program(options.problem, options.economics.tidied(task[1]))
    limit = program.limit.copy()
    own = first_stage(options.problem).limit
    limit[: len(own)] = own
    return replace(program, whole=False, limit=limit)


def _before_and_after(task: tuple[OptionsFactory, np.ndarray, np.ndarray]) -> list[float]:
    options = task[0]()
    unsteered = replace(options, economics=replace(options.economics, capital_charge=0.0))
    return [evaluate(unsteered.problem, choice).objective for choice in task[1:]]
