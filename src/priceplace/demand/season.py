"""One product's demand up to its last day of sale, in the form that a dynamic programme takes.

Each stretch's units are negative binomial, around a mean times the forecast's *level*. The level
starts at 1, and after each stretch moves by a share of that stretch's surprise. So it is a
martingale, which learns what a Kalman filter would, and a bad first week foretells a bad season.
"""

from dataclasses import dataclass, replace

import numpy as np

from priceplace.demand.outlook import ProductDemand
from priceplace.demand.stretch_totals import triangular_factor

_MOST_GAIN = 0.9
_MOST_LOG_VARIANCE = 1.0


@dataclass(frozen=True)
class SeasonDemand:
    """The stretches lie between `bounds`, which are periods. `by_period` is price × period.

    `means` and `variances` are price × stretch. Units have the variance `lumpiness` × mean +
    variance × mean². `gains` is the share of each stretch's surprise that moves the level.
    The lift from a markdown `is_guessed` if history has nothing to say of it.
    """

    prices: np.ndarray
    bounds: np.ndarray
    by_period: np.ndarray
    variances: np.ndarray
    gains: np.ndarray
    lumpiness: float
    unit: float
    is_guessed: bool = False

    def at_one_price(self) -> "SeasonDemand":
        """The highest."""
        return replace(
            self,
            prices=self.prices[-1:],
            by_period=self.by_period[-1:],
            variances=self.variances[-1:],
            is_guessed=False,
        )

    @property
    def means(self) -> np.ndarray:
        return np.add.reduceat(self.by_period, self.bounds[:-1], axis=1)

    @property
    def level_sd(self) -> float:
        """Of its log, by the end, at the highest price."""
        noise = self.variances[-1] + self.lumpiness * self.unit / self.means[-1].clip(1e-9)
        return float(np.sqrt(np.log1p(self.gains**2 * noise).sum()))


def season_demand(law: ProductDemand, prices: np.ndarray, bounds: np.ndarray) -> SeasonDemand:
    """`prices` rise. Doubt about what a markdown will do widens each stretch at that price."""
    law, effects = law.over_first(bounds[-1]), law.price_effects
    by_period = np.array([law.means(np.full(bounds[-1], price)) for price in prices])
    means, doubt = np.add.reduceat(by_period[-1], bounds[:-1]).clip(1e-9), law.uncertainty

    of_the_level = np.log((1 + doubt.level_variance) / (1 - doubt.ended))
    noise = (doubt.lumpiness * law.unit / means).clip(max=1e6)
    covariance = doubt.between_stretches(by_period[-1], bounds) + of_the_level
    factor = triangular_factor(covariance + np.diag(noise))
    surprises = np.diag(factor)
    revisions = means @ np.tril(factor, -1) / (means.sum() - means.cumsum()).clip(1e-9)

    curves = effects.response.curves
    of_prices = [np.log(effects.lifts(price, *curves) + 1e-300).var() for price in prices]
    log_variances = np.add.outer(of_prices, (surprises**2 - noise).clip(0))
    return SeasonDemand(
        prices=prices,
        bounds=bounds,
        by_period=by_period,
        variances=np.expm1(log_variances.clip(max=_MOST_LOG_VARIANCE)),
        gains=(revisions / surprises).clip(0, _MOST_GAIN),
        lumpiness=doubt.lumpiness,
        unit=law.unit,
        is_guessed=law.price_evidence.no_evidence_reason is not None,
    )
