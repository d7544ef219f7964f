"""The real data sets, the weeks that are forecast on them, and what is known before each."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from benchmarks.common import configured
from priceplace.demand.history.history import History
from priceplace.demand.origins import Origin, rolling_origins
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

    @cached_property
    def history(self):
        return History.of(self.dataset, configured().calendar)

    @cached_property
    def units(self):
        return weekly_units(self.dataset.orders)

    def scored_weeks(self, shift=0):
        """Every fourth week of the last year, ending `shift` weeks before the last whole one."""
        end = self.dataset.last_day
        if self.dataset.period == "day":
            end -= pd.Timedelta(days=(end.day_of_week + 1) % 7)
        panel = self.history.as_of(end - shift * WEEK).panel
        week = panel.timeline.per_week
        origins = rolling_origins(panel, 13, week, 4 * week, week, "the scoreboard")
        return [ScoredWeek(self, origin) for origin in origins]

    @cached_property
    def prices(self):
        """Each past week's price, for a peer to learn from."""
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
class ScoredWeek:
    """A week to forecast, with what was known before it."""

    shop: Shop
    origin: Origin

    @property
    def monday(self):
        return self.origin.periods.starts[0]

    @cached_property
    def past(self):
        return self.shop.history.as_of(self.origin.last_known_day)

    @cached_property
    def prices(self):
        """By product, and NaN where the week's price would not be known whatever had sold."""
        paths = self.origin.prices(self.shop.history, self.past).paths
        return pd.Series(paths.mean(axis=1).round(8), self.past.panel.products)

    @cached_property
    def history(self):
        """Week × product, blank before a product's first sale and while it was out of stock."""
        units = weekly_units(self.past.dataset.orders, self.monday - WEEK)
        return units.where((units.cumsum() > 0) & self.shop.in_stock.reindex_like(units))

    @cached_property
    def actual(self):
        """Units of the products that had sold before and were not listed as out of stock."""
        units = self.origin.actual(self.shop.history, self.past).sum(axis=1)
        return pd.Series(units, self.past.panel.products).dropna()


def mondays(dates):
    return dates - pd.to_timedelta(dates.dt.day_of_week, unit="D")


def weekly_units(orders, last=None):
    groups = [mondays(orders.date), orders["product"].astype(str)]
    units = orders.quantity.groupby(groups).sum().unstack(fill_value=0)
    weeks = pd.date_range(units.index[0], last or units.index[-1], freq="7D")
    return units.reindex(weeks, fill_value=0)
