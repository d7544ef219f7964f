"""Tables that are read after the data set is made, and are matched to its names."""

import numpy as np
import pandas as pd

from priceplace.sales.dataset import Dataset
from priceplace.sales.layouts import DATES, LAYOUTS, NAMES, TEXT
from priceplace.sales.places import as_states, merge_spellings
from priceplace.sales.reading.sheet import Hints, Sheet
from priceplace.sales.side_tables.mends import Mends
from priceplace.sales.side_tables.mismatches import mismatch_warnings, unseen_warehouses
from priceplace.sales.side_tables.tidy import Sales, tidy_table
from priceplace.sales.tables import Table, parse_table


def further_table(
    kind: str,
    table: Table,
    dataset: Dataset,
    mends: Mends,
    products: pd.Index | None = None,
    sites: pd.Index | None = None,
) -> pd.DataFrame:
    """Its rows, mended as a side table's are. It may also name further `products` and `sites`."""
    rows, orders = table.rows, dataset.orders
    if "zone" in rows and not rows.zone.dropna().isin(orders.zone.cat.categories).all():
        zones = merge_spellings(as_states([orders.zone, rows.zone], "zone", np.nan)[0])[1]
        rows = rows.assign(zone=zones)
    places = [dataset.on_hand.warehouse, dataset.warehouses.warehouse, dataset.lanes.warehouse]
    names = {
        "product": [dataset.products.index, dataset.launches.index, products],
        "zone": [orders.zone.cat.categories],
        "warehouse": [orders.warehouse.cat.categories, sites, *places],
        "supplier": [dataset.products.supplier],
    }
    known = {
        column: pd.Index(pd.concat(pd.Series(own, dtype=str) for own in lists).dropna().unique())
        for column, lists in names.items()
    }
    sales = Sales(orders, orders, known, pd.DataFrame(), None)
    rows = tidy_table(kind, table, rows, known, sales, mends)
    if kind == "arrivals":
        mends.notes += unseen_warehouses(kind, rows, known["warehouse"], orders)
    return rows


def drivers_of_frame(frame: pd.DataFrame, dataset: Dataset, hints: Hints) -> pd.DataFrame:
    table = parse_table([Sheet.of_frame("drivers", frame)], "drivers", hints)
    rows, orders = further_table("drivers", table, dataset, Mends()), dataset.orders
    # It refuses a table that names nothing in the orders.
    mismatch_warnings("drivers", rows, pd.Index([]), orders, orders, dataset.launches.index)
    return rows.drop(columns=["file", "line"])


def as_side_table(kind: str, rows: pd.DataFrame) -> pd.DataFrame:
    """In the form of a data set's own table of this `kind`."""
    columns = list(LAYOUTS[kind].kept)
    types = {
        own: str if own in TEXT else "datetime64[s]" if own in DATES else float for own in columns
    }
    rows = rows.reindex(columns=columns).astype(types).reset_index(drop=True)
    return rows.astype({own: "category" for own in columns if own in NAMES})
