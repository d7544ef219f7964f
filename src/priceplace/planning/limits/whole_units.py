"""Round placements to whole units, within the limits that products share."""

from dataclasses import replace

import numpy as np

from priceplace.demand.work import Mapper
from priceplace.fulfillment.backends import Program, solve_together
from priceplace.fulfillment.placement import evaluate
from priceplace.fulfillment.problem import first_stage
from priceplace.fulfillment.rounding import rounded_choice, rounding_program
from priceplace.planning.inputs import PlanInputs
from priceplace.planning.price_options import OptionsFactory, PriceOptions


def in_whole_units(
    inputs: PlanInputs,
    factories: list[OptionsFactory],
    choices: list[np.ndarray],
    alone: list[np.ndarray],
    is_whole: np.ndarray,
    mapper: Mapper,
) -> tuple[list[np.ndarray], dict[str, float]]:
    """Each product has been rounded `alone`. They are rounded together if they then pass a limit.

    If the user has asked for whole units, the figures say what that loses.
    """
    rounded, odd = list(alone), [n for n, own in enumerate(choices) if (own % 1).any()]
    if is_whole[odd].any() and not inputs.fits(rounded):
        # Goods in fractions may have to make way for a unit that is rounded up.
        tasks = ((factories[n], choices[n], is_whole[n]) for n in odd)
        programs = mapper(_nearby, tasks, len(odd), "Rounding")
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
    pairs = zip(factories, choices, rounded, strict=True)
    before, after = np.sum(mapper(_before_and_after, pairs, len(choices), "Rounding"), axis=0)
    return rounded, {"continuous_objective": before, "rounding_loss": before - after}


def rounded_one_by_one(
    factories: list[OptionsFactory], choices: list[np.ndarray], is_whole: np.ndarray, mapper: Mapper
) -> list[np.ndarray]:
    odd = [n for n in np.flatnonzero(is_whole).tolist() if (choices[n] % 1).any()]
    tasks = ((factories[n], choices[n]) for n in odd)
    found = dict(zip(odd, mapper(_rounded, tasks, len(odd), "Rounding"), strict=True))
    return [found.get(n, own) for n, own in enumerate(choices)]


def rounded_alone(options: PriceOptions, choice: np.ndarray) -> np.ndarray:
    if not (choice % 1).any():
        return choice
    return rounded_choice(options.problem, options.economics.tidied(choice))


def _rounded(task: tuple[OptionsFactory, np.ndarray]) -> np.ndarray:
    return rounded_alone(task[0](), task[1])


def _nearby(task: tuple[OptionsFactory, np.ndarray, bool]) -> Program:
    """The task ends with whether it goes in whole units."""
    options = task[0]()
    program = rounding_program(options.problem, options.economics.tidied(task[1]))
    if task[2]:
        return program
    limit = program.limit.copy()
    own = first_stage(options.problem).limit
    limit[: len(own)] = own
    return replace(program, whole=False, limit=limit)


def _before_and_after(task: tuple[OptionsFactory, np.ndarray, np.ndarray]) -> list[float]:
    options = task[0]()
    unsteered = replace(options, economics=replace(options.economics, capital_charge=0.0))
    return [evaluate(unsteered.problem, choice).objective for choice in task[1:]]
