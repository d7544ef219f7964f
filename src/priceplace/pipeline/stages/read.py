"""Stage: the configured data set, and the books of the last plan, to validated tables."""

import tempfile
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pyarrow
import pyarrow.csv

from priceplace.books.last_plan import LastPlan, read_last_plan
from priceplace.configuration.reading import hints_of, selection_of
from priceplace.configuration.schema import Config, Data
from priceplace.markets import invented
from priceplace.markets.basket_shop import make_basket_shop
from priceplace.markets.demo import demo_market
from priceplace.operations.books import OpenShop, open_shop
from priceplace.pipeline.store import Store
from priceplace.sales.dataset import Dataset, build_dataset
from priceplace.sales.layouts import SIDE_TABLES
from priceplace.sales.platforms.olist import read_olist
from priceplace.sales.reading.sheet import Hints, Sheet
from priceplace.sales.tables import Table, load_sheets, parse_table, parse_tables


def read(config: Config, store: Store) -> None:
    folder = Path(config.previous or "").expanduser()
    last = read_last_plan(folder, hints_of(config.data)) if config.previous else LastPlan()
    replaces_last = store.out is not None and store.out.resolve() == folder.resolve()
    shop = read_shop(config, last, replaces_last=replaces_last)
    store.save_dataset(shop.dataset)
    store.save_books(shop.books)
    store.save("dataset", {"listing": shop.listing})
    del shop, last
    pyarrow.default_memory_pool().release_unused()


def read_shop(config: Config, last: LastPlan, **routine: bool) -> OpenShop:
    return open_shop(_sheets(config.data), last, config, _built_in_tables(config.data), **routine)


def load_dataset(data: Data) -> Dataset:
    """With no books."""
    tables = _built_in_tables(data) | parse_tables(_sheets(data), hints_of(data))
    dataset, _ = build_dataset(tables, selection_of(data))
    return replace(
        dataset, simulated=data.is_simulated, prices_held=data.name == "olist_categories"
    )


def _sheets(data: Data) -> dict[str, list[Sheet]]:
    paths = {"orders": data.path if data.name == "file" else None}
    paths |= {kind: getattr(data, kind) for kind in SIDE_TABLES}
    return {kind: load_sheets(path, kind, hints_of(data)) for kind, path in paths.items() if path}


def _built_in_tables(data: Data) -> dict[str, Table]:
    hints = Hints(where=hints_of(data).where)
    return {
        kind: replace(parse_table([sheet], kind, hints), generated=True)
        for kind, sheet in _built_in_sheets(data).items()
    }


def invented_shop(data: Data) -> invented.Shop:
    habits = invented.steady_habits(data.law, data.pricing, data.size)
    return invented.make_shop(data.seed, habits if data.name == "weekly_shop" else None)


def _built_in_sheets(data: Data) -> dict[str, Sheet]:
    if data.name == "file":
        return {}
    if data.name == "demo":
        market = demo_market(data.seed)
        return _simulated(market.order_lines(), products=market.products_table())
    if data.name in ("shop", "weekly_shop"):
        shop = invented_shop(data)
        adverts = {"promotions": shop.adverts} if data.list_adverts and len(shop.adverts) else {}
        return _simulated(shop.order_lines(), products=shop.products_table(), **adverts)
    if data.name == "basket_shop":
        tables = vars(make_basket_shop(data.seed, data.size)).copy()
        return _simulated(tables.pop("orders"), **tables)
    sheets = read_olist(Path(data.dir).expanduser(), data.name == "olist_categories")
    return dict(zip(("orders", "products"), sheets, strict=True))


def _simulated(lines: pd.DataFrame, **tables: pd.DataFrame) -> dict[str, Sheet]:
    """The orders go through a file, as a user's would."""
    with tempfile.TemporaryDirectory() as folder:
        path = f"{folder}/simulated.csv"
        pyarrow.csv.write_csv(
            pyarrow.table(lines.assign(date=lines.date.astype("date32[pyarrow]"))), path
        )
        (orders,) = load_sheets(path, "orders", Hints())
    sheets = {kind: Sheet.of_frame(f"simulated {kind}", table) for kind, table in tables.items()}
    return {"orders": replace(orders, name="simulated orders"), **sheets}
