"""scikit-learn's Extra-Trees and random forest, grown on a table's distinct rows.

Most rows of a product's table repeat another: the same zone and price, and no sale in either week.
Counting the repeats as weights gives the very same trees in half the time. scikit-learn's own
forests cannot do that, since their bootstrap would then draw the distinct rows.
"""

from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np


@dataclass(frozen=True)
class Distinct:
    """A table's distinct rows, their `units` and `counts`, and which of them each row is.

    They are sorted, since a tree is quicker on a row that takes the same branches as the last.
    """

    rows: np.ndarray
    units: np.ndarray
    counts: np.ndarray
    of_row: np.ndarray


def distinct_rows(features: np.ndarray, units: np.ndarray) -> Distinct:
    columns = np.vstack([units, features.T])
    order = np.lexsort(columns)
    is_new = np.diff(columns[:, order], prepend=np.inf).any(axis=0)
    first, of_row = order[is_new], np.empty_like(order)
    of_row[order] = is_new.cumsum() - 1
    rows, counts = features[first].astype(np.float32), np.bincount(of_row).astype(float)
    return Distinct(rows, units[first].astype(float), counts, of_row)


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
    trees: list[Any] = field(default_factory=list, init=False)

    def fit(self, features: np.ndarray, units: np.ndarray) -> Self:
        return self.grow(distinct_rows(features, units))

    def grow(self, table: Distinct) -> Self:
        # scikit-learn takes a second to import, which most commands and workers can do without.
        from sklearn import config_context, tree

        is_extra, count = self.name == "extra_trees", len(table.of_row)
        make_tree = tree.ExtraTreeRegressor if is_extra else tree.DecisionTreeRegressor
        is_drawn = not is_extra if self.bootstrap is None else self.bootstrap
        rng, rows = np.random.RandomState(self.seed), np.asfortranarray(table.rows)
        seeds = [rng.randint(np.iinfo(np.int32).max) for _ in range(self.n_estimators)]
        # A leaf's least size is in weight, and a little less to be safe from rounding.
        least_share = (self.min_samples_leaf - 0.25) / count
        settings = {"max_features": self.max_features, "max_depth": self.max_depth}
        estimator = make_tree(**settings, min_weight_fraction_leaf=least_share, random_state=rng)
        weights, self.trees = table.counts, []
        with config_context(skip_parameter_validation=True, assume_finite=True):
            for seed in seeds:
                if is_drawn:
                    rng.seed(seed)
                    drawn = table.of_row[rng.randint(0, count, count)]
                    weights = np.bincount(drawn, minlength=len(rows)).astype(float)
                rng.seed(seed)
                self.trees.append(
                    estimator.fit(rows, table.units, weights, check_input=False).tree_
                )
        return self

    def votes(self, rows: np.ndarray) -> np.ndarray:
        """Tree × row."""
        rows = np.ascontiguousarray(rows, np.float32)
        return np.array([tree.predict(rows)[:, 0] for tree in self.trees])

    def predict(self, rows: np.ndarray) -> np.ndarray:
        table = distinct_rows(rows, np.zeros(len(rows)))
        return self.votes(table.rows).mean(axis=0)[table.of_row]
