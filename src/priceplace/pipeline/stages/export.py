"""Stage: the fitted model as a file, with its effects."""

from pathlib import Path
from typing import Any

import pandas as pd

from priceplace.configuration.schema import Config
from priceplace.demand.saving.model_file import save_model
from priceplace.pipeline.models import MODEL_FILE, take_model
from priceplace.pipeline.results import reading_notes, write_results
from priceplace.pipeline.store import Store


def export(config: Config, store: Store, out: Path) -> None:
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
