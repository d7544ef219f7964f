"""The side tables as a plan takes them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from priceplace.errors import Caution, InputError, Note, some
from priceplace.sales.layouts import LAYOUTS, NAMES, SIDE_TABLES, TEXT, quantile_columns
from priceplace.sales.pack_units import unit_factors
from priceplace.sales.places import merge_spellings
from priceplace.sales.reading.currencies import are_one_currency
from priceplace.sales.reading.headers import plain
from priceplace.sales.side_tables.adjustments import checked_adjustments
from priceplace.sales.side_tables.figures import checked_products
from priceplace.sales.side_tables.launches import launch_names, with_checked_links
from priceplace.sales.side_tables.matching import looked_up, matched
from priceplace.sales.side_tables.mends import Mends, products_in
from priceplace.sales.side_tables.mismatches import (
    mismatch_warnings,
    require_product_column,
)
from priceplace.sales.side_tables.price_breaks import breaks_among, checked_breaks
from priceplace.sales.side_tables.products import tidy_products, without_inactive_twins
from priceplace.sales.side_tables.purchases import lead_days_of, open_orders, with_incoming
from priceplace.sales.side_tables.rows import (
    added_up,
    without_blanks,
    without_repeats,
    without_subtotals,
)
from priceplace.sales.side_tables.shelf_prices import (
    accepted_tests,
    caution_of_bounds,
    net_of_added_tax,
    with_offers,
)
from priceplace.sales.side_tables.sites import (
    at_shipping_sites,
    tidy_lanes,
    without_candidates,
    without_shelves,
)
from priceplace.sales.side_tables.stock import (
    ended_by_sales,
    sellable,
    stock_of_products,
    with_owed,
    without_expired,
)
from priceplace.sales.tables import Table, refuse_rows, stacked

_LOTS = ("on_hand", "arrivals")
# A table's names are matched to those of the orders, and of the tables before it.
_FIRST = ("products", "warehouses", "lanes", *_LOTS)
_IN_ORDER = (*_FIRST, *(kind for kind in SIDE_TABLES if kind not in (*_FIRST, "kits")))


@dataclass(frozen=True)
class Sales:
    """What the side tables are held against.

    `planned` are the order lines of the plan, and `sold` has those that `data.top` left out too.
    `names` has all that the orders' file names, by column. `units` are from `selling_units`.
    `new` are the products that are planned though they have not sold. `tax_rates` is by product,
    as the orders or else the settings give them.
    """

    planned: pd.DataFrame
    sold: pd.DataFrame
    names: dict[str, pd.Index]
    units: pd.DataFrame
    currency: str | None
    new: pd.Index = field(default_factory=lambda: pd.Index([], dtype=str))
    tax_rates: pd.Series = field(default_factory=lambda: pd.Series(dtype=float))

    @property
    def today(self) -> pd.Timestamp:
        return self.sold.date.max() + pd.Timedelta(days=1)


def tidy_side_tables(
    tables: Mapping[str, Table],
    rows: Mapping[str, pd.DataFrame],
    sales: Sales,
    free_goods: bool,
    mends: Mends,
) -> tuple[dict[str, pd.DataFrame], pd.Index]:
    """`rows` has every kind of table, with its places unified and its kits tidy already, and
    `tables` those given.

    Also returns the new products, with the parts that are never sold alone.
    """
    if "on_hand" in tables and rows["on_hand"].empty:
        raise InputError(
            "data.on_hand has no rows. List what is on hand, if only as 0, or unset it."
        )
    side = {kind: rows[kind] for kind in SIDE_TABLES}
    known = {**sales.names, "supplier": pd.Index([], dtype=str)}
    parts = pd.Index(side["kits"].component.unique(), dtype=str)
    parts = parts.difference(sales.sold["product"].cat.categories)
    sales, known["product"] = replace(sales, new=parts), known["product"].union(parts)
    for kind in (kind for kind in _IN_ORDER if kind in tables):
        side[kind] = tidy_table(kind, tables[kind], side[kind], known, sales, mends)
        if kind == "products":
            is_export = tables[kind].is_export
            new = launch_names(side[kind], sales.names["product"], sales.sold, is_export)
            sales = replace(sales, new=new.union(parts))
        in_use = without_candidates(side[kind], side["warehouses"])
        mends.notes += _mismatches(kind, tables[kind], in_use, known, sales)
        for column in (column for column in known if column in side[kind]):
            known[column] = known[column].union(side[kind][column].dropna().unique().astype(str))

    side["price_tests"] = accepted_tests(side["price_tests"])
    if given := tables.get("products"):
        listed, breaks = breaks_among(without_inactive_twins(side["products"], mends), mends)
        breaks = breaks[~breaks["product"].isin(side["price_breaks"]["product"])]
        side["price_breaks"] = stacked([side["price_breaks"], breaks])
        if "on_hand" not in tables:
            side["on_hand"] = stock_of_products(listed, mends)
        elif listed.on_hand.notna().any():
            mends.notes.append(f"The stock in {listed.file.iloc[0]} gives way to data.on_hand.")
        planned = sales.planned["product"].cat.categories.union(sales.new)
        products = tidy_products(listed, given.is_export, planned, free_goods, mends)
        if not given.generated:
            products["currency"] = products.currency.astype(object).fillna(given.currency or "")
            if given.shows_prices:
                of_orders = looked_up(products, sales.tax_rates)
                rates = products.tax_rate.fillna(of_orders).fillna(0)
                products = net_of_added_tax(products, sales.planned, rates, mends)
            products, offers = with_offers(products, sales.today)
            side["price_list"] = stacked([side["price_list"], offers])
            mends.notes += caution_of_bounds(side["price_list"], products, sales.today)
            products = checked_products(products, sales.planned, sales.currency, mends)
        new = sales.new.difference(parts)
        side["products"] = with_checked_links(products, known["product"], planned, new, mends)
    side["price_breaks"] = checked_breaks(side["price_breaks"])
    side["adjustments"] = checked_adjustments(side["adjustments"], side["products"], mends)
    side["receipts"] = _in_selling_units(side["receipts"], sales, mends)
    side["stock_outs"] = ended_by_sales(side["stock_outs"], sales.sold, mends)
    if any(len(side[kind]) for kind in (*_LOTS, "warehouses")):
        side |= _tidy_lots(side, sales, "on_hand" in tables, mends)
    return side, sales.new


def _mismatches(
    kind: str, table: Table, rows: pd.DataFrame, known: dict[str, pd.Index], sales: Sales
) -> list[Note]:
    if table.generated:
        return []
    return mismatch_warnings(kind, rows, known["warehouse"], sales.sold, sales.planned, sales.new)


def tidy_table(
    kind: str,
    table: Table,
    rows: pd.DataFrame,
    known: dict[str, pd.Index],
    sales: Sales,
    mends: Mends,
) -> pd.DataFrame:
    """What is done to any side table. `known` has the names in other tables, by column."""
    layout = LAYOUTS[kind]
    for reason, skipped in table.skipped.groupby("reason"):
        mends.without(skipped, skipped.line > 0, str(reason), f"left out as {reason}.")
    if table.generated:
        return rows
    if kind in ("promotions", "adjustments"):
        require_product_column(kind, table, known["product"])
    rows = without_blanks(rows, layout, mends)
    if kind == "receipts":
        rows = mends.without(rows, rows.units < 0, "negative", "left out, as a return of goods.")
    if kind == "lanes":
        rows = tidy_lanes(rows, table, mends)
    if kind in _LOTS:
        rows = without_subtotals(rows, known, mends)
        if "location" in plain(table.headers.get("warehouse")) and not table.is_export:
            rows = without_shelves(rows, known["warehouse"], mends)
    for column in (column for column in ("supplier", "category", "kind") if column in rows):
        rows = rows.assign(**{column: merge_spellings([rows[column]])[0]})
    for column in (column for column in (*NAMES, "supplier") if column in rows):
        rows = matched(rows, column, known[column], layout.key, mends)
    if kind == "forecast":
        _require_a_forecast(rows)
    if kind not in ("products", "adjustments", "receipts", *_LOTS):
        rows = without_repeats(rows, layout, mends)
    signs = list(filter(None, (table.currency, sales.currency)))
    if kind in ("lanes", "warehouses", "suppliers", "price_breaks") and not are_one_currency(signs):
        mends.notes.append(
            Caution(
                f"data.{kind} is in {signs[0]} and the orders are in {signs[1]}, but they are "
                "taken as one currency. Convert it."
            )
        )
    return rows


def _require_a_forecast(rows: pd.DataFrame) -> None:
    day = ["product", "date"]
    is_total = rows.zone.isna() & rows.duplicated(day, keep=False)
    if (twice := rows.duplicated([*day, "zone"]) | (is_total & rows.zone.notna().any())).any():
        refuse_rows(rows[twice], f"repeats an earlier row's {some(day)}. Make them one row.")
    quantiles = rows[quantile_columns(rows)]
    if (is_bad := (quantiles.diff(axis=1) < 0).any(axis=1)).any():
        refuse_rows(rows[is_bad], f"{some(quantiles)} should rise in that order. Correct them.")


def _tidy_lots(
    side: dict[str, pd.DataFrame], sales: Sales, has_stock_table: bool, mends: Mends
) -> dict[str, pd.DataFrame]:
    """Stock on hand and deliveries, with the tables that say where they may be."""
    tables = {
        kind: side[kind].astype({column: str for column in TEXT if column in side[kind]})
        for kind in (*_LOTS, "warehouses", "lanes")
    }
    stock = sellable(without_inactive_twins(tables["on_hand"], mends), sales.sold, mends)
    arrivals = open_orders(
        tables["arrivals"],
        lead_days_of(side["products"].set_index("product"), side["suppliers"]),
        sales.sold.date.max(),
        mends,
    )
    stock, arrivals = (_in_selling_units(lots, sales, mends) for lots in (stock, arrivals))
    of_sets = stock[stock["product"].isin(side["kits"]["product"]) & (stock.units != 0)]
    words = f"the stock of {products_in(of_sets)} is not counted, since a set has only its parts'."
    mends.changed(of_sets, "stock_of_a_set", words)
    stock = stock.assign(units=stock.units.mask(stock.index.isin(of_sets.index), 0))
    tables["on_hand"] = with_owed(without_expired(stock, sales.today, mends), mends)
    tables["arrivals"] = with_incoming(arrivals, stock, mends)
    tables = at_shipping_sites(tables, sales.sold, has_stock_table, mends)
    for kind in _LOTS:
        tables[kind] = added_up(tables[kind], LAYOUTS[kind], mends)
    return {
        kind: rows.astype({column: "category" for column in NAMES if column in rows})
        for kind, rows in tables.items()
    }


def _in_selling_units(lots: pd.DataFrame, sales: Sales, mends: Mends) -> pd.DataFrame:
    factors, notes = unit_factors(lots, sales.units)
    mends.notes += notes
    counts = lots.filter(["units", "incoming", "ordered"]).mul(factors, axis=0)
    return lots.assign(**counts, **lots.filter(["goods_cost"]).div(factors, axis=0))
