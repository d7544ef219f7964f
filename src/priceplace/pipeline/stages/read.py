"""Stage: the configured data set to validated tables."""

import tempfile
from dataclasses import fields, replace
from pathlib import Path

import pyarrow
import pyarrow.csv

from priceplace.markets.demo import demo_market
from priceplace.pipeline.schema import Config, Data
from priceplace.pipeline.store import Store
from priceplace.sales.cleaning import Selection
from priceplace.sales.dataset import SIDE_TABLES, Dataset, build_dataset
from priceplace.sales.platforms.olist import read_olist
from priceplace.sales.reading.sheet import Hints, Sheet
from priceplace.sales.tables import load_sheets, parse_table


def read(config: Config, store: Store) -> None:
    store.save_dataset(load_dataset(config.data))


def load_dataset(data: Data) -> Dataset:
    hints, tables = hints_of(data), {}
    if data.name != "file":
        by_category = data.name == "olist_categories"
        sheets = (
            _demo(data.seed)
            if data.name == "demo"
            else read_olist(Path(data.dir).expanduser(), by_category)
        )
        for kind, sheet in zip(("orders", "products"), sheets, strict=True):
            tables[kind] = replace(parse_table([sheet], kind, Hints()), generated=True)
    paths = {"orders": data.path if data.name == "file" else None}
    for kind, path in (paths | {kind: getattr(data, kind) for kind in SIDE_TABLES}).items():
        if path:
            tables[kind] = parse_table(load_sheets(path, kind, hints), kind, hints)
    dataset = build_dataset(tables, selection_of(data))
    return replace(
        dataset, simulated=data.is_simulated, prices_held=data.name == "olist_categories"
    )


def hints_of(data: Data) -> Hints:
    columns = {column: header for column, header in data.columns.items() if header}
    decimal = {"point": ".", "comma": ",", None: None}[data.decimal]
    return Hints(columns, data.encoding, decimal, data.date_order, data.sheet)


def selection_of(data: Data) -> Selection:
    return Selection(**{field.name: getattr(data, field.name) for field in fields(Selection)})


def _demo(seed: int) -> tuple[Sheet, Sheet]:
    market = demo_market(seed)
    with tempfile.TemporaryDirectory() as folder:
        path, lines = f"{folder}/demo.csv", market.order_lines()
        pyarrow.csv.write_csv(
            pyarrow.table(lines.assign(date=lines.date.astype("date32[pyarrow]"))), path
        )
        (orders,) = load_sheets(path, "orders", Hints())
    return replace(orders, name="simulated orders"), Sheet.of_frame(
        "simulated products", market.products_table()
    )
