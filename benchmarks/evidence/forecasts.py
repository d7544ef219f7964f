"""Stage: one forecaster's weekly forecasts of every fold."""

import sys

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from benchmarks.evidence import peers
from benchmarks.evidence.folds import load, stored_folds
from benchmarks.evidence.sets import WORK, by_week, is_set_aside
from priceplace.demand.forecast_tables import QUANTILES
from priceplace.demand.outlook import PlannedDemand
from priceplace.demand.point.baselines import LogLog
from priceplace.demand.pooled.model import PooledForecaster
from priceplace.demand.work import in_order

QUANTILE_NAMES = ("q10", "q50", "q90")


def laws_of(model, future):
    """Each product's law of demand, and its prices."""
    paths = future.set_prices(len(model.history.units)).or_else(model.history.prices.current)
    return list(zip(model.outlook(future).along(paths), paths, strict=True))


def weekly_means(laws, per_week):
    return by_week(np.array([law.means(path) for law, path in laws]), per_week).sum(axis=2)


def ours(fold, without=()):
    """The quantiles are those of the paths that orders are chosen on."""
    laws = laws_of(PooledForecaster(without=without).fit(fold.past, in_order), fold.future)
    per_week = fold.future.periods.per_week
    bounds = np.arange(fold.weeks + 1) * per_week
    totals = (
        PlannedDemand(law, len(path), 0, 0).in_stretches(bounds, per_week) for law, path in laws
    )
    draws = (own.thinned().scenarios(path) for own, (_, path) in zip(totals, laws, strict=True))
    quantiles = np.stack([np.quantile(own, QUANTILES, axis=0) for own in draws], axis=1)
    return {
        "mean": weekly_means(laws, per_week),
        **dict(zip(QUANTILE_NAMES, quantiles, strict=True)),
    }


def baselines(fold):
    log_log = laws_of(LogLog().fit(fold.past, in_order), fold.future)
    return {
        **peers.simple_rules(fold),
        "log-log": weekly_means(log_log, fold.future.periods.per_week),
    }


def rows_of(fold, forecasts):
    """`forecasts` are product × week, by name. There is a row for each week that shows demand."""
    products, weeks = fold.actual.index, np.arange(1, fold.weeks + 1)
    cells = pd.MultiIndex.from_product([products, weeks], names=["product", "week"])
    rows = cells.to_frame(index=False).assign(
        set=fold.name,
        origin=fold.monday,
        set_aside=fold.set_aside | is_set_aside(products).repeat(len(weeks)),
        actual=fold.actual.to_numpy().ravel(),
        **{name: np.ravel(table) for name, table in forecasts.items()},
    )
    return rows.dropna(subset="actual")


def _forecast(path, forecaster):
    fold = load(path)
    return rows_of(fold, forecaster(fold))


FORECASTERS = {
    "ours": ours,
    "baselines": baselines,
    "mlforecast": peers.mlforecast,
    "chronos": peers.chronos,
}

if __name__ == "__main__":
    name = sys.argv[1]
    jobs = (delayed(_forecast)(path, FORECASTERS[name]) for path in stored_folds())
    pd.concat(Parallel(-1)(jobs)).to_parquet(WORK / f"{name}.parquet")
