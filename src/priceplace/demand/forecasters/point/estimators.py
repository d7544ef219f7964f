"""Estimators to and from plain values: a class's dotted name as `_target_`, and its parameters."""

from importlib import import_module
from typing import Any

import numpy as np

from priceplace.errors import InputError

TARGET = "_target_"
_DEFAULT = {
    TARGET: "sklearn.ensemble.HistGradientBoostingRegressor",
    "loss": "poisson",
    "min_samples_leaf": 100,
    "l2_regularization": 10.0,
    "learning_rate": 0.05,
    "early_stopping": False,
}
_TUPLE = "_tuple_"


def make_estimator(given: Any) -> Any:
    """`given` is the object itself, or plain values: with no `_target_`, for the default."""
    estimator = given
    if isinstance(given, dict):
        estimator = built(given if TARGET in given else _DEFAULT | given)
    if isinstance(estimator, type) or not all(
        hasattr(estimator, method) for method in ("fit", "predict", "get_params", "set_params")
    ):
        raise InputError(
            "forecaster.estimator is no scikit-learn regressor. Give an instance, such as "
            "Ridge(), with fit, predict, get_params and set_params."
        )
    return estimator


def built(value: Any) -> Any:
    if isinstance(value, list):
        return [built(item) for item in value]
    if not isinstance(value, dict):
        return value
    if _TUPLE in value:
        return tuple(built(value[_TUPLE]))
    parameters = {name: built(item) for name, item in value.items() if name != TARGET}
    if TARGET not in value:
        return parameters
    try:
        return _located(value[TARGET])(**parameters)
    except (ImportError, AttributeError, TypeError, ValueError) as error:
        raise InputError(
            f"forecaster.estimator: cannot make {value[TARGET]}: {error}. Check {TARGET} and the "
            "parameters; your own module must be on PYTHONPATH."
        ) from None


def described(value: Any) -> Any:
    """The inverse of `built`. Raises TypeError for what has no such form."""
    if isinstance(value, np.generic):
        return value.item()
    if value is None or type(value) in (bool, int, float, str):
        return value
    if type(value) is tuple:
        return {_TUPLE: described(list(value))}
    if type(value) is list:
        return [described(item) for item in value]
    if type(value) is dict and all(type(name) is str for name in value):
        return {name: described(item) for name, item in value.items()}
    if isinstance(value, type) or not hasattr(value, "get_params"):
        raise TypeError(type(value))
    module = type(value).__module__.split("._")[0]  # a private module may move
    parameters = described(value.get_params(deep=False))
    return {TARGET: f"{module}.{type(value).__qualname__}", **parameters}


def is_scikit_learns_own(value: Any) -> bool:
    """Whether building and fitting these plain values runs only scikit-learn's estimators."""
    if isinstance(value, list):
        return all(map(is_scikit_learns_own, value))
    if not isinstance(value, dict):
        return True
    if TARGET in value:
        from sklearn.base import BaseEstimator  # slow, and most models have no estimator

        parts = str(value[TARGET]).split(".")
        is_public = not any(part.startswith("_") or part == "tests" for part in parts)
        # A Pipeline's `memory` is a folder of pickles.
        if len(parts) != 3 or parts[0] != "sklearn" or not is_public or value.get("memory"):
            return False
        try:
            kind = _located(value[TARGET])
        except (ImportError, AttributeError):
            return False
        if not (isinstance(kind, type) and issubclass(kind, BaseEstimator)):
            return False
    return all(map(is_scikit_learns_own, value.values()))


def _located(dotted: str) -> Any:
    module, _, name = str(dotted).rpartition(".")
    return getattr(import_module(module), name)
