"""What a user could forecast with instead. Each gives one week's units by product."""

import warnings

import numpy as np
import pandas as pd

from benchmarks.scoreboard import WEEK
from priceplace.demand.history.recent import recent_mean


def eight_week_mean(origin):
    past = origin.past
    week = past.panel.timeline.per_week
    return pd.Series(recent_mean(past.units, past.is_shown, week) * week, past.panel.products)


def imapa(origin):
    from statsforecast.models import IMAPA

    def forecast(units):
        sold = units.dropna().to_numpy(float)
        return IMAPA().forecast(sold, h=1)["mean"][0] if len(sold) else 0.0

    return origin.history.apply(forecast)


def tweedie_forecaster(freq, lags, windows):
    from lightgbm import LGBMRegressor
    from mlforecast import MLForecast
    from mlforecast.lag_transforms import RollingMean

    trees = LGBMRegressor(
        objective="tweedie",
        tweedie_variance_power=1.2,
        n_estimators=300,
        learning_rate=0.03,
        random_state=0,
        verbosity=-1,
    )
    means = [RollingMean(window, min_samples=1) for window in windows]
    return MLForecast(trees, freq=freq, lags=lags, lag_transforms={1: means})


def lightgbm(origin):
    """mlforecast over all products. A week out of stock is filled with the mean before it."""
    shop, history = origin.shop, origin.history
    filled = history.fillna(history.rolling(8, min_periods=1).mean().ffill())
    units = filled.reindex(pd.date_range(history.index[0], origin.monday, freq=WEEK))
    prices = shop.prices.reindex_like(units)
    if shop.name != "gift_shop":  # whose prices are a week late throughout
        prices.iloc[-1] = origin.prices.fillna(prices.iloc[-2])
    columns = {
        "y": units,
        "price": prices,
        "discount": np.log(prices.rolling(13, min_periods=1).median() / prices),
        **{kind: strength.reindex_like(units) for kind, strength in shop.promotions.items()},
    }
    rows = pd.DataFrame({name: table.stack() for name, table in columns.items()})
    rows = rows.rename_axis(["ds", "unique_id"]).reset_index()
    rows["week"] = rows.ds.dt.isocalendar().week.astype(int)
    past = rows.dropna(subset="y")
    model = tweedie_forecaster("7D", [1, 2, 3, 4, 52], [4, 8, 13, 26])
    warnings.filterwarnings(
        "ignore", "Found null values"
    )  # a young product's lags; trees take them
    model.fit(past, static_features=[], dropna=False)
    ahead = rows[(rows.ds == origin.monday) & rows.unique_id.isin(past.unique_id)]
    forecast = model.predict(1, X_df=ahead.drop(columns="y")).set_index("unique_id")
    return forecast.LGBMRegressor.reindex(history.columns, fill_value=0)


PEERS = {"8-week mean": eight_week_mean, "IMAPA": imapa, "mlforecast": lightgbm}
