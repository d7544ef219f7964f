"""Weekly forecasts of every fold, from order lines and from weekly totals."""

from dataclasses import replace

import numpy as np
import pandas as pd
from joblib import delayed

from benchmarks.scoreboard import peers
from benchmarks.scoreboard.scores import KEY, scored
from benchmarks.scoreboard.sets import HORIZONS, ORIGINS, REAL, by_week, fold_at, mondays_of
from benchmarks.scoreboard.tables import FOLDER
from priceplace.demand.forecast_tables import QUANTILES
from priceplace.demand.forecasters.interface import Future
from priceplace.demand.forecasters.pooled.model import PooledForecaster
from priceplace.demand.forecasters.set_prices import SetPrices
from priceplace.demand.history.history import History
from priceplace.demand.outlook import PlannedDemand
from priceplace.demand.work import in_order
from priceplace.markets.shop import weekly_totals

_SMALL = ("tuna", "orange_juice", "walmart", "online_retail")
_REPRICED, _LEAST_CASES = ("orange_juice", "tuna", "supermarket"), 20
_DEPTHS = {
    "cuts of over 30%": (-1, -0.3),
    "cuts of 15% to 30%": (-0.3, -0.15),
    "cuts of 5% to 15%": (-0.15, -0.05),
    "no change": (-0.05, 0.05),
    "rises of 5% to 15%": (0.05, 0.15),
    "rises of over 15%": (0.15, np.inf),
}


def ours(past, future, forecaster=None):
    """Tables of product × week. The quantiles are those of the paths that orders are chosen on."""
    model, per_week = (
        (forecaster or PooledForecaster()).fit(past, in_order),
        future.periods.per_week,
    )
    paths = future.set_prices(len(past.units)).or_else(past.prices.current)
    laws = list(zip(model.outlook(future).along(paths), paths, strict=True))
    bounds = np.arange(0, len(future) + 1, per_week)
    draws = (
        PlannedDemand(law, len(path), 0, 0).in_stretches(bounds, per_week).thinned().scenarios(path)
        for law, path in laws
    )
    q10, q50, q90 = np.stack([np.quantile(own, QUANTILES, axis=0) for own in draws], axis=1)
    mean = by_week(np.array([law.means(path) for law, path in laws]), per_week).sum(axis=2)
    return {"mean": mean, "q10": q10, "q50": q50, "q90": q90}


def from_totals(fold):
    """Our mean from the same sales as weekly totals, told of the same changes of price."""
    past, products = fold.past, fold.past.panel.products
    rows = weekly_totals(past.dataset.orders)
    rows = rows[rows.date >= past.dataset.orders.date.min()]
    rows = rows.assign(warehouse=pd.Categorical([None] * len(rows), pd.Index([], dtype=str)))
    dataset = replace(past.dataset, orders=rows, returned=past.dataset.returned[:0], period="week")
    dataset = dataset.as_of(rows.date.max())
    own = products.get_indexer(dataset.products.index)
    totals = History.of(dataset, past.calendar, past.margins[own])
    changes = by_week(fold.future.prices.paths / past.prices.current[:, None], 7).mean(axis=2)
    prices = SetPrices.along(changes[own] * totals.prices.current[:, None])
    means = ours(totals, Future(totals.panel.timeline.following(fold.weeks), prices=prices))["mean"]
    return pd.DataFrame(means, dataset.products.index).reindex(products, fill_value=0).to_numpy()


def error_rows(fold, table, forecast, peer, theirs=0.0, form=""):
    """The absolute errors up to each horizon, in the weeks whose sales show demand."""
    actual = fold.actual.to_numpy()
    tables = np.abs(forecast - actual), np.abs(theirs - actual), actual
    return pd.concat(
        scored(
            table,
            f"{fold.name}{form}, {weeks}",
            peer,
            fold.monday,
            fold.actual.index,
            *(np.nansum(own[:, :weeks], axis=1) for own in tables),
        )
        for weeks in HORIZONS
        if weeks <= fold.weeks
    )


def change_rows(fold, forecast):
    """The units forecast and sold in the first weeks whose price differs from the week before."""
    per_week, weeks = fold.future.periods.per_week, HORIZONS[1]
    paths = np.hstack([fold.past.prices.shelf[:, -per_week:], fold.future.prices.paths])
    prices = by_week(paths, per_week).mean(axis=2)[:, : weeks + 1]
    changes, actual = prices[:, 1:] / prices[:, :-1] - 1, fold.actual.to_numpy()[:, :weeks]
    for depth, (least, most) in _DEPTHS.items():
        is_case = (least < changes) & (changes <= most) & ~np.isnan(actual)
        ours, sold = (
            np.where(is_case, own, 0).sum(axis=1) for own in (forecast[:, :weeks], actual)
        )
        rows = scored(
            "changes",
            f"{fold.name}, {depth}",
            "sold",
            fold.monday,
            fold.actual.index,
            ours,
            sold,
            sold,
        )
        yield rows.assign(cases=is_case.sum() / len(rows))


def without_rare_depths(scores):
    is_rare = scores.groupby(["table", "row"]).cases.transform("sum").round().lt(_LEAST_CASES)
    return scores[~(is_rare & (scores.table == "changes"))].drop(columns="cases")


def with_best_peers(scores):
    """Where a row has several, only the one with the least error."""
    totals = scores.groupby(["table", "row", "peer"], as_index=False).theirs.sum()
    best = totals.sort_values("theirs", kind="stable").drop_duplicates(["table", "row"])
    return scores.merge(best.drop(columns="theirs"))


def _beside_kept(rows):
    """With the errors of the peer's forecasts, which are kept."""
    kept = pd.read_csv(FOLDER / "peers.csv", dtype={"origin": str}).set_index(KEY)
    keys = rows.assign(row=rows.row.str.replace(" as totals", "")).set_index(KEY).index
    if not np.allclose(kept.scale.reindex(keys), rows.scale, rtol=1e-4):
        raise SystemExit("error: the peers' forecasts are of other sales. Run `make peers`.")
    return rows.assign(theirs=kept.theirs[keys].to_numpy())


def score(name, monday):
    fold = fold_at(name, monday)
    found = ours(fold.past, fold.future)
    with_kept = [
        error_rows(fold, "means", found["mean"], "mlforecast"),
        error_rows(fold, "medians", found["q50"], "Chronos-2"),
    ]
    if fold.future.periods.period == "day":
        with_kept.append(
            error_rows(fold, "means", from_totals(fold), "mlforecast", form=" as totals")
        )
    actual, q90 = fold.actual.to_numpy()[:, : HORIZONS[1]], found["q90"][:, : HORIZONS[1]]
    is_scored = (q90 > 0) & ~np.isnan(actual)
    above, count = ((actual > q90) & is_scored).sum(axis=1), is_scored.sum(axis=1)
    by_simple = pd.concat(
        error_rows(fold, "simple", found["mean"], *own)
        for own in peers.simple_forecasts(fold).items()
    )
    return pd.concat(
        [
            _beside_kept(pd.concat(with_kept)),
            *(change_rows(fold, found["mean"]) if name in _REPRICED else ()),
            by_simple[by_simple.row == f"{name}, {HORIZONS[1]}"],
            scored(
                "ranges", name, "calibrated", monday, fold.actual.index, above, count / 10, count
            ),
        ]
    )


def jobs(small):
    for name in _SMALL if small else REAL:
        for back in range(2 if small else ORIGINS[name][0]):
            yield delayed(_score_back)(name, back)


def _score_back(name, back):
    return score(name, mondays_of(name)[back])
