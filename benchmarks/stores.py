"""Forecast accuracy by store on the orange juice data: the last 8 weeks, each one week ahead.

WAPE is by product and store, at the week's quantity-weighted price, with missing store-weeks
counted as 0. The peer, mlforecast with LightGBM, runs when the `peer` extra is installed.
"""

import importlib.util
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.common import configured, real_data, verdict
from priceplace.configuration.objects import make_plan_settings, make_policies
from priceplace.configuration.workers import make_mapper
from priceplace.evaluation.backtest import Replay, past_weeks
from priceplace.pipeline.stages.read import load_dataset


def peer_forecast(inputs, history):
    from lightgbm import LGBMRegressor
    from mlforecast import MLForecast
    from mlforecast.lag_transforms import RollingMean

    products, periods, zones = history.shape
    product, period, zone = np.indices((products, periods + 1, zones)).reshape(3, -1)
    prices = np.column_stack([inputs.panel.prices, inputs.current_prices])
    frame = pd.DataFrame({"unique_id": product * zones + zone, "ds": period})
    frame["price"] = prices[product, period]
    frame["price_change"] = frame.price / prices[product, np.maximum(period - 1, 0)]
    past = frame.assign(brand=product)[period < periods].assign(y=np.log1p(history.ravel()))
    model = MLForecast(
        LGBMRegressor(n_estimators=300, learning_rate=0.05, random_state=0, verbosity=-1),
        freq=1,
        lags=[1, 2, 3, 4],
        lag_transforms={1: [RollingMean(4), RollingMean(8), RollingMean(26)]},
    ).fit(past, static_features=["brand"])
    logs = model.predict(1, X_df=frame[period == periods]).LGBMRegressor
    return np.expm1(logs.to_numpy()).reshape(products, zones)


def main():
    folder = real_data()
    config = configured("data=file", f"data.path={folder / 'orange_juice.csv.gz'}")
    policies, mapper = make_policies(config), make_mapper(config, quiet=True)
    errors, covered, sold = [], [], 0
    weeks = past_weeks(load_dataset(config.data), make_plan_settings(config), Replay(weeks=8))
    for make_week in weeks:
        week = make_week()
        inputs, actual = week.inputs, week.actual[:, 0]
        history = np.array([inputs.panel.cells(n) for n in range(len(actual))])
        forecasts = {"last week": history[:, -1], "8-week mean": history[:, -8:].mean(axis=1)}
        if not (forests := policies["thesis"].forests).tuned:
            tuned = forests.tuned_on(inputs.panel, mapper)
            policies["thesis"] = replace(policies["thesis"], forests=tuned)
        for name, policy in policies.items():
            plans = policy.plan(inputs, mapper).products
            forecasts[name], q10, q50, q90 = np.stack([p.forecast[:, 0] for p in plans], axis=1)
            if name == "recommended":
                forecasts["recommended, median"] = q50
                covered.append((q10 <= actual) & (actual <= q90))
        if importlib.util.find_spec("mlforecast"):
            forecasts["mlforecast with LightGBM"] = peer_forecast(inputs, history)
        errors.append({name: np.abs(units - actual).sum() for name, units in forecasts.items()})
        sold += actual.sum()
    wape, coverage = pd.DataFrame(errors).sum() / sold, np.mean(covered)
    print(wape.round(3).to_string())
    verdict("WAPE of the mean", f"{wape.recommended:.3f}", wape.recommended <= 0.57, "0.57")
    verdict("10% to 90% coverage", f"{coverage:.1%}", 0.75 <= coverage <= 0.87, "75% to 87%")


if __name__ == "__main__":
    main()
