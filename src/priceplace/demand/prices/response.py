"""The effect of price: a posterior over curves that all slope down."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from priceplace.demand.draws import stratified
from priceplace.demand.scenarios import quantiles

CONSTANT_ELASTICITY, EXPONENTIAL, LINEAR = SHAPES = range(3)
SHAPE_PRIOR = np.array([0.3, 0.4, 0.3])
_LEAST_LIFT = 0.02  # past this the straight line bends, so that its log stays finite


def discount(shape: int, slope: float, ratio: np.ndarray | float) -> np.ndarray:
    """The regressor whose coefficient is the elasticity at the reference price.

    `ratio` is a price over that one. The straight line is linearised at the elasticity `slope`.
    """
    if shape == CONSTANT_ELASTICITY:
        return -np.log(ratio)
    if shape == EXPONENTIAL:
        return 1 - np.asarray(ratio)
    line = 1 - slope * (ratio - 1)
    return (np.log(np.maximum(line, _LEAST_LIFT)) + np.minimum(line - _LEAST_LIFT, 0) * 5) / slope


@dataclass(frozen=True)
class PriceResponse:
    """For each shape: its probability, and a normal belief about the elasticity, cut off at 0.

    `slope` is where the straight line is linearised.
    """

    probability: np.ndarray
    elasticity: np.ndarray
    elasticity_sd: np.ndarray
    slope: float

    @classmethod
    def of_constant_elasticity(cls, mean: float, sd: float) -> "PriceResponse":
        each = np.ones(len(SHAPES))
        return cls(np.eye(len(SHAPES))[CONSTANT_ELASTICITY], mean * each, sd * each, 1.0)

    def discounts(self, ratio: float) -> np.ndarray:
        """Under each shape."""
        return np.array([discount(shape, self.slope, ratio) for shape in SHAPES])

    def steepness(self, ratio: float) -> np.ndarray:
        """Under each shape, the elasticity at this `ratio` over that at the reference price."""
        line = max(1 - self.slope * (ratio - 1), _LEAST_LIFT)
        return np.array([1, ratio, ratio / line])

    def draw(self, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Shapes and elasticities, stratified."""
        bounds, chance = self.probability.cumsum(), stratified(rng, count)
        shape = np.searchsorted(bounds, chance).clip(max=LINEAR)
        within = ((bounds[shape] - chance) / self.probability[shape]).clip(1e-3, 1 - 1e-3)
        mean, sd = self.elasticity[shape], self.elasticity_sd[shape]
        # The upper-tail quantile of the truncated normal, in logs so that a far cut-off holds.
        above = special.ndtri_exp(np.log(within) + special.log_ndtr(mean / sd))
        return shape, (mean - sd * above).clip(0)

    def elasticity_quantiles(self, levels: list[float]) -> np.ndarray:
        return quantiles(self.draw(1000, np.random.default_rng(0))[1], levels)
