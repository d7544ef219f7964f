"""The warehouses that a plan may use: those that are listed, or have shipped lately."""

import pandas as pd

from priceplace.sales.dataset import Dataset

_SILENT_DAYS = 28
_LONGEST_SILENT_DAYS = 182
_MISSED_LINES = 20  # that it would have shipped at its old share, for a silence to mean something


def idle_warehouses(dataset: Dataset) -> pd.Index:
    """Those that are listed as not shipping, or as candidates."""
    sites = dataset.warehouses
    return pd.Index(sites.warehouse[(sites.ships == 0) | (sites.candidate == 1)].astype(str))


def listed_warehouses(dataset: Dataset) -> tuple[str, ...]:
    """Those that a table names, or that hold or await stock, unless they are idle."""
    lots = pd.concat([dataset.on_hand, dataset.arrivals])
    has_shipped = lots.warehouse.isin(dataset.orders.warehouse.cat.categories)
    named = [dataset.warehouses, dataset.lanes, lots[(lots.units > 0) | ~has_shipped]]
    names = pd.Index([name for table in named for name in table.warehouse], dtype=str)
    return tuple(names.difference(idle_warehouses(dataset)))


def closed_warehouses(dataset: Dataset) -> pd.Series:
    """The day on which each one last shipped."""
    orders = dataset.orders.dropna(subset="warehouse")
    spells = orders.groupby("warehouse", observed=True).date.agg(["min", "max", "size"])
    if len(spells) < 2:
        return spells["max"][:0]
    lines_by = orders.date.value_counts().sort_index().cumsum()
    until_last = lines_by[spells["max"]].to_numpy()
    before_first = lines_by.shift(fill_value=0)[spells["min"]].to_numpy()
    missed = spells["size"] / (until_last - before_first) * (len(orders) - until_last)
    silent_days = (orders.date.max() - spells["max"]).dt.days
    is_closed = (silent_days >= _SILENT_DAYS) & (missed >= _MISSED_LINES)
    is_closed |= silent_days > _LONGEST_SILENT_DAYS
    is_listed = spells.index.isin([*listed_warehouses(dataset), *idle_warehouses(dataset)])
    return spells["max"][is_closed & ~is_listed]
