"""`priceplace plan` for DataFrames."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from omegaconf import OmegaConf

from priceplace.decisions.plan import Plan
from priceplace.errors import InputError
from priceplace.pipeline.config import resolved, validate
from priceplace.pipeline.stages.plan import make_plan
from priceplace.pipeline.stages.read import dataset_of_tables, hints_of
from priceplace.sales.reading.sheet import Sheet
from priceplace.sales.tables import parse_table


def plan(
    orders: pd.DataFrame,
    products: pd.DataFrame | None = None,
    *,
    lanes: pd.DataFrame | None = None,
    warehouses: pd.DataFrame | None = None,
    on_hand: pd.DataFrame | None = None,
    arrivals: pd.DataFrame | None = None,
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
        OmegaConf.update(values, key, value)
    config = validate(resolved(values))
    tables = {}
    frames = {
        "orders": orders,
        "products": products,
        "lanes": lanes,
        "warehouses": warehouses,
        "on_hand": on_hand,
        "arrivals": arrivals,
    }
    for kind, frame in frames.items():
        if isinstance(frame, pd.DataFrame):
            tables[kind] = parse_table([Sheet.of_frame(kind, frame)], kind, hints_of(config.data))
        elif frame is not None or kind == "orders":
            raise InputError(f"{kind} is a {type(frame).__name__}; give a DataFrame.")
    return make_plan(dataset_of_tables(tables, config.data), config)
