"""What a plan finds that a shop should do or know, as typed values. Others word them.

`at_stake` is an amount of money, which ranks findings of one kind.
"""

from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from priceplace.planning.decisions import OrderReasons


@dataclass(frozen=True)
class Finding:
    step: ClassVar[str]
    kind: ClassVar[str]
    product: str
    at_stake: float


@dataclass(frozen=True)
class BelowCost(Finding):
    """`costs` are those of one sale, by name."""

    step, kind = "look", "below_cost"
    break_even_price: float
    costs: dict[str, float]


@dataclass(frozen=True)
class RunningOut(Finding):
    step, kind = "look", "running_out"


@dataclass(frozen=True)
class Overdue(Finding):
    """`due` is the earliest day on which any of these units should have come."""

    step, kind = "look", "overdue"
    units: float
    due: pd.Timestamp


@dataclass(frozen=True)
class NotOrdered(Finding):
    """It needs goods by its own account, and gets none. It should be ordered by `order_by`."""

    step, kind = "look", "not_ordered"
    reasons: OrderReasons
    order_by: pd.Timestamp


@dataclass(frozen=True)
class LargeOrder(Finding):
    step, kind = "look", "large_order"
    units: float
    weeks: float


@dataclass(frozen=True)
class BackInSeason(Finding):
    """A large order of a product that has hardly sold for months."""

    step, kind = "look", "back_in_season"
    units: float


@dataclass(frozen=True)
class Expiring(Finding):
    step, kind = "look", "expiring"


@dataclass(frozen=True)
class StoppedSelling(Finding):
    step, kind = "look", "stopped_selling"


@dataclass(frozen=True)
class Surplus(Finding):
    step, kind = "look", "surplus"


@dataclass(frozen=True)
class Order(Finding):
    """`lots` are its units by warehouse. It has `reasons` if it is the product's only purchase,
    and then covers the days from `arrives` to `last_day`."""

    step, kind = "order", "order"
    date: pd.Timestamp
    arrives: pd.Timestamp
    lots: dict[str, float]
    packs: float
    cost: float
    supplier: str | None
    reasons: OrderReasons | None
    last_day: pd.Timestamp


@dataclass(frozen=True)
class Stock(Finding):
    step, kind = "order", "stock"
    lots: dict[str, float]


@dataclass(frozen=True)
class Move(Finding):
    step, kind = "move", "move"
    date: pd.Timestamp
    arrives: pd.Timestamp
    source: str
    target: str
    units: float
    held: tuple[float, float]


@dataclass(frozen=True)
class PriceChange(Finding):
    """It speaks for the findings that also bear on the price, so that they cannot disagree."""

    step = "price"
    below_cost: BelowCost | None
    surplus: Surplus | None


@dataclass(frozen=True)
class Rise(PriceChange):
    kind = "rise"


@dataclass(frozen=True)
class Cut(PriceChange):
    kind = "cut"


@dataclass(frozen=True)
class Markdown(Finding):
    """Of a product with a sell_by, today."""

    step, kind = "price", "markdown"


@dataclass(frozen=True)
class DecidedPrice(Finding):
    """A price that is no advice, but that the shop does not charge yet."""

    step = "price"


@dataclass(frozen=True)
class TestPrice(DecidedPrice):
    kind = "test_price"


@dataclass(frozen=True)
class ListedPrice(DecidedPrice):
    """That of the price list, or the regular one after a sale or a test."""

    kind = "listed_price"


@dataclass(frozen=True)
class Promotion(Finding):
    """`figures` is its row of promotions.csv."""

    step, kind = "promote", "promotion"
    figures: Any


@dataclass(frozen=True)
class Hold(Finding):
    """A product with a sell_by whose price stays for now."""

    step, kind = "clear", "hold"


@dataclass(frozen=True)
class PriceTest(Finding):
    step, kind = "test", "test"
    start: pd.Timestamp
    prices: tuple[float, float]
    weeks: int
    settle_chance: float


# In the order of the report. Rises and cuts go together, by their gain alone.
KINDS: tuple[type[Finding], ...] = (
    *(BelowCost, RunningOut, Overdue, NotOrdered, LargeOrder, BackInSeason, StoppedSelling),
    *(Expiring, Surplus),
    *(Order, Stock, Move, DecidedPrice, Markdown, PriceChange, Promotion, Hold, PriceTest),
)
