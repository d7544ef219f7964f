"""The real data sets, and the Mondays that each is forecast from."""

import os
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import HOW_TO_GET_DATA, configured
from priceplace.configuration.objects import make_plan_settings
from priceplace.demand.forecasters.interface import Future
from priceplace.demand.history.history import History
from priceplace.demand.history.panel import Timeline
from priceplace.demand.origins import Origin
from priceplace.pipeline.stages.read import load_dataset
from priceplace.planning.gathering import gather_inputs
from priceplace.planning.policies.forecasting import history_of as history_in

WEEK = pd.Timedelta(weeks=1)
HORIZONS = (1, 4, 13)
WORK = Path("data/scoreboard")
FETCHED = WORK / "fetched"
# By set: its files, by key and within the folder of real data, and its other keys.
REAL = {
    "orange_juice": (
        {
            "path": "orange_juice.csv.gz",
            "products": "orange_juice_products.csv",
            "promotions": "orange_juice_promotions.csv",
        },
        [],
    ),
    "walmart": ({"path": "walmart/orders.csv.gz", "products": "walmart/products.csv"}, []),
    "gift_shop": ({"path": "gift_shop.csv.gz"}, []),
    "vn2": (
        {
            "path": "vn2/orders.csv.gz",
            "products": "vn2/products.csv",
            "stock_outs": "vn2/stock_outs.csv",
        },
        [],
    ),
    "supermarket": ({"path": "supermarket.csv.gz", "products": "supermarket_products.csv"}, []),
    "fresh_grocer": (
        {"path": "fresh_grocer.csv.gz"},
        ["data.columns.zone=city", "data.top=200", "data.drop_incomplete=true"],
    ),
    "online_retail": ({"path": "online_retail.csv.gz"}, []),
    "tuna": (
        {
            "path": "tuna/orders.csv",
            "products": "tuna/products.csv",
            "promotions": "tuna/promotions.csv",
        },
        [],
    ),
    "olist": ({"dir": "olist"}, ["data=olist_categories"]),
}
# By set: the number of its origins, and the weeks between them. The large sets have fewer.
ORIGINS = dict.fromkeys(REAL, (4, 12)) | dict.fromkeys(("orange_juice", "tuna"), (12, 4))
ORIGINS |= {"supermarket": (3, 2), "fresh_grocer": (3, 1), "online_retail": (4, 5), "olist": (6, 6)}
_SHORT = ("supermarket", "fresh_grocer")  # too short for the longest horizon


def found_path(file):
    folders = Path(os.environ.get("PRICEPLACE_TEST_DATA", FETCHED)), FETCHED
    return next((folder / file for folder in folders if (folder / file).exists()), None)


def path_of(file):
    if path := found_path(file):
        return path
    raise SystemExit(f"error: {file} was not found. {HOW_TO_GET_DATA}")


@cache
def dataset_of(name, top=None):
    files, keys = REAL[name]
    named = [f"data.{key}={path_of(file)}" for key, file in files.items()]
    keys = [*["data=file"] * ("path" in files), *keys, *[f"data.top={top}"] * bool(top)]
    return load_dataset(configured(*keys, *named).data)


@cache
def history_of(name):
    dataset = dataset_of(name)
    whole = history_in(gather_inputs(dataset, make_plan_settings(configured())))
    return whole.as_of(_last_sunday(dataset))


def _last_sunday(dataset):
    """A week's total is dated by its Monday, so its Sunday comes after the last row."""
    if dataset.orders.date.dt.day_of_week.nunique() == 1:
        return dataset.last_day
    return dataset.last_day - pd.Timedelta(days=(dataset.last_day.day_of_week + 1) % 7)


@dataclass(frozen=True)
class Fold:
    """A forecast from one Monday. `actual` is product × week, and blank where sales do not show
    demand. `future` has the prices that `priceplace cv` gives."""

    name: str
    past: History
    future: Future
    actual: pd.DataFrame

    @property
    def monday(self):
        return self.future.periods.starts[0]

    @property
    def weeks(self):
        return self.actual.shape[1]

    @property
    def weekly_past(self):
        """Product × week, likewise blank."""
        past, per_week = self.past, self.future.periods.per_week
        units = np.where(past.is_shown, past.units, np.nan)
        return by_week(units[:, units.shape[1] % per_week :], per_week).sum(axis=2)


def by_week(table, per_week):
    return table.reshape(len(table), -1, per_week)


def fold_at(name, monday):
    whole, weeks = history_of(name), _weeks_ahead(name)
    timeline = whole.panel.timeline
    first = timeline.starts.get_loc(monday)
    starts = timeline.starts[first : first + weeks * timeline.per_week]
    origin = Origin(first, Timeline(starts, timeline.period))
    past = whole.as_of(origin.last_known_day)
    actual = by_week(origin.actual(whole, past), timeline.per_week).sum(axis=2)
    future = Future(origin.periods, prices=origin.prices(whole, past))
    return Fold(name, past, future, pd.DataFrame(actual, past.panel.products))


def _weeks_ahead(name):
    return HORIZONS[1 if name in _SHORT else 2]


def mondays_of(name):
    """Latest first. The weeks ahead of the first one end with the set."""
    starts, (count, step) = history_of(name).panel.timeline.starts, ORIGINS[name]
    return starts[starts.day_of_week == 0][-_weeks_ahead(name) :: -step][:count]
