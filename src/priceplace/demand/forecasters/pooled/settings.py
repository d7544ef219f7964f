"""The pooled forecaster's hyperparameters, and the parts of it that can be turned off."""

from dataclasses import dataclass

from priceplace.demand.prices.learning import PriceSettings

PARTS = (
    *(
        "trees",
        "trend",
        "season",
        "group_seasons",
        "own_seasons",
        "weekdays",
        "month_days",
        "events",
    ),
    *("closures", "promotions", "offers", "drivers", "short_sales", "rivals", "margins"),
    *("shared_shapes", "breaks", "bulk", "outliers", "lifecycle", "ageing", "calibration"),
)


@dataclass(frozen=True)
class PooledSettings(PriceSettings):
    """`tree_weight` is that of the trees in the average, against 1 for the state-space model."""

    tree_weight: float = 1.0
    tree_rounds: int = 60
    tree_leaves: int = 15
    learning_rate: float = 0.08

    def uses(self, part: str) -> bool:
        assert part in PARTS
        return part not in self.without
