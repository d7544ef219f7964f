"""How a product's demand divides over zones, and how far a zone strays from its share."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import optimize, special

_HALF_LIVES = (np.inf, 26.0, 8.0, 3.0, 1.0)  # weeks
_PRIOR_UNITS = (0.5, 3.0, 15.0, 100.0)
_SCORED_CELLS = 4000


@dataclass(frozen=True)
class ZoneLaw:
    """Given the total, a cell with mean m has variance lumpiness × m + (passing + lasting) × m².

    `lasting` is by zone and persists over the horizon; `passing` is new in each period.
    `lumpiness` is None when there are too few zones to tell.
    """

    shares: np.ndarray
    lasting: np.ndarray
    passing: float
    lumpiness: float | None


def _before(values: np.ndarray, half_life: float) -> np.ndarray:
    """Row t is the discounted sum of the rows before t. There is one more row than given."""
    sums, kept = np.zeros((len(values) + 1, values.shape[1])), 0.5 ** (1 / half_life)
    for period, row in enumerate(values):
        sums[period + 1] = kept * sums[period] + row
    return sums


def _as_shares(values: np.ndarray) -> np.ndarray:
    return values / values.sum(axis=1, keepdims=True)


def catalogue_shares(cells: np.ndarray, per_week: int) -> np.ndarray:
    """All products' zone shares as known before each period, and after the last."""
    floor = (
        0.5 / cells.shape[1] + 0.02 * _before(cells, np.inf) / np.arange(1, len(cells) + 2)[:, None]
    )
    options = [_as_shares(_before(cells, life * per_week) + floor) for life in _HALF_LIVES]
    return max(options, key=lambda shares: (cells * np.log(shares[:-1]))[len(cells) // 3 :].sum())


def fit_zones(cells: np.ndarray, catalogue: np.ndarray, per_week: int) -> ZoneLaw:
    """The catalogue's shares times the product's own taste for each zone.

    How fast taste is forgotten, and how many units it takes to believe it, are chosen by how
    well each period was forecast from those before it.
    """
    expected = cells.sum(axis=1, keepdims=True) * catalogue[:-1]
    sums = [
        (_before(cells, life * per_week), _before(expected, life * per_week))
        for life in _HALF_LIVES[:-1]
    ]
    best = -np.inf
    for (seen, due), prior in product(sums, _PRIOR_UNITS):
        candidate = _as_shares(catalogue * (seen + prior) / (due + prior))
        if (score := (cells * np.log(candidate[:-1])).sum()) > best:
            best, shares, doubt = score, candidate, 1 / (seen[-1] + prior)
    if 1 - shares[-1] @ shares[-1] < 1e-3:
        return ZoneLaw(shares[-1], np.zeros(cells.shape[1]), 0.0, None)

    sold = np.flatnonzero(cells.sum(axis=1) > 0)[-max(_SCORED_CELLS // cells.shape[1], 8) :]
    sold = sold[len(sold) // 5 :]
    actual, share = cells[sold], shares[sold]
    mean = share * actual.sum(axis=1, keepdims=True)
    lumpiness, spread = _dispersion(actual, mean, share)
    lasting = 0.0
    if len(sold) > 1:
        error, weight = (
            (actual - mean) / (lumpiness + spread * mean),
            mean / (lumpiness + spread * mean),
        )
        lasting = np.clip(
            (error[1:] * error[:-1]).sum() / (weight[1:] * weight[:-1]).sum(), 0, spread
        )
    spread_out = 1 - shares[-1] @ shares[-1] > 0.4
    return ZoneLaw(
        shares[-1], np.maximum(lasting, doubt), spread - lasting, lumpiness if spread_out else None
    )


def _dispersion(actual: np.ndarray, mean: np.ndarray, share: np.ndarray) -> tuple[float, float]:
    """Negative binomial maximum likelihood, with a weak pull towards little dispersion."""
    start = np.log([0.1, 0.05])

    def loss(logs: np.ndarray) -> float:
        excess = (np.exp(logs[0]) + np.exp(logs[1]) * mean) * (1 - share) + 1e-6
        size = mean / excess
        fit = special.gammaln(actual + size) - special.gammaln(size)
        fit += actual * np.log(excess) - (actual + size) * np.log1p(excess)
        return float(((logs - start) ** 2).sum() / 8 - fit.sum())

    logs = optimize.minimize(loss, start, bounds=[(-7, 9), (-9, 1.5)], tol=1e-6).x
    return 1 + float(np.exp(logs[0])), float(np.exp(logs[1]))
