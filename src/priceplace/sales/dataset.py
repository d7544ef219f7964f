"""Validated tables, with an account of every row that was left out."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from priceplace.errors import cautions_first
from priceplace.sales.cleaning import Period, Selection, lines_for_the_books, reasons_to_drop
from priceplace.sales.identities import no_goods_warnings, product_names, with_names_for_blank_codes
from priceplace.sales.layouts import LAYOUTS, NAMES, SIDE_TABLES
from priceplace.sales.line_prices import with_nearest_prices
from priceplace.sales.order_numbers import order_numbers
from priceplace.sales.pack_units import in_selling_units
from priceplace.sales.periods import choose_period
from priceplace.sales.places import as_states, merge_spellings, us_share, with_countries
from priceplace.sales.reading.currencies import is_currency
from priceplace.sales.reading.sheet import Hints
from priceplace.sales.side_tables.launches import LINKS
from priceplace.sales.side_tables.mends import Mends
from priceplace.sales.side_tables.tidy import Sales, tidy_side_tables
from priceplace.sales.status import DISCONTINUED
from priceplace.sales.tables import Table, empty_rows, parse_tables, sheets_of
from priceplace.sales.unread_drivers import unread_driver_warnings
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
    `launches` has the like for products that have not sold yet.
    `returned` has the lines that are not in `orders` since they were undone, with `returned_on`.
    `prices_held` marks products that are really categories, whose mean price is not a decision.
    `spent` is the cost of the purchases that were already ordered this week.

    Besides the columns of data.products, a product `is_listed` there or not. Its `added_tax` is the
    rate that its shelf price includes and the orders do not. Its `charged_price` is what customers
    pay this morning, where that is known.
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
    returned: pd.DataFrame
    period: Period
    last_day: pd.Timestamp
    dropped: pd.DataFrame  # file, line, reason
    headers: dict[str, str]
    mended: pd.DataFrame = field(default_factory=lambda: Mends().table())  # of the side tables
    readings: dict[str, dict[str, Any]] = field(default_factory=dict)  # by table: its columns
    spent: float = 0.0
    currency: str | None = None
    warnings: tuple[str, ...] = ()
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
            price_list=self.price_list[self.price_list.start <= last_day],
            returned=returned[returned.returned_on <= last_day],
            last_day=last_day,
        ).without_judgement()

    def without_judgement(self) -> "Dataset":
        """Without what the merchant has said of the future, beyond what history shows."""
        products = self.products.copy()
        products.loc[:, list(JUDGED)] = np.nan
        return replace(
            self, products=products, launches=products[:0], adjustments=self.adjustments[:0]
        )

    @property
    def is_trimmed(self) -> bool:
        """Whether `data.top` has left out any product."""
        return bool((self.dropped.reason == "not_in_top").any())

    @property
    def has_judgement(self) -> bool:
        is_judged = self.products[["elasticity", "sell_by", *LINKS]].notna().any(axis=None)
        return bool(is_judged or len(self.launches) or len(self.adjustments))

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
            "tables": self.readings,
            "mended": self.mended.reason.value_counts().to_dict(),
            "warnings": cautions_first(self.warnings),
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
    lines = rows["orders"]
    lines["product_name"] = product_names(lines)
    lines["product"], of_names = with_names_for_blank_codes(lines)
    lines, selling_units, of_units = in_selling_units(lines)
    warnings += of_names + of_units
    if "has_no_price" in lines:  # which is blank in the rows of other files
        lines["has_no_price"] = lines.has_no_price.eq(True)
    if "order_id" in lines:
        lines["order_id"] = order_numbers(lines)
    reasons, returned_on = reasons_to_drop(lines, selection)
    used = reasons.isna()
    dropped = lines.loc[~used, ["file", "line"]].assign(reason=reasons[~used])
    if len(skipped := tables["orders"].skipped):
        dropped = pd.concat([dropped, skipped]).sort_values(["file", "line"])
    is_sold = used | (reasons == "not_in_top")
    period, lines["date"], of_dates = choose_period(lines.date, is_sold, selection.period)
    orders = tidy_names(lines if used.all() else lines[used].reset_index(drop=True))
    if "has_no_price" in orders and (unpriced := orders.has_no_price.sum()):
        orders = with_nearest_prices(orders)
        warnings.append(
            f"{unpriced:,} rows have no price, as with orders from other channels. They count as "
            "demand, but not as revenue or as evidence on price."
        )

    sold = lines[is_sold] if selection.top else orders
    warnings += of_dates
    warnings += calendar_warnings(sold, period) + extreme_line_warnings(orders)
    if unpaid := (reasons == "unpaid").sum():
        warnings.append(
            f"{unpaid:,} unpaid order lines are left out. If you ship on invoice, set "
            "data.keep_unpaid=true."
        )
    names = {column: pd.Index(lines[column].dropna().unique().astype(str)) for column in NAMES}
    currency, tax_rates = _currency(orders, tables["orders"]), _tax_rates(orders)
    sales = Sales(
        orders, sold, names, selling_units, currency, tax_rates=tax_rates.fillna(tax_rate)
    )
    mends = Mends()
    tidy, new = tidy_side_tables(tables, rows, sales, selection.free_goods, mends)
    side = {kind: tidy[kind][list(LAYOUTS[kind].kept)] for kind in SIDE_TABLES}
    side["drivers"] = tidy["drivers"].drop(columns=["file", "line"])
    side = {kind: own.reset_index(drop=True) for kind, own in side.items()}
    text = [
        "product",
        "category",
        "status",
        "supplier",
        "name",
        "price_group",
        "supplier_code",
        *LINKS,
    ]
    listed = side.pop("products").astype(dict.fromkeys(text, str)).set_index("product")
    added_tax = tidy["products"].reindex(columns=["added_tax"]).added_tax.to_numpy()
    listed = listed.assign(added_tax=added_tax, charged_price=np.nan, is_listed=True)
    products = _by_product(listed, orders, tax_rates)
    warnings += unread_driver_warnings(tables["orders"].unused, side["drivers"].columns)
    warnings = [*mends.notes, *warnings, *no_goods_warnings(products)]
    columns = [*_ORDER_COLUMNS, *(own for own in _OF_SOME_FILES if own in orders)]
    returned = lines.loc[returned_on.index, columns].assign(returned_on=returned_on)
    dataset = Dataset(
        orders=orders[columns],
        returned=tidy_names(
            returned[returned.returned_on > returned.date].dropna(subset="unit_price")
        ),
        products=products,
        launches=listed.loc[new].rename_axis(products.index.name),
        period=period,
        last_day=sold.date.max(),
        dropped=dropped.astype({"file": "category", "reason": "category"}).reset_index(drop=True),
        headers=tables["orders"].headers,
        mended=mends.table(),
        readings={
            kind: {"columns": table.headers, "unused": table.unused}
            for kind, table in tables.items()
            if not table.generated
        },
        warnings=tuple(cautions_first(warnings)),
        currency=currency,
        **side,
    )
    return dataset, lines_for_the_books(lines, reasons, selling_units)


def _currency(orders: pd.DataFrame, table: Table) -> str | None:
    stated = orders.currency.dropna().unique() if len(orders.currency.cat.categories) else []
    return next(filter(is_currency, stated), table.currency)


def _by_product(listed: pd.DataFrame, orders: pd.DataFrame, tax_rates: pd.Series) -> pd.DataFrame:
    """A row for each product in the orders, which fill in its name and tax rate."""
    products = listed.reindex(orders["product"].cat.categories)
    products["is_listed"] = products.is_listed.notna()
    products["tax_rate"] = products.tax_rate.fillna(tax_rates)
    if len(orders.product_name.cat.categories):
        names = orders.groupby("product").product_name.last().astype(str)
        products["name"] = products["name"].fillna(names.set_axis(products.index))
    return products


def _tax_rates(orders: pd.DataFrame) -> pd.Series:
    """Each product's tax over its net revenue in its last year. Some sales may be free of tax."""
    products = orders["product"].cat.categories
    if orders.tax_rate.isna().all():
        return pd.Series(np.nan, products)
    last_sale = orders.groupby("product").date.transform("max")
    lines = orders[orders.date > last_sale - pd.Timedelta(days=365)].dropna(subset="tax_rate")
    net = lines.quantity * lines.unit_price / (1 + lines.tax_rate.clip(lower=0))
    sums = pd.DataFrame({"tax": lines.quantity * lines.unit_price - net, "net": net})
    by_product = sums.groupby(lines["product"].astype(str)).sum()
    return (by_product.tax / by_product.net).round(4).reindex(products)


def _unify_places(rows: dict[str, pd.DataFrame], zone_header: str, us_states: bool) -> list[str]:
    warnings: list[str] = []
    orders = rows["orders"]
    if len(orders.country.cat.categories):
        orders["zone"], warnings = with_countries(orders.zone, orders.country)
    for name in ("zone", "warehouse"):
        holders = [table for table in rows.values() if name in table]
        columns = [table[name] for table in holders]
        if name == "zone" and us_states:
            columns, of_states = as_states(columns, zone_header, us_share(orders.country))
            warnings += of_states
        for table, column in zip(holders, merge_spellings(columns), strict=True):
            table[name] = column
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
    tidy = {}
    for column in NAMES:
        names = orders[column].cat
        used = np.zeros(len(names.categories) + 1, bool)  # the last is for the code -1
        used[names.codes.to_numpy()] = True
        tidy[column] = names.set_categories(names.categories[used[:-1]].astype(str).sort_values())
    return orders.assign(**tidy)
