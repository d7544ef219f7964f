"""The pooled forecaster's hyperparameters, and the parts of it that can be turned off."""

from dataclasses import dataclass

PARTS = (
    *("trees", "season", "group_seasons", "own_seasons", "weekdays", "month_days", "events"),
    *("closures", "promotions", "drivers", "short_sales", "rivals", "margins"),
    *("shared_shapes", "breaks", "bulk", "outliers", "lifecycle", "ageing", "calibration"),
)


@dataclass(frozen=True)
class PooledSettings:
    """`prior_elasticity` is the shop's mean, as a positive number, before any data.

    `tree_weight` is that of the trees in the average, against 1 for the state-space model.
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
        return part not in self.without
