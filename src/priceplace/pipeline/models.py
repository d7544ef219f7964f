"""How stages hand on a history and a fitted model."""

import json
import os
from pathlib import Path
from typing import Any

import numpy as np

from priceplace.configuration.objects import make_plan_settings, sections_to_plan
from priceplace.configuration.schema import Config
from priceplace.demand.forecasters.interface import Model
from priceplace.demand.history.history import History
from priceplace.demand.saving.history_files import history_files, read_history
from priceplace.demand.saving.model_file import load_model, save_model
from priceplace.demand.work import in_order
from priceplace.files import read_json
from priceplace.pipeline.store import Store
from priceplace.planning.gathering import gather_inputs
from priceplace.planning.inputs import PlanInputs
from priceplace.tracking.models import MODEL_FILE


def plan_inputs(config: Config, store: Store) -> PlanInputs:
    dataset = store.load_dataset()
    return store.held("inputs", lambda: gather_inputs(dataset, make_plan_settings(config)))


def plan_sections(config: Config, store: Store) -> list[np.ndarray]:
    return store.held("sections", lambda: sections_to_plan(store.load_dataset(), config))


def hand_on_history(
    store: Store, history: History, with_margins: bool, about: dict[str, Any]
) -> None:
    """`about` has the `settings` to keep with a model, and whatever else should cause a new fit."""

    def write(folder: Path) -> None:
        for name, content in history_files(history, with_margins).items():
            (folder / name).write_bytes(content)
        (folder / "about.json").write_text(json.dumps(about), "utf-8")

    store.hand_on("history", (history, about["settings"]), write)


def take_history(store: Store) -> tuple[History, dict[str, Any]]:
    """Also the settings to keep with a model of it."""

    def read(folder: Path) -> tuple[History, dict[str, Any]]:
        history = read_history(lambda name: (folder / name).read_bytes(), os.listdir(folder))
        return history, read_json(folder / "about.json")["settings"]

    return store.take("history", read)


def hand_on_model(store: Store, model: Model, settings: dict[str, Any]) -> None:
    store.hand_on(
        "fit", (model, settings), lambda folder: save_model(model, settings, folder / MODEL_FILE)
    )


def take_model(store: Store) -> tuple[Model, dict[str, Any]]:
    """Like the pipeline's own code and commands, the file is the workspace's, and so trusted."""
    return store.take("fit", lambda folder: load_model(folder / MODEL_FILE, True, in_order))
