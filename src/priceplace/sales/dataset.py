"""Validated tables, with an account of every row that was left out."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from priceplace.errors import Note, cautions_first, in_words, some
from priceplace.sales import left_out
from priceplace.sales.cleaning import Period, Selection, lines_for_the_books, reasons_to_drop
from priceplace.sales.dropshipping import are_dropshipped
from priceplace.sales.identities import order_numbers, product_names, with_names_for_blank_codes
from priceplace.sales.kits import kits_of
from priceplace.sales.layouts import LAYOUTS, NAMES, SIDE_TABLES
from priceplace.sales.line_prices import with_nearest_prices
from priceplace.sales.pack_units import in_selling_units
from priceplace.sales.periods import choose_period
from priceplace.sales.places import as_states, merge_spellings, us_share, with_countries
from priceplace.sales.platforms.platform import NO_ADDRESS
from priceplace.sales.product_rows import product_rows, tax_rates_of
from priceplace.sales.reading.currencies import is_currency
from priceplace.sales.reading.names import with_used_names
from priceplace.sales.reading.sheet import Hints
from priceplace.sales.side_tables.launches import LINKS
from priceplace.sales.side_tables.matching import looked_up
from priceplace.sales.side_tables.mends import Mends
from priceplace.sales.side_tables.tidy import Sales, tidy_side_tables
from priceplace.sales.status import DISCONTINUED
from priceplace.sales.tables import Table, empty_rows, parse_tables, sheets_of
from priceplace.sales.unused_columns import cautions_of
from priceplace.sales.warnings import calendar_warnings, extreme_line_warnings, partial_last_day

SIMULATED = "Simulated data: no figure here describes a real business."
CATEGORY_MIX = "a category's mean price moves with its mix, not with pricing"
_ORDER_COLUMNS = [*LAYOUTS["orders"].required, "warehouse", "shipping_cost"]
JUDGED = ("elasticity", "launch", "sell_by", *LINKS)
_OF_SOME_FILES = ("list_price", "has_no_price", "order_id", "delivery_days")


@dataclass(frozen=True)
class Dataset:
    """Order lines that count as demand, and the tables that go with them.

    `orders` may have a `list_price`, before discounts. It may mark lines as `has_no_price`; their
    `unit_price` is then a neighbour's. Its `order_id`, if it has one, is a number for each order.
    `products` has one row for each product in `orders`, indexed and sorted by name; its `status`
    is one of STATUSES, or blank. `last_day` ends the history; it is later than the last order
    when only `top` left out the later ones.
    `launches` has the like for products that have not sold yet, and for parts that never do alone.
    `returned` has the lines that are not in `orders` since they were undone, with `returned_on`.
    `prices_held` marks products that are really categories, whose mean price is not a decision.
    `spent` is the cost of the purchases that were already ordered this week.

    Besides the columns of data.products, a product `is_listed` there or not. Its `added_tax` is the
    rate that its shelf price includes and the orders do not. Its `charged_price` is what customers
    pay this morning, where that is known, and `owed` the units that they still wait for.
    """

    orders: pd.DataFrame
    products: pd.DataFrame
    launches: pd.DataFrame
    lanes: pd.DataFrame
    warehouses: pd.DataFrame
    on_hand: pd.DataFrame
    arrivals: pd.DataFrame
    promotions: pd.DataFrame
    stock_outs: pd.DataFrame
    price_tests: pd.DataFrame
    drivers: pd.DataFrame
    forecast: pd.DataFrame
    suppliers: pd.DataFrame
    adjustments: pd.DataFrame
    price_list: pd.DataFrame
    receipts: pd.DataFrame
    supplier_closures: pd.DataFrame
    price_breaks: pd.DataFrame
    kits: pd.DataFrame
    returned: pd.DataFrame
    period: Period
    last_day: pd.Timestamp
    dropped: pd.DataFrame  # with left_out.COLUMNS
    headers: dict[str, str]
    mended: pd.DataFrame = field(default_factory=lambda: Mends().table())  # of the side tables
    past_orders: pd.DataFrame = field(default_factory=pd.DataFrame)  # as the books make them
    readings: dict[str, dict[str, Any]] = field(default_factory=dict)  # by table: its columns
    statuses: dict[str, dict[str, object]] = field(default_factory=dict)  # of the orders
    spent: float = 0.0
    currency: str | None = None
    warnings: tuple[Note, ...] = ()
    simulated: bool = False
    prices_held: bool = False

    @property
    def history_end(self) -> pd.Timestamp:
        """The last day that the history covers. A weekly total covers its week to Sunday."""
        if self.period == "week" and self.orders.date.dt.day_of_week.nunique() == 1:
            return self.last_day + pd.Timedelta(days=6 - self.last_day.day_of_week)
        return self.last_day

    @property
    def overdue_by(self) -> pd.Timestamp:
        """A delivery is late if it was due by this day. One of a day that has just begun is not."""
        has_just_begun = self.period == "day" and partial_last_day(self.orders)
        return self.last_day - pd.Timedelta(days=1 if has_just_begun else 0)

    def as_of(self, last_day: pd.Timestamp) -> "Dataset":
        """What was known at the end of `last_day`: the one way to hide the future.

        Today's prices, bounds and stock were not known then, nor that a product would be
        discontinued or an order returned. Promotions, tests and drivers stay, as a plan is told of
        those ahead.
        """
        orders, returned = self.orders[self.orders.date <= last_day], self.returned
        still_sold = returned[(returned.date <= last_day) & (returned.returned_on > last_day)]
        for name in ("product", "zone"):
            still_sold = still_sold[still_sold[name].isin(orders[name])]
        if len(still_sold):
            names = {
                name: still_sold[name].cat.set_categories(orders[name].cat.categories)
                for name in NAMES
            }
            orders = pd.concat(
                [orders, still_sold.assign(**names)[orders.columns]], ignore_index=True
            )
        orders = tidy_names(orders)
        products = self.products.loc[orders["product"].cat.categories]
        products = products.assign(
            current_price=np.nan,
            charged_price=np.nan,
            owed=0.0,
            min_price=np.nan,
            max_price=np.nan,
            status=products.status.where(products.status != DISCONTINUED),
        )
        return replace(
            self,
            orders=orders,
            products=products,
            on_hand=self.on_hand[:0],
            arrivals=self.arrivals[:0],
            past_orders=self.past_orders[:0],
            price_list=self.price_list[self.price_list.start <= last_day],
            returned=returned[returned.returned_on <= last_day],
            last_day=last_day,
        ).without_judgement()

    def without_judgement(self) -> "Dataset":
        """Without what the merchant has said of the future, beyond what history shows. Sets are
        then goods like any other."""
        products = self.products.copy()
        products.loc[:, list(JUDGED)] = np.nan
        emptied = {"adjustments": self.adjustments[:0], "kits": self.kits[:0]}
        return replace(self, products=products, launches=products[:0], **emptied)

    @property
    def is_trimmed(self) -> bool:
        """Whether `data.top` has left out any product."""
        return bool((self.dropped.reason == "not_in_top").any())

    @property
    def has_judgement(self) -> bool:
        is_judged = self.products[["elasticity", "sell_by", *LINKS]].notna().any(axis=None)
        return bool(is_judged or len(self.launches) or len(self.adjustments) or len(self.kits))

    def with_launches(self) -> "Dataset":
        """With the new products after the others, though no order names them."""
        if self.launches.empty:
            return self
        products = pd.concat([self.products, self.launches])
        names = self.orders["product"].cat.set_categories(products.index)
        orders = self.orders.assign(product=names)
        return replace(self, orders=orders, products=products, launches=products[:0])

    def of_products(self, names: pd.Index) -> "Dataset":
        orders = tidy_names(self.orders[self.orders["product"].isin(names)])
        products = self.products.loc[orders["product"].cat.categories]
        return replace(self, orders=orders, products=products)

    def check(self) -> dict[str, Any]:
        """What was understood: the content of check.json."""
        orders = self.orders
        paid = orders[~orders.has_no_price] if "has_no_price" in orders else orders
        return {
            "rows_read": len(orders) + len(self.dropped),
            "rows_used": len(orders),
            "units": round(float(orders.quantity.sum()), 6),
            "revenue": round(float((paid.quantity * paid.unit_price).sum()), 2),
            "shipping_cost": round(float(orders.shipping_cost.sum()), 2),
            "first_date": orders.date.min().date().isoformat(),
            "last_date": orders.date.max().date().isoformat(),
            "products": orders["product"].nunique(),
            "zones": orders.zone.nunique(),
            "warehouses": orders.warehouse.nunique(),
            "period": self.period,
            "columns": self.headers,
            "dropped": {str(k): n for k, n in self.dropped.reason.value_counts().items() if n},
            "left_out": left_out.totals(self.dropped),
            "statuses": self.statuses,
            "tables": self.readings,
            "mended": self.mended.reason.value_counts().to_dict(),
            "warnings": in_words(cautions_first(self.warnings)),
            "simulated": self.simulated,
        }


def build_dataset(
    tables: Mapping[str, Table], selection: Selection, tax_rate: float = 0.0
) -> tuple[Dataset, pd.DataFrame]:
    """Keep the order lines that are demand and within the selection. Also gives the lines for the
    books. `tax_rate` is the one for products that have none."""
    rows = {
        kind: tables[kind].rows.copy(deep=False) if kind in tables else empty_rows(kind)
        for kind in LAYOUTS
    }
    warnings = [warning for table in tables.values() for warning in table.warnings]
    warnings += _unify_places(rows, tables["orders"].headers.get("zone", ""), selection.us_states)
    lines, selling_units, of_lines = _completed(rows["orders"], rows["products"], selection)
    mends = Mends()
    rows["kits"] = kits_of(lines, rows, "kits" in tables, mends)
    reasons, returned_on, statuses = reasons_to_drop(lines, selection, rows["kits"])
    used = reasons.isna()
    is_sold = used | (reasons == "not_in_top")
    period, lines["date"], of_dates = choose_period(lines.date, is_sold, selection.period)
    book = lines_for_the_books(lines, reasons, selling_units)
    is_dropshipped = are_dropshipped(lines)
    lines["warehouse"] = lines.warehouse.mask(is_dropshipped)
    orders = tidy_names(lines if used.all() else lines[used].reset_index(drop=True))
    if "has_no_price" in orders and (unpriced := orders.has_no_price.sum()):
        orders = with_nearest_prices(orders)
        warnings.append(
            f"{unpriced:,} rows have no price, as with orders from other channels. They count as "
            "demand, but not as revenue or as evidence on price."
        )
    dropped = lines.loc[~used, ["file", "line", "date", "product", "quantity", "unit_price"]]
    dropped = pd.concat([dropped.assign(reason=reasons[~used]), tables["orders"].skipped])
    dropped = left_out.weighed(dropped.sort_values(["file", "line"], ignore_index=True), orders)
    sold = tidy_names(lines[is_sold]) if selection.top else orders
    warnings += of_lines + of_dates + calendar_warnings(sold, period)
    warnings += extreme_line_warnings(orders) + left_out.left_out_warnings(dropped, sold)

    names = {column: pd.Index(lines[column].dropna().unique().astype(str)) for column in NAMES}
    currency, tax_rates = _currency(orders, tables["orders"]), tax_rates_of(orders)
    sales = Sales(
        orders, sold, names, selling_units, currency, tax_rates=tax_rates.fillna(tax_rate)
    )
    tidy, new = tidy_side_tables(tables, rows, sales, selection.free_goods, mends)
    side = {kind: tidy[kind][list(LAYOUTS[kind].kept)] for kind in SIDE_TABLES}
    side |= {kind: tidy[kind].drop(columns=["file", "line"]) for kind in ("drivers", "forecast")}
    side = {kind: own.reset_index(drop=True) for kind, own in side.items() if kind != "products"}
    dropshipped = lines["product"][is_dropshipped & used].unique()
    products, launches, of_products = product_rows(tidy, new, orders, tax_rates, dropshipped)
    given = {kind: table for kind, table in tables.items() if not table.generated}
    for kind, table in given.items():
        file = some(table.rows.file.cat.categories, 2)
        warnings += cautions_of(kind, file, table.doubts, side["drivers"].columns)
        if table.unused and not (kind == "orders" or table.is_export or LAYOUTS[kind].is_ours):
            warnings.append(
                f"{file}: columns that are not used: {some(map(repr, table.unused), 20)}."
            )
    columns = [*_ORDER_COLUMNS, *(own for own in _OF_SOME_FILES if own in orders)]
    returned = lines.loc[returned_on.index, columns].assign(returned_on=returned_on)
    dataset = Dataset(
        orders=orders[columns],
        returned=tidy_names(
            returned[returned.returned_on > returned.date].dropna(subset="unit_price")
        ),
        products=products,
        launches=launches,
        period=period,
        last_day=sold.date.max(),
        dropped=dropped[left_out.COLUMNS].astype(
            dict.fromkeys(("file", "reason", "product"), "category")
        ),
        headers=tables["orders"].headers,
        mended=mends.table(),
        readings={
            kind: {"columns": own.headers, "unused": own.unused} for kind, own in given.items()
        },
        statuses=statuses,
        warnings=tuple(cautions_first([*mends.notes, *warnings, *of_products])),
        currency=currency,
        **side,
    )
    return dataset, book


def _completed(
    lines: pd.DataFrame, products: pd.DataFrame, selection: Selection
) -> tuple[pd.DataFrame, pd.DataFrame, list[Note]]:
    """With what other lines or the `products` tell of each. Also the selling units, and notes."""
    lines["product_name"] = product_names(lines)
    lines["product"], of_names = with_names_for_blank_codes(lines)
    lines, selling_units, of_units = in_selling_units(lines)
    if lines.unit_price.isna().all():
        prices = products.current_price.fillna(products.list_price)
        lines["unit_price"] = looked_up(
            lines, prices.groupby(products["product"].astype(str)).max()
        )
    if selection.keep_unpriced:
        lines["has_no_price"] = lines.get("has_no_price", False) | (lines.unit_price == 0)
        lines["unit_price"] = lines.unit_price.mask(lines.unit_price == 0)
    if "has_no_price" in lines:  # which is blank in the rows of other files
        lines["has_no_price"] = lines.has_no_price.eq(True)
    if "order_id" in lines:
        lines["order_id"] = order_numbers(lines)
    return lines, selling_units, [*of_names, *of_units]


def _currency(orders: pd.DataFrame, table: Table) -> str | None:
    stated = orders.currency.dropna().unique() if len(orders.currency.cat.categories) else []
    return next(filter(is_currency, stated), table.currency)


def _unify_places(rows: dict[str, pd.DataFrame], zone_header: str, us_states: bool) -> list[str]:
    warnings: list[str] = []
    orders = rows["orders"]
    if len(orders.country.cat.categories):
        orders["zone"], warnings = with_countries(orders.zone, orders.country)
    if is_blank := (orders.zone.isna() & (orders.quantity > 0)).sum():
        warnings.append(f"{is_blank:,} rows have no zone, so they are in {NO_ADDRESS!r}.")
    for name in ("zone", "warehouse"):
        holders = [table for table in rows.values() if name in table]
        columns = [table[name] for table in holders]
        if name == "zone" and us_states:
            columns, of_states = as_states(columns, zone_header, us_share(orders.country))
            warnings += of_states
        for table, column in zip(holders, merge_spellings(columns), strict=True):
            table[name] = column
    if orders.zone.hasnans:
        orders["zone"] = orders.zone.astype(str).fillna(NO_ADDRESS).astype("category")
    return warnings


def dataset_of_frames(
    orders: pd.DataFrame,
    selection: Selection | None = None,
    hints: Hints | None = None,
    **frames: pd.DataFrame,
) -> Dataset:
    """Read DataFrames by the rules for files."""
    tables = parse_tables(sheets_of({"orders": orders, **frames}), hints or Hints())
    return build_dataset(tables, selection or Selection())[0]


def overlapping(spells: pd.DataFrame, first: pd.Timestamp, last: pd.Timestamp) -> pd.DataFrame:
    """The promotions or stock-outs that touch these days. One with no end still lasts."""
    return spells[(spells.start <= last) & ~(spells.end < first)]


def tidy_names(orders: pd.DataFrame) -> pd.DataFrame:
    """Make the categories of each name column the sorted names in use."""
    return orders.assign(**{column: with_used_names(orders[column]) for column in NAMES})
