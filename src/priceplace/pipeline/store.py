"""Where stages keep what they hand to each other, and in what form."""

import hashlib
import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

from priceplace.demand.history.panel import Panel, Timeline
from priceplace.files import read_json, write_json
from priceplace.sales.dataset import SIDE_TABLES, Dataset

_TABLES = ("orders", "dropped", *SIDE_TABLES)


def _digest(files: list[Path]) -> str:
    digest = hashlib.sha256()
    for file in files:
        digest.update(file.read_bytes())
    return digest.hexdigest()


@dataclass(frozen=True)
class Store:
    """A folder with one subfolder for each stage output."""

    root: Path

    def folder(self, name: str) -> Path:
        (self.root / name).mkdir(parents=True, exist_ok=True)
        return self.root / name

    def save(self, name: str, tables: Mapping[str, pd.DataFrame]) -> None:
        for table, frame in tables.items():
            path = self.folder(name) / f"{table}.parquet"
            path.unlink(missing_ok=True)  # it may be a link into DVC's cache
            frame.to_parquet(path)

    def load(self, name: str, table: str) -> pd.DataFrame:
        return pd.read_parquet(self.root / name / f"{table}.parquet")

    def digest(self, name: str) -> str:
        return _digest(sorted((self.root / name).iterdir()))

    def data_hash(self) -> str:
        """The same for the same tables, whatever files they came in."""
        return _digest([self.root / "dataset" / f"{t}.parquet" for t in ("orders", *SIDE_TABLES)])[
            :16
        ]

    def note_seconds(self, stage: str, seconds: float) -> None:
        """Kept outside every stage's outputs, which must be the same from run to run."""
        write_json({"seconds": seconds}, self.folder("seconds") / f"{stage}.json")

    def unlogged_seconds(self) -> float:
        """How long the stages took that have run since `forget_seconds`."""
        return sum(read_json(file)["seconds"] for file in self.root.glob("seconds/*.json"))

    def forget_seconds(self) -> None:
        shutil.rmtree(self.folder("seconds"))

    def save_dataset(self, dataset: Dataset) -> None:
        self.save("dataset", {table: getattr(dataset, table) for table in _TABLES})
        facts = {key: value for key, value in vars(dataset).items() if key not in _TABLES}
        facts["last_day"] = dataset.last_day.isoformat()
        write_json(facts, self.folder("dataset") / "facts.json")
        write_json(dataset.check(), self.folder("dataset") / "check.json")

    def load_dataset(self) -> Dataset:
        facts = read_json(self.root / "dataset" / "facts.json")
        facts |= {"last_day": pd.Timestamp(facts["last_day"]), "warnings": tuple(facts["warnings"])}
        tables = {table: self.load("dataset", table) for table in _TABLES}
        # Parquet forgets that a column with no values was one of names.
        tables["orders"] = tables["orders"].astype({"warehouse": "category"})
        return Dataset(**tables, **facts)

    def save_panel(self, panel: Panel) -> None:
        cells = panel.units.tocoo()
        periods = {"start": panel.timeline.starts, "exposure": panel.exposure}
        self.save(
            "panel",
            {
                "units": pd.DataFrame(
                    {"product": cells.row, "cell": cells.col, "units": cells.data}
                ),
                "prices": pd.DataFrame(panel.prices, panel.products).rename(columns=str),
                "periods": pd.DataFrame({**periods, "period": panel.timeline.period}),
                "zones": pd.DataFrame({"zone": panel.zones}),
            },
        )

    def load_panel(self) -> Panel:
        cells, prices, periods = (self.load("panel", t) for t in ("units", "prices", "periods"))
        zones = pd.Index(self.load("panel", "zones").zone)
        shape = (len(prices), len(periods) * len(zones))
        units = sparse.csr_array((cells.units, (cells["product"], cells.cell)), shape=shape)
        timeline = Timeline(pd.DatetimeIndex(periods.start), periods.period.iloc[0])
        return Panel(
            prices.index, zones, timeline, units, prices.to_numpy(), np.array(periods.exposure)
        )
