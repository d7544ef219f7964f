"""Stage: the thesis's forests for each replayed week, so that a change of cost grows none again."""

import json
import zlib
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

from priceplace.configuration.schema import Config
from priceplace.demand.saving.records import from_record, to_record
from priceplace.evaluation.past_forests import PastForests
from priceplace.operations.backtests import grow_past_forests
from priceplace.pipeline.store import Store
from priceplace.thesis.forests.votes import Votes
from priceplace.thesis.forests.weights import DrawnScenarios

_RECORDS = "weeks.json"


def regrow(config: Config, store: Store) -> None:
    """A single run keeps nothing, so its replay grows each week's forests when it gets there."""

    def write(folder: Path) -> None:
        # A replay of weekly orders compares ordering rules, and has no use for a forest.
        weeks = (
            [] if config.network.reorder_every else grow_past_forests(store.load_dataset(), config)
        )
        records = []
        for week, forests in enumerate(weeks):
            records.append(to_record(asdict(forests), block := bytearray()))
            (folder / f"{week}.bin").write_bytes(zlib.compress(block, 1))
        (folder / _RECORDS).write_text(json.dumps(records), "utf-8")

    store.hand_on("regrow", None if store.is_for_one_run else store.folder("regrow"), write)


def stored_forests(store: Store) -> Iterator[PastForests] | None:
    """A week at a time, since each is large."""
    folder: Path | None = store.take("regrow", Path) if store.has("regrow") else None
    if folder is None:
        return None
    records = json.loads((folder / _RECORDS).read_text("utf-8"))
    return (_read(record, folder / f"{week}.bin") for week, record in enumerate(records))


def _read(record: Any, file: Path) -> PastForests:
    fields = from_record(record, zlib.decompress(file.read_bytes()))
    return PastForests(
        [Votes(**own) for own in fields["votes"]],
        [DrawnScenarios(**own) for own in fields["scenarios"]],
    )
