from dataclasses import asdict, replace

import numpy as np
import pandas as pd
import pytest
from sklearn.ensemble import ExtraTreesRegressor, RandomForestRegressor
from sklearn.model_selection import GridSearchCV

from priceplace.demand.work import product_seed
from priceplace.sales.calendar import BLACK_FRIDAY
from priceplace.thesis.forests.ensemble import Forest
from priceplace.thesis.forests.features import Split, build_designs
from priceplace.thesis.forests.forest import Horizon, fit_forest, forecast, leaf_weight
from priceplace.thesis.forests.models import MODELS, ForestSettings, make_model, summarise_scores
from priceplace.thesis.forests.tuning import Search, cut_predictions, folds_of, tune
from tests.helpers import inputs_of, small_market


@pytest.fixture(scope="module")
def design():
    panel = inputs_of(small_market(1, 200).order_lines()).panel
    return next(build_designs(panel, Split("random", 0.5), BLACK_FRIDAY))


def trees_of(forest):
    return [estimator.tree_ for estimator in forest]


@pytest.mark.parametrize("name", MODELS)
def test_every_model_is_seeded_and_beats_the_mean(name, design):
    rows, actual = design.features[~design.train], design.units[~design.train]
    first, second = (make_model(name, 1).fit(*design.training).predict(rows) for _ in range(2))
    np.testing.assert_array_equal(first, second)
    assert np.mean((first - actual) ** 2) < 0.7 * actual.var()


@pytest.mark.parametrize(
    ("name", "theirs"),
    [("extra_trees", ExtraTreesRegressor), ("random_forest", RandomForestRegressor)],
)
@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"max_features": 2, "max_depth": 9, "bootstrap": True},
        {"max_features": 4, "min_samples_leaf": 10, "bootstrap": False},
    ],
)
def test_our_forests_are_scikit_learn_s(design, name, theirs, settings):
    ours = Forest(name, 3, 8, **settings).fit(*design.training)
    truth = theirs(8, random_state=3, **settings).fit(*design.training)
    np.testing.assert_allclose(ours.predict(design.features), truth.predict(design.features))
    weight = leaf_weight(trees_of(truth), design.features)
    assert leaf_weight(ours.trees, design.features) == pytest.approx(weight)


def test_figure_4_3():
    groups = np.repeat([0, 1, 2], [65, 20, 15]).astype(np.float32)[:, None]
    forest = trees_of(ExtraTreesRegressor(1, random_state=0).fit(groups, groups.ravel()))
    assert leaf_weight(forest, groups[[0]]) == pytest.approx(0.65)
    assert leaf_weight(forest, groups[[70]]) == pytest.approx(0.20)
    three_trees = trees_of(ExtraTreesRegressor(3, random_state=0).fit(groups, groups.ravel()))
    assert leaf_weight(three_trees, groups[[0, 0, 70]]) == pytest.approx(1.5)


def test_past_one_week_forecasts_are_fed_back_as_lags(design):
    forest = fit_forest(design, "extra_trees", ForestSettings(10, 3, 9, False), 0)
    outlook = forecast(forest, design, 50.0, Horizon(np.zeros(10)))
    np.testing.assert_allclose(outlook.mean.ravel(), forest.predict(outlook.rows))
    lags = outlook.rows[:, 0].reshape(10, -1)
    np.testing.assert_allclose(lags, np.vstack([design.last_week, outlook.mean[:3]]), rtol=1e-6)


def test_a_cut_tree_predicts_the_mean_of_the_node_it_stops_at(design):
    rows, units = design.training
    (tree,) = RandomForestRegressor(1, bootstrap=False, random_state=0).fit(rows, units)
    paths = tree.decision_path(rows).tolil().rows
    for depth, predicted in zip(
        [1, 4, 99], cut_predictions(tree.tree_, rows, [1, 4, 99]), strict=True
    ):
        node = [path[min(depth, len(path) - 1)] for path in paths]
        np.testing.assert_allclose(predicted, pd.Series(units).groupby(node).transform("mean"))


@pytest.mark.parametrize("depths", [(6,), (1, 5, 35)])
def test_both_searches_find_what_grid_search_finds(design, depths):
    """At one depth the forests are the very same; across depths they are alike in law."""
    grid = {
        "n_estimators": (15, 30),
        "max_features": (1, 4),
        "max_depth": depths,
        "bootstrap": (False,),
    }
    search = Search(search="exhaustive", **grid)
    model = ExtraTreesRegressor(random_state=product_seed(0, design.product))
    folds = folds_of(design, search, 0)
    truth = GridSearchCV(model, grid, cv=folds, scoring="neg_mean_squared_error").fit(
        *design.training
    )
    if len(depths) == 1:
        assert asdict(tune(design, search, 0).settings) == truth.best_params_
        scores = pd.DataFrame(tune(design, search, 0).scores).set_index(["fold", *grid]).mse
        for n, setting in enumerate(truth.cv_results_["params"]):
            theirs = [-truth.cv_results_[f"split{fold}_test_score"][n] for fold in range(3)]
            ours = [scores[fold, *(setting[key] for key in grid)] for fold in range(3)]
            assert ours == pytest.approx(theirs)
    for how in ("exhaustive", "fast"):
        chosen = truth.cv_results_["params"].index(
            asdict(tune(design, replace(search, search=how), 0).settings)
        )
        assert truth.cv_results_["mean_test_score"][chosen] >= 1.03 * truth.best_score_


def test_r2_is_weighted_by_revenue():
    scores = pd.DataFrame({"split": "time", "model": "linear", "product": ["a", "b", "flat"]})
    scores = scores.assign(
        r2=[0.2, 0.6, np.nan], mape_nonzero=0.5, absolute_error=2, units=[4, 8, 0]
    )
    row = summarise_scores(scores, pd.Series({"a": 1, "b": 3, "flat": 9})).iloc[0]
    assert (row.r2_time, row.weighted_r2_time, row.wape_time) == pytest.approx((0.4, 0.5, 0.5))
