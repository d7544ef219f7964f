"""Validated tables, with an account of every row that was left out."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, Literal

import numpy as np
import pandas as pd

from priceplace.errors import InputError
from priceplace.sales.sheet import Sheet
from priceplace.sales.tables import NAMES, empty_table, parse_table

Period = Literal["day", "week"]
SIMULATED = "Simulated data: no figure here describes a real business."


@dataclass(frozen=True)
class Selection:
    """Which order lines to keep, and the period to add them up by (None: tell from the dates)."""

    since: date | None = None
    until: date | None = None
    top: int | None = None
    period: Period | None = None


@dataclass(frozen=True)
class Dataset:
    """Order lines that count as demand, and the tables that go with them.

    `products` has one row for each product in `orders`, indexed and sorted by name. `last_day`
    ends the history; it is later than the last order when only `top` left out the later ones.
    `prices_held` marks products that are really categories, whose mean price is not a decision.
    """

    orders: pd.DataFrame
    products: pd.DataFrame
    lanes: pd.DataFrame
    period: Period
    last_day: pd.Timestamp
    dropped: dict[str, int] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    simulated: bool = False
    prices_held: bool = False

    def until(self, last_day: pd.Timestamp) -> "Dataset":
        """The data set as it stood at the end of `last_day`."""
        orders = tidy_names(self.orders[self.orders.date <= last_day])
        products = self.products.loc[orders["product"].cat.categories]
        return replace(self, orders=orders, products=products, last_day=last_day)

    def check(self) -> dict[str, Any]:
        """What was understood: the content of check.json."""
        orders = self.orders
        return {
            "rows_read": len(orders) + sum(self.dropped.values()),
            "rows_used": len(orders),
            "units": round(float(orders.quantity.sum()), 6),
            "revenue": round(float((orders.quantity * orders.unit_price).sum()), 2),
            "shipping_cost": round(float(orders.shipping_cost.sum()), 2),
            "first_date": orders.date.min().date().isoformat(),
            "last_date": orders.date.max().date().isoformat(),
            "products": orders["product"].nunique(),
            "zones": orders.zone.nunique(),
            "warehouses": orders.warehouse.nunique(),
            "period": self.period,
            "dropped": self.dropped,
            "warnings": list(self.warnings),
            "simulated": self.simulated,
        }


def build_dataset(
    lines: pd.DataFrame, tables: Mapping[str, pd.DataFrame], selection: Selection
) -> Dataset:
    """Keep the parsed order `lines` that are demand and within the selection."""
    reasons = pd.Series(None, index=lines.index, dtype=object)

    def drop(reason: str, rows: pd.Series) -> None:
        reasons[rows & reasons.isna()] = reason

    if selection.since:
        drop("before_since", lines.date < pd.Timestamp(selection.since))
    if selection.until:
        drop("after_until", lines.date > pd.Timestamp(selection.until))
    if "cancelled" in lines:
        drop("cancelled", lines.cancelled)
    drop("return", lines.quantity <= 0)
    drop("zero_price", lines.unit_price <= 0)
    sales = lines[reasons.isna()]
    if sales.empty:
        raise InputError("No order line is left. Check the file, data.since and data.until.")
    if selection.top:
        units = sales.groupby("product", observed=True).quantity.sum()
        drop("not_in_top", ~lines["product"].isin(units.nlargest(selection.top).index))

    orders = lines[reasons.isna()].drop(columns="cancelled", errors="ignore")
    orders = tidy_names(orders.reset_index(drop=True))
    products = tables.get("products", empty_table("products")).astype({"product": str})
    weekly = sales.date.dt.day_of_week.nunique() == 1 and sales.date.nunique() > 1
    return Dataset(
        orders=orders,
        products=products.set_index("product").reindex(orders["product"].cat.categories),
        lanes=tables.get("lanes", empty_table("lanes")),
        period=selection.period or ("week" if weekly else "day"),
        last_day=sales.date.max(),
        dropped={str(reason): int(n) for reason, n in reasons.value_counts().items()},
    )


def dataset_of_frames(
    orders: pd.DataFrame, selection: Selection | None = None, **tables: pd.DataFrame
) -> Dataset:
    """Read DataFrames by the rules for files."""
    parsed = {kind: parse_table(Sheet.of_frame(kind, t), kind, {}) for kind, t in tables.items()}
    lines = parse_table(Sheet.of_frame("orders", orders), "orders", {})
    return build_dataset(lines, parsed, selection or Selection())


def tidy_names(orders: pd.DataFrame) -> pd.DataFrame:
    """Make the categories of each name column the sorted names in use."""
    tidy = {}
    for column in NAMES:
        names = orders[column].cat
        used = np.bincount(names.codes + 1, minlength=len(names.categories) + 1)[1:] > 0
        tidy[column] = names.set_categories(names.categories[used].astype(str).sort_values())
    return orders.assign(**tidy)
