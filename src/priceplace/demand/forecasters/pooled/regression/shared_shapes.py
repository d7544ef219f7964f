"""One product's history hardly shows the shape of its price curve, but a catalogue's does.

The elasticities are pooled anew under each shape, since the same sales in a deep cut imply a
different elasticity at the regular price under each. The shapes are then compared by how well the
other products forecast each one's sales.
"""

from dataclasses import replace

import numpy as np
from scipy import special

from priceplace.demand.forecasters.pooled.regression.hierarchy import (
    HierarchyFit,
    JointNormal,
    Likelihood,
    pool,
)
from priceplace.demand.forecasters.pooled.regression.product_fit import ProductFit
from priceplace.demand.forecasters.pooled.regression.regressors import DISCOUNT
from priceplace.demand.forecasters.pooled.shrinkage import normalised
from priceplace.demand.prices.response import SHAPE_PRIOR, SHAPES

_ONE_SHAPE = 0.5  # the prior chance that all of a shop's products have the same
_TENTHS = [(a, b, 10 - a - b) for a in range(1, 9) for b in range(1, 10 - a)]


def with_shared_shapes(
    fits: list[ProductFit], shared: HierarchyFit, ratios: np.ndarray
) -> list[ProductFit]:
    """`shared` has the priors that `fits` were made with. What is pooled is each product's
    elasticity at its own one of `ratios` to the reference price."""
    steepness = np.array([fit.response.steepness(at) for fit, at in zip(fits, ratios, strict=True)])
    beliefs = JointNormal(
        np.array([fit.by_shape.mean for fit in fits]).swapaxes(0, 1),
        np.array([fit.by_shape.covariance for fit in fits]).swapaxes(0, 1),
    )
    scores = np.array([fit.log_likelihoods for fit in fits])
    elasticities, variances = np.zeros((2, *scores.shape))
    for shape in SHAPES:
        own = Likelihood.between(shared.priors, beliefs[shape])
        at_ratios = own.of_multiple(DISCOUNT, steepness[:, shape])
        priors = pool(at_ratios, shared.hierarchy).priors
        scores[:, shape] += at_ratios.log_evidence(priors) - own.log_evidence(shared.priors)
        posterior = priors.given(at_ratios)
        elasticities[:, shape] = posterior.mean[:, DISCOUNT] / steepness[:, shape]
        variances[:, shape] = posterior.variance[:, DISCOUNT] / steepness[:, shape] ** 2
    responses = (
        replace(fit.response, probability=chances, elasticity=mean, elasticity_sd=sd)
        for fit, chances, mean, sd in zip(
            fits, shape_chances(scores), elasticities, np.sqrt(variances), strict=True
        )
    )
    return [replace(fit, response=own) for fit, own in zip(fits, responses, strict=True)]


def shape_chances(log_likelihoods: np.ndarray) -> np.ndarray:
    """Product × shape, averaged over how common each shape may be in the shop.

    Either all the products have one shape, or the shapes are mixed in any tenths.
    """
    mixes = np.vstack([np.eye(len(SHAPES)), np.array(_TENTHS) / 10])
    mixed = np.full(len(_TENTHS), (1 - _ONE_SHAPE) / len(_TENTHS))
    log_prior = np.log(np.append(_ONE_SHAPE * SHAPE_PRIOR, mixed))
    joint = log_likelihoods + np.log(mixes.clip(1e-300))[:, None]  # mix × product × shape
    of_mixes = normalised(log_prior + special.logsumexp(joint, axis=2).sum(axis=1))
    return np.einsum("m,mps->ps", of_mixes, normalised(joint))
