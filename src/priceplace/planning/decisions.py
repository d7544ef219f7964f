"""What a policy decides: a price and a placement for each product."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from priceplace.demand.scenarios import quantiles
from priceplace.errors import Note
from priceplace.fulfillment.homes import Homes
from priceplace.fulfillment.problem import Placement
from priceplace.planning.limits.shared import Limits
from priceplace.planning.projection.totals import Projection


@dataclass(frozen=True)
class Earnings:
    """Money in each scenario, and its expectation under each price curve. Both have one mean."""

    by_scenario: np.ndarray
    by_curve: np.ndarray

    def __sub__(self, other: "Earnings") -> "Earnings":
        return Earnings(self.by_scenario - other.by_scenario, self.by_curve - other.by_curve)

    def __add__(self, amount: float) -> "Earnings":
        return Earnings(self.by_scenario + amount, self.by_curve + amount)

    def as_gain_figures(self) -> dict[str, float]:
        low, high = quantiles(self.by_scenario, [0.1, 0.9])
        return {"expected_gain": self.by_scenario.mean(), "gain_q10": low, "gain_q90": high}


@dataclass(frozen=True)
class OrderReasons:
    """Today's purchase is for the periods from `arrival` up to `until`, in which `expected` units
    are wanted and `in_hand` are there anyway.

    `ideal` is the best in any lot, and `in_lots` the best in its packs and minimum. The master
    problem has made that `ordered`, perhaps because of its `supplier`'s terms or a `limit`.
    So much of `ideal` is `for_late` deliveries, and `for_short` or lost ones. If it
    `is_a_least_line`, only that has made it larger. A price break has `saved` so much.
    """

    arrival: int
    until: int
    expected: float
    in_hand: float
    ideal: float
    in_lots: float
    ordered: float
    supplier: str | None = None
    limit: str | None = None
    for_late: float = 0.0
    for_short: float = 0.0
    is_a_least_line: bool = False
    saved: float = 0.0

    @property
    def buffer(self) -> float:
        return self.ideal + self.in_hand - self.expected


@dataclass(frozen=True)
class PlayedSeasons:
    """Season × stretch, for the stretches between `bounds`. `profits` is by season."""

    bounds: np.ndarray
    sold: np.ndarray
    prices: np.ndarray
    left: np.ndarray
    profits: np.ndarray


@dataclass(frozen=True)
class PricePath:
    """A clearance as it is expected to go. `prices` and the `demand` at them are by period.

    The others are by review, which begins at the periods `starts`: the `units` sold, the `stock` at
    the start, and what is `left` at the end as its mean, q10 and q90. `gain` is over the current
    price held to the end.
    """

    prices: np.ndarray
    demand: np.ndarray
    starts: np.ndarray
    units: np.ndarray
    stock: np.ndarray
    left: np.ndarray
    seasons: PlayedSeasons
    gain: float

    def prices_over(self, periods: int) -> np.ndarray:
        return np.pad(self.prices, (0, periods), "edge")[:periods]


@dataclass(frozen=True)
class SurplusMarkdown:
    """The best one, whose `gain` over keeping the price may be below 0. So many units are
    `left`."""

    price: float
    gain: float
    left: float


@dataclass(frozen=True)
class ProductPlan:
    """One product's decision. `forecast` is FORECAST_COLUMNS × period × zone, at `price`,
    and `forecast_totals` is the same for all zones together.

    `figures` are the policy's further columns of prices.csv, and `curve` holds the columns of
    its table of profit by price. A policy with scenarios also gives the `earnings`, and the `gains`
    over the current price. `outlook` is the
    expected demand by period, if known past the forecast, and `unadjusted` our own forecast where
    the merchant has changed it. The shop keeps the `net_share` of its
    price, and under `break_even_price` that covers no sale's costs. With a `path`, the forecast
    follows that. `safety` is the factor of its later orders.
    """

    status: str
    price: float
    placement: Placement
    forecast: np.ndarray
    forecast_totals: np.ndarray
    curve: dict[str, np.ndarray]
    notes: tuple[str, ...] = ()
    figures: dict[str, float] = field(default_factory=dict)
    earnings: Earnings | None = None
    gains: Earnings | None = None
    outlook: np.ndarray | None = None
    unadjusted: np.ndarray | None = None
    net_share: float = 1.0
    break_even_price: float = 0.0
    order: OrderReasons | None = None
    path: PricePath | None = None
    surplus_markdown: SurplusMarkdown | None = None
    homes: Homes | None = None
    safety: float = 0.0

    def prices_over(self, periods: int) -> np.ndarray:
        return self.path.prices_over(periods) if self.path else np.full(periods, self.price)


@dataclass(frozen=True)
class Draft:
    """One product's choice as if its warehouses were one, with fields as in ProductPlan.

    `later_gain` is the part of its gain that comes after the horizon.
    """

    price: float
    profit: float
    stock_out_chance: float
    demand: float
    earnings: Earnings
    curve: dict[str, np.ndarray]
    notes: tuple[str, ...]
    gain_chance: float
    later_gain: float


@dataclass(frozen=True)
class Decisions:
    """One plan for each product, in the panel's order.

    `worth` is what one more unit of each shared limit would add. Where the master problem found
    that one costs profit, though lots may leave some of it unused, `binding` has its worth too.
    `figures` and `notes` go in the summary.
    """

    products: list[ProductPlan]
    worth: Limits | None = None
    figures: dict[str, float] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()
    price_tests: pd.DataFrame | None = None
    binding: Limits | None = None
    zone_tests: pd.DataFrame | None = None
    promotions: pd.DataFrame | None = None
    projection: Projection | None = None
