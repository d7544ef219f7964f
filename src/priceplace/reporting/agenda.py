"""A plan's steps in a sentence each, for the page, the terminal and the workbook alike."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from priceplace.advice.wording import money

FIRST_LOOKS = 5
_CLEARLY = 0.95  # times the error of an 8-week average
KIND_NAMES = {
    "below_cost": "Below cost",
    "running_out": "About to run out",
    "overdue": "Delivery overdue",
    "not_ordered": "Needed but not ordered",
    "large_order": "Very large order",
    "back_in_season": "Not sold since last season",
    "stopped_selling": "Stopped selling",
    "expiring": "About to expire",
    "surplus": "Surplus",
    "order": "To order",
    "stock": "To stock",
    "move": "To move",
    "rise": "Price rise",
    "cut": "Price cut",
    "markdown": "Markdown",
    "test_price": "Price of a test",
    "listed_price": "Price that is decided",
    "promotion": "Promotion",
    "hold": "Markdown later, if at all",
    "test": "Price test",
}


@dataclass(frozen=True)
class Step:
    """`lines` are its rows of actions.csv. The `headline` goes on from the `title`."""

    key: str
    title: str
    headline: str
    lines: pd.DataFrame


def agenda(actions: pd.DataFrame, summary: Mapping[str, Any]) -> list[Step]:
    """Prices always have a step, and the others only if there is something to do."""
    describers = {
        "look": _look,
        "order": _order,
        "move": _move,
        "price": _price,
        "promote": _promote,
        "clear": _clear,
        "test": _test,
    }
    steps = []
    for key, describe in describers.items():
        lines = actions[actions.step == key]
        if key == "look":
            lines = lines.sort_values("at_stake", ascending=False, kind="stable")
        if len(lines) or key == "price":
            steps.append(Step(key, *describe(lines, summary), lines))
    return steps


def counted(total: float, noun: str) -> str:
    return f"1 {noun}" if round(total) == 1 else f"{total:,.0f} {noun}s"


def _products(lines: pd.DataFrame) -> str:
    return counted(lines["product"].nunique(), "product")


def _look(lines: pd.DataFrame, summary: Mapping[str, Any]) -> tuple[str, str]:
    first, stakes = lines.head(FIRST_LOOKS), lines.at_stake.fillna(0)
    if len(first) == len(lines):
        return "Look at", f"{_products(lines)}."
    share = stakes.head(FIRST_LOOKS).sum() / max(stakes.sum(), 1e-9)
    return "Look at", (
        f"{_products(first)} first, with {share:.0%} of the money at stake in "
        f"{counted(len(lines), 'line')}."
    )


def _order(lines: pd.DataFrame, summary: Mapping[str, Any]) -> tuple[str, str]:
    if len(orders := lines[lines.kind == "order"]):
        cost = (
            f", for {money(summary['purchase_cost'], summary['currency'])}"
            if summary["purchase_cost"]
            else ""
        )
        return (
            "Order",
            f"{counted(summary['purchase_units'], 'unit')} of {_products(orders)}{cost}.",
        )
    stock = counted(summary["stock"], "unit")
    sold = summary["expected_units"]
    rest = ", and the rest is a buffer" if summary["stock"] >= sold + 1 else ""
    return "Stock", f"{stock}, counting any that you have. About {sold:,.0f} should sell{rest}."


def _move(lines: pd.DataFrame, summary: Mapping[str, Any]) -> tuple[str, str]:
    return "Move", f"{_products(lines)} between warehouses, in {counted(len(lines), 'move')}."


def _price(lines: pd.DataFrame, summary: Mapping[str, Any]) -> tuple[str, str]:
    if lines.empty:
        return "Keep", "every price. Each product's note says why."
    changes = counted(len(lines), "price")
    if decided := lines.kind.isin(["test_price", "listed_price"]).sum():
        return (
            "Change",
            f"{changes}, of which {decided:,} for your tests, promotions or price list.",
        )
    if "expected_gain" not in summary:
        return "Change", f"{changes}."
    gain, low, high = (
        money(summary[key], summary["currency"])
        for key in ("expected_gain", "gain_q10", "gain_q90")
    )
    return "Change", f"{changes}, to gain about {gain} (80% likely to be {low} to {high})."


def _promote(lines: pd.DataFrame, summary: Mapping[str, Any]) -> tuple[str, str]:
    return "Promote", f"{_products(lines)} on the days that you have listed, and not before."


def _clear(lines: pd.DataFrame, summary: Mapping[str, Any]) -> tuple[str, str]:
    return "Watch", f"{_products(lines)} with a last day of sale, and no markdown today."


def _test(lines: pd.DataFrame, summary: Mapping[str, Any]) -> tuple[str, str]:
    return "Test", f"{counted(len(lines), 'price')} that history cannot settle, if you accept."


def plain_cautions(summary: Mapping[str, Any]) -> list[str]:
    """Without those that the ranked list of what to add says in other words."""
    return [own for own in summary["cautions"] if own not in summary["said_as_to_add"]]


def accuracy_sentence(summary: Mapping[str, Any]) -> str:
    if "recent_wape" not in summary:
        return "No recent weeks were scored. A backtest shows how far to trust this plan."
    bias, ours, plain = (
        summary[f"recent_{own}"] for own in ("bias", "wape", "wape_of_8_week_mean")
    )
    verdict = "So expect no more of our forecast than of that average."
    if ours < _CLEARLY * plain:
        verdict = "So our forecast is the better guide."
    elif plain < _CLEARLY * ours:
        verdict = "So check the largest orders against recent sales."
    total = f"{abs(bias):.0%} too {'high' if bias > 0 else 'low'}"
    if total.startswith("0%"):
        total = "about right"
    return (
        f"Tested on the last {counted(summary['recent_weeks'], 'week')}, the weekly forecasts of "
        f"{counted(summary['recent_products'], 'product')} were {summary['recent_wape']:.0%} off, "
        f"and their total {total}. A simple 8-week average was {plain:.0%} off. {verdict}"
    )
