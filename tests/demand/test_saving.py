import json
import zipfile

import numpy as np
import pandas as pd
import pytest
from sklearn.base import BaseEstimator
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import priceplace
from priceplace.demand.forecasters.pooled import model as pooled
from tests.helpers import DAYS, ROOT, sales

ORDERS = sales(20)


class Doubling(BaseEstimator):
    def fit(self, features, target):
        return self

    def predict(self, features):
        return np.full(len(features), 2.0)


@pytest.fixture
def saved(tmp_path):
    priceplace.fit(ORDERS).save(tmp_path / "model.zip")
    return tmp_path / "model.zip"


def rewritten(path, name, change):
    with zipfile.ZipFile(path) as archive:
        files = {own: archive.read(own) for own in archive.namelist()}
    files[name] = json.dumps(change(json.loads(files[name])))
    with zipfile.ZipFile(path, "w") as archive:
        for own, content in files.items():
            archive.writestr(own, content)
    return path


def test_loading_and_planning_fit_nothing(saved, monkeypatch):
    monkeypatch.delattr(pooled, "fit_catalogue")
    monkeypatch.delattr(pooled, "Trees")
    with pytest.raises(NameError):
        priceplace.fit(ORDERS)
    plan = priceplace.plan(ORDERS[::-1], model=priceplace.load(saved))
    assert plan.prices.demand[0] == pytest.approx(140, rel=0.1)


def test_a_model_of_another_release_is_fitted_again(saved, capsys):
    before = priceplace.load(saved).forecast()
    rewritten(saved, "fit.json", lambda fit: "another layout")
    rewritten(saved, "model.json", lambda about: about | {"source": "other"})
    pd.testing.assert_frame_equal(priceplace.load(saved).forecast(), before)
    assert "fitted again" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["pooled", "regressor"])
def test_files_of_format_1_open(name):
    model = priceplace.load(ROOT / f"tests/released/model_format_1_{name}.zip")
    week = pd.DataFrame({"date": pd.date_range("2023-06-26", periods=7), "heat": 0.0})
    assert model.forecast(drivers=week)["mean"].sum() == pytest.approx(140, rel=0.15)


def test_scikit_learn_s_own_estimators_need_no_trust(tmp_path):
    model = priceplace.fit(ORDERS, forecaster=make_pipeline(StandardScaler(), Ridge(alpha=3)))
    model.save(tmp_path / "model")
    pd.testing.assert_frame_equal(priceplace.load(tmp_path / "model").forecast(), model.forecast())


def test_the_user_s_own_estimator_does(tmp_path):
    priceplace.fit(ORDERS, settings={"forecaster.estimator": Doubling()}).save(tmp_path / "model")
    with pytest.raises(priceplace.InputError, match="trust=True"):
        priceplace.load(tmp_path / "model")
    forecast = priceplace.load(tmp_path / "model", trust=True).forecast()
    assert forecast["mean"].sum() == pytest.approx(280, rel=0.1)


@pytest.mark.parametrize(
    "estimator",
    [
        {"_target_": "builtins.dict"},
        {"_target_": "sklearn.utils.Bunch"},
        {"_target_": "sklearn.pipeline.Pipeline", "steps": [], "memory": "cache"},
        {"_target_": "sklearn.pipeline.Pipeline", "steps": [["a", {"_target_": "builtins.dict"}]]},
    ],
)
def test_a_file_cannot_name_other_code(saved, estimator):
    change = {"forecaster": "regressor", "hyperparameters": {"estimator": estimator}}
    with pytest.raises(priceplace.InputError, match="trust=True"):
        priceplace.load(rewritten(saved, "model.json", lambda about: about | change))


def test_a_damaged_or_later_file_is_named(saved):
    rewritten(saved, "fit.json", lambda fit: fit | {"class": ["builtins", "dict"]})
    with pytest.raises(priceplace.InputError, match="is no part of a model"):
        priceplace.load(saved)
    with pytest.raises(priceplace.InputError, match="later release"):
        priceplace.load(rewritten(saved, "model.json", lambda about: about | {"format": 2}))
    saved.write_bytes(saved.read_bytes()[:500])
    with pytest.raises(priceplace.InputError, match=r"model\.zip is no saved model"):
        priceplace.load(saved)


@pytest.mark.parametrize(
    ("other", "what"),
    [
        ({"orders": ORDERS[ORDERS.date < DAYS[-1]]}, "orders"),
        ({"promotions": pd.DataFrame({"start": DAYS[:1], "end": DAYS[:1]})}, "promotions"),
        ({"settings": {"holidays": "GB"}}, "events and holidays"),
    ],
)
def test_a_plan_refuses_a_model_of_another_history(saved, other, what):
    with pytest.raises(priceplace.InputError, match=f"fitted with other {what}"):
        priceplace.plan(**{"orders": ORDERS, **other}, model=priceplace.load(saved))
