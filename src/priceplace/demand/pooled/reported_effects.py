"""The pooled model's effects as a table, in the user's units."""

import numpy as np
import pandas as pd

from priceplace.demand.drivers import Driver
from priceplace.demand.forecaster import EFFECT_COLUMNS, effect_rows
from priceplace.demand.outlook import Outlook
from priceplace.demand.pooled.regression.catalogue_fit import CatalogueFit
from priceplace.demand.pooled.regression.regressors import DISCOUNT, Regressors


def reported_effects(
    fit: CatalogueFit, outlook: Outlook, regressors: Regressors, drivers: dict[str, Driver]
) -> pd.DataFrame:
    """A product has a row only for what its history has met, and for an evident elasticity."""
    products = pd.Index([own.product for own in outlook.products])
    elasticities = [
        (
            own.product,
            "elasticity",
            *-own.price_effects.response.elasticity_quantiles([0.5, 0.975, 0.025]),
        )
        for own in outlook.products
        if not own.price_evidence.no_evidence_reason
    ]
    past = regressors.discounts.shape[1]
    has_met = np.array([regressors.design(n)[:past].any(axis=0) for n in range(len(products))])
    sds = np.sqrt([np.diag(own.effect_covariance).clip(0) for own in fit.products])
    estimates = np.where(has_met & (sds > 0), [own.effects for own in fit.products], np.nan)
    tables = [pd.DataFrame(elasticities, columns=EFFECT_COLUMNS)] if elasticities else []
    for column, name in enumerate(regressors.names[:DISCOUNT]):
        unit = drivers[name].sd.clip(1e-300) if name in drivers else 1.0
        tables.append(
            effect_rows(products, name, estimates[:, column] / unit, sds[:, column] / unit)
        )
    return pd.concat(tables).sort_values("product", kind="stable", ignore_index=True)
