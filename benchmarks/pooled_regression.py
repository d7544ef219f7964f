"""The yardstick for price advice: a plain pooled regression that is told the list prices.

It is a Poisson regression of order lines by day, with one elasticity for each category, one effect
for adverts, and fixed effects for products and for each category's weeks. It also knows which days
a product was on sale. A price moves when the regression is 80% sure of a gain.
"""

import numpy as np
import pandas as pd
from scipy import stats

_ROUNDS = 12


def regression_prices(shop, adverts_listed, max_change):
    law, days = shop.law, shop.habits.history_days
    elasticities, errors = _fit(shop, adverts_listed)
    current, ladder = shop.prices[:, [days]], np.linspace(1 - max_change, 1 + max_change, 21)

    def gains(elasticity):
        profits = ladder ** -(law.members.T @ elasticity)[:, None]
        profits *= shop.paid_share * current * ladder - law.costs
        return profits - (shop.paid_share * current - law.costs)

    doubt = stats.norm.ppf(0.8) * errors
    is_sure = np.minimum(gains(elasticities - doubt), gains(elasticities + doubt)) > 1e-9
    step = np.where(is_sure, gains(elasticities), 0).argmax(axis=1)
    return current[:, 0] * np.where(is_sure.any(axis=1), ladder[step], 1)


def _fit(shop, adverts_listed):
    """By Newton's method, with the fixed effects profiled out by iterative scaling."""
    law, past, orders = shop.law, slice(shop.habits.history_days), shop.order_lines()
    lines = np.zeros(shop.base[:, past].shape)
    product = pd.Index(shop.catalogue["product"]).get_indexer(orders["product"])
    np.add.at(lines, (product, shop.days.get_indexer(orders.date)), 1)
    discounts = np.log(law.first_prices / shop.prices[:, past])
    columns = [discounts * members[:, None] for members in law.members]
    design = np.stack(columns + [shop.lifts[:, past] > 1] * adverts_listed, axis=-1)

    def by_week(table):
        weekly = (law.members @ table).reshape(len(law.members), -1, 7).sum(axis=2)
        return law.members.T @ weekly.repeat(7, axis=1) + 1e-9

    effects, fixed = np.zeros(design.shape[-1]), (shop.base[:, past] > 0).astype(float)
    for _ in range(_ROUNDS):
        lift = np.exp(design @ effects)
        fixed *= by_week(lines) / by_week(fixed * lift)
        fixed *= (lines.sum(axis=1) / (fixed * lift).sum(axis=1).clip(1e-9))[:, None]
        means = fixed * lift
        centre = np.einsum("pt,pte->pe", means, design) / means.sum(axis=1).clip(1e-9)[:, None]
        centred = (design - centre[:, None]).reshape(-1, len(effects))
        information = centred.T * means.ravel() @ centred
        effects += np.linalg.solve(information, (lines - means).ravel() @ centred)
    categories = len(law.members)
    return effects[:categories], np.sqrt(np.diag(np.linalg.inv(information)))[:categories]
