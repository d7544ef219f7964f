"""A year of the gift shop, lived week by week: whether the outlook's ranges hold, and what is left.

Each of two quarters of its products is replayed as a shop of its own, with a lead time of a week
and an invented margin of half the price.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from benchmarks.common import configured, verdict
from benchmarks.scoreboard.sets import dataset_of
from priceplace.configuration.objects import make_plan_settings
from priceplace.evaluation.ordering_replay import as_one_warehouse, replayed_shop
from priceplace.evaluation.planners import OurPlan
from priceplace.evaluation.replay import replay
from priceplace.operations.plans import make_plan

_KEYS = ("network.reorder_every=7", "network.purchase_lead=7", "costs.default_margin=0.5", "jobs=1")
_START, _WEEKS, _QUARTER = "2011-01-10", 46, 13


def quarters(part):
    """For each Monday: the next 13 weeks' purchases as its plan expected them, and as they came."""
    config, dataset = configured(*_KEYS), dataset_of("gift_shop")
    goods = dataset.products.index[dataset.products.index.str.match(r"\d")]
    inputs = as_one_warehouse(dataset.of_products(goods[part::4]), make_plan_settings(config))
    shop = replayed_shop(inputs)
    first = shop.timeline.starts.get_loc(_START)
    shop = replace(shop, sales=shop.sales * shop.sales[:, :first].any(axis=1, keepdims=True))

    def looking_ahead(inputs):
        inputs = replace(inputs, settings=replace(inputs.settings, outlook_weeks=_QUARTER))
        return make_plan(inputs, config, quiet=True)

    plans = [
        own.plan
        for own in replay(shop, OurPlan(inputs.settings, looking_ahead), first, _WEEKS).decisions
    ]
    name, spent = "purchases_in_13_weeks", [plan.summary["purchase_cost"] for plan in plans]
    rows = pd.DataFrame([plan.summary["outlook"] for plan in plans])
    rows = rows[[name, f"{name}_q10", f"{name}_q90"]].set_axis(["expected", "low", "high"], axis=1)
    actual = np.convolve(spent, np.ones(_QUARTER), "valid")
    return rows[: len(actual)].assign(actual=actual, part=part)


def main():
    rows = pd.concat(Parallel(-1)(map(delayed(quarters), (1, 3))))
    print(rows.round().to_string())
    held = rows.actual.between(rows.low, rows.high).mean()
    shown = f"{held:.0%} of {len(rows)}; {rows.expected.sum() / rows.actual.sum() - 1:+.0%} in all"
    verdict("purchases within their range", shown, 0.7 <= held <= 0.9, "about 80%")


if __name__ == "__main__":
    main()
