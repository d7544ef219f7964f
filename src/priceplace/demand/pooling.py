"""Borrow strength: what the other products say about each product's effects."""

import numpy as np

from priceplace.demand.level import Prior

_SPREADS = np.geomspace(0.05, 4, 25)  # candidates for the spread between products, over the usual


def evidence_in(posterior: Prior, prior: Prior) -> tuple[np.ndarray, np.ndarray]:
    """The estimate and precision that the data alone give, once the prior is taken back out."""
    precision = (1 / posterior.variance - 1 / prior.variance).clip(1e-9)
    estimate = prior.mean + (posterior.mean - prior.mean) / posterior.variance / precision
    return estimate, precision


def is_evident(estimates: np.ndarray, precisions: np.ndarray) -> bool:
    """Whether an effect is positive beyond doubt over the catalogue, and clear in most products.

    The second test guards against errors that products share, which the first takes as evidence.
    """
    scores = estimates * np.sqrt(precisions)
    weights = np.sqrt(precisions / (1 + precisions))
    overall = weights @ scores / np.sqrt(weights @ weights)
    return bool(overall > 3.5 and np.average(scores, weights=weights**2) > 1.5)


def pool(
    estimates: np.ndarray, precisions: np.ndarray, centre: Prior, usual_spread: np.ndarray
) -> Prior:
    """A prior for each product and effect from the other products' estimates.

    Products' true effects scatter around a common mean, about which we believe `centre`. The
    scatter is unknown too, and is averaged over with a belief centred on `usual_spread`.
    """
    between = (_SPREADS[:, None, None] * usual_spread) ** 2  # spread × product × effect
    weight, gap = 1 / (between + 1 / precisions), estimates - centre.mean

    def others(values: np.ndarray) -> np.ndarray:
        return values.sum(axis=1, keepdims=True) - values

    certainty = others(weight) + 1 / centre.variance
    mean = others(weight * gap) / certainty
    fit = others(np.log(weight) - weight * gap**2) + certainty * mean**2 - np.log(certainty)
    fit = fit / 2 - np.log(_SPREADS)[:, None, None] ** 2
    belief = np.exp(fit - fit.max(axis=0))
    belief /= belief.sum(axis=0)
    expected = (belief * mean).sum(axis=0)
    variance = (belief * (between + 1 / certainty + (mean - expected) ** 2)).sum(axis=0)
    return Prior(centre.mean + expected, variance)
