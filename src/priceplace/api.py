"""The commands as functions on DataFrames. None writes a file unless it is asked to.

Each takes the command's tables by their names, such as `promotions` and `drivers`, and the
`previous` plan. `settings` takes any further configuration keys, such as
{"policy.max_change": 0.1}. `forecaster` is the name of one, or a scikit-learn regressor. All raise
InputError if a table or a setting is wrong.
"""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from functools import cached_property
from os import PathLike, fspath
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from priceplace.advice.plan_tables import Plan
from priceplace.books.last_plan import LastPlan, last_plan_of, read_last_plan
from priceplace.configuration.arguments import config_of, require_frame, sheets_given
from priceplace.configuration.objects import (
    kept_with_a_model,
    make_forecaster,
    make_plan_settings,
    sections_to_plan,
)
from priceplace.configuration.reading import hints_of
from priceplace.configuration.schema import Config
from priceplace.configuration.workers import make_mapper
from priceplace.demand.forecasters.interface import Future, Model
from priceplace.demand.saving.history_files import LEARNED_FROM, require_same_history
from priceplace.demand.saving.model_file import load_model, save_model
from priceplace.demand.what_if import (
    WhatIf,
    joint_scenarios,
    prices_asked,
    rows_asked,
    with_discounts,
)
from priceplace.errors import Caution, InputError, Note, cautions_in, in_words
from priceplace.evaluation.cross_validation import CrossValidation
from priceplace.operations.backtests import Backtest, make_backtest
from priceplace.operations.books import OpenShop, open_shop
from priceplace.operations.fits import make_cross_validation
from priceplace.operations.plans import make_plan, plan_in_sections
from priceplace.planning.gathering import gather_inputs, planned_periods
from priceplace.planning.policies.forecasting import history_of
from priceplace.sales.further_tables import drivers_of_frame
from priceplace.tracking.models import model_file

Settings = Mapping[str, Any] | None
Prices: TypeAlias = Mapping[str, Any] | pd.Series | pd.DataFrame | None


