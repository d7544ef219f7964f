"""From the arguments of the Python functions to a configuration and sheets."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from priceplace.configuration.schema import Config
from priceplace.configuration.validation import GROUPS, resolved, validate
from priceplace.errors import InputError
from priceplace.sales.layouts import SIDE_TABLES
from priceplace.sales.reading.sheet import Sheet
from priceplace.sales.tables import sheets_of

_ESTIMATOR = "forecaster.estimator"


def config_of(
    settings: Mapping[str, Any], tables: Mapping[str, Any], kept: Mapping[str, Any] | None = None
) -> Config:
    """`settings` go before those `kept` with a model. An estimator, or a forecast among the
    `tables`, chooses the forecaster that reads it."""
    given = dict(settings)
    if not isinstance(given.get("forecaster", ""), str | Mapping | None):
        given[_ESTIMATOR] = given.pop("forecaster")
    for group in GROUPS:
        if isinstance(given.get(group), str):
            given[f"{group}.name"] = given.pop(group)
        elif given.get(group) is None:
            given.pop(group, None)
    is_object = not isinstance(given.get(_ESTIMATOR, {}), Mapping)
    estimator = given.pop(_ESTIMATOR) if is_object else None

    composed = OmegaConf.merge({"data": {"name": "file"}}, dict(kept or {}))
    for key, value in given.items():
        try:
            OmegaConf.update(composed, key, _as_setting(value))
        except OmegaConfBaseException:
            raise InputError(
                f"{key} is a {type(value).__name__}; give a number, text or list."
            ) from None
    values = resolved(composed)
    if isinstance(forecaster := values.setdefault("forecaster", {}), dict):
        if is_object:
            forecaster["estimator"] = estimator
        if "members" in forecaster:
            forecaster.setdefault("name", "ensemble")
        elif "estimator" in forecaster:
            forecaster.setdefault("name", "regressor")
        elif tables.get("forecast") is not None:
            forecaster.setdefault("name", "given")
    config = validate(values)
    if by_path := [kind for kind in SIDE_TABLES if getattr(config.data, kind)]:
        raise InputError(f"priceplace.plan reads no files. Pass {by_path[0]} as a DataFrame.")
    if config.forecaster.saved:
        raise InputError(
            "In Python, open a saved model with priceplace.load, and pass it as model."
        )
    return config


def sheets_given(tables: Mapping[str, Any]) -> dict[str, list[Sheet]]:
    frames = {
        kind: table for kind, table in tables.items() if table is not None or kind == "orders"
    }
    for kind, frame in frames.items():
        if kind not in ("orders", *SIDE_TABLES):
            raise InputError(
                f"There is no argument {kind}. The tables are {', '.join(SIDE_TABLES)}, and other "
                "keys go in settings."
            )
        require_frame(kind, frame)
    return sheets_of(frames)


def require_frame(kind: str, frame: Any) -> None:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{kind} is a {type(frame).__name__}; give a DataFrame.")


def _as_setting(value: Any) -> Any:
    if isinstance(value, date):
        return f"{value:%Y-%m-%d}"
    return value.item() if isinstance(value, np.generic) else value
