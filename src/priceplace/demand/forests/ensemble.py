"""scikit-learn's Extra-Trees and random forest, grown on a table's distinct rows.

Most rows of a product's table repeat another: the same zone and price, and no sale in either week.
Counting the repeats as weights gives the very same trees in half the time. scikit-learn's own
forests cannot do that, since their bootstrap would then draw the distinct rows.
"""

from dataclasses import dataclass, field
from typing import Any, Literal, Self

import numpy as np
import pandas as pd

ForestName = Literal["extra_trees", "random_forest"]


@dataclass
class Forest:
    """The settings and the use of `seed` are those of scikit-learn's forests."""

    name: str
    seed: int
    n_estimators: int = 100
    max_features: int | None = None
    max_depth: int | None = None
    bootstrap: bool | None = None
    min_samples_leaf: int = 1
    estimators_: list[Any] = field(default_factory=list, init=False)

    def fit(self, features: np.ndarray, units: np.ndarray) -> Self:
        # scikit-learn takes a second to import, which most commands and workers can do without.
        from sklearn import config_context
        from sklearn.tree import DecisionTreeRegressor, ExtraTreeRegressor

        is_extra, count = self.name == "extra_trees", len(units)
        make_tree = ExtraTreeRegressor if is_extra else DecisionTreeRegressor
        is_drawn = not is_extra if self.bootstrap is None else self.bootstrap
        table = pd.DataFrame(np.column_stack([features, units]))
        distinct_row = table.groupby(list(table), sort=False).ngroup().to_numpy()
        first = np.unique(distinct_row, return_index=True)[1]
        rows, targets = np.asfortranarray(features[first], np.float32), units[first].astype(float)

        rng = np.random.RandomState(self.seed)
        seeds = [rng.randint(np.iinfo(np.int32).max) for _ in range(self.n_estimators)]
        self.estimators_ = []
        with config_context(skip_parameter_validation=True, assume_finite=True):
            for seed in seeds:
                rng.seed(seed)
                drawn = distinct_row[rng.randint(0, count, count)] if is_drawn else distinct_row
                weights = np.bincount(drawn, minlength=len(first)).astype(float)
                rng.seed(seed)
                tree = make_tree(random_state=rng, **self._tree_settings(count))
                self.estimators_.append(tree.fit(rows, targets, weights, check_input=False))
        return self

    def _tree_settings(self, count: int) -> dict[str, Any]:
        settings: dict[str, Any] = {"max_features": self.max_features, "max_depth": self.max_depth}
        if count < 2 * self.min_samples_leaf:
            settings["min_samples_leaf"] = self.min_samples_leaf
        elif self.min_samples_leaf > 1:  # in weight, and a little less to be safe from rounding
            settings["min_weight_fraction_leaf"] = (self.min_samples_leaf - 0.25) / count
        return settings

    def votes(self, rows: np.ndarray) -> np.ndarray:
        """Tree × row."""
        rows = np.ascontiguousarray(rows, np.float32)
        return np.array([tree.tree_.predict(rows)[:, 0] for tree in self.estimators_])

    def predict(self, rows: np.ndarray) -> np.ndarray:
        return self.votes(rows).mean(axis=0)
