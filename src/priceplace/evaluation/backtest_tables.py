"""A backtest's rows added up: profit, service, accuracy and prescriptiveness."""

import numpy as np
import pandas as pd
from scipy import special

from priceplace.policies import POLICIES

ORDER = ("usual", "featureless", *(policy.name for policy in POLICIES), "perfect")


def _rates(rows: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    ordered = rows.astype({"policy": pd.CategoricalDtype(ORDER)})
    sums = ordered.groupby(by).sum(numeric_only=True, min_count=1)
    demand = sums.demand.where(sums.demand > 0)
    scored = sums.scored_units.where(sums.scored_units > 0)
    return sums.assign(
        fill_rate=sums.sold / demand,
        wape=sums.absolute_error / scored,
        wape_of_median=sums.median_error / scored,
        wape_of_8_week_mean=sums.baseline_error / scored,
        total_wape=sums.total_error / scored,
        total_wape_of_8_week_mean=sums.baseline_total_error / scored,
        bias=sums.forecast_units / scored - 1,
        coverage=sums.covered / sums.cells,
    )


def prescriptiveness(
    profit: pd.Series, featureless: pd.Series, perfect: pd.Series
) -> tuple[float, float, float]:
    """Bertsimas and Kallus's coefficient from profits by week, and its 95% interval.

    The coefficient is a ratio of two sums, so the interval is the ratio estimator's, with weeks
    as the independent units: products share their good and bad weeks.
    """
    gained, possible = profit - featureless, perfect - featureless
    if possible.sum() <= 1e-9 * perfect.abs().sum():
        return np.nan, np.nan, np.nan
    value = gained.sum() / possible.sum()
    if len(profit) < 2:
        return value, np.nan, np.nan
    half_width = (
        special.stdtrit(len(profit) - 1, 0.975)
        * (gained - value * possible).sem()
        / possible.mean()
    )
    return value, value - half_width, min(value + half_width, 1.0)


def backtest_tables(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    shown = ["profit", "fill_rate", "shipping_cost", "wape", "wape_of_median", "coverage", "stock"]
    added = ["bias", "wape_of_8_week_mean", "total_wape", "total_wape_of_8_week_mean"]
    errors = ["absolute_error", "scored_units"]
    weekly, totals = _rates(rows, ["date", "policy"]), _rates(rows, ["policy"])
    profits = weekly.profit.unstack()
    policies = totals[shown].copy()
    policies[["prescriptiveness", "prescriptiveness_low", "prescriptiveness_high"]] = [
        prescriptiveness(profits[name], profits["featureless"], profits["perfect"])
        for name in totals.index
    ]
    policies[added] = totals[added]
    calibration = [
        (
            name,
            level / 100,
            row[f"below_q{level}"] / row.cells,
            row[f"at_or_below_q{level}"] / row.cells,
        )
        for name, row in totals.dropna(subset="cells").iterrows()
        for level in (10, 50, 90)
    ]
    return {
        "backtest": weekly[[*shown, "demand", *added, *errors]].reset_index(),
        "policies": policies.reset_index(),
        "calibration": pd.DataFrame(
            calibration, columns=["policy", "quantile", "share_below", "share_at_or_below"]
        ),
        "backtest_products": _rates(rows, ["product", "policy"])[
            [*shown, *added, *errors]
        ].reset_index(),
    }
