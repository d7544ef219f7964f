"""The thesis's result tables (chapter 5), from results by run, product and setting."""

from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import special

from priceplace.thesis.study import LEVELS

SETTING = ["capacity", "price_level"]
_AMOUNTS = ["profit", "total_cost", "lost_units", "lost_sales", "weighted_profit"]


def _in_order(table: pd.DataFrame) -> pd.DataFrame:
    return table.astype({column: pd.CategoricalDtype(LEVELS) for column in SETTING})


def mean_over_runs(runs: pd.DataFrame) -> pd.DataFrame:
    """By product and setting (Tables 5.1 to 5.6, 5.8 and Appendices B and D)."""
    return _in_order(runs).drop(columns="run").groupby(["product", *SETTING]).mean().reset_index()


def total_over_products(table: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Appendix C when `by` includes the run, and Figure 5.1 from the grid."""
    how = {**dict.fromkeys(_AMOUNTS, "sum"), "leaf_weight": "mean"}
    return _in_order(table).groupby(by).agg(how).reset_index()


def best_levels(grid: pd.DataFrame, measure: str) -> pd.DataFrame:
    """The rows of `grid` with the best price level by `measure`. A tie goes to the mid level.

    A small weight makes a great loss look small. So where none earns, plain profit decides.
    """
    mid_first = _in_order(grid).sort_values(
        "price_level", key=lambda level: level != "mid", kind="stable"
    )
    key = [mid_first["product"], mid_first.capacity]
    earns = mid_first.profit.groupby(key).transform("max") > 0
    return mid_first.loc[mid_first[measure].where(earns, mid_first.profit).groupby(key).idxmax()]


def strategy(grid: pd.DataFrame) -> pd.DataFrame:
    """Table 5.9, with the choice by plain profit beside it."""
    key = ["product", "capacity"]
    options = {
        f"by_{measure}": best_levels(grid, measure).set_index(key).price_level
        for measure in ("weighted_profit", "profit")
    }
    return pd.DataFrame(options).reset_index()


def gains(grid: pd.DataFrame) -> pd.DataFrame:
    """Tables 5.11 and 5.12: profit at the chosen levels against profit at the mid level."""
    mid = _in_order(grid).query("price_level == 'mid'").groupby("capacity").profit.sum()
    tables = []
    for measure in ("profit", "weighted_profit"):
        chosen = best_levels(grid, measure).groupby("capacity").profit.sum()
        gain = 100 * (chosen - mid) / mid.where(mid > 0)  # a share of a loss means nothing
        columns = {"chosen_by": measure, "mid_profit": mid, "chosen_profit": chosen}
        tables.append(
            pd.DataFrame({**columns, "gain_percent": gain, "gain": chosen - mid}).reset_index()
        )
    return pd.concat(tables, ignore_index=True)


def t_tests(run_totals: pd.DataFrame) -> pd.DataFrame:
    """Table 5.7: one-tailed tests, paired by run, in the direction of the observed difference.

    The p-value is missing with one run, or when the two levels earn the same in every run.
    """
    profits = run_totals.pivot(index="run", columns=SETTING, values="profit")
    rows = []
    for capacity in LEVELS:
        for lower, higher in pairwise(LEVELS):
            first, second = profits[capacity, lower], profits[capacity, higher]
            difference, p_value = (second - first).mean(), np.nan
            if len(profits) > 1 and not np.allclose(first, second, rtol=1e-9):
                error = (second - first).sem()
                statistic = abs(difference) / error if error else np.inf
                p_value = special.stdtr(len(profits) - 1, -statistic)
            rows.append((capacity, lower, higher, difference, p_value))
    columns = ["capacity", "lower_level", "higher_level", "profit_difference", "p_value"]
    return pd.DataFrame(rows, columns=columns)


def result_tables(runs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    grid = mean_over_runs(runs)
    run_totals = total_over_products(runs, [*SETTING, "run"])
    return {
        "runs": runs,
        "run_totals": run_totals,
        "grid": grid,
        "settings": total_over_products(grid, SETTING),
        "strategy": strategy(grid),
        "gains": gains(grid),
        "t_tests": t_tests(run_totals),
    }
