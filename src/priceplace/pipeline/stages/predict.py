"""Stage: the fitted model's forecast, with prices as they are or as their bounds set them."""

from pathlib import Path

from priceplace.configuration.schema import Config
from priceplace.configuration.workers import make_mapper
from priceplace.demand.what_if import WhatIf
from priceplace.pipeline.models import plan_inputs, take_model
from priceplace.pipeline.results import reading_notes, write_results
from priceplace.pipeline.store import Store
from priceplace.planning.policies.recommended import future_of
from priceplace.reporting.rounding import rounded_tables


def predict(config: Config, store: Store, out: Path) -> None:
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
        "assumptions": [*notes, *reading_notes(inputs.dataset)],
    }
    write_results(out, rounded_tables(tables), summary, store.load_dataset())
