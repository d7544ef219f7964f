"""Fit and cross-validate the configured forecaster, or that of the saved model."""

from typing import Any

from priceplace.configuration.objects import make_forecaster
from priceplace.configuration.schema import Config
from priceplace.configuration.workers import make_mapper
from priceplace.demand.forecasters.interface import Forecaster, Model
from priceplace.demand.forecasters.registry import forecaster_named
from priceplace.demand.history.history import History
from priceplace.demand.saving.model_file import load_model
from priceplace.evaluation.cross_validation import CrossValidation, Folds, cross_validate
from priceplace.tracking.models import model_file


def saved_model(config: Config) -> tuple[Model, dict[str, Any]]:
    file = model_file(str(config.forecaster.saved))
    return load_model(file, config.forecaster.trust, make_mapper(config))


def forecaster_of(config: Config) -> Forecaster:
    return saved_model(config)[0].forecaster if config.forecaster.saved else make_forecaster(config)


def make_cross_validation(history: History, config: Config) -> CrossValidation:
    ours, keys = forecaster_of(config), config.cv
    others = [name for name in dict.fromkeys(keys.baselines) if name != ours.name]
    return cross_validate(
        history,
        [ours, *(forecaster_named(name, {}) for name in others)],
        Folds(keys.origins, keys.weeks, keys.step),
        config.policy.scenarios,
        config.seed,
        make_mapper(config),
    )
