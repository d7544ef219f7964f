"""Stage: the gift shop's weeks before Christmas, as forecast in summer."""

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from benchmarks.evidence.forecasts import laws_of, weekly_means
from benchmarks.evidence.sets import WORK, fold_at
from priceplace.demand.forecaster import Future
from priceplace.demand.pooled.model import PooledForecaster
from priceplace.demand.work import in_order

# By origin, the first and last week ahead. All end on 4 December.
WINDOWS = {"2011-07-11": (15, 21), "2011-08-01": (14, 18), "2011-08-22": (9, 15)}
SEASONAL = "christmas|xmas|hot water"


def two_rules(past, weeks):
    """The mean of last year times the shop's growth, and of the last 13 weeks."""
    growth = past[:, -13:].sum() / past[:, -65:-52].sum()
    return (growth * past[:, -52:][:, :weeks] + past[:, -13:].mean(axis=1, keepdims=True)) / 2


def from_origin(monday, first, last):
    """Each product's total over those weeks, with no price told."""
    fold = fold_at("gift_shop", pd.Timestamp(monday), last)
    laws = laws_of(PooledForecaster().fit(fold.past, in_order), Future(fold.future.periods))
    tables = {
        "actual": fold.actual.to_numpy(),
        "ours": weekly_means(laws, fold.future.periods.per_week),
        "two rules": two_rules(np.nan_to_num(fold.weekly_past), last),
    }
    names = fold.past.dataset.products["name"].fillna("")
    rows = pd.DataFrame({name: own[:, first - 1 :].sum(axis=1) for name, own in tables.items()})
    return rows.assign(
        origin=monday,
        weeks=f"{first} to {last}",
        product=names.index,
        is_seasonal=names.str.contains(SEASONAL, case=False).to_numpy(),
    )


if __name__ == "__main__":
    jobs = (delayed(from_origin)(monday, *weeks) for monday, weeks in WINDOWS.items())
    pd.concat(Parallel(-1)(jobs)).to_parquet(WORK / "christmas.parquet")
