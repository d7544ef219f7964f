"""The months ahead, for the plan's page and the terminal."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from priceplace.advice.wording import count, money
from priceplace.reporting import charts
from priceplace.reporting.page import Results

_WORST_RETURNS = 15


def outlook_sentences(summary: Mapping[str, Any]) -> list[str]:
    if not (outlook := summary.get("outlook")):
        return []

    def amount(value: float) -> str:
        return money(value, summary["currency"], 0)

    sentences = [
        f"Up to {outlook['last_day']}, expect to order goods for {amount(outlook['purchases'])}, "
        f"with today's, and to take {amount(outlook['sales'])} in sales."
    ]
    low, bad = outlook["lowest_balance"], outlook["lowest_balance_q10"]
    if low < 0:
        sentences.append(
            f"Cash is lowest around {outlook['lowest_on']}, when payments for goods are "
            f"{amount(-low)} ahead of sales, or {amount(-bad)} in a bad case."
        )
    else:
        risk = f", though in a bad case they fall {amount(-bad)} behind" if bad < 0 else ""
        sentences.append(f"Cash is lowest today: sales stay ahead of the payments for goods{risk}.")
    if season := outlook.get("season"):
        sentences.append(
            f"The goods with a last day of sale take {amount(season['cost'])} more to buy. They "
            f"should earn {amount(season['profit'])}, or {amount(season['profit_q10'])} in a bad "
            f"season, and leave {count(season['left'])}."
        )
    return sentences


def cash_chart(results: Results) -> charts.Figure | None:
    if "cash_balance" not in results:
        return None
    weeks, outlook = results["cash_balance"], results.summary["outlook"]
    days, edge = list(weeks.date), {"mode": "lines", "line": {"width": 0}, "hoverinfo": "skip"}
    lowest = {"x": outlook["lowest_on"], "y": outlook["lowest_balance"], "text": "Low point"}
    traces = [
        {"x": days, "y": list(weeks.balance_q10), **edge},
        {
            "x": days,
            "y": list(weeks.balance_q90),
            **edge,
            "fill": "tonexty",
            "fillcolor": "#0072B233",
        },
        {
            "x": days,
            "y": list(weeks.balance),
            "mode": "lines",
            "line": {"color": charts.BLUE},
            "hovertemplate": "%{x}: %{y:,.0f}<extra></extra>",
        },
    ]
    return charts.figure(
        traces,
        "",
        "Sales less payments, from today",
        showlegend=False,
        annotations=[lowest | {"ax": 30, "ay": -50}],
    )


def outlook_of(results: Results) -> dict[str, Any] | None:
    """The page's tables. Those of products have the ones with most money in them."""
    if "cash" not in results:
        return None
    prices, cash = results["prices"], results["cash"]
    names = prices.reindex(columns=["name"])["name"].astype(str).fillna(prices["product"])
    prices = prices.assign(name=names)
    held = prices[prices.return_on_stock.notna()]
    shown = held[held.mean_stock_value >= held.mean_stock_value.median()]
    seasons = results.get("seasons")
    if seasons is not None:
        seasons = seasons.assign(sell_by=seasons.sell_by.astype(str).str.replace("-", "\u2011"))
        seasons = seasons.merge(prices[["product", "name"]]).sort_values(
            ["cost", "sales"], ascending=False
        )
    return {
        "months": cash.assign(
            days=cash.first_day.astype(str) + " to " + cash.last_day.astype(str).str[-2:],
            **{f"{own}_range": _ranges(cash, own) for own in ("sales", "purchases")},
        ),
        "seasons": seasons,
        "returns": shown.sort_values(
            ["return_on_stock", "mean_stock_value"], ascending=[True, False]
        ).head(_WORST_RETURNS),
        "usual_return": held.return_on_stock
        @ held.mean_stock_value
        / (held.mean_stock_value.sum() or 1),
    }


def _ranges(cash: pd.DataFrame, name: str) -> pd.Series:
    low, high = (cash[f"{name}_{own}"].map("{:,.0f}".format) for own in ("q10", "q90"))
    return low + " to " + high
