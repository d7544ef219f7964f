"""Share each purchase between the warehouses in whole packs, within the shared limits."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from priceplace.demand.work import Mapper
from priceplace.fulfillment.backends import Program, load
from priceplace.fulfillment.placement import evaluate
from priceplace.fulfillment.supply import BUY, SupplySchedule
from priceplace.planning.inputs import PlanInputs
from priceplace.planning.price_options import OptionsFactory

_ORDER_BONUS = 1e6  # keeps an order whose size is settled at that size, wherever that fits


def in_case_packs(
    inputs: PlanInputs, factories: list[OptionsFactory], picks: list[np.ndarray], mapper: Mapper
) -> list[np.ndarray]:
    """`picks` are first-stage choices. One option rounds all down, so that one always fits."""
    supplies = [own.supply for own in inputs.economics]
    odd = [
        n
        for n, (supply, pick) in enumerate(zip(supplies, picks, strict=True))
        if supply and not _is_in_packs(supply, pick)
    ]
    if not odd:
        return picks
    tasks = ((factories[n], picks[n]) for n in odd)
    options = mapper(_nearby_in_packs, tasks, len(odd), "Rounding to packs")
    usages = [own.usage() for own in inputs.economics]
    fixed = sum(usages[n] @ picks[n] for n in set(range(len(picks))) - set(odd))
    options_usage = [usages[n] @ choices.T for n, (choices, _) in zip(odd, options, strict=True)]
    least = sum(usage[:, 0] for usage in options_usage)
    left = np.maximum(
        inputs.inventory.limits.rows() - fixed, least
    )  # whatever the solver's tolerance
    chosen = choose_one_each([values for _, values in options], options_usage, left)
    packed = list(picks)
    for n, (choices, _), number in zip(odd, options, chosen, strict=True):
        packed[n] = choices[number]
    return packed


def _bought(supply: SupplySchedule, choice: np.ndarray) -> np.ndarray:
    return supply.moves_in(choice).ravel()[supply.is_kind(BUY)]


def _is_in_packs(supply: SupplySchedule, choice: np.ndarray) -> bool:
    bought = _bought(supply, choice)
    packs = bought / supply.case_pack if supply.case_pack else np.zeros(1)
    is_enough = bought.sum() < 1e-7 or bought.sum() >= supply.min_order - 1e-7
    return is_enough and bool((packs == packs.round()).all())


def _nearby_in_packs(task: tuple[OptionsFactory, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """First stages that differ from the pick in their purchases alone, and their objectives."""
    make_options, pick = task
    options = make_options()
    supply, problem = options.economics.supply, options.problem
    assert supply is not None
    pack = supply.case_pack or options.economics.unit
    wanted, fewest = _bought(supply, pick) / pack, np.ceil(supply.min_order / pack - 1e-9)
    down = np.floor(wanted + 1e-6)
    totals = {np.floor(wanted.sum() + 1e-6), np.ceil(wanted.sum() - 1e-6)}
    splits = [down * (down.sum() >= fewest)]
    for total in sorted({max(total, fewest) for total in totals if wanted.sum() > 1e-6}):
        splits += [_by_largest_remainder(wanted, total), *(total * np.eye(len(wanted))[wanted > 0])]

    choices, values = [], []
    for split in splits:
        moves = supply.moves_in(pick).flatten()
        moves[supply.is_kind(BUY)] = split * pack
        choices.append(supply.choice_of(moves))
        values.append(evaluate(problem, choices[-1]).objective)
        if supply.ordered is not None and np.isclose(split.sum() * pack, supply.ordered):
            values[-1] += _ORDER_BONUS
    return np.array(choices), np.array(values)


def _by_largest_remainder(shares: np.ndarray, total: float) -> np.ndarray:
    exact = shares * total / shares.sum()
    whole = np.floor(exact + 1e-6)
    whole[np.argsort(whole - exact, kind="stable")[: round(total - whole.sum())]] += 1
    return whole


def choose_one_each(
    values: list[np.ndarray], usages: list[np.ndarray], limits: np.ndarray
) -> list[int]:
    """The most valuable options.

    A product's usage is limit × option. An infinite limit is none. It is always solved by HiGHS,
    since a catalogue's options pass the size limit of Gurobi's bundled licence.
    """
    picks = [int(own.argmax()) for own in values]
    if (sum(own[:, pick] for own, pick in zip(usages, picks, strict=True)) <= limits + 1e-9).all():
        return picks
    rows, counts = np.isfinite(limits), [len(own) for own in values]
    one_each = Program(
        gain=np.concatenate([own - own.min() for own in values]),
        matrix=sparse.csr_array(sparse.block_diag([np.ones((1, count)) for count in counts])),
        limit=np.ones(len(counts)),
        equal=np.ones(len(counts), bool),
        lower=np.zeros(sum(counts)),
        upper=np.ones(sum(counts)),
    )
    program = one_each.with_rows(sparse.csr_array(np.hstack(usages)[rows]), limits[rows] + 1e-7)
    chosen = load(replace(program, whole=True), "highs").solve().x
    return [int(own.argmax()) for own in np.split(chosen, np.cumsum(counts)[:-1])]
