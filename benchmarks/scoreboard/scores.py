"""Scores as sums by block, with intervals from a bootstrap of both origins and products.

A row's figure is the sum of `ours`, or of the peer's `theirs`, over that of `scale`. Every figure
is an array: the sample's own value, and then one for each resample.
"""

from zlib import crc32

import numpy as np
import pandas as pd

from priceplace.demand.forecast_tables import QUANTILES

KEY = ["table", "row", "origin", "product"]
_RESAMPLES, _GROUPS = 500, 12


def groups_of(products):
    """Products are kept in a few groups, so that the scores hold no product's own sales."""
    names = sorted(set(products))
    number = {
        name: n if len(names) <= _GROUPS else crc32(name.encode()) for n, name in enumerate(names)
    }
    return np.array([number[name] % _GROUPS for name in products])


def scored(table, row, peer, origin, products, ours, theirs, scale):
    """One origin's rows. An origin is a Monday or a seed, and the amounts are by product."""
    amounts = pd.DataFrame({"ours": ours, "theirs": theirs, "scale": scale}, dtype=float)
    sums = amounts.groupby(groups_of(list(products))).sum().reset_index(names="product")
    return sums.assign(table=table, row=row, peer=peer, origin=str(origin)[:10])[
        [*KEY, "peer", *amounts]
    ]


def _draws(keys, rng):
    codes, names = pd.factorize(keys, sort=True)
    counts = rng.multinomial(len(names), np.full(len(names), 1 / len(names)), _RESAMPLES)
    return codes, np.vstack([np.ones(len(names)), counts])


def total(rows, values):
    """The same rows always get the same resamples, so differences are paired."""
    rng = np.random.default_rng(crc32(str(rows.origin.min()).encode()))
    (origin, of_origins), (product, of_products) = (
        _draws(rows[key], rng) for key in ("origin", "product")
    )
    sums, is_drawn = np.zeros((2, of_origins.shape[1], of_products.shape[1]))
    np.add.at(sums, (origin, product), np.asarray(values))
    is_drawn[origin, product] = 1
    totals, counts = (((of_origins @ own) * of_products).sum(axis=1) for own in (sums, is_drawn))
    return np.where(counts > 0, totals, np.nan)


def figure(rows, column):
    scale = total(rows, rows.scale)
    return total(rows, rows[column]) / np.where(scale > 0, scale, np.nan)


def pinball(rows):
    gaps = rows.actual.to_numpy()[:, None] - rows[["q10", "q50", "q90"]].to_numpy()
    losses = (gaps * (np.array(QUANTILES) - (gaps < 0))).mean(axis=1)
    return total(rows, losses) / total(rows, rows.actual)


def mean_change(ratios):
    """The geometric mean over the sets, less 1."""
    return np.exp(np.log(ratios).mean(axis=0)) - 1


def with_interval(values, style):
    low, high = np.nanquantile(values[1:], [0.025, 0.975])
    return f"{values[0]:{style}} ({low:{style}} to {high:{style}})".replace("-", "−")
