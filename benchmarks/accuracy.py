"""The scoreboard: our forecast beside its peers on four real data sets.

Each product's total is forecast for every fourth week of the last year, from earlier data alone,
given that week's promotions and the prices that `cv` would give. Our figures are read from a whole
plan with default settings.
"""

import argparse
from dataclasses import replace

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from benchmarks.common import configured, plan_of, real_data, verdict
from benchmarks.peers import PEERS
from benchmarks.scoreboard import FILES, Shop

STOCK_QUANTILE = 0.98


def our_forecast(week):
    """Placing a unit is made to cost 2% of its margin, so that `stock` is the 98% quantile."""
    config, dataset = (
        configured(f"start={week.monday.date()}", "jobs=1", "costs.placement_per_kg=1"),
        week.past.dataset,
    )
    prices = week.prices.fillna(pd.Series(week.past.prices.current, week.prices.index))
    weights = (1 - STOCK_QUANTILE) * prices / config.costs.placement_per_kg
    products = dataset.products.assign(
        min_price=prices, max_price=prices, unit_cost=0.0, weight_kg=weights
    )
    plan = plan_of(replace(dataset, products=products), config)
    columns = {"demand": "ours", "demand_q10": "q10", "demand_q90": "q90", "stock": "q98"}
    return plan.prices.set_index("product")[list(columns)].rename(columns=columns)


def forecast_week(week):
    table = our_forecast(week).assign(**{name: peer(week) for name, peer in PEERS.items()})
    return table.assign(actual=week.actual, week=week.monday).dropna(subset="actual")


def errors(table):
    forecasts, sold = table[["ours", *PEERS]], table.actual.sum()
    wape = forecasts.sub(table.actual, axis=0).abs().sum() / sold
    return pd.DataFrame({"wape": wape, "bias": forecasts.sum() / sold - 1})


def share_above(table, quantile):
    """Of the forecasts whose quantile is above 0: one at 0 is passed less often than it says."""
    positive = table[table[quantile] > 0]
    return np.mean(positive.actual > positive[quantile])


def report(name, table):
    scores = errors(table)
    print(f"\n{name}: {len(table):,} forecasts", scores.round(3).to_string(), sep="\n")
    (ours, bias), best = scores.loc["ours"], scores.wape.drop("ours").min()
    verdict("WAPE", f"{ours:.3f}, {1 - ours / best:.1%} less", ours < best, f"below {best:.3f}")
    verdict("bias", f"{bias:+.1%}", abs(bias) <= 0.15, "within 15%")
    for quantile, least, most in (("q90", 0.05, 0.14), ("q98", 0.005, 0.04)):
        above, of_all = share_above(table, quantile), np.mean(table.actual > table[quantile])
        shown = f"{above:.1%} ({of_all:.1%} with ties at zero)"
        verdict(f"above {quantile}", shown, least <= above <= most, f"{least:.1%} to {most:.0%}")
    below = np.mean(table.actual < table.q10)
    verdict("below q10", f"{below:.1%}", below <= 0.14, "at most 14%")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(FILES))
    parser.add_argument("--shift", type=int, default=0, help="score weeks this much earlier")
    options = parser.parse_args()
    if not (folder := real_data()):
        return
    for name in options.names:
        shop = Shop(name, folder)
        weeks = shop.scored_weeks(options.shift)
        tables = Parallel(-1)(delayed(forecast_week)(week) for week in weeks)
        report(name, pd.concat(tables))
        last = errors(pd.concat(tables[-3:])).wape
        print(f"The last three weeks alone: {last.round(3).to_dict()}")


if __name__ == "__main__":
    main()
