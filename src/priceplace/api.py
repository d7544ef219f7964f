"""`priceplace plan` for DataFrames."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from priceplace.advice.plan_tables import Plan
from priceplace.configuration.reading import hints_of, selection_of
from priceplace.configuration.validation import resolved, validate
from priceplace.errors import InputError
from priceplace.pipeline.stages.plan import make_plan
from priceplace.sales.dataset import SIDE_TABLES, dataset_of_frames


def plan(
    orders: pd.DataFrame,
    products: pd.DataFrame | None = None,
    *,
    lanes: pd.DataFrame | None = None,
    warehouses: pd.DataFrame | None = None,
    on_hand: pd.DataFrame | None = None,
    arrivals: pd.DataFrame | None = None,
    promotions: pd.DataFrame | None = None,
    stock_outs: pd.DataFrame | None = None,
    price_tests: pd.DataFrame | None = None,
    policy: str = "recommended",
    horizon: int | None = None,
    solver: str = "auto",
    seed: int = 0,
    jobs: int = 1,
    settings: Mapping[str, Any] | None = None,
) -> Plan:
    """Choose prices and placement for the periods after `orders` ends. Nothing is written.

    The tables and the other arguments are those of the command. `settings` takes any further
    configuration keys, such as {"policy.max_change": 0.1}.

    Returns:
        An object with one DataFrame for each of the command's tables, such as `prices`,
        `placement` and `forecast` (None where it writes none), and the dict `summary`.

    Raises:
        InputError: A table or setting is wrong.
        SolverError: The solver proved no optimum.
    """
    named = {
        "policy.name": policy,
        "solver.name": solver,
        "horizon": horizon,
        "seed": seed,
        "jobs": jobs,
    }
    values = OmegaConf.create({"data": {"name": "file"}})
    for key, value in {**named, **(settings or {})}.items():
        try:
            OmegaConf.update(values, key, _as_setting(value))
        except OmegaConfBaseException:
            raise InputError(
                f"{key} is a {type(value).__name__}; give a number, text or list."
            ) from None
    config = validate(resolved(values))
    if by_path := [kind for kind in SIDE_TABLES if getattr(config.data, kind)]:
        raise InputError(f"priceplace.plan reads no files. Pass {by_path[0]} as a DataFrame.")
    given = {
        "orders": orders,
        "products": products,
        "lanes": lanes,
        "warehouses": warehouses,
        "on_hand": on_hand,
        "arrivals": arrivals,
        "promotions": promotions,
        "stock_outs": stock_outs,
        "price_tests": price_tests,
    }
    frames: dict[str, Any] = {
        kind: t for kind, t in given.items() if t is not None or kind == "orders"
    }
    for kind, frame in frames.items():
        if not isinstance(frame, pd.DataFrame):
            raise InputError(f"{kind} is a {type(frame).__name__}; give a DataFrame.")
    dataset = dataset_of_frames(
        selection=selection_of(config.data), hints=hints_of(config.data), **frames
    )
    return make_plan(dataset, config)


def _as_setting(value: Any) -> Any:
    if isinstance(value, date):
        return f"{value:%Y-%m-%d}"
    return value.item() if isinstance(value, np.generic) else value
