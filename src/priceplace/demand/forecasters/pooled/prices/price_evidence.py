"""Whether history can tell a product's response to price: its own, or that of others."""

import numpy as np

from priceplace.demand.forecasters.pooled.evidence import Evidence
from priceplace.demand.forecasters.pooled.regression.catalogue_fit import CatalogueFit
from priceplace.demand.forecasters.pooled.regression.regressors import DISCOUNT
from priceplace.demand.outlook import PriceEvidence
from priceplace.demand.prices.shelf import ONE_PRICE
from priceplace.sales.dataset import CATEGORY_MIX, Dataset

_LEAST_SALES = 30
_WIDEST_ERROR = 4.0  # of the elasticity, from the product's own history
_LEAST_LENDERS = 5  # products with evidence of their own, for others to borrow from


def weigh_price_evidence(
    dataset: Dataset, evidence: Evidence, fit: CatalogueFit
) -> list[PriceEvidence]:
    """A product borrows only if it has a category, or a price that has moved at all."""
    if dataset.prices_held:
        return [PriceEvidence(CATEGORY_MIX, is_testable=False)] * len(fit.products)
    prices, priors = evidence.prices, fit.elasticity_priors
    means = np.array([own.response.probability @ own.response.elasticity for own in fit.products])
    variances = np.array([own.effect_covariance[DISCOUNT, DISCOUNT] for own in fit.products])
    precisions = (1 / variances - 1 / priors.variance).clip(1e-9)
    shifts = means / variances - priors.mean / priors.variance
    has_moved, lines = prices.has_moved, evidence.lines.sum(axis=1).astype(int)

    is_scattered = prices.lines.agreement < ONE_PRICE
    is_perverse = has_moved & (precisions > _WIDEST_ERROR**-2) & (shifts < -2.5 * precisions**0.5)
    lacks: list[str | None] = []
    for n, agreement in enumerate(prices.lines.agreement):
        if is_scattered[n]:
            lacks.append("its prices differ from order to order, so it has no one price")
        elif not has_moved[n] and prices.lines.differs_by_zone[n]:
            lacks.append("its price differs by zone, but has not changed over time")
        elif not has_moved[n] and agreement < 1:
            lacks.append("it has had one price only, apart from coupons and order sizes")
        elif not has_moved[n]:
            lacks.append("it has sold at one price only")
        elif lines[n] < _LEAST_SALES and evidence.units[n].sum() < 10 * _LEAST_SALES:
            lacks.append(f"too few sales to show the effect of price ({lines[n]})")
        elif precisions[n] <= _WIDEST_ERROR**-2:
            lacks.append("its price has moved too little to show an effect")
        elif is_perverse[n]:
            lacks.append("it sold more at higher prices, so something else drove both")
        else:
            lacks.append(None)

    has_peers = has_moved | dataset.products.category.notna().to_numpy()
    may_borrow = has_peers & ~is_scattered & ~is_perverse & (lacks.count(None) >= _LEAST_LENDERS)
    return [
        PriceEvidence(lack, bool(lack and may_borrow[n]), not is_scattered[n])
        for n, lack in enumerate(lacks)
    ]
