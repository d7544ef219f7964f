"""The stages that fit a forecaster, score it, save it and forecast with it."""

from pathlib import Path
from typing import Any

import pandas as pd

from priceplace.configuration.objects import kept_with_a_model, make_forecaster
from priceplace.configuration.schema import Config
from priceplace.configuration.workers import make_mapper
from priceplace.demand.saving.history_files import require_same_history
from priceplace.demand.saving.model_file import save_model
from priceplace.demand.what_if import WhatIf
from priceplace.errors import in_words
from priceplace.operations.fits import make_cross_validation, saved_model
from priceplace.pipeline.fingerprint import saved_model_digest
from priceplace.pipeline.models import (
    hand_on_history,
    hand_on_model,
    plan_inputs,
    take_history,
    take_model,
)
from priceplace.pipeline.results import reading_notes, write_results
from priceplace.pipeline.store import Store
from priceplace.planning.policies.forecasting import future_of, history_of
from priceplace.reporting.cv_report import write_cv_report
from priceplace.reporting.page import Results
from priceplace.reporting.rounding import rounded_tables
from priceplace.tracking.models import MODEL_FILE


def history(config: Config, store: Store) -> None:
    """What a forecaster learns from.

    It is quick, and runs again for any change of cost or stock. Its files stay the same unless the
    change bears on the fit, so that DVC then refits nothing.
    """
    inputs, with_margins = plan_inputs(config, store), make_forecaster(config).reads_margins
    about = {"settings": kept_with_a_model(config), "saved_model": saved_model_digest(config)}
    hand_on_history(store, history_of(inputs).learned_from(), with_margins, about)


def fit(config: Config, store: Store) -> None:
    """Fit the forecaster, or open the saved model that is to stand in for that."""
    history, settings = take_history(store)
    if config.forecaster.saved:
        model, settings = saved_model(config)
        require_same_history(model.history, history.dataset, history.calendar)
    else:
        model = make_forecaster(config).fit(history, make_mapper(config))
    hand_on_model(store, model, settings)


def export(config: Config, store: Store, out: Path) -> None:
    """The fitted model as a file, with its effects."""
    write_with_model(store, out, {}, {"assumptions": []})


def write_with_model(
    store: Store, out: Path, tables: dict[str, pd.DataFrame], summary: dict[str, Any]
) -> None:
    (model, settings), dataset = take_model(store), store.load_dataset()
    save_model(model, settings, out / MODEL_FILE)
    effects = model.effects()
    summary = {
        "simulated": dataset.simulated,
        "forecaster": model.forecaster.name,
        "products": len(dataset.products),
        **summary,
        "median_effect": effects.groupby("effect").estimate.median().to_dict(),
        "assumptions": [*summary["assumptions"], *reading_notes(dataset)],
    }
    write_results(out, {**tables, "effects": effects}, summary, dataset)


def cv(config: Config, store: Store, out: Path) -> None:
    """Cross-validate the forecaster, and save its model of the whole history."""
    result = make_cross_validation(take_history(store)[0], config)
    write_with_model(store, out, result.tables(), result.summary)
    write_cv_report(Results(out))


def predict(config: Config, store: Store, out: Path) -> None:
    """The fitted model's forecast, with prices as they are or as their bounds set them."""
    inputs, (model, _) = plan_inputs(config, store), take_model(store)
    mapper, future = make_mapper(config), future_of(inputs, model)
    tables, notes = WhatIf(model).tables(future, config.policy.scenarios, config.seed, mapper)
    summary = {
        "simulated": inputs.dataset.simulated,
        "forecaster": model.forecaster.name,
        "first_day": inputs.future.starts[0].date().isoformat(),
        "last_day": inputs.future.all_days[-1].date().isoformat(),
        "products": len(inputs.panel.products),
        "demand": tables["forecast_totals"]["mean"].sum(),
        "assumptions": [*in_words(notes), *reading_notes(inputs.dataset)],
    }
    write_results(out, rounded_tables(tables), summary, store.load_dataset())
