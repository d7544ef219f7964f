"""An earlier plan beside what happened: the prices advised and charged, and the units sold."""

from typing import Any

import numpy as np
import pandas as pd

from priceplace.demand.history.shelf import charged_prices
from priceplace.errors import InputError, some
from priceplace.sales.dataset import Dataset, overlapping

_ROUNDING = 0.02  # a price this close to the advised one follows the advice
_FOLLOWED = ("kept", "raised", "cut")
_PRIOR_UNITS = 50.0  # sold as forecast, so that a few kept products cannot swing the correction


def review_plan(
    prices: pd.DataFrame, forecast: pd.DataFrame, last_day: pd.Timestamp, dataset: Dataset
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """`prices` and `forecast` are the plan's prices.csv and forecast_totals.csv."""
    periods = _covered_periods(forecast, last_day, dataset)
    first_day, end = periods.index[0], periods.iloc[-1]
    orders, products = dataset.orders, pd.Index(prices["product"])
    sales = orders[orders.date.between(first_day, end)]
    if not products.isin(orders["product"].cat.categories).any():
        raise InputError(
            f"None of the plan's products ({some(products, 3)}) is in the orders. Give the same "
            "shop's orders, read with the same keys."
        )
    by_period = forecast.pivot(index="product", columns="date", values="mean").loc[products]
    expected = by_period.iloc[:, : len(periods)].sum(axis=1).to_numpy()
    plan = prices.set_index("product").reindex(
        columns=["current_price", "price", "demand_at_current_price", "demand_q10", "demand_q90"]
    )
    share = expected / by_period.sum(axis=1).clip(lower=1e-12)
    is_whole = end == last_day
    table = pd.DataFrame(
        {
            "price_before": plan.current_price,
            "advised_price": plan.price,
            "charged_price": charged_prices(dataset, first_day, end).reindex(products),
            "forecast_at_price_before": plan.demand_at_current_price * share,
            "forecast_units": expected,
            "forecast_q10": plan.demand_q10 if is_whole else np.nan,
            "forecast_q90": plan.demand_q90 if is_whole else np.nan,
            "actual_units": sales.groupby(sales["product"].astype(str)).quantity.sum(),
        },
        index=products,
    ).fillna({"actual_units": 0})
    spells = dataset.stock_outs
    was_out = products.isin(overlapping(spells, first_day, end)["product"])
    table.insert(0, "outcome", _outcomes(table, was_out))
    of_adjustments = {}
    if "unadjusted" in forecast:
        ours = forecast[forecast.date.isin(periods.index)].groupby("product").unadjusted.sum()
        table["forecast_unadjusted"] = ours
        of_adjustments = _adjustment_figures(table)

    notes = list(dataset.warnings)
    if not is_whole:
        notes.insert(0, f"The plan is reviewed to {end.date()}, as far as all its figures can be.")
    if unplanned := sales.quantity[~sales["product"].isin(products)].sum():
        notes.append(f"{unplanned:,.0f} units of products that the plan did not have are left out.")
    dates = {"first_day": first_day.date().isoformat(), "last_day": end.date().isoformat()}
    return table.reset_index(), {**dates, **_figures(table), **of_adjustments, "assumptions": notes}


def _covered_periods(forecast: pd.DataFrame, last_day: pd.Timestamp, dataset: Dataset) -> pd.Series:
    """The last day of each planned period that the orders cover, by its first day."""
    starts = pd.DatetimeIndex(sorted(forecast.date.unique()))
    shortest = forecast.groupby("product").size().min()  # products' lead times may differ
    ends = pd.Series([*(starts[1:] - pd.Timedelta(days=1)), last_day], starts)
    orders_end = dataset.last_day
    if dataset.period == "week" and dataset.orders.date.dt.day_of_week.nunique() == 1:
        orders_end += pd.Timedelta(days=6 - orders_end.day_of_week)  # weekly totals
    orders_start = dataset.orders.date.min()
    if orders_end < ends.iloc[0] or orders_start > ends.iloc[0] + pd.Timedelta(days=1):
        raise InputError(
            f"The plan is for {starts[0].date()} to {last_day.date()}, but the orders run from "
            f"{orders_start.date()} to {orders_end.date()}. Give orders that cover the plan."
        )
    return ends[ends <= orders_end].iloc[:shortest]


def _outcomes(table: pd.DataFrame, was_out: np.ndarray) -> np.ndarray:
    """With no sale the price charged is unknown, and is taken to be the advised one.

    Leaving such products out would keep only those that sold.
    """
    off_advice = (table.charged_price / table.advised_price - 1).abs()
    off_before = (table.charged_price / table.price_before - 1).abs()
    is_other = (off_advice > _ROUNDING) | (off_before < off_advice)
    change = np.sign(table.advised_price - table.price_before)
    return np.select(
        [was_out, is_other, change > 0, change < 0],
        ["out_of_stock", "other_price", "raised", "cut"],
        "kept",
    )


def _adjustment_figures(table: pd.DataFrame) -> dict[str, float]:
    """Over the adjusted products whose sales show their demand at the advised price."""
    is_adjusted = ~np.isclose(table.forecast_unadjusted, table.forecast_units, rtol=0.005)
    adjusted = table[is_adjusted & table.outcome.isin(_FOLLOWED)]
    theirs, ours = (
        (adjusted[column] - adjusted.actual_units).abs()
        for column in ("forecast_units", "forecast_unadjusted")
    )
    return {
        "adjusted_products": len(adjusted),
        "adjustments_that_helped": int((theirs < ours).sum()),
        "adjusted_error": theirs.sum(),
        "unadjusted_error": ours.sum(),
    }


def _figures(table: pd.DataFrame) -> dict[str, Any]:
    """The change in units is against the forecast at the old price, scaled by how the products
    with kept prices did against theirs (a difference in differences)."""
    followed = table[table.outcome.isin(_FOLLOWED)]
    sums = table.groupby("outcome")[["forecast_at_price_before", "forecast_units", "actual_units"]]
    sums = sums.sum(min_count=1)
    kept = table[table.outcome == "kept"]
    week = (kept.actual_units.sum() + _PRIOR_UNITS) / (kept.forecast_units.sum() + _PRIOR_UNITS)
    changed = sums[sums.index.isin(["raised", "cut"]) & (sums.forecast_at_price_before > 0)]
    sold = followed.actual_units.sum() or np.nan
    ranged = followed.dropna(subset="forecast_q10")
    return {
        "advised_changes": int((table.advised_price != table.price_before).sum()),
        "followed_changes": int(table.outcome.isin(["raised", "cut"]).sum()),
        "wape": (followed.forecast_units - followed.actual_units).abs().sum() / sold,
        "bias": followed.forecast_units.sum() / sold - 1,
        "coverage": ranged.actual_units.between(ranged.forecast_q10, ranged.forecast_q90).mean(),
        "products": table.outcome.value_counts().to_dict(),
        "forecast_units": sums.forecast_units.to_dict(),
        "actual_units": sums.actual_units.to_dict(),
        "forecast_change": (
            changed.forecast_units / changed.forecast_at_price_before - 1
        ).to_dict(),
        "actual_change": (
            changed.actual_units / week / changed.forecast_at_price_before - 1
        ).to_dict(),
    }
