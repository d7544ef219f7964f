"""The pooled forecaster's hyperparameters, and the parts of it that can be turned off."""

from dataclasses import dataclass

PARTS = (
    *("trees", "seasonal_trees", "season", "seasonal_naive", "weekdays", "month_days"),
    *("events", "closures", "promotions", "drivers", "short_sales", "rivals", "margins"),
    *("common_shocks", "shared_shapes", "bulk", "lifecycle", "calibration"),
)
_GOES_WITH = {"seasonal_trees": ("trees", "season"), "seasonal_naive": ("season",)}


@dataclass(frozen=True)
class PooledSettings:
    """`prior_elasticity` is the shop's mean, as a positive number, before any data.

    `tree_weight` is that of each set of trees in the average, against 1 for the state-space
    model. The other three are for the first set of trees.
    """

    without: tuple[str, ...] = ()
    prior_elasticity: float = 2.0
    prior_elasticity_sd: float = 1.5
    tree_weight: float = 1.0
    tree_rounds: int = 60
    tree_leaves: int = 15
    learning_rate: float = 0.08

    def uses(self, part: str) -> bool:
        assert part in PARTS
        return not any(name in self.without for name in (part, *_GOES_WITH.get(part, ())))
