"""A forecast's own spread, from its quantiles to the law that scenarios are drawn from."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from priceplace.demand.rate_scenarios import Uncertainty

_RELATIVE_VARIANCES = np.geomspace(1e-4, 10, 120)  # of the gamma laws that are tried


@dataclass(frozen=True)
class Prediction:
    """Tables are product × period ahead. A forecast's rows may be of zones, or of whole weeks.

    `variance` and `squares` add up the rows' variances and squared means, and share them out over
    their periods. `prices` are those that the forecast is for. Each is NaN where it is not known.
    """

    mean: np.ndarray
    variance: np.ndarray
    squares: np.ndarray
    prices: np.ndarray

    @classmethod
    def of(cls, forecast: "np.ndarray | Prediction") -> "Prediction":
        if isinstance(forecast, Prediction):
            return forecast
        unknown = np.broadcast_to(np.nan, forecast.shape)
        return cls(forecast, unknown, unknown, unknown)

    @classmethod
    def of_quantiles(cls, levels: np.ndarray, quantiles: np.ndarray) -> "Prediction":
        """`quantiles` is product × period × level."""
        mean, variance = gamma_moments(levels, quantiles)
        return cls(mean, variance, mean**2, np.full(mean.shape, np.nan))


def gamma_moments(
    levels: np.ndarray, quantiles: np.ndarray, mean: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """The mean and variance of the gamma law nearest to the `quantiles`, whose last axis is level.

    For a mean of 100, a q10 of 75 and a q90 of 126 give a standard deviation of 20. Quantiles that
    are all 0, or a median alone, show no variance.
    """
    laws = (
        special.gammaincinv(1 / _RELATIVE_VARIANCES[:, None], levels) * _RELATIVE_VARIANCES[:, None]
    )
    best, (means, variances) = (
        np.full(quantiles.shape[:-1], np.inf),
        np.zeros((2, *quantiles.shape[:-1])),
    )
    for relative, law in zip(_RELATIVE_VARIANCES, laws, strict=True):
        scale = quantiles @ law / (law @ law) if mean is None else mean
        misses = ((quantiles - scale[..., None] * law) ** 2).sum(axis=-1)
        is_nearer = misses < best - 1e-12
        best[is_nearer], means[is_nearer] = misses[is_nearer], scale[is_nearer]
        variances[is_nearer] = relative * scale[is_nearer] ** 2
    is_shown = (quantiles.max(axis=-1) > 0) & (levels != 0.5).any()
    return means, np.where(is_shown, variances, np.nan)


def with_own_spread(
    usual: Uncertainty, prediction: Prediction, product: int, periods: slice, unit: float
) -> Uncertainty:
    """Each row gets the variance that its quantiles show. Of that, the `usual` noise of its counts
    stays with the row, and the rest is an error that all the rows share."""
    mean, variance, squares = (
        own[product, periods] for own in (prediction.mean, prediction.variance, prediction.squares)
    )
    is_known = (variance > 0) & (mean > 0)
    if not is_known.any():
        return usual
    dispersion = variance[is_known] / mean[is_known] / unit
    lumpiness = float(np.clip(np.quantile(dispersion, 0.1), 1, usual.lumpiness))
    shared = ((variance - lumpiness * unit * mean) / squares.clip(1e-12)).clip(0)
    shared = np.where(is_known, shared, np.maximum(usual.level_variance, shared[is_known][-1]))
    further = np.sqrt(np.log((1 + shared) / (1 + shared.min())))
    covariance = np.outer(further, further)
    return replace(
        usual, level_variance=shared.min(), log_covariance=covariance, lumpiness=lumpiness
    )
