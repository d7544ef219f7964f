"""Stage: the configured data set to validated tables."""

import os
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import pyarrow
import pyarrow.csv

from priceplace.pipeline.schema import Config, Data
from priceplace.pipeline.store import Store
from priceplace.sales.dataset import Dataset, Selection, build_dataset
from priceplace.sales.demo import demo_market
from priceplace.sales.files import read_sheet
from priceplace.sales.olist import read_olist
from priceplace.sales.sheet import Sheet
from priceplace.sales.tables import parse_table

_TABLES = ("products", "lanes")


def read(config: Config, store: Store) -> None:
    store.save_dataset(load_dataset(config.data))
    if os.environ.get("DVC_STAGE"):
        _warn_of_unwatched_tables(config.data)


def _warn_of_unwatched_tables(data: Data) -> None:
    """dvc.yaml cannot depend on a path that may be null, so it depends on data/tables."""
    for kind in _TABLES:
        path = getattr(data, kind)
        if path and Path("data/tables").resolve() not in Path(path).resolve().parents:
            print(
                f"warning: DVC sees changes to {path} only if you keep it in data/tables.",
                file=sys.stderr,
            )


def load_dataset(data: Data) -> Dataset:
    sheets = {kind: read_sheet(Path(path)) for kind in _TABLES if (path := getattr(data, kind))}
    if data.name == "file":
        orders = read_sheet(Path(str(data.path)))
    else:
        by_category = data.name == "olist_categories"
        orders, products = (
            _demo(data.seed) if data.name == "demo" else read_olist(Path(data.dir), by_category)
        )
        sheets.setdefault("products", products)
    return dataset_of_sheets({"orders": orders, **sheets}, data)


def dataset_of_sheets(sheets: dict[str, Sheet], data: Data) -> Dataset:
    orders = sheets.pop("orders")
    columns = {column: header for column, header in data.columns.items() if header}
    lines = parse_table(orders, "orders", columns)
    if "status" in orders.cells:
        lines["cancelled"] = orders.cells.status.isin(["canceled", "unavailable"])
    tables = {kind: parse_table(sheet, kind, columns) for kind, sheet in sheets.items()}
    dataset = build_dataset(lines, tables, Selection(data.since, data.until, data.top, data.period))
    return replace(
        dataset, simulated=data.name == "demo", prices_held=data.name == "olist_categories"
    )


def _demo(seed: int) -> tuple[Sheet, Sheet]:
    market = demo_market(seed)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "demo.csv"
        lines = market.order_lines()
        table = pyarrow.table(lines.assign(date=lines.date.astype("date32[pyarrow]")))
        pyarrow.csv.write_csv(table, path)
        return read_sheet(path), Sheet.of_frame("the demo's products", market.products_table())
