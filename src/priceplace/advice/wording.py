"""The words and numbers of a plan's advice, as a merchant would write them."""

from collections.abc import Mapping
from functools import singledispatch
from typing import Any, NamedTuple

import pandas as pd

from priceplace.advice import findings

_SIGNS = {"GBP": "£", "EUR": "€", "USD": "$"}


class Advice(NamedTuple):
    action: str
    reason: str
    evidence: str


@singledispatch
def worded(finding: findings.Finding, row: Any) -> Advice:
    """The modules of sentences register one for each kind."""
    raise NotImplementedError(f"{type(finding).__name__} has no sentences.")


def number(value: float) -> str:
    """Whole from 10 up, and else to one decimal. It starts from the files' two decimals."""
    value = round(value, 2)
    if 0 < value < 0.095:
        return f"{value:g}"
    return f"{value:,.0f}" if value >= 9.95 else f"{value:.1f}".removesuffix(".0")


def count(value: float, noun: str = "unit") -> str:
    return f"1 {noun}" if number(value) == "1" else f"{number(value)} {noun}s"


def money(amount: float, currency: str | None, decimals: int | None = None) -> str:
    """As in £1,250 or 9.50 SEK. With no currency it has two decimals, and so is no count."""
    if decimals is None:
        decimals = 0 if currency and abs(amount) >= 100 else 2
    before, after = money_marks(currency)
    return f"{'−' if round(amount, decimals) < 0 else ''}{before}{abs(amount):,.{decimals}f}{after}"


def money_marks(currency: str | None) -> tuple[str, str]:
    """What stands before an amount, and after it."""
    sign = _SIGNS.get((currency or "").upper(), currency or "")
    return ("", f" {sign}") if sign[-1:].isalpha() else (sign, "")


def day(date: pd.Timestamp) -> str:
    return date.date().isoformat()


def shares_of(units: Mapping[str, float], most: int | None = None) -> str:
    """Units by warehouse, the largest first."""
    held = sorted((name for name in units if units[name] >= 0.005), key=lambda name: -units[name])
    shown = held if most is None or len(held) <= most + 1 else held[:most]
    named = [f"{number(units[name])} in {name}" for name in shown]
    if others := len(held) - len(named):
        named.append(f"and the rest in {others} others")
    return ", ".join(named)


def sales_evidence(row: Any) -> str:
    """`row` is one product's facts, as from `product_facts`."""
    sold = f"Sold {row.recent_units:,.0f} in the last {row.recent_days} days."
    return sold if pd.isna(row.on_hand) else f"{sold} On hand: {row.on_hand:,.0f}."
