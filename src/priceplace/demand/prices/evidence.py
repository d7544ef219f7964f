"""Whether history can tell a product's response to price: its own, or that of others."""

from dataclasses import dataclass

import numpy as np

from priceplace.demand.hierarchy import JointNormal
from priceplace.demand.history.history import History
from priceplace.demand.prices.design import MOST_WOBBLE
from priceplace.demand.prices.learning import ELASTICITY, Learned
from priceplace.sales.dataset import CATEGORY_MIX

# The widest standard errors of the elasticity that count: from a product's own sales alone, and
# with the others'.
_WIDEST_OWN_ERROR, _WIDEST_ERROR = 4.0, 1.0
_PERVERSE = 2.5  # standard errors on the wrong side of 0
_RIGHT_TO_WITHIN = 0.15  # of the elasticity, for a price to be as good as right


@dataclass(frozen=True)
class PriceEvidence:
    """`lack` says why the product's own history cannot tell, if it cannot.

    It may then `borrow` from similar products. It `is_testable` if a price test could settle it.
    """

    lack: str | None
    borrows: bool = False
    is_testable: bool = True

    @property
    def no_evidence_reason(self) -> str | None:
        return None if self.borrows else self.lack


def weigh_evidence(history: History, learned: Learned) -> list[PriceEvidence]:
    """A product borrows only if it has a category, or a price that has moved at all."""
    prices, products = history.prices, history.dataset.products
    if history.dataset.prices_held:
        return [PriceEvidence(CATEGORY_MIX, is_testable=False)] * len(products)
    after, (estimates, precisions) = learned.effects, learned.own_elasticities()
    is_own = precisions > _WIDEST_OWN_ERROR**-2
    is_sure = after.variance[:, ELASTICITY] < _WIDEST_ERROR**2
    is_perverse = (is_own & (estimates * precisions**0.5 < -_PERVERSE)) | (
        after.mean[:, ELASTICITY] < 0
    )
    is_mixed = (prices.lines.wobble > MOST_WOBBLE) & ~prices.is_known[:, -1]
    is_scattered, is_fixed = ~prices.lines.has_one_price | is_mixed, ~prices.has_moved & ~is_own
    by_zone = np.isin(np.arange(len(products)), prices.lines.zone_gaps["product"])
    reasons = {
        "its prices differ from order to order, so it has no one price": is_scattered,
        "its price differs by zone, but has not changed over time": is_fixed & by_zone,
        "it has had one price only, apart from coupons and order sizes": is_fixed
        & (prices.lines.agreement < 1),
        "it has sold at one price only": is_fixed,
        "it sold more at higher prices, so something else drove both": is_perverse,
        "too few sales or changes of price to show their effect": ~(is_own & is_sure),
    }
    lacks = np.select(list(reasons.values()), list(reasons), "").tolist()
    has_peers = prices.has_moved | products.category.notna().to_numpy()
    may_borrow = has_peers & is_sure & ~is_scattered & ~is_perverse
    return [
        PriceEvidence(lack or None, bool(lack and may_borrow[n]), not is_scattered[n])
        for n, lack in enumerate(lacks)
    ]


def log_odds_of_right_prices(
    estimates: np.ndarray, precisions: np.ndarray, others: JointNormal, implied: np.ndarray
) -> float:
    """That every price is right already, from even odds. Among many, some seem wrong by chance.

    The elasticity that is `implied` by a right price is 1 / margin (Lerner's rule), and NaN with no
    cost. Does that foretell each product's own estimate better than the other products do?
    """

    def log_density(mean: np.ndarray, variance: np.ndarray | float) -> np.ndarray:
        widening = 1 + precisions * variance
        return -(precisions * (estimates - mean) ** 2 / widening + np.log(widening)) / 2

    if_right = log_density(implied, _RIGHT_TO_WITHIN**2)
    if_not = log_density(others.mean[:, ELASTICITY], others.variance[:, ELASTICITY])
    return float(np.nansum(if_right - if_not))
