"""Which places ship orders and by which lanes, and where stock with no place is."""

import re

import pandas as pd

from priceplace.errors import Caution, InputError, Note, some
from priceplace.sales.layouts import ONE_WAREHOUSE
from priceplace.sales.side_tables.mends import Mends, products_in
from priceplace.sales.side_tables.stock import NOT_FOR_SALE, mentions
from priceplace.sales.tables import Table, refuse_rows

_SIDE_ROOM = re.compile(
    r"(?<![a-z])(returns?|returned|retouren?|rma|repairs?|samples?|studio|photo\w*|showroom|lost"
    r"|waste|drop.?ship\w*|qc|inspection)(?![a-z])",
    re.IGNORECASE,
)
_SLIVER = 0.02  # of all the stock
_RECENT_DAYS = 28
_MOST_LOCATIONS = 10  # more, with few for each product, are the shelves of one site
_FIGURES = ["cost", "parcel_cost", "days"]


def without_shelves(lots: pd.DataFrame, known: pd.Index, mends: Mends) -> pd.DataFrame:
    """A `Location` may be a shelf, and then says nothing of the warehouse."""
    places = lots.warehouse.nunique()
    by_product = lots.groupby("product").warehouse.nunique().mean()
    if places <= max(_MOST_LOCATIONS, 4 * by_product) or lots.warehouse.isin(known).any():
        return lots
    is_shelf = ~mentions(lots.warehouse, NOT_FOR_SALE) & ~mentions(lots.warehouse, _SIDE_ROOM)
    words = (
        f"its {places:,} locations are taken to be the shelves of one warehouse. If they are "
        "warehouses, list them in data.warehouses."
    )
    mends.changed(lots[is_shelf], "shelf", words)
    return lots.assign(warehouse=lots.warehouse.mask(is_shelf))


def candidates_in(warehouses: pd.DataFrame) -> pd.Index:
    """The sites that the shop does not run yet."""
    return pd.Index(warehouses.warehouse[warehouses.candidate == 1].astype(str))


def without_candidates(rows: pd.DataFrame, warehouses: pd.DataFrame) -> pd.DataFrame:
    return rows[~rows.warehouse.isin(candidates_in(warehouses))] if "warehouse" in rows else rows


def places_that_do_not_ship(tables: dict[str, pd.DataFrame], orders: pd.DataFrame) -> set[str]:
    """By data.warehouses' word. Of places that nothing shows to ship, also by name or size."""
    listed, stock = tables["warehouses"], tables["on_hand"]
    idle = set(listed.warehouse[listed.ships == 0])
    shown = {*orders.warehouse.cat.categories, *tables["lanes"].warehouse}
    shown |= set(listed.warehouse[listed.ships == 1])
    candidates = set(candidates_in(listed))
    named = {
        *shown,
        *listed.warehouse,
        *stock.warehouse.dropna(),
        *tables["arrivals"].warehouse.dropna(),
    }
    named, shown, idle = named - candidates, shown - candidates, idle - candidates
    if named and named <= idle and stock.warehouse.notna().all() and (shown or len(stock)):
        raise InputError("No warehouse ships, by data.warehouses. Set ships to yes for one.")
    places = pd.Series(sorted(named - shown - idle), dtype=str)
    held = places.map(stock.units.clip(lower=0).groupby(stock.warehouse).sum()).fillna(0)
    is_spoiled = mentions(places, NOT_FOR_SALE)
    is_main = (held == held[~is_spoiled].max()) & (not shown - idle) & stock.warehouse.notna().all()

    recent = orders.date > orders.date.max() - pd.Timedelta(days=_RECENT_DAYS)
    sliver = min(_SLIVER * stock.units.sum(), orders.quantity[recent].sum() * 7 / _RECENT_DAYS)
    is_expected = places.isin([*listed.warehouse, *tables["arrivals"].warehouse])
    is_minor = mentions(places, _SIDE_ROOM) | ((held < sliver) & ~is_expected)
    return idle | set(places[is_spoiled | (is_minor & ~is_main)])


