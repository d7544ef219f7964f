"""Where stages keep what they hand to each other, and in what form."""

import hashlib
import shutil
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from scipy import sparse

from priceplace.books.books import Books
from priceplace.demand.history.panel import Panel, Timeline
from priceplace.errors import Caution
from priceplace.files import read_json, write_json
from priceplace.sales.dataset import Dataset
from priceplace.sales.layouts import NAMES, SIDE_TABLES

Held = TypeVar("Held")
_TABLES = ("orders", "launches", "returned", "dropped", "mended", "past_orders", *SIDE_TABLES)
# So that data without them keeps its hash.
_HASHED_IF_GIVEN = (
    "drivers",
    "forecast",
    "suppliers",
    "adjustments",
    "launches",
    "price_list",
    "receipts",
    "supplier_closures",
    "price_breaks",
    "kits",
)


def _digest(files: list[Path]) -> str:
    digest = hashlib.sha256()
    for file in files:
        digest.update(file.read_bytes())
    return digest.hexdigest()


@dataclass(frozen=True)
class Store:
    """A folder with one subfolder for each stage output.

    A store that `is_for_one_run` hands histories and models on in memory alone. `out` is
    the folder that a command will write to.
    """

    root: Path
    is_for_one_run: bool = False
    out: Path | None = None
    _held: dict[str, Any] = field(default_factory=dict)

    def held(self, name: str, make: Callable[[], Held]) -> Held:
        """Made only once for all the stages that share this object."""
        if name not in self._held:
            self._held[name] = make()
        value: Held = self._held[name]
        return value

    def hand_on(self, name: str, value: object, write: Callable[[Path], object]) -> None:
        """`write` puts the value in the empty folder that it is given."""
        self._held[name] = value
        if not self.is_for_one_run:
            shutil.rmtree(self.folder(name))  # its files may be links into DVC's cache
            write(self.folder(name))

    def take(self, name: str, read: Callable[[Path], Held]) -> Held:
        """What an earlier stage has handed on."""
        return self.held(name, lambda: read(self.root / name))

    def has(self, name: str) -> bool:
        """Whether that stage has handed anything on."""
        return name in self._held or any(self.root.glob(f"{name}/*"))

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
        return _digest(sorted(self.root.glob(f"{name}/*")))

    def data_hash(self) -> str:
        """The same for the same tables, whatever files they came in."""
        tables = [
            kind
            for kind in ("orders", *SIDE_TABLES, "launches")
            if kind not in _HASHED_IF_GIVEN or len(self.load("dataset", kind))
        ]
        return _digest([self.root / "dataset" / f"{kind}.parquet" for kind in tables])[:16]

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
        facts["warnings"] = [
            asdict(note) if isinstance(note, Caution) else str(note) for note in dataset.warnings
        ]
        write_json(facts, self.folder("dataset") / "facts.json")
        write_json(dataset.check(), self.folder("dataset") / "check.json")

    def save_books(self, books: Books) -> None:
        tables = {f"book_{name}": table for name, table in books.tables.items()}
        self.save("dataset", tables | {"order_lines": books.order_lines})
        write_json(
            {"tables": list(books.tables), "news": books.news},
            self.folder("dataset") / "books.json",
        )

    def load_books(self) -> Books:
        """Without the order lines."""
        stored = read_json(self.root / "dataset" / "books.json")
        return Books(
            {name: self.load("dataset", f"book_{name}") for name in stored["tables"]},
            stored["news"],
        )

    def load_dataset(self) -> Dataset:
        return self.take("dataset", self._read_dataset)

    def _read_dataset(self, folder: Path) -> Dataset:
        facts = read_json(folder / "facts.json")
        warnings = tuple(
            note if isinstance(note, str) else Caution(**note) for note in facts["warnings"]
        )
        facts |= {"last_day": pd.Timestamp(facts["last_day"]), "warnings": warnings}
        tables = {table: self.load("dataset", table) for table in _TABLES}
        # Parquet forgets that a column with no values was one of names.
        for lines in ("orders", "returned"):
            tables[lines] = tables[lines].astype(dict.fromkeys(NAMES, "category"))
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
