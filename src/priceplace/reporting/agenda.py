"""A plan's steps in a sentence each, for the page, the terminal and the workbook alike."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

KIND_NAMES = {
    "below_cost": "Below cost",
    "running_out": "About to run out",
    "overdue": "Delivery overdue",
    "not_ordered": "Needed but not ordered",
    "large_order": "Very large order",
    "stopped_selling": "Stopped selling",
    "surplus": "Surplus",
    "order": "To order",
    "stock": "To stock",
    "move": "To move",
    "rise": "Price rise",
    "cut": "Price cut",
    "markdown": "Markdown",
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
        "clear": _clear,
        "test": _test,
    }
    steps = []
    for key, describe in describers.items():
        lines = actions[actions.step == key]
        if len(lines) or key == "price":
            steps.append(Step(key, *describe(lines, summary), lines))
    return steps


def _count(total: float, noun: str) -> str:
    return f"1 {noun}" if round(total) == 1 else f"{total:,.0f} {noun}s"


def _products(lines: pd.DataFrame) -> str:
    return _count(lines["product"].nunique(), "product")


def _look(lines: pd.DataFrame, summary: Mapping[str, Any]) -> tuple[str, str]:
    kinds = lines.groupby("kind", sort=False).size()
    if len(kinds) == 1:
        return "Look at", f"{_products(lines)} ({KIND_NAMES[kinds.index[0]].lower()})."
    listed = ", ".join(f"{number:,} {KIND_NAMES[kind].lower()}" for kind, number in kinds.items())
    return "Look at", f"{_products(lines)}: {listed}."


def _order(lines: pd.DataFrame, summary: Mapping[str, Any]) -> tuple[str, str]:
    if len(orders := lines[lines.kind == "order"]):
        cost = f", for {summary['purchase_cost']:,.0f}" if summary["purchase_cost"] else ""
        return "Order", f"{_count(summary['purchase_units'], 'unit')} of {_products(orders)}{cost}."
    stock = _count(summary["stock"], "unit")
    sold = summary["expected_units"]
    rest = ", and the rest is a buffer" if summary["stock"] >= sold + 1 else ""
    return "Stock", f"{stock}, counting any that you have. About {sold:,.0f} should sell{rest}."


def _move(lines: pd.DataFrame, summary: Mapping[str, Any]) -> tuple[str, str]:
    return "Move", f"{_products(lines)} between warehouses, in {_count(len(lines), 'move')}."


def _price(lines: pd.DataFrame, summary: Mapping[str, Any]) -> tuple[str, str]:
    if lines.empty:
        return "Keep", "every price. Each product's note says why."
    changes = _count(len(lines), "price")
    if "expected_gain" not in summary:
        return "Change", f"{changes}."
    gain, low, high = (round(summary[key]) for key in ("expected_gain", "gain_q10", "gain_q90"))
    return "Change", f"{changes}, to gain about {gain:,} (80% likely to be {low:,} to {high:,})."


def _clear(lines: pd.DataFrame, summary: Mapping[str, Any]) -> tuple[str, str]:
    return "Watch", f"{_products(lines)} with a last day of sale, and no markdown today."


def _test(lines: pd.DataFrame, summary: Mapping[str, Any]) -> tuple[str, str]:
    return "Test", f"{_count(len(lines), 'price')} that history cannot settle."


def accuracy_sentence(summary: Mapping[str, Any]) -> str:
    if "recent_wape" not in summary:
        return "No recent weeks were scored. A backtest shows how far to trust this plan."
    bias = summary["recent_bias"]
    return (
        f"Tested on the last {_count(summary['recent_weeks'], 'week')}, the weekly forecasts of "
        f"{_count(summary['recent_products'], 'product')} were {summary['recent_wape']:.0%} off, "
        f"and their total {abs(bias):.0%} too {'high' if bias > 0 else 'low'}. A simple 8-week "
        f"average was {summary['recent_wape_of_8_week_mean']:.0%} off."
    )