def at_shipping_sites(
    tables: dict[str, pd.DataFrame], orders: pd.DataFrame, is_own_table: bool, mends: Mends
) -> dict[str, pd.DataFrame]:
    """With all stock, deliveries and lanes at a named warehouse that ships.

    `is_own_table` says that the stock is data.on_hand, and not a column of the products.
    """
    idle, tables = places_that_do_not_ship(tables, orders), dict(tables)
    for kind in ("on_hand", "arrivals", "lanes"):
        is_idle = tables[kind].warehouse.isin(idle)
        words: Note = (
            f"left out, since {some(tables[kind].warehouse[is_idle].unique())} is taken not to "
            "ship orders. If it does, list it in data.warehouses with ships set to yes."
        )
        tables[kind] = mends.without(tables[kind], is_idle, "does_not_ship", words)
    listed = tables["warehouses"]
    tables["warehouses"] = listed.assign(ships=listed.ships.mask(listed.warehouse.isin(idle), 0))

    stock, arrivals = tables["on_hand"], tables["arrivals"]
    candidates = candidates_in(listed)
    for lots in (stock, arrivals):
        if len(held := lots[lots.warehouse.isin(candidates) & (lots.units > 0)]):
            refuse_rows(
                held,
                f"{held.warehouse.iloc[0]} has stock, but is a candidate in data.warehouses. If "
                "you run it, set candidate to no.",
            )
    if stock.warehouse.notna().all() and arrivals.warehouse.notna().all():
        return tables
    sites = _sites_by_size(tables, orders, idle.union(candidates))
    unplaced = stock[stock.warehouse.isna() & (stock.units != 0)]
    if len(sites) > 1 and len(unplaced):
        doubt = f"names no warehouse, and there are several ({some(sites)})."
        if is_own_table:
            refuse_rows(unplaced, f"{doubt} Say where this stock is.")
        words = Caution(f"this stock is not used. It {doubt} Give it by warehouse in data.on_hand.")
        stock = mends.without(stock, stock.warehouse.isna(), "no_warehouse", words)
    if len(sites) > 1:
        unplaced = arrivals[arrivals.warehouse.isna()]
        words = f"no warehouse is named, so {products_in(unplaced)} is taken to go to {sites[0]}."
        mends.changed(unplaced, "no_warehouse", words)
    filled = {"warehouse": sites[0]}
    return tables | {"on_hand": stock.fillna(filled), "arrivals": arrivals.fillna(filled)}


def _sites_by_size(
    tables: dict[str, pd.DataFrame], orders: pd.DataFrame, idle: set[str]
) -> list[str]:
    """The largest first: by what each has shipped lately, and then by its stock."""
    recent = orders[orders.date > orders.date.max() - pd.Timedelta(days=_RECENT_DAYS)]
    shipped = recent.quantity.groupby(recent.warehouse.astype(str)).sum()
    held = tables["on_hand"].groupby("warehouse").units.sum()
    listed = (tables[kind].warehouse.dropna() for kind in ("warehouses", "lanes", "arrivals"))
    sites = {*shipped.index, *held.index}.union(*listed) or set(orders.warehouse.cat.categories)
    ranked = sorted(sites - idle, key=lambda own: (-shipped.get(own, 0), -held.get(own, 0), own))
    return ranked or [ONE_WAREHOUSE]


def tidy_lanes(rows: pd.DataFrame, table: Table, mends: Mends) -> pd.DataFrame:
    """A lane that is priced by the parcel alone costs nothing more for a unit."""
    if len(rows) and not set(_FIGURES) & set(table.headers):
        raise InputError(
            f"{rows.file.iloc[0]}: no 'cost' column. Add it, or parcel_cost or days, or set "
            "data.columns.lanes.cost to your header for it."
        )
    says_nothing = rows[_FIGURES].isna().all(axis=1)
    rows = mends.without(rows, says_nothing, "blank_cost", "left out, since cost is blank.")
    return rows.assign(cost=rows.cost.mask(rows.cost.isna() & rows.parcel_cost.notna(), 0.0))
