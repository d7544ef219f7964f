"""Stage: the configured data set to validated tables."""

import tempfile
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pyarrow
import pyarrow.csv

from priceplace.configuration.reading import hints_of, selection_of
from priceplace.configuration.schema import Config, Data
from priceplace.evaluation.last_plan import with_last_plan
from priceplace.markets.basket_shop import make_basket_shop
from priceplace.markets.demo import demo_market
from priceplace.markets.shop import make_shop
from priceplace.markets.weekly_shop import WeeklyShop, make_weekly_shop
from priceplace.pipeline.store import Store
from priceplace.sales.dataset import Dataset, build_dataset
from priceplace.sales.layouts import SIDE_TABLES
from priceplace.sales.listing import price_listing
from priceplace.sales.platforms.olist import read_olist
from priceplace.sales.previous.last_plan import read_last_plan
from priceplace.sales.reading.sheet import Hints, Sheet
from priceplace.sales.tables import load_sheets, parse_table, parse_tables


def read(config: Config, store: Store) -> None:
    data, (dataset, listing) = config.data, _load(config.data)
    if config.previous:
        folder = Path(config.previous).expanduser()
        given = [kind for kind in SIDE_TABLES if getattr(data, kind)]
        replaces_it = store.out is not None and store.out.resolve() == folder.resolve()
        dataset = with_last_plan(
            dataset, read_last_plan(folder, hints_of(data)), given, replaces_it
        )
    store.save_dataset(dataset)
    pyarrow.default_memory_pool().release_unused()
    store.save("dataset", {"listing": listing})


def load_dataset(data: Data) -> Dataset:
    return _load(data)[0]


def _load(data: Data) -> tuple[Dataset, pd.DataFrame]:
    """Also the rows of a platform's product export, if there is one."""
    hints, tables = hints_of(data), {}
    for kind, sheet in _built_in_sheets(data).items():
        tables[kind] = replace(parse_table([sheet], kind, Hints(where=hints.where)), generated=True)
    paths = {"orders": data.path if data.name == "file" else None}
    paths |= {kind: getattr(data, kind) for kind in SIDE_TABLES}
    sheets = {kind: load_sheets(path, kind, hints) for kind, path in paths.items() if path}
    tables |= parse_tables(sheets, hints)
    dataset = build_dataset(tables, selection_of(data))
    dataset = replace(
        dataset, simulated=data.is_simulated, prices_held=data.name == "olist_categories"
    )
    return dataset, price_listing(sheets, tables, dataset.with_launches().products.index, hints)


def weekly_shop_of(data: Data) -> WeeklyShop:
    return make_weekly_shop(data.seed, data.law, data.pricing, data.size)


def _built_in_sheets(data: Data) -> dict[str, Sheet]:
    if data.name == "file":
        return {}
    if data.name == "demo":
        market = demo_market(data.seed)
        return _simulated(market.order_lines(), products=market.products_table())
    if data.name == "shop":
        shop = make_shop(data.seed)
        adverts = {"promotions": shop.adverts} if data.list_adverts else {}
        return _simulated(shop.order_lines(), products=shop.products_table(), **adverts)
    if data.name == "weekly_shop":
        weekly = weekly_shop_of(data)
        return _simulated(weekly.past_orders(), products=weekly.products_table())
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
