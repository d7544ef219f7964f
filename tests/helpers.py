import json
from pathlib import Path

import pandas as pd

from priceplace.decisions.situation import Costs, Rules, assess
from priceplace.sales.calendar import BLACK_FRIDAY
from priceplace.sales.dataset import dataset_of_frames
from priceplace.sales.market import Climate, make_market, random_catalogue

ROOT = Path(__file__).parents[1]


def small_market(products=3, daily_units=40, stock_days=8, seed=1, **climate):
    climate = Climate(**{"first_day": "2012-10-01", "last_day": "2012-12-16", **climate})
    return make_market(random_catalogue(products, daily_units, stock_days, seed), climate, seed)


def situation_of(orders, selection=None, rules=None, **tables):
    rules = {"costs": Costs(0.25), "calendar": {"black_friday": BLACK_FRIDAY}, **(rules or {})}
    return assess(dataset_of_frames(orders, selection, **tables), Rules(**rules))


def orders_of(*rows):
    columns = ["date", "product", "zone", "quantity", "unit_price", "warehouse", "shipping_cost"]
    return pd.DataFrame(rows, columns=columns[: len(rows[0])])


def table(path):
    names = dict.fromkeys(["product", "zone", "warehouse", "note"], str)
    return pd.read_csv(path, dtype=names, keep_default_na=False, na_values={"p_value": [""]})


def content(path):
    return json.loads(Path(path).read_text())
