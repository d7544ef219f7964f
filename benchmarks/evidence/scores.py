"""Errors over units sold, with intervals from a bootstrap of both origins and products.

Every figure is an array: the sample's own value, and then one for each resample.
"""

from zlib import crc32

import numpy as np
import pandas as pd

from priceplace.demand.forecast_tables import QUANTILES

_RESAMPLES = 500


def _draws(keys, rng):
    codes, names = pd.factorize(keys, sort=True)
    counts = rng.multinomial(len(names), np.full(len(names), 1 / len(names)), _RESAMPLES)
    return codes, np.vstack([np.ones(len(names)), counts])


def total(rows, values):
    """The same rows always get the same resamples, so differences are paired."""
    rng = np.random.default_rng(crc32(str(rows["product"].min()).encode()))
    (origin, of_origins), (product, of_products) = (
        _draws(rows[key], rng) for key in ("origin", "product")
    )
    sums = np.zeros((of_origins.shape[1], of_products.shape[1]))
    np.add.at(sums, (origin, product), np.asarray(values))
    is_drawn = np.zeros_like(sums)
    is_drawn[origin, product] = 1
    totals, counts = (((of_origins @ own) * of_products).sum(axis=1) for own in (sums, is_drawn))
    return np.where(counts > 0, totals, np.nan)


def wape(rows, column):
    return total(rows, np.abs(rows[column] - rows.actual)) / total(rows, rows.actual)


def ratio(rows, column):
    return total(rows, rows[column]) / total(rows, rows.actual)


def pinball(rows):
    gaps = rows.actual.to_numpy()[:, None] - rows[["q10", "q50", "q90"]].to_numpy()
    return total(rows, (gaps * (np.array(QUANTILES) - (gaps < 0))).mean(axis=1)) / total(
        rows, rows.actual
    )


def mean_change(ratios):
    """The geometric mean over the sets, less 1."""
    return np.exp(np.log(ratios).mean(axis=0)) - 1


def with_interval(figure, style):
    low, high = np.nanquantile(figure[1:], [0.025, 0.975])
    return f"{figure[0]:{style}} ({low:{style}} to {high:{style}})".replace("-", "−")
