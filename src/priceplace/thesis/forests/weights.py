"""Scenarios from Extra-Trees with the forest weights of Bertsimas and Kallus (2020)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse, special

from priceplace.demand.scenarios import AddedUp, Price
from priceplace.demand.work import product_rng, product_seed
from priceplace.thesis.forests.ensemble import Forest, distinct_rows
from priceplace.thesis.forests.features import Design, Split
from priceplace.thesis.forests.forest import ForestForecast, Horizon, forecast

EVERY_ROW = Split("time", 1)  # is trained on
# Leaves of one row would give no spread, and bootstrap would break the tie to the prediction.
_SETTINGS: dict[str, Any] = {
    "n_estimators": 50,
    "min_samples_leaf": 10,
    "max_features": 4,
    "bootstrap": False,
}


def _leaves(forest: Forest, rows: np.ndarray) -> sparse.csr_array:
    """Row × node over all trees, with a 1 at each of the row's leaves."""
    trees = forest.trees
    first = np.cumsum([0, *(tree.node_count for tree in trees)])
    nodes = np.column_stack([tree.apply(rows) for tree in trees]) + first[:-1]
    starts = np.arange(len(rows) + 1) * len(trees)
    return sparse.csr_array((np.ones(nodes.size), nodes.ravel(), starts), (len(rows), first[-1]))


@dataclass(frozen=True)
class DrawnScenarios:
    """A forest's at one `price`, without the forest. `drawn` is scenario × period × zone, and holds
    positions in `values`."""

    price: float
    means: np.ndarray
    values: np.ndarray
    drawn: np.ndarray

    def mean(self, price: Price) -> np.ndarray:
        assert price == self.price
        return self.means

    def by_period(self, price: Price) -> np.ndarray:
        assert price == self.price
        return self.values[self.drawn]

    def totals(self, price: Price) -> np.ndarray:
        return self.by_period(price).sum(axis=1)

    def in_stretches(self, bounds: np.ndarray, window: int) -> AddedUp:
        return AddedUp(self, bounds)


class ForestScenarios:
    """Each cell draws past sales by their weights: the mean over trees of 1 / leaf size, where
    the two share a leaf.

    The weights say nothing of how cells move together, so a Gaussian copula ties the draws, with
    the correlation that the forest's errors showed within a period.
    """

    def __init__(self, design: Design, horizon: Horizon, count: int, seed: int) -> None:
        self._design, self._horizon = design, horizon
        rows, units = design.training
        model = Forest("extra_trees", product_seed(seed, design.product), **_SETTINGS)
        table = distinct_rows(rows, units)
        self.forest = model.grow(table)
        leaves = _leaves(self.forest, table.rows)
        self._values, which = np.unique(table.units, return_inverse=True)
        by_value = sparse.csr_array((table.counts, (np.arange(len(which)), which)))
        counts = by_value.T.tocsr() @ leaves
        sizes = counts.sum(axis=0).clip(1) * len(self.forest.trees)
        self._shares_by_leaf = sparse.csr_array(counts.multiply(1 / sizes).T)
        self._forecasts: dict[float, ForestForecast] = {}
        self._last_drawn: DrawnScenarios | None = None

        zones = len(design.zone_totals)
        fitted = (leaves @ (self._shares_by_leaf @ self._values))[table.of_row]
        errors = ((units - fitted) / np.sqrt(fitted + 0.1)).reshape(-1, zones)
        shared = (errors.sum(axis=1) ** 2).sum() / max((errors**2).sum(), 1e-12) - 1
        correlation = np.clip(shared / max(zones - 1, 1), 0, 1)
        rng, shape = product_rng(seed, design.product), (count, len(horizon))
        common, own = rng.normal(size=(*shape, 1)), rng.normal(size=(*shape, zones))
        self._uniform_draws = special.ndtr(
            np.sqrt(correlation) * common + np.sqrt(1 - correlation) * own
        )

    def mean(self, price: Price) -> np.ndarray:
        return self._forecast(price).mean

    def _forecast(self, price: Price) -> ForestForecast:
        price = float(price)  # the thesis's forests have one price for the whole horizon
        if price not in self._forecasts:
            self._forecasts[price] = forecast(self.forest, self._design, price, self._horizon)
        return self._forecasts[price]

    def by_period(self, price: Price) -> np.ndarray:
        return self.at(float(price)).by_period(price)

    def at(self, price: float) -> DrawnScenarios:
        if self._last_drawn is None or self._last_drawn.price != price:
            drawn = self._drawn(price).reshape(self._uniform_draws.shape)
            self._last_drawn = DrawnScenarios(price, self.mean(price), self._values, drawn)
        return self._last_drawn

    def _drawn(self, price: Price) -> np.ndarray:
        """Scenario × cell, as positions in the values."""
        shares = _leaves(self.forest, self._forecast(price).rows) @ self._shares_by_leaf
        below = shares.toarray().cumsum(axis=1)[:, :-1]
        uniform_draws = self._uniform_draws.reshape(len(self._uniform_draws), -1).T
        drawn = [cell.searchsorted(own) for cell, own in zip(below, uniform_draws, strict=True)]
        return np.transpose(drawn).astype(np.min_scalar_type(len(self._values)), "C")

    def totals(self, price: Price) -> np.ndarray:
        return self.by_period(price).sum(axis=1)

    def in_stretches(self, bounds: np.ndarray, window: int) -> AddedUp:
        return AddedUp(self, bounds)
