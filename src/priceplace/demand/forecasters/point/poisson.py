"""Each product's own regression of log expected units on its log price and the covariates.

It is fitted by Poisson quasi-likelihood, which needs no logs of zeros and keeps the mean unbiased.
"""

from dataclasses import dataclass

import numpy as np

from priceplace.demand.forecasters.point.grid import SalesGrid
from priceplace.demand.history.panel import YEAR_WEEKS

INTERCEPT, PRICE = 0, 1  # columns of the design, before the covariates
_CLUSTER_WEEKS = 4  # within which errors may be correlated
_RIDGE = 0.5  # a prior precision, which keeps a slow seller's coefficients finite
_NEWTON_STEPS = 15
_PRODUCTS_AT_ONCE = 500


@dataclass(frozen=True)
class PoissonFit:
    """`coefficients` and their `sd` are product × column. Prices are over `reference`."""

    covariates: list[str]
    reference: np.ndarray
    coefficients: np.ndarray
    sd: np.ndarray

    def __call__(self, grid: SalesGrid) -> np.ndarray:
        design = _design(grid, self.covariates, self.reference, slice(None), slice(grid.past, None))
        return (
            np.exp(np.matvec(design, self.coefficients))
            * (grid.recent_mean(YEAR_WEEKS) > 0)[:, None]
        )


def fit_poisson(grid: SalesGrid) -> PoissonFit:
    """On the last year. The errors are the wider of the quasi-Poisson and cluster-robust ones."""
    per_week, reference, names = (
        grid.timeline.per_week,
        grid.prices[:, grid.past - 1],
        list(grid.covariates),
    )
    periods, fits = slice(max(grid.past - YEAR_WEEKS * per_week, 0), grid.past), []
    for first in range(0, len(reference), _PRODUCTS_AT_ONCE):
        products = slice(first, first + _PRODUCTS_AT_ONCE)
        design = _design(grid, names, reference, products, periods)
        fits.append(_newton(design, grid.units[products, periods], _CLUSTER_WEEKS * per_week))
    coefficients, sd = (np.vstack(part) for part in zip(*fits, strict=True))
    return PoissonFit(names, reference, coefficients, sd)


def _design(
    grid: SalesGrid, names: list[str], reference: np.ndarray, products: slice, periods: slice
) -> np.ndarray:
    """Product × period × column."""
    log_price = np.log(grid.prices[products, periods] / reference[products, None])
    covariates = (grid.covariates[name][products, periods] for name in names)
    return np.stack([np.ones_like(log_price), log_price, *covariates], axis=2)


def _newton(design: np.ndarray, units: np.ndarray, cluster: int) -> tuple[np.ndarray, np.ndarray]:
    is_shown, units = ~np.isnan(units), np.nan_to_num(units)
    ridge = np.full(design.shape[2], _RIDGE)
    ridge[INTERCEPT] = 1e-6
    coefficients = np.zeros(design.shape[::2])
    coefficients[:, INTERCEPT] = np.log((units.sum(axis=1) + 1e-6) / is_shown.sum(axis=1).clip(1))
    for _ in range(_NEWTON_STEPS):
        expected = np.exp(np.matvec(design, coefficients)) * is_shown
        inverse = np.linalg.inv(design.mT @ (design * expected[..., None]) + np.diag(ridge))
        scores = design * (units - expected)[..., None]
        step = np.matvec(inverse, scores.sum(axis=1) - ridge * coefficients)
        coefficients += step / np.abs(step).max(axis=1, keepdims=True).clip(1)

    freedom = (is_shown.sum(axis=1) - design.shape[2]).clip(1)
    dispersion = ((units - expected) ** 2 / expected.clip(1e-9)).sum(axis=1) / freedom
    quasi = dispersion.clip(1)[:, None] * np.diagonal(inverse, axis1=1, axis2=2)
    by_cluster = np.add.reduceat(scores, np.arange(0, units.shape[1], cluster), axis=1)
    robust = ((by_cluster @ inverse) ** 2).sum(axis=1)
    return coefficients, np.sqrt(np.maximum(quasi, robust))
