"""Real price changes on orange juice: every week of its last year, with its promotions and costs.

Each week is forecast from earlier weeks at the prices that were charged. A change is of 8% or more
against the week before, and is unadvertised if the brand had no advert that week.
"""

import pandas as pd
from joblib import Parallel, delayed

from benchmarks.common import configured, plan_of, real_data, verdict
from benchmarks.real_shops import Shop
from priceplace.configuration.objects import make_plan_settings, make_policy
from priceplace.configuration.workers import make_mapper
from priceplace.evaluation.backtest import Replay, past_weeks
from priceplace.evaluation.price_changes import price_changes, price_check

LEAST_CHANGE = 0.08


def replayed(make_week, config):
    week = make_week()
    plans = make_policy(config).plan(week.inputs, make_mapper(config, quiet=True)).products
    return price_changes(week, plans)


def main():
    folder = real_data()
    shop = Shop("orange_juice", folder)
    config = configured(*shop.overrides, "jobs=1")
    weeks = past_weeks(shop.dataset, make_plan_settings(config), Replay(weeks=52))
    changes = pd.concat(Parallel(-1)(delayed(replayed)(week, config) for week in weeks))
    print(price_check(changes, LEAST_CHANGE).round(2).to_string(index=False))
    bias = changes.forecast_units.sum() / changes.actual_units.sum() - 1
    print(f"All {len(changes)} brand-weeks: bias {bias:+.1%}")

    unadvertised = changes[~changes.promotion.str.contains("advert")].assign(promotion="no advert")
    for row in price_check(unadvertised, LEAST_CHANGE).itertuples():
        shown = f"{row.bias:+.1%} over {row.changes} changes"
        verdict(f"unadvertised {row.direction}s", shown, abs(row.bias) <= 0.15, "within 15%")

    summary = plan_of(shop.dataset, config).summary
    gain, before = summary["expected_gain"], summary["expected_profit"] - summary["expected_gain"]
    print(
        f"The next plan changes {summary['price_changes']} prices, and promises {gain:,.0f} "
        f"({summary['gain_q10']:,.0f} to {summary['gain_q90']:,.0f}), or {gain / before:.1%}"
    )


if __name__ == "__main__":
    main()
