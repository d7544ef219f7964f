"""The multiple-choice knapsack: one option for each product, within shared limits."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from priceplace.fulfillment.backends import Program, load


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
