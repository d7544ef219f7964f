"""The data sets, the origins that each is forecast from, and what is set aside."""

import os
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from zlib import crc32

import numpy as np
import pandas as pd

from benchmarks.common import HOW_TO_GET_DATA, configured
from priceplace.configuration.objects import make_plan_settings
from priceplace.demand.forecaster import Future
from priceplace.demand.history.history import History
from priceplace.demand.history.panel import Timeline
from priceplace.evaluation.origins import Origin
from priceplace.pipeline.stages.read import load_dataset
from priceplace.planning.gathering import gather_inputs
from priceplace.planning.policies.recommended import history_of as history_in

WEEK = pd.Timedelta(weeks=1)
HORIZONS = (1, 4, 13)
WORK = Path("data/evidence")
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
    "olist": ({"dir": "olist"}, ["data=olist_categories"]),
}
SIMULATED = {"simulated_shop": ["data=shop"], "simulated_demo": ["data=demo"]}
SETS = (*REAL, *SIMULATED)
_OPEN_ORIGINS, _ASIDE_ORIGINS = 5, 3
_LONGEST_STEP = 9


def found_path(file):
    folders = Path(os.environ.get("PRICEPLACE_TEST_DATA", FETCHED)), FETCHED
    return next((folder / file for folder in folders if (folder / file).exists()), None)


def path_of(file):
    if path := found_path(file):
        return path
    raise SystemExit(f"error: {file} was not found. {HOW_TO_GET_DATA}")


def overrides_of(name):
    if name in SIMULATED:
        return SIMULATED[name]
    files, keys = REAL[name]
    named = [f"data.{key}={path_of(file)}" for key, file in files.items()]
    return [*(["data=file"] * ("path" in files)), *keys, *named]


@cache
def history_of(name):
    config = configured(*overrides_of(name))
    dataset = load_dataset(config.data)
    whole = history_in(gather_inputs(dataset, make_plan_settings(config)))
    return whole.as_of(_last_sunday(dataset))


def _last_sunday(dataset):
    """A week's total is dated by its Monday, so its Sunday comes after the last row."""
    if dataset.orders.date.dt.day_of_week.nunique() == 1:
        return dataset.last_day
    return dataset.last_day - pd.Timedelta(days=(dataset.last_day.day_of_week + 1) % 7)


@dataclass(frozen=True)
class Fold:
    """A forecast from one Monday. `actual` is product × week, and blank where sales do not show
    demand. `future` has the prices that `priceplace cv` gives. Its weeks may be `set_aside`
    ones."""

    name: str
    past: History
    future: Future
    actual: pd.DataFrame
    set_aside: bool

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


def fold_at(name, monday, weeks, set_aside=False):
    whole = history_of(name)
    timeline = whole.panel.timeline
    first = timeline.starts.get_loc(monday)
    starts = timeline.starts[first : first + weeks * timeline.per_week]
    origin = Origin(first, Timeline(starts, timeline.period))
    past = whole.as_of(origin.last_known_day)
    actual = by_week(origin.actual(whole, past), timeline.per_week).sum(axis=2)
    future = Future(origin.periods, prices=origin.prices(whole, past))
    return Fold(name, past, future, pd.DataFrame(actual, past.panel.products), set_aside)


def folds_of(name):
    """The last fifth of a set's weeks, and at most 13, are set aside. No other fold sees them."""
    starts = history_of(name).panel.timeline.starts
    weeks = starts[starts.day_of_week == 0]
    aside = min(len(weeks) // 5, HORIZONS[-1])
    boundary, step = len(weeks) - aside, min(max(len(weeks) // 11, 1), _LONGEST_STEP)
    firsts = [boundary - step * back for back in range(_OPEN_ORIGINS, 0, -1)]
    later = np.unique(boundary + np.arange(_ASIDE_ORIGINS) * aside // _ASIDE_ORIGINS)
    return [
        *(fold_at(name, weeks[n], min(boundary - n, HORIZONS[-1])) for n in firsts),
        *(fold_at(name, weeks[n], int(len(weeks) - n), set_aside=True) for n in later),
    ]


def is_set_aside(products):
    """A quarter of them, by name."""
    return np.array([crc32(product.encode()) % 4 == 0 for product in products])
