"""Stage: the same sales as order lines and as weekly totals, forecast a week ahead.

Both are read by week, and told the week's mean price, for the products that sell surely. The
supermarket's 20 most ordered products are also forecast alone and by zone, through the Python
interface.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import priceplace
from benchmarks.evidence.folds import load, stored_folds
from benchmarks.evidence.forecasts import laws_of, rows_of, weekly_means
from benchmarks.evidence.sets import WEEK, WORK, history_of, path_of
from benchmarks.scoreboard import mondays
from priceplace.demand.forecaster import Future, SetPrices
from priceplace.demand.history.history import History
from priceplace.demand.history.panel import mean_prices
from priceplace.demand.pooled.model import PooledForecaster
from priceplace.demand.work import in_order

BY_DAY = ("gift_shop", "supermarket", "fresh_grocer", "online_retail", "walmart")
SUPERMARKET_WEEKS = pd.date_range("2001-02-05", periods=3, freq="7D")


def weekly_totals(orders):
    """A row for each whole week, product and zone, at its mean price."""
    orders = orders[mondays(orders.date) >= orders.date.min()]
    orders = orders.assign(date=mondays(orders.date), paid=orders.quantity * orders.unit_price)
    totals = orders.groupby(["date", "product", "zone"], as_index=False)[["quantity", "paid"]].sum()
    return totals.assign(unit_price=(totals.pop("paid") / totals.quantity).round(8))


def _by_week(past):
    return History.of(replace(past.dataset, period="week"), past.calendar, past.margins)


def _as_totals(past):
    rows = weekly_totals(past.dataset.orders)
    rows = rows.assign(
        warehouse=pd.Categorical([None] * len(rows), pd.Index([], dtype=str)), shipping_cost=np.nan
    )
    dataset = replace(past.dataset, orders=rows, returned=past.dataset.returned[:0], period="week")
    margins = pd.Series(past.margins, past.panel.products)
    dataset = dataset.as_of(rows.date.max())
    return History.of(dataset, past.calendar, margins[dataset.products.index].to_numpy())


def _next_week(past, prices):
    timeline = past.panel.timeline
    paths = np.tile(prices.reindex(past.panel.products).to_numpy()[:, None], timeline.per_week)
    future = Future(timeline.following(timeline.per_week), prices=SetPrices.along(paths))
    means = weekly_means(laws_of(PooledForecaster().fit(past, in_order), future), timeline.per_week)
    return pd.Series(means[:, 0], past.panel.products)


def both_ways(path):
    fold = load(path)
    orders, products = history_of(fold.name).dataset.orders, fold.past.panel.products
    prices = mean_prices(orders[mondays(orders.date) == fold.monday])
    prices = prices.set_axis(prices.index.astype(str)).reindex(products[fold.past.sells_surely()])
    forecasts = {
        name: _next_week(past, prices).reindex(products, fill_value=0)
        for name, past in (("lines", _by_week(fold.past)), ("totals", _as_totals(fold.past)))
    }
    return rows_of(replace(fold, actual=fold.actual[[0]]), forecasts)


def supermarket_case(monday):
    orders = pd.read_csv(
        path_of("supermarket.csv.gz"), dtype={"product": str}, parse_dates=["date"]
    )
    by_week = pd.crosstab(orders["product"], mondays(orders.date))
    best = by_week[by_week.all(axis=1)].sum(axis=1).nlargest(20).index
    orders = orders[orders["product"].isin(best)]
    past, week = (
        orders[orders.date < monday],
        orders[orders.date.between(monday, monday + WEEK, "left")],
    )
    products = pd.read_csv(path_of("supermarket_products.csv"), dtype={"product": str}).set_index(
        "product"
    )
    prices = mean_prices(week).round(2)
    products = products.loc[best].assign(min_price=prices, max_price=prices).reset_index()
    columns = {"actual": week.groupby(["product", "zone"]).quantity.sum()}
    for name, rows, period in (
        ("lines by day", past, "day"),
        ("lines by week", past, "week"),
        ("weekly totals", weekly_totals(past), "week"),
    ):
        plan = priceplace.plan(rows, products, settings={"data.period": period})
        columns[name] = plan.forecast.groupby(["product", "zone"])["mean"].sum()
    return pd.DataFrame(columns).fillna(0).reset_index().assign(origin=monday)


if __name__ == "__main__":
    latest = [path for name in BY_DAY for path in stored_folds([name])[-4:]]
    pd.concat(Parallel(-1, batch_size=2)(map(delayed(both_ways), latest))).to_parquet(
        WORK / "totals.parquet"
    )
    pd.concat(Parallel(-1)(map(delayed(supermarket_case), SUPERMARKET_WEEKS))).to_parquet(
        WORK / "supermarket.parquet"
    )
