"""The real data sets, the weeks that are forecast on them, and what is known before each."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from benchmarks.common import configured
from priceplace.pipeline.stages.read import load_dataset

WEEK = pd.Timedelta(weeks=1)
# Orders, then the further tables, within the folder of real data.
FILES = {
    "orange_juice": (
        "orange_juice.csv.gz",
        {"products": "orange_juice_products.csv", "promotions": "orange_juice_promotions.csv"},
    ),
    "walmart": ("walmart/orders.csv.gz", {"products": "walmart/products.csv"}),
    "gift_shop": ("gift_shop.csv.gz", {}),
    "vn2": (
        "vn2/orders.csv.gz",
        {"products": "vn2/products.csv", "stock_outs": "vn2/stock_outs.csv"},
    ),
}


class Shop:
    """One data set. Its weekly tables are week × product, with weeks from Monday to Sunday."""

    def __init__(self, name, folder):
        orders, tables = FILES[name]
        self.name = name
        self.overrides = ["data=file", f"data.path={folder / orders}"]
        self.overrides += [f"data.{kind}={folder / path}" for kind, path in tables.items()]
        self.dataset = load_dataset(configured(*self.overrides).data)

    def known_before(self, monday):
        """Read afresh, so that a later return cannot undo an earlier sale."""
        until = f"data.until={(monday - pd.Timedelta(days=1)).date()}"
        return load_dataset(configured(*self.overrides, until).data)

    @cached_property
    def units(self):
        return weekly_units(self.dataset.orders)

    def scored_weeks(self, shift=0):
        """Every fourth week of the last year, ending `shift` weeks before the last whole one."""
        whole = self.dataset.period == "week" or self.dataset.last_day.day_of_week == 6
        last = self.units.index[-1 if whole else -2] - shift * WEEK
        return pd.date_range(end=last, periods=13, freq="28D")

    @cached_property
    def prices(self):
        """The price that a forecast of each week is given."""
        orders = self.dataset.orders
        groups = [mondays(orders.date), orders["product"].astype(str)]
        if self.name == "gift_shop":  # a week's own mean price gives away its large orders
            median = orders.unit_price.groupby(groups).median().unstack()
            return median.reindex(self.units.index).ffill().shift(1)
        revenue = (orders.quantity * orders.unit_price).groupby(groups).sum().unstack()
        return (revenue.reindex(self.units.index) / self.units).round(8).ffill()

    @cached_property
    def promotions(self):
        table = self.dataset.promotions
        return {kind: self._spells(rows) for kind, rows in table.groupby("kind", observed=True)}

    @cached_property
    def in_stock(self):
        return self._spells(self.dataset.stock_outs.assign(strength=1.0)) == 0

    def _spells(self, rows):
        weeks, products = self.units.index, self.units.columns
        strength = np.zeros(self.units.shape)
        for row in rows[rows["product"].isin(products)].itertuples():
            during = (weeks + WEEK > row.start) & ~(weeks > row.end)
            strength[during, products.get_loc(row.product)] = row.strength
        return pd.DataFrame(strength, weeks, products)


@dataclass(frozen=True)
class Origin:
    """A week to forecast, with the orders before it."""

    shop: Shop
    monday: pd.Timestamp
    dataset: object

    @cached_property
    def history(self):
        """Week × product, blank before a product's first sale and while it was out of stock."""
        units = weekly_units(self.dataset.orders, self.monday - WEEK)
        return units.where((units.cumsum() > 0) & self.shop.in_stock.reindex_like(units))

    @cached_property
    def actual(self):
        """Units of the products that had sold before and were not listed as out of stock."""
        products = self.history.columns
        units = self.shop.units.loc[self.monday, products]
        return units[self.shop.in_stock.loc[self.monday, products]]


def mondays(dates):
    return dates - pd.to_timedelta(dates.dt.day_of_week, unit="D")


def weekly_units(orders, last=None):
    groups = [mondays(orders.date), orders["product"].astype(str)]
    units = orders.quantity.groupby(groups).sum().unstack(fill_value=0)
    weeks = pd.date_range(units.index[0], last or units.index[-1], freq="7D")
    return units.reindex(weeks, fill_value=0)