class FittedModel:
    """What `fit` and `load` give."""

    def __init__(self, model: Model, settings: dict[str, Any], jobs: int) -> None:
        self._model, self._settings, self._jobs = model, settings, jobs
        self._what_if = WhatIf(model)

    def __repr__(self) -> str:
        dataset = self._model.history.dataset
        return (
            f"<{self._model.forecaster.name} model of {len(dataset.products):,} products, "
            f"to {dataset.last_day.date()}>"
        )

    @cached_property
    def effects(self) -> pd.DataFrame:
        """Each product's elasticity and other effects on log units, with 95% intervals."""
        return self._model.effects()

    def forecast(
        self,
        horizon: int | None = None,
        prices: Prices = None,
        drivers: pd.DataFrame | None = None,
        *,
        start: date | str | None = None,
        scenarios: int = 200,
    ) -> pd.DataFrame:
        """The columns of forecast.csv, for `horizon` periods or else a week.

        Args:
            prices: By product, one price or one for each period; or a table of `product`, `price`
                and perhaps `date`. All others stay at their current prices.
            drivers: Planned values, in the form of `data.drivers`.

        What to know of the forecast is in its `attrs["notes"]`. What `prices` or `drivers` give
        rise to, or could overturn it, is also a warning.
        """
        future, config = self._future(horizon, prices, drivers, start, scenarios)
        mapper = make_mapper(config, quiet=True)
        tables, notes = self._what_if.tables(future, scenarios, config.seed, mapper)
        return _with_notes(tables["forecast"], notes, prices is not None or drivers is not None)

    def predict(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The rows of `forecast` for these of `product`, `date` and perhaps `price`: one for each
        zone, and for the period that the date is in. A blank price is the current one."""
        require_frame("rows", rows)
        timeline, current = self._model.history.panel.timeline, self._model.knowledge.products.price
        asked, horizon = rows_asked(rows, current.index, timeline)
        prices = asked.dropna()
        table = self.forecast(horizon, prices if len(prices) else None)
        table = table.astype({"product": str, "zone": str})
        return asked[["product", "date"]].drop_duplicates().merge(table)[table.columns]

    def scenarios(
        self,
        horizon: int | None = None,
        prices: Prices = None,
        drivers: pd.DataFrame | None = None,
        *,
        start: date | str | None = None,
        scenarios: int = 200,
    ) -> pd.DataFrame:
        """Equally likely futures of the whole shop: `scenario`, `product`, `zone`, `date`, `units`.

        The arguments and notes are those of `forecast`, whose quantiles are of these draws.
        """
        future, config = self._future(horizon, prices, drivers, start, scenarios)
        table, notes = joint_scenarios(self._model, future, scenarios, config.seed)
        return _with_notes(table, notes, prices is not None or drivers is not None)

    def _future(
        self,
        horizon: int | None,
        prices: Prices,
        drivers: pd.DataFrame | None,
        start: date | str | None,
        scenarios: int,
    ) -> tuple[Future, Config]:
        keys = {
            "horizon": horizon,
            "start": start,
            "policy.scenarios": scenarios,
            "jobs": self._jobs,
        }
        config, history = config_of(keys, {}, self._settings), self._model.history
        timeline = history.panel.timeline
        periods = planned_periods(
            timeline, make_plan_settings(config), config.horizon or timeline.per_week
        )
        future = Future(periods)
        if prices is not None:
            future = replace(
                future, prices=prices_asked(prices, self._model.knowledge.products.price, periods)
            )
        future = with_discounts(
            future, history.dataset.promotions, self._model.knowledge.products.price
        )
        if drivers is not None:
            require_frame("drivers", drivers)
            future = replace(
                future, drivers=drivers_of_frame(drivers, history.dataset, hints_of(config.data))
            )
        return future, config

    def save(self, path: str | PathLike[str]) -> None:
        """To one file, which holds the order history too."""
        save_model(self._model, self._settings, Path(path).expanduser())


def _with_notes(table: pd.DataFrame, notes: list[Note], is_what_if: bool) -> pd.DataFrame:
    for note in notes:
        if isinstance(note, Caution) or is_what_if:
            warnings.warn(str(note), stacklevel=3)
    table.attrs["notes"] = in_words(notes)
    return table


def fit(
    orders: pd.DataFrame,
    products: pd.DataFrame | None = None,
    *,
    forecaster: Any = None,
    seed: int = 0,
    jobs: int = 1,
    settings: Settings = None,
    **tables: pd.DataFrame | None,
) -> FittedModel:
    """Fit a forecaster to the history."""
    config = config_of(
        {"forecaster": forecaster, "seed": seed, "jobs": jobs, **(settings or {})}, tables
    )
    dataset = _shop_of({"orders": orders, "products": products, **tables}, config).dataset
    inputs = gather_inputs(dataset, make_plan_settings(config))
    for note in cautions_in(dataset.warnings):
        warnings.warn(note, stacklevel=2)
    model = make_forecaster(config).fit(history_of(inputs), make_mapper(config))
    return FittedModel(model, kept_with_a_model(config), config.jobs)


def load(path: str | PathLike[str], *, trust: bool = False, jobs: int = 1) -> FittedModel:
    """Open a saved model, or one in MLflow by its `models:/` or `runs:/` URI. Only with `trust` may
    it run code, as an estimator of your own does."""
    mapper = make_mapper(config_of({"jobs": jobs}, {}))
    return FittedModel(*load_model(model_file(fspath(path)), trust, mapper), jobs)


def cross_validate(
    orders: pd.DataFrame,
    products: pd.DataFrame | None = None,
    *,
    forecaster: Any = None,
    seed: int = 0,
    jobs: int = 1,
    settings: Settings = None,
    **tables: pd.DataFrame | None,
) -> CrossValidation:
    """Score a forecaster over rolling origins, beside the baselines.

    Returns:
        An object with the DataFrames `forecasts`, `weeks` and `scores`, and the dict `summary`.
    """
    config = config_of(
        {"forecaster": forecaster, "seed": seed, "jobs": jobs, **(settings or {})}, tables
    )
    dataset = _shop_of({"orders": orders, "products": products, **tables}, config).dataset
    return make_cross_validation(
        history_of(gather_inputs(dataset, make_plan_settings(config))), config
    )


def backtest(
    orders: pd.DataFrame,
    products: pd.DataFrame | None = None,
    *,
    forecaster: Any = None,
    seed: int = 0,
    jobs: int = 1,
    settings: Settings = None,
    **tables: pd.DataFrame | None,
) -> Backtest:
    """Replay past weeks for each policy, or with `network.reorder_every` for each ordering rule.

    Returns:
        An object with the dicts `tables` and `summary`.
    """
    config = config_of(
        {"forecaster": forecaster, "seed": seed, "jobs": jobs, **(settings or {})}, tables
    )
    return make_backtest(
        _shop_of({"orders": orders, "products": products, **tables}, config).dataset, config
    )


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
    drivers: pd.DataFrame | None = None,
    forecast: pd.DataFrame | None = None,
    suppliers: pd.DataFrame | None = None,
    adjustments: pd.DataFrame | None = None,
    price_list: pd.DataFrame | None = None,
    receipts: pd.DataFrame | None = None,
    supplier_closures: pd.DataFrame | None = None,
    price_breaks: pd.DataFrame | None = None,
    kits: pd.DataFrame | None = None,
    previous: Plan | str | PathLike[str] | None = None,
    forecaster: Any = None,
    model: FittedModel | None = None,
    policy: str = "recommended",
    horizon: int | None = None,
    solver: str = "auto",
    seed: int = 0,
    jobs: int = 1,
    settings: Settings = None,
) -> Plan:
    """Choose prices and placement for the periods after `orders` ends.

    With a `model` that was fitted to these orders, nothing is fitted again. Costs, bounds, stock,
    adjustments, new products and planned drivers may differ from those that it was given.
    `previous` is the last plan, as this function gave it or as the folder that the command wrote.

    Returns:
        An object with one DataFrame for each of the command's tables, such as `prices`,
        `placement` and `forecast` (None where it writes none), and the dict `summary`.

    Raises:
        SolverError: The solver proved no optimum.
    """
    tables = {
        "orders": orders,
        "products": products,
        "lanes": lanes,
        "warehouses": warehouses,
        "on_hand": on_hand,
        "arrivals": arrivals,
        "promotions": promotions,
        "stock_outs": stock_outs,
        "price_tests": price_tests,
        "drivers": drivers,
        "forecast": forecast,
        "suppliers": suppliers,
        "adjustments": adjustments,
        "price_list": price_list,
        "receipts": receipts,
        "supplier_closures": supplier_closures,
        "price_breaks": price_breaks,
        "kits": kits,
        "previous": previous,
    }
    named = {
        "forecaster": forecaster,
        "policy.name": policy,
        "solver.name": solver,
        "horizon": horizon,
        "seed": seed,
        "jobs": jobs,
        **(settings or {}),
    }
    if model is None:
        config = config_of(named, tables)
        shop = _shop_of(tables, config)
        if sections := sections_to_plan(shop.dataset, config):
            return plan_in_sections(shop.dataset, sections, config, shop.books)
        inputs = gather_inputs(shop.dataset, make_plan_settings(config))
        return make_plan(inputs, config, books=shop.books)

    if not isinstance(model, FittedModel):
        raise InputError(
            f"model is a {type(model).__name__}; give one from priceplace.fit or load."
        )
    config = config_of(named, tables, model._settings)
    if forecaster is not None or config.policy.name != "recommended":
        raise InputError("With a model, leave out forecaster and policy.")
    shop, history = _shop_of(tables, config), model._model.history
    dataset = shop.dataset
    # What only the books add is no conflict with the model.
    unsaid = {
        kind: getattr(dataset, kind)[:0]
        for kind in (*LEARNED_FROM, "price_list")
        if tables[kind] is None
    }
    require_same_history(history, replace(dataset, **unsaid), config.calendar)
    learned = [kind for kind in LEARNED_FROM if getattr(dataset, kind).empty]
    if not (dataset.price_list.start <= dataset.last_day).any():
        listed = pd.concat([history.dataset.price_list, dataset.price_list])
        dataset = replace(dataset, price_list=listed.drop_duplicates(ignore_index=True))
    dataset = replace(dataset, **{kind: getattr(history.dataset, kind) for kind in learned})
    if adjustments is None:
        dataset = replace(dataset, adjustments=history.dataset.adjustments)
    return make_plan(
        gather_inputs(dataset, make_plan_settings(config)), config, model._model, shop.books
    )


def _shop_of(tables: Mapping[str, Any], config: Config) -> OpenShop:
    """Among the `tables` may be the `previous` plan."""
    previous = config.previous if tables.get("previous") is None else tables["previous"]
    if isinstance(previous, Plan):
        last = last_plan_of(previous.tables(), previous.summary)
    elif isinstance(previous, str | PathLike):
        last = read_last_plan(Path(previous).expanduser(), hints_of(config.data))
    elif previous is None:
        last = LastPlan()
    else:
        raise InputError(f"previous is a {type(previous).__name__}; give a plan or its folder.")
    frames = {kind: table for kind, table in tables.items() if kind != "previous"}
    return open_shop(sheets_given(frames), last, config)
