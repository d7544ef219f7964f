"""A history as named files: only what a forecaster reads of it, so that no cost is in them."""

import io
import json
from collections.abc import Callable, Container
from dataclasses import asdict

import numpy as np
import pandas as pd

from priceplace.demand.history.history import History
from priceplace.errors import InputError
from priceplace.sales import left_out
from priceplace.sales.calendar import Calendar, Event
from priceplace.sales.dataset import JUDGED, Dataset
from priceplace.sales.further_tables import as_side_table
from priceplace.sales.layouts import LAYOUTS, NAMES, SIDE_TABLES
from priceplace.sales.tables import empty_rows

LEARNED_FROM = ("promotions", "stock_outs", "price_tests", "forecast")
_OF_PRODUCTS = ["category", "name", "status", "current_price", "stock", *JUDGED]
_OF_ORDERS = ["date", "product", "zone", "quantity", "unit_price"]
_AS_THEY_ARE = (
    "drivers",
    "adjustments",
    "on_hand",
    "arrivals",
    "price_list",
    "kits",
    *LEARNED_FROM,
)


def history_files(history: History, with_margins: bool) -> dict[str, bytes]:
    dataset = history.dataset
    tables = {kind: getattr(dataset, kind) for kind in ("orders", "returned", *_AS_THEY_ARE)}
    tables["products"] = dataset.products[_OF_PRODUCTS].assign(
        margin=history.margins if with_margins else np.nan
    )
    tables["launches"] = dataset.launches[_OF_PRODUCTS]
    facts = {
        "period": dataset.period,
        "last_day": dataset.last_day.date().isoformat(),
        "simulated": dataset.simulated,
        "prices_held": dataset.prices_held,
        "calendar": asdict(history.calendar),
    }
    return {
        "history.json": json.dumps(facts, indent=2).encode(),
        **{f"{kind}.parquet": table.to_parquet() for kind, table in tables.items()},
    }


def read_history(read: Callable[[str], bytes], names: Container[str]) -> History:
    """`read` gives the content of one of `history_files` by its name. Tables that are not among
    the `names` are empty."""

    def table(kind: str) -> pd.DataFrame:
        return pd.read_parquet(io.BytesIO(read(f"{kind}.parquet")))

    facts, products = json.loads(read("history.json")), table("products")
    tables = {kind: empty_rows(kind)[list(LAYOUTS[kind].kept)] for kind in SIDE_TABLES}
    tables |= {kind: table(kind) for kind in _AS_THEY_ARE if f"{kind}.parquet" in names}
    tables["promotions"] = as_side_table("promotions", tables["promotions"])
    listed = table("launches") if "launches.parquet" in names else products[:0]
    for kind, rows in (("products", products), ("launches", listed)):
        rows = rows.reindex(columns=list(LAYOUTS["products"].optional)).assign(owed=0.0)
        tables[kind] = rows.astype(dict.fromkeys(("launch", "sell_by"), "datetime64[s]"))
    for lines in ("orders", "returned"):  # Parquet forgets that an empty column was one of names
        tables[lines] = table(lines).astype(dict.fromkeys(NAMES, "category"))
    dataset = Dataset(
        period=facts["period"],
        last_day=pd.Timestamp(facts["last_day"]),
        dropped=pd.DataFrame(columns=left_out.COLUMNS),
        headers={},
        simulated=facts["simulated"],
        prices_held=facts["prices_held"],
        **tables,
    )
    calendar = facts["calendar"]
    calendar["events"] = {
        name: Event(**event | {"starts": tuple(event["starts"])})
        for name, event in calendar["events"].items()
    }
    return History.of(dataset, Calendar(**calendar), products.margin.to_numpy())


def require_same_history(history: History, dataset: Dataset, calendar: Calendar) -> None:
    """A model knows only what it was fitted with. A table that is not given is no conflict."""
    own = history.dataset
    pairs = {"orders": (own.orders[_OF_ORDERS], dataset.orders[_OF_ORDERS])}
    pairs |= {kind: (getattr(own, kind), getattr(dataset, kind)) for kind in LEARNED_FROM}
    pairs["past prices in the price list"] = (_past_prices(own), _past_prices(dataset))
    differing = [
        kind for kind, (then, now) in pairs.items() if len(now) and _digest(then) != _digest(now)
    ]
    if (own.period, own.last_day) != (dataset.period, dataset.last_day):
        differing.append("periods")
    if history.calendar != calendar:
        differing.append("events and holidays")
    if differing:
        raise InputError(
            f"The model was fitted with other {differing[0]} than these. Give the same, or fit it "
            "again."
        )


def _past_prices(dataset: Dataset) -> pd.DataFrame:
    rows = dataset.price_list
    return rows.loc[rows.start <= dataset.last_day, ["product", "start", "price", "end", "zone"]]


def _digest(table: pd.DataFrame) -> int:
    """The same for any order of the rows, and any way of storing names and dates."""
    plain = {
        name: column.astype("datetime64[s]") if column.dtype.kind == "M" else column
        for name, column in table.items()
        if column.notna().any()
    }
    return int(pd.util.hash_pandas_object(pd.DataFrame(plain), index=False).sum()) if plain else 0
