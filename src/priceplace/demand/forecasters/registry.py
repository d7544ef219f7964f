"""The one list of forecasters."""

from dataclasses import fields
from typing import Any

from priceplace.demand.forecasters.ensemble import Ensemble
from priceplace.demand.forecasters.interface import Forecaster
from priceplace.demand.forecasters.point.baselines import LogLog, RecentMean, SeasonalNaive
from priceplace.demand.forecasters.point.chronos import Chronos
from priceplace.demand.forecasters.point.estimators import make_estimator
from priceplace.demand.forecasters.point.given import GivenForecast
from priceplace.demand.forecasters.point.regressor import Regressor
from priceplace.demand.forecasters.pooled.model import PooledForecaster

_LISTED: tuple[Any, ...] = (
    PooledForecaster,
    Regressor,
    GivenForecast,
    RecentMean,
    SeasonalNaive,
    LogLog,
    Chronos,
    Ensemble,
)
FORECASTERS = {kind.name: kind for kind in _LISTED}


def forecaster_named(name: str, keys: dict[str, Any]) -> Forecaster:
    """With those of `keys` that are its hyperparameters."""
    own = {
        field.name: keys[field.name] for field in fields(FORECASTERS[name]) if field.name in keys
    }
    if "estimator" in own:
        own["estimator"] = make_estimator(own["estimator"])
    forecaster: Forecaster = FORECASTERS[name](**own)
    return forecaster
