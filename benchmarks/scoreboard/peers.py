"""What a user could forecast with instead. Each gives a table of product × week.

None is tuned. scoreboard/requirements.txt pins their versions.
"""

import warnings
from functools import cache

import numpy as np
import pandas as pd

from benchmarks.scoreboard.sets import by_week
from priceplace.demand.history.promotions import promotion_strengths
from priceplace.demand.history.recent import recent_mean


def simple_forecasts(fold):
    """By name. Where last year's week is not known, the 8-week mean stands in."""
    past = fold.weekly_past
    found = {
        name: recent_mean(past, ~np.isnan(past), 1, weeks)[:, None].repeat(fold.weeks, axis=1)
        for name, weeks in (("last week", 1), *((f"{n}-week mean", n) for n in (4, 8, 26)))
    }
    year_ago = np.pad(past, ((0, 0), (52, 0)), constant_values=np.nan)[:, -52:][:, : fold.weeks]
    return found | {"last year": np.where(np.isnan(year_ago), found["8-week mean"], year_ago)}


def _covariates(fold):
    """The prices and promotions that we are told, product × week, past and future."""
    past, per_week = fold.past, fold.future.periods.per_week
    timeline = past.panel.timeline.extended(len(fold.future))
    prices = np.hstack([past.prices.shelf, fold.future.prices.or_else(past.prices.current)])
    # Where a price is not told ahead, one that was known only by its sale would mislead.
    is_free = ~fold.future.prices.is_set
    prices[is_free] = past.prices.current[is_free, None]
    tables = {"price": prices, **promotion_strengths(past.dataset.promotions, past.panel, timeline)}
    first = len(timeline) % per_week
    weekly = {name: by_week(own[:, first:], per_week).mean(axis=2) for name, own in tables.items()}
    usual = pd.DataFrame(weekly["price"].T).rolling(13, min_periods=1).median().to_numpy().T
    return weekly | {"discount": np.log(usual / weekly["price"])}


def mlforecast(fold):
    """LightGBM over all products. A week out of stock is filled with the mean before it."""
    from lightgbm import LGBMRegressor
    from mlforecast import MLForecast
    from mlforecast.lag_transforms import RollingMean

    past = pd.DataFrame(fold.weekly_past.T)
    units = past.fillna(past.rolling(8, min_periods=1).mean().ffill()).to_numpy().T
    tables = {
        "y": np.pad(units, ((0, 0), (0, fold.weeks)), constant_values=np.nan),
        **_covariates(fold),
    }
    # Trees see one row at a time, so they are also given last week's price and the other products'.
    discount, logs = tables["discount"], np.log(tables["price"])
    tables["new_cut"] = -np.diff(logs, prepend=logs[:, :1])
    tables["others_discount"] = (discount.sum(axis=0) - discount) / (len(discount) - 1)
    mondays = fold.monday + pd.to_timedelta(7 * np.arange(-len(past), fold.weeks), unit="D")
    cells = pd.MultiIndex.from_product([past.columns, mondays], names=["unique_id", "ds"])
    rows = pd.DataFrame({name: own.ravel() for name, own in tables.items()}, cells).reset_index()
    rows["week"] = rows.ds.dt.isocalendar().week.astype(int)
    rows["product"] = rows.unique_id.astype("category")
    trees = LGBMRegressor(
        objective="tweedie",
        tweedie_variance_power=1.2,
        n_estimators=300,
        learning_rate=0.03,
        random_state=0,
        verbosity=-1,
        n_jobs=1,
    )
    means = [RollingMean(window, min_samples=1) for window in (4, 8, 13, 26)]
    model = MLForecast(trees, freq="7D", lags=[1, 2, 3, 4, 52], lag_transforms={1: means})
    known = rows.dropna(subset="y")
    ahead = rows[(rows.ds >= fold.monday) & rows.unique_id.isin(known.unique_id)]
    with warnings.catch_warnings(action="ignore"):  # of a young product's lags, which trees take
        model.fit(known, static_features=["product"], dropna=False)
        forecast = model.predict(fold.weeks, X_df=ahead.drop(columns=["y", "product"]))
    table = forecast.pivot(index="unique_id", columns="ds", values="LGBMRegressor")
    return table.reindex(past.columns, fill_value=0).to_numpy()


@cache
def _chronos():
    from chronos import Chronos2Pipeline

    return Chronos2Pipeline.from_pretrained("amazon/chronos-2", device_map="cpu")


def chronos(fold, cross_learning):
    """Its median, from each product's own weeks and any of its covariates that vary."""
    past, covariates = fold.weekly_past, _covariates(fold)
    del covariates["price"]
    known, tasks = past.shape[1], {}
    for product, units in enumerate(past):
        first = int(np.argmax(~np.isnan(units)))
        own = {name: table[product, first:] for name, table in covariates.items()}
        own = {name: values for name, values in own.items() if np.ptp(values) > 0}
        task = {"target": units[first:]}
        if own:
            task["past_covariates"] = {
                name: values[: known - first] for name, values in own.items()
            }
            task["future_covariates"] = {
                name: values[known - first :] for name, values in own.items()
            }
        tasks.setdefault(tuple(own), {})[product] = task
    found = np.zeros((len(past), fold.weeks))
    for alike in tasks.values():  # one call takes tasks of one form
        medians, _ = _chronos().predict_quantiles(
            list(alike.values()),
            prediction_length=fold.weeks,
            quantile_levels=[0.5],
            cross_learning=cross_learning,
        )
        found[list(alike)] = [own[0, :, 0].numpy() for own in medians]
    return np.nan_to_num(found).clip(0)
