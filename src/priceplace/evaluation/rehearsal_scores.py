"""How a rehearsal turned out, by the true law of demand."""

from typing import Any

import numpy as np
import pandas as pd

from priceplace.evaluation.rehearsal import under_a_regression, under_the_true_law
from priceplace.markets.weekly_shop import WeeklyShop

_LOSING = 0.995  # of the profit at a product's first price


def rehearsal_results(
    shop: WeeklyShop, ours: pd.DataFrame, max_change: float
) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
    """`ours` are the rows of `under_the_plan`. Gains are shares of the profit with no change."""
    weeks = ours.date.nunique()
    kept = pd.concat(under_the_true_law(shop, weeks, 0))
    others = {
        "regression": pd.concat(under_a_regression(shop, weeks, max_change)),
        "true_law": pd.concat(under_the_true_law(shop, weeks, max_change)),
    }
    profits = pd.DataFrame(
        {
            rule: _by_week(rows, "profit").sum(axis=1)
            for rule, rows in ({"plan": ours} | others).items()
        }
    )
    base = _by_week(kept, "profit").sum(axis=1)
    gains = profits.sum() / base.sum() - 1
    possible = gains.true_law if gains.true_law > 1e-3 else np.nan
    known = ours.dropna(subset="elasticity")
    prices = np.vstack([shop.past_prices[:, -1], _by_week(ours, "price")])
    figures = {
        "weeks": weeks,
        "gain": gains.plan,
        "regression_gain": gains.regression,
        "possible_gain": gains.true_law,
        "share": gains.plan / possible,
        "regression_share": gains.regression / possible,
        "coverage": known.true_elasticity.between(
            known.elasticity_q10, known.elasticity_q90
        ).mean(),
        "elasticity_bias": known.elasticity.mean() / known.true_elasticity.mean() - 1,
        "price_changes": np.count_nonzero(np.diff(prices, axis=0)),
        "fill_rate": ours.sold.sum() / (ours.sold + ours.lost).sum(),
        **_losing_changes(_by_week(ours, "profit"), _by_week(kept, "profit")),
    }
    rows = ours.assign(
        first_price=kept.price.to_numpy(), best_price=np.tile(shop.best_prices(), weeks)
    )
    by_week = (profits.div(base, axis=0) - 1).reset_index()
    return {"rehearsal": rows.round({"best_price": 2}), "rehearsal_weeks": by_week}, figures


def _by_week(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    return rows.pivot(index="date", columns="product", values=column)


def _losing_changes(ours: pd.DataFrame, kept: pd.DataFrame) -> dict[str, float]:
    """A loss is taken back once the product earns again what it would have at its first price."""
    is_losing = ours < _LOSING * kept
    is_taken_back = is_losing.any() & ~is_losing.iloc[-1]
    return {
        "losing_products": is_losing.any().sum(),
        "taken_back": is_taken_back.sum(),
        "weeks_to_take_back": is_losing.sum()[is_taken_back].median(),
        "cost_of_losing": (kept - ours)[is_losing].sum().sum() / kept.sum().sum(),
    }
