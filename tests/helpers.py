import json
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.markets import random_catalogue
from priceplace.markets.market import Climate, make_market
from priceplace.planning.inputs import Costs, PlanSettings, gather_inputs
from priceplace.sales.calendar import BLACK_FRIDAY, Calendar
from priceplace.sales.dataset import dataset_of_frames

ROOT = Path(__file__).parents[1]


def small_market(products=3, daily_units=40, stock_days=8, seed=1, **climate):
    climate = Climate(**{"first_day": "2012-10-01", "last_day": "2012-12-16", **climate})
    return make_market(random_catalogue(products, daily_units, stock_days, seed), climate, seed)


def inputs_of(orders, selection=None, rules=None, **tables):
    rules = {
        "costs": Costs(0.25),
        "calendar": Calendar({"black_friday": BLACK_FRIDAY}),
        **(rules or {}),
    }
    return gather_inputs(dataset_of_frames(orders, selection, **tables), PlanSettings(**rules))


def orders_of(*rows):
    columns = ["date", "product", "zone", "quantity", "unit_price", "warehouse", "shipping_cost"]
    return pd.DataFrame(rows, columns=columns[: len(rows[0])])


def table(path):
    names = dict.fromkeys(["product", "zone", "warehouse", "note"], str)
    return pd.read_csv(path, dtype=names, keep_default_na=False, na_values={"p_value": [""]})


def content(path):
    return json.loads(Path(path).read_text())


DAYS = pd.date_range("2023-02-06", periods=140)


def sales(rate, price=10.0, product="a", zones=4, seed=0, days=DAYS):
    """One line for each day and zone, with Poisson units that add up to `rate` a day."""
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame({"date": days, "product": product, "unit_price": price, "rate": rate})
    frame = frame.merge(pd.DataFrame({"zone": [f"z{n}" for n in range(zones)]}), how="cross")
    frame["quantity"] = rng.poisson(frame.pop("rate") / zones)
    return frame[frame.quantity > 0]


def case(name):
    return pd.read_csv(ROOT / "tests/cases/histories" / name)


def row_of(plan, product="a"):
    return plan.prices.set_index("product").loc[product]


def notes_of(plan):
    return " ".join(plan.summary["assumptions"])


def in_order(job, items, count, label):
    """A mapper that works in this process."""
    return [job(item) for item in items]
