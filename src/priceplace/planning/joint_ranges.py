"""The range of a total over products, from joint scenarios.

A product's own scenarios give its outcomes. A one-factor Gaussian copula joins them, so that
products stray together as far as they share a cause, and otherwise cancel out.
"""

from collections.abc import Iterable

import numpy as np
from scipy import special

from priceplace.demand.draws import copula_ranks, stratified
from priceplace.planning.decisions import ProductPlan

_SCENARIOS = 2000


def joint_ranges(
    plans: list[ProductPlan], shop_wide_sd: float, shared_errors: list[float], seed: int
) -> dict[str, float]:
    """The summary's ranges of profit and gain.

    `shop_wide_sd` is how far demand strays for all products at once, and `shared_errors` the share
    of each product's error about its price curve that it has in common with others.
    """
    profits, gains = [], []
    for plan, shared_error in zip(plans, shared_errors, strict=True):
        placement = plan.placement
        exposed = placement.profit * (1 - placement.stock_out_chance)
        profits.append((placement.profits, shop_wide_sd * exposed))
        if plan.gains and plan.gains.by_scenario.any():
            # Demand that is more elastic than thought helps cuts and hurts rises.
            is_cut = plan.figures["demand"] > plan.figures["demand_at_current_price"]
            shared = shared_error * plan.gains.by_curve.std()
            gains.append((plan.gains.by_scenario, shared if is_cut else -shared))
    quantiles = [*_joint_range(profits, seed), *_joint_range(gains, seed)]
    return dict(zip(("profit_q10", "profit_q90", "gain_q10", "gain_q90"), quantiles, strict=True))


def _joint_range(products: Iterable[tuple[np.ndarray, float]], seed: int) -> np.ndarray:
    """The 10% and 90% quantiles of the total.

    Each product gives its equally likely outcomes, and how far they move, with sign, for one
    standard deviation of the common factor.
    """
    rng, total = np.random.default_rng([seed, 5]), np.zeros(_SCENARIOS)
    common = special.ndtri(stratified(rng, _SCENARIOS))
    for outcomes, shared in sorted(products, key=lambda own: own[0].mean()):  # not by name
        ranks = copula_ranks(outcomes, shared, common, rng)
        total += np.sort(outcomes)[ranks]
    return np.quantile(total, [0.1, 0.9])
