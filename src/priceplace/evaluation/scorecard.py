"""How each past plan turned out, over the days until the next."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd

from priceplace.books.books import DAY, Books, in_book
from priceplace.books.last_plan import LastPlan
from priceplace.errors import InputError
from priceplace.evaluation.review import AS_ADVISED, review_plan
from priceplace.sales.dataset import Dataset
from priceplace.sales.side_tables.matching import looked_up


def with_last_plan_scored(books: Books, last: LastPlan, dataset: Dataset) -> Books:
    """With its row of the scorecard, its price changes' sales, and what to compare today's with."""
    forecast, looks = last["forecast_totals"], last["actions"].query("step == 'look'")
    weeks = ((pd.Timestamp(last.summary["last_day"]) - last.first_day).days + 1) / 7
    news = books.news | {
        "weekly_units": (forecast.groupby("product")["mean"].sum() / weeks).to_dict(),
        "looked_at": list(looks["product"].unique()),
        "said": last.summary.get("since_last_plan", []),
    }
    tables, decisions = dict(books.tables), books["decisions"].copy()
    if len(forecast) and not news["is_same_week"]:
        with suppress(InputError):  # none of its days is over, so there is no outcome yet
            table, figures = review_plan(last, dataset, decisions, dataset.history_end)
            row = pd.DataFrame([_score(table, figures, last, dataset)])
            tables["scorecard"] = in_book("scorecard", books["scorecard"], row)
            is_own = (decisions.plan == last.first_day) & (decisions.kind == "price")
            for column in ("forecast_units", "actual_units"):
                units = looked_up(decisions, table.set_index("product")[column])
                decisions[column] = decisions[column].mask(is_own, units)
    return replace(books, tables=tables | {"decisions": decisions}, news=news)


def _score(
    table: pd.DataFrame, figures: dict[str, Any], last: LastPlan, dataset: Dataset
) -> dict[str, Any]:
    """The forecast is judged where sales show demand at the advised price."""
    shown, until = table[table.outcome.isin(AS_ADVISED)], pd.Timestamp(figures["last_day"])
    lost = _lost_units(last["forecast_totals"], until, dataset)
    return {
        "plan": last.first_day,
        "until": until,
        "forecast_units": shown.forecast_units.sum(),
        "actual_units": shown.actual_units.sum(),
        "wape": figures["wape"],
        "ran_out": (table.outcome == "out_of_stock").sum(),
        "lost_units": lost.sum(),
        "lost_sales": (lost * last.prices.price).sum(),
        "advised_changes": figures["advised_changes"],
        "changes_made": figures["followed_changes"],
    }


def _lost_units(forecast: pd.DataFrame, until: pd.Timestamp, dataset: Dataset) -> pd.Series:
    """By product, an estimate: its forecast for the days on which it had no stock."""
    days = 7 if dataset.period == "week" else 1
    spells = dataset.stock_outs.astype({"product": str})[["product", "start", "end"]]
    rows = forecast[forecast.date <= until].merge(spells)
    first = rows[["date", "start"]].max(axis=1)
    final = rows.assign(date=rows.date + (days - 1) * DAY)[["date", "end"]].min(axis=1)
    share = (((final - first) / DAY + 1) / days).astype(float).clip(0, 1)
    return (
        (rows["mean"] * share).groupby([rows["product"], rows.date]).max().groupby("product").sum()
    )
