"""An earlier plan beside what happened: the prices advised and charged, and the units sold."""

from typing import Any

import numpy as np
import pandas as pd

from priceplace.books.books import DAY, by_product
from priceplace.books.decisions import are_same, paid_verdicts
from priceplace.books.last_plan import LastPlan
from priceplace.books.price_list import prices_on
from priceplace.books.purchases import OPEN
from priceplace.demand.prices.shelf import charged_prices
from priceplace.errors import InputError, in_words
from priceplace.sales.dataset import Dataset, overlapping
from priceplace.sales.side_tables.matching import looked_up

_ROUNDING = 0.02  # a price this close to the advised one follows the advice
AS_ADVISED = ("kept", "raised", "cut")
_PRIOR_UNITS = 50.0  # sold as forecast, so that a few kept products cannot swing the correction


def review_plan(
    last: LastPlan, dataset: Dataset, decisions: pd.DataFrame, until: pd.Timestamp
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Over its days up to `until`. `decisions` is the book of that name."""
    prices, forecast = last["prices"], last["forecast_totals"]
    if forecast.empty:
        raise InputError(f"{last.name} lacks the forecast_totals.csv of its plan.")
    last_day = pd.Timestamp(last.summary["last_day"])
    periods = _covered_periods(forecast, last_day, until, dataset)
    first_day, end = periods.index[0], periods.iloc[-1]
    orders, products = dataset.orders, pd.Index(prices["product"])
    sales = orders[orders.date.between(first_day, end)]
    by_period = forecast.pivot(index="product", columns="date", values="mean").loc[products]
    expected = by_period.iloc[:, : len(periods)].sum(axis=1).to_numpy()
    plan = prices.set_index("product").reindex(
        columns=["current_price", "price", "demand_at_current_price", "demand_q10", "demand_q90"]
    )
    share = expected / by_period.sum(axis=1).clip(lower=1e-12)
    is_whole = end == last_day
    own = decisions[(decisions.plan == last.first_day) & (decisions.kind == "price")]
    # The books go by the latest orders, which may have paid a later plan's price.
    was_paid = paid_verdicts(own.assign(start=own.plan, price=own.chosen), sales) == 1
    done = own.done.mask(was_paid, own.chosen).groupby(own["product"]).last()
    table = pd.DataFrame(
        {
            "price_before": plan.current_price,
            "advised_price": plan.price,
            "charged_price": _charged(dataset, products, first_day, end, done),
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
    was_out |= products.isin(_sold_out(last, sales, end))
    table.insert(0, "outcome", _outcomes(table, was_out))
    table["so_far"] = own.groupby("product").so_far.last()
    is_advised = table.index.isin(own["product"][own.advised.notna()])
    changes = {
        "advised_changes": int(is_advised.sum()),
        "followed_changes": int((is_advised & ~_is_other(table)).sum()),
    }
    of_adjustments = {}
    if forecast.unadjusted.notna().any():
        ours = forecast[forecast.date.isin(periods.index)].groupby("product").unadjusted.sum()
        table["forecast_unadjusted"] = ours
        of_adjustments = _adjustment_figures(table)

    notes = in_words(dataset.warnings)
    if end < min(until, last_day):
        notes.insert(0, f"The plan is reviewed to {end.date()}, as far as all its figures can be.")
    if unplanned := sales.quantity[~sales["product"].isin(products)].sum():
        notes.append(f"{unplanned:,.0f} units of products that the plan did not have are left out.")
    dates = {"first_day": first_day.date().isoformat(), "last_day": end.date().isoformat()}
    return table.reset_index(), {
        **dates,
        **changes,
        **_figures(table),
        **of_adjustments,
        "assumptions": notes,
    }


def _sold_out(last: LastPlan, sales: pd.DataFrame, end: pd.Timestamp) -> pd.Index:
    """The products that sold just the stock that they had, and then no more until a delivery was
    due. That takes no later count."""
    lots, had = last["purchase_book"], last.prices.on_hand
    due = lots[lots.status == OPEN].groupby("product").date.min().reindex(had.index)
    restocked = due.fillna(end + DAY).clip(upper=end + DAY)
    earlier = sales[sales.date < looked_up(sales, restocked)]
    last_sale = earlier.date.groupby(earlier["product"].astype(str)).max().reindex(had.index)
    is_gone = np.isclose(by_product(earlier, had.index, "quantity"), had)
    return had.index[is_gone & (last_sale < restocked - DAY)]


def _charged(
    dataset: Dataset,
    products: pd.Index,
    first_day: pd.Timestamp,
    end: pd.Timestamp,
    done: pd.Series,
) -> pd.Series:
    """The usual price that the books have for those days. Else the one that an advised change is
    known to have been `done` at, and else what the order lines show."""
    rows = pd.concat([dataset.price_list, dataset.price_tests])
    listed = prices_on(rows, products, pd.date_range(first_day, end), dataset.orders).charged
    known = pd.DataFrame(listed, products).median(axis=1)
    if known.notna().all():
        return known
    paid, done = charged_prices(dataset, first_day, end).reindex(products), done.reindex(products)
    return known.fillna(done.mask(are_same(done, paid))).fillna(paid)


def _covered_periods(
    forecast: pd.DataFrame, last_day: pd.Timestamp, until: pd.Timestamp, dataset: Dataset
) -> pd.Series:
    """The last day of each planned period that the orders cover, by its first day."""
    starts = pd.DatetimeIndex(sorted(forecast.date.unique()))
    shortest = forecast.groupby("product").size().min()  # products' lead times may differ
    ends = pd.Series([*(starts[1:] - pd.Timedelta(days=1)), last_day], starts)
    orders_start, orders_end = dataset.orders.date.min(), dataset.history_end
    if orders_end < ends.iloc[0] or orders_start > ends.iloc[0] + pd.Timedelta(days=1):
        raise InputError(
            f"The plan is for {starts[0].date()} to {last_day.date()}, but the orders run from "
            f"{orders_start.date()} to {orders_end.date()}. Give orders that cover the plan."
        )
    return ends[ends <= min(orders_end, until)].iloc[:shortest]


def _is_other(table: pd.DataFrame) -> pd.Series:
    """With no sale the price charged is unknown, and is taken to be the advised one.

    Leaving such products out would keep only those that sold.
    """
    off_advice = (table.charged_price / table.advised_price - 1).abs()
    off_before = (table.charged_price / table.price_before - 1).abs()
    return (off_advice > _ROUNDING) | (off_before < off_advice)


def _outcomes(table: pd.DataFrame, was_out: np.ndarray) -> np.ndarray:
    change = np.sign(table.advised_price - table.price_before)
    return np.select(
        [was_out, _is_other(table), change > 0, change < 0],
        ["out_of_stock", "other_price", "raised", "cut"],
        "kept",
    )


def _adjustment_figures(table: pd.DataFrame) -> dict[str, float]:
    """Over the adjusted products whose sales show their demand at the advised price."""
    is_adjusted = ~np.isclose(table.forecast_unadjusted, table.forecast_units, rtol=0.005)
    adjusted = table[is_adjusted & table.outcome.isin(AS_ADVISED)]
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
    followed = table[table.outcome.isin(AS_ADVISED)]
    sums = table.groupby("outcome")[["forecast_at_price_before", "forecast_units", "actual_units"]]
    sums = sums.sum(min_count=1)
    kept = table[table.outcome == "kept"]
    week = (kept.actual_units.sum() + _PRIOR_UNITS) / (kept.forecast_units.sum() + _PRIOR_UNITS)
    changed = sums[sums.index.isin(["raised", "cut"]) & (sums.forecast_at_price_before > 0)]
    sold = followed.actual_units.sum() or np.nan
    ranged = followed.dropna(subset="forecast_q10")
    return {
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
