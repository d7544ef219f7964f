"""Cross-validation over the thesis's grid (Table 4.6), using the grid's structure.

A smaller forest is a prefix of a larger one and a shallower tree is a cut of a deeper one, so
one forest for each (features, bootstrap) family scores every size and depth. The fast search
also grows just a few trees of each family first, drops all but the two that promise most and
the depths past their best, and works out the larger sizes from the smallest.
"""

from dataclasses import asdict, dataclass
from itertools import product
from typing import Any, Literal

import numpy as np

from priceplace.demand.work import product_seed
from priceplace.thesis.forests.ensemble import Distinct, Forest, distinct_rows
from priceplace.thesis.forests.features import Design
from priceplace.thesis.forests.models import FORESTS, ForestSettings, make_model

_SCOUT_TREES = 8
_FINALISTS = 2
_WORTH_MORE_TREES = 0.001  # in R²


@dataclass(frozen=True)
class Search:
    name: str = "extra_trees"
    search: Literal["fast", "exhaustive"] = "fast"
    folds: int = 3
    n_estimators: tuple[int, ...] = (50, 100, 250)
    max_features: tuple[int, ...] = (2, 3, 4)
    max_depth: tuple[int, ...] = (1, 4, 9, 35, 50)
    bootstrap: tuple[bool, ...] = (True, False)


@dataclass(frozen=True)
class Tuned:
    """A linear model has no `settings`. `scores` has a row for each setting and fold scored."""

    settings: ForestSettings | None
    scores: list[dict[str, Any]]


def cut_predictions(tree: Any, rows: np.ndarray, depths: list[int]) -> np.ndarray:
    """What the fitted tree would predict if cut at each depth: depth × row."""
    depth, leaves = tree.compute_node_depths() - 1, tree.apply(rows)
    # Nodes are numbered depth first, so a node's ancestor at the cut is the last node up to it
    # that lies no deeper than the cut.
    shallow = np.where(depth <= np.array(depths)[:, None], np.arange(tree.node_count), 0)
    return tree.value[:, 0, 0][np.maximum.accumulate(shallow, axis=1)[:, leaves]]


def folds_of(design: Design, search: Search, seed: int) -> Any:
    from sklearn.model_selection import KFold

    folds = min(search.folds, int(design.train.sum()))
    return KFold(folds, shuffle=True, random_state=product_seed(seed, design.product))


def tune(design: Design, search: Search, seed: int) -> Tuned:
    """The settings with the least cross-validated squared error on the training rows."""
    if search.name not in FORESTS:
        return Tuned(None, _linear_scores(design, search, seed))
    families = list(product(search.max_features, search.bootstrap))
    depths, sizes = sorted(search.max_depth), sorted(search.n_estimators)
    if design.train.sum() < 2:  # nothing to validate on, and every setting predicts the same
        return Tuned(ForestSettings(sizes[0], families[0][0], depths[0], families[0][1]), [])

    features, units = design.training
    splits = list(folds_of(design, search, seed).split(features))
    folds = [[distinct_rows(features[part], units[part]) for part in fold] for fold in splits]
    variances = [units[held_out].var() for _, held_out in splits]
    scored: list[dict[str, Any]] = []

    def errors(family: tuple[int, bool], grown: int, is_scouting: bool = False) -> np.ndarray:
        forest = Forest(
            search.name,
            product_seed(seed, design.product),
            n_estimators=grown,
            max_features=family[0],
            max_depth=depths[-1],
            bootstrap=family[1],
        )
        by_fold = np.array(
            [_errors(forest.grow(train), test, depths, sizes) for train, test in folds]
        )
        for (fold, depth, size), error in np.ndenumerate(by_fold):
            if not is_scouting or size == len(sizes) - 1:
                setting = asdict(ForestSettings(sizes[size], family[0], depths[depth], family[1]))
                setting["trees_grown"] = min(grown, sizes[size])
                scored.append(setting | _fold_score(fold, error, variances[fold], is_scouting))
        return by_fold.mean(axis=0)

    fast = search.search == "fast"
    if fast and sizes[0] > _SCOUT_TREES:
        scouted = np.array([errors(family, _SCOUT_TREES, True)[:, -1] for family in families])
        finalists = np.argsort(scouted.min(axis=1), kind="stable")[:_FINALISTS]
        families = [families[family] for family in finalists]
        depths = depths[: scouted[finalists].argmin(axis=1).max() + 1]
    grown = min(max(sizes[0], _SCOUT_TREES), sizes[-1]) if fast else sizes[-1]
    scores = np.array([errors(family, grown) for family in families])
    family, depth, size = np.unravel_index(scores.argmin(), scores.shape)
    if fast:  # more trees always help a little; take the fewest that lose next to nothing
        near = scores.min() + _WORTH_MORE_TREES * units.var()
        size = np.argmax(scores[family, depth] <= near)
    best = ForestSettings(sizes[size], families[family][0], depths[depth], families[family][1])
    return Tuned(best, scored)


def _linear_scores(design: Design, search: Search, seed: int) -> list[dict[str, Any]]:
    (features, units), scores = design.training, []
    splits = folds_of(design, search, seed).split(features) if len(units) > 1 else []
    for fold, (train, held_out) in enumerate(splits):
        model = make_model(search.name, seed).fit(features[train], units[train])
        error = np.mean((model.predict(features[held_out]).clip(0) - units[held_out]) ** 2)
        scores.append(_fold_score(fold, error, units[held_out].var(), is_scouting=False))
    return scores


def _fold_score(fold: int, error: float, variance: float, is_scouting: bool) -> dict[str, Any]:
    r2 = 1 - error / variance if variance else np.nan
    return {"is_scouting": is_scouting, "fold": fold, "mse": error, "r2": r2}


def _errors(forest: Forest, held_out: Distinct, depths: list[int], sizes: list[int]) -> np.ndarray:
    """Mean squared error, depth × size."""
    votes = np.array([cut_predictions(tree, held_out.rows, depths) for tree in forest.trees])
    grown, shares = len(votes), held_out.counts / held_out.counts.sum()
    errors = np.column_stack(
        [(votes[:size].mean(axis=0) - held_out.units) ** 2 @ shares for size in sizes]
    )
    if grown < sizes[-1]:
        # Averaging n trees adds (their variance) / n to the error of an endless forest.
        spread = votes.var(axis=0, ddof=1) @ shares
        errors -= np.outer(spread, (1 / grown - 1 / np.array(sizes)).clip(0))
    return errors
