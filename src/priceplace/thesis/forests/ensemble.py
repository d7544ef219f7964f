"""scikit-learn's Extra-Trees and random forest, grown on a table's distinct rows.

Most rows of a product's table repeat another: the same zone and price, and no sale in either week.
Counting the repeats as weights gives the very same trees in half the time. scikit-learn's own
forests cannot do that, since their bootstrap would then draw the distinct rows.

The tables are small, so checking the input again for each tree would take as long as growing it.
Trees are therefore grown by scikit-learn's builder itself. That is not public, so pyproject.toml
caps the release, and a test holds that the forests equal the public ones.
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
        from sklearn.tree import _criterion, _splitter, _tree

        is_extra, count = self.name == "extra_trees", len(table.of_row)
        make_splitter = _splitter.RandomSplitter if is_extra else _splitter.BestSplitter
        is_drawn = not is_extra if self.bootstrap is None else self.bootstrap
        rows, targets = np.asfortranarray(table.rows), table.units[:, None]
        columns = rows.shape[1]
        # A leaf's least size is in weight, and a little less to be safe from rounding.
        least_weight, depth = self.min_samples_leaf - 0.25, self.max_depth or np.iinfo(np.int32).max

        rng = np.random.RandomState(self.seed)
        seeds = [rng.randint(np.iinfo(np.int32).max) for _ in range(self.n_estimators)]
        weights, self.trees = table.counts, []
        for seed in seeds:
            if is_drawn:
                rng.seed(seed)
                drawn = table.of_row[rng.randint(0, count, count)]
                weights = np.bincount(drawn, minlength=len(rows)).astype(float)
            rng.seed(seed)
            criterion = _criterion.MSE(1, len(rows))
            splitter = make_splitter(
                criterion, self.max_features or columns, 1, least_weight, rng, None
            )
            tree = _tree.Tree(columns, np.ones(1, np.intp), 1)
            builder = _tree.DepthFirstTreeBuilder(splitter, 2, 1, least_weight, depth, 0.0)
            builder.build(tree, rows, targets, weights)
            self.trees.append(tree)
        return self

    def votes(self, rows: np.ndarray) -> np.ndarray:
        """Tree × row."""
        rows = np.ascontiguousarray(rows, np.float32)
        return np.array([tree.predict(rows)[:, 0] for tree in self.trees])

    def predict(self, rows: np.ndarray) -> np.ndarray:
        table = distinct_rows(rows, np.zeros(len(rows)))
        return self.votes(table.rows).mean(axis=0)[table.of_row]
