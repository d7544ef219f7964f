"""Write a command's tables and summary, each saying what it rests on."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from priceplace.advice.assumptions import BEFORE_COST_OF_GOODS
from priceplace.errors import in_words
from priceplace.files import read_json, write_csv, write_json
from priceplace.pipeline.store import Store
from priceplace.sales.dataset import SIMULATED, Dataset


def write_results(
    out: Path, tables: Mapping[str, pd.DataFrame], summary: Mapping[str, Any], dataset: Dataset
) -> None:
    uncosted = dataset.products.index[dataset.products.unit_cost.isna()]
    if not any(BEFORE_COST_OF_GOODS in note for note in summary["assumptions"]):
        uncosted = uncosted[:0]  # a default margin has stood in
    for name, table in tables.items():
        if len(uncosted) and "note" not in table and any("profit" in column for column in table):
            table = table.assign(note=BEFORE_COST_OF_GOODS)
            if "product" in table:
                table.loc[~table["product"].isin(uncosted), "note"] = ""
        write_csv(table.assign(simulated=True) if dataset.simulated else table, out / f"{name}.csv")
    write_json(summary, out / "summary.json")


def write_reading(
    store: Store, out: Path, notes: Mapping[str, Sequence[str]] | None = None
) -> None:
    """What was understood of the input, and the rows that were left out or mended."""
    check = read_json(store.root / "dataset" / "check.json")
    write_json(check | dict(notes or {}), out / "check.json")
    for name in ("dropped", "mended"):
        rows = store.load("dataset", name)
        write_csv(rows.assign(simulated=True) if check["simulated"] else rows, out / f"{name}.csv")


def reading_notes(dataset: Dataset) -> list[str]:
    return [SIMULATED] * dataset.simulated + in_words(dataset.warnings)
