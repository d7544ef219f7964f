"""Scenarios from Extra-Trees with the forest weights of Bertsimas and Kallus (2020)."""

from typing import Any

import numpy as np
from scipy import sparse, special

from priceplace.demand.forests.features import Design
from priceplace.demand.forests.forest import Horizon, forecast
from priceplace.demand.forests.models import make_model
from priceplace.demand.work import product_rng, product_seed

# Leaves of one row would give no spread, and bootstrap would break the tie to the prediction.
_SETTINGS = {"n_estimators": 50, "min_samples_leaf": 10, "max_features": 4, "bootstrap": False}


def _leaves(forest: Any, rows: np.ndarray) -> sparse.csr_array:
    """Row × node over all trees, with a 1 at each of the row's leaves."""
    trees = [tree.tree_ for tree in forest.estimators_]
    first = np.cumsum([0, *(tree.node_count for tree in trees)])
    nodes = np.column_stack([tree.apply(rows) for tree in trees]) + first[:-1]
    starts = np.arange(len(rows) + 1) * len(trees)
    return sparse.csr_array((np.ones(nodes.size), nodes.ravel(), starts), (len(rows), first[-1]))


class ForestScenarios:
    """Each cell draws past sales by their weights.

    The weights say nothing of how cells move together, so a Gaussian copula ties the draws, with
    the correlation that the forest's errors showed within a period.
    """

    def __init__(self, design: Design, horizon: Horizon, count: int, seed: int) -> None:
        self._design, self._horizon = design, horizon
        rows, units = design.training
        model = make_model("extra_trees", product_seed(seed, design.product), **_SETTINGS)
        self.forest = model.fit(rows, units)
        members = _leaves(self.forest, rows).T
        sizes = members.sum(axis=1).clip(1) * len(self.forest)
        self._by_leaf = sparse.csr_array(members / sizes[:, None])
        self._values, which = np.unique(units, return_inverse=True)
        self._by_value = sparse.csr_array((np.ones(len(units)), (np.arange(len(units)), which)))

        zones, fitted = len(design.zone_totals), self.forest.predict(rows)
        errors = ((units - fitted) / np.sqrt(fitted + 0.1)).reshape(-1, zones)
        shared = (errors.sum(axis=1) ** 2).sum() / max((errors**2).sum(), 1e-12) - 1
        correlation = np.clip(shared / max(zones - 1, 1), 0, 1)
        rng, shape = product_rng(seed, design.product), (count, len(horizon))
        common, own = rng.normal(size=(*shape, 1)), rng.normal(size=(*shape, zones))
        self._uniform_draws = special.ndtr(
            np.sqrt(correlation) * common + np.sqrt(1 - correlation) * own
        )

    def weights(self, rows: np.ndarray) -> sparse.csr_array:
        """Row × training row: the mean over trees of 1 / leaf size, where they share a leaf."""
        return _leaves(self.forest, rows) @ self._by_leaf

    def mean(self, price: float) -> np.ndarray:
        return forecast(self.forest, self._design, price, self._horizon).mean

    def by_period(self, price: float) -> np.ndarray:
        rows = forecast(self.forest, self._design, price, self._horizon).rows
        below = (self.weights(rows) @ self._by_value).toarray().cumsum(axis=1)[:, :-1]
        uniform_draws = self._uniform_draws.reshape(len(self._uniform_draws), -1).T
        drawn = [np.searchsorted(*cell) for cell in zip(below, uniform_draws, strict=True)]
        return self._values[np.transpose(drawn)].reshape(self._uniform_draws.shape)

    def totals(self, price: float) -> np.ndarray:
        return self.by_period(price).sum(axis=1)

    def by_curve(self, price: float) -> np.ndarray:
        return self.mean(price).sum()[None]
