"""What a policy is given: the history, the periods to plan, and each product's terms."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from priceplace.demand.panel import Panel, Timeline, build_panel
from priceplace.fulfillment.lanes import LaneCosts, estimate_lanes
from priceplace.fulfillment.placement import solve, solve_ladder
from priceplace.fulfillment.problem import Placement, Problem
from priceplace.sales import limits
from priceplace.sales.calendar import Calendar
from priceplace.sales.dataset import SIMULATED, Dataset

BEFORE_COST_OF_GOODS = "profit is before cost of goods"
_DEFAULT_WEIGHT_KG = 1.0
_HELD_PRICE_DAYS = 28


@dataclass(frozen=True)
class Costs:
    placement_per_kg: float
    lost_sale_penalty: float = 0.0


@dataclass(frozen=True)
class Rules:
    """The settings that every policy shares. `horizon` is in periods; None is one week."""

    costs: Costs
    calendar: Calendar
    horizon: int | None = None
    solver: str = "auto"
    seed: int = 0


@dataclass(frozen=True)
class Terms:
    """One product's economics. A missing bound is NaN, and unlimited stock is infinity.

    `spread` is set when shipping costs are unknown, so that no warehouse is better than another:
    stock then follows these shares. `spillover` is what the other products gain for each unit
    that this one's log price rises.
    """

    product: str
    current_price: float
    unit_cost: float
    stock: float
    shipping: np.ndarray  # warehouse × zone
    placement_cost: np.ndarray  # warehouse
    solver: str
    penalty: float = 0.0
    min_price: float = np.nan
    max_price: float = np.nan
    spillover: float = 0.0
    place_all: bool = False
    spread: np.ndarray | None = None

    def problem(self, price: float, demand: np.ndarray) -> Problem:
        """The placement problem for equally likely scenarios of `demand`, scenario × zone."""
        return Problem(
            margin=price - self.unit_cost - self.shipping,
            demand=demand,
            probabilities=np.full(len(demand), 1 / len(demand)),
            stock=self.stock,
            placement_cost=self.placement_cost,
            place_all=self.place_all,
            penalty=self.penalty,
        )

    def place(self, price: float, demand: np.ndarray) -> Placement:
        return self._spread_out(solve(self.problem(price, demand), self.solver))

    def place_each(
        self, prices: np.ndarray | list[float], demands: list[np.ndarray]
    ) -> list[Placement]:
        problems = [self.problem(*step) for step in zip(prices, demands, strict=True)]
        current = [n for n, price in enumerate(prices) if price == self.current_price]
        return [self._spread_out(found) for found in solve_ladder(problems, self.solver, current)]

    def _spread_out(self, placement: Placement) -> Placement:
        if self.spread is None:
            return placement
        return replace(placement, units=placement.units.sum() * self.spread)

    def within_bounds(self, prices: np.ndarray | float) -> np.ndarray:
        return np.fmin(np.fmax(prices, self.min_price), self.max_price)


@dataclass(frozen=True)
class Situation:
    dataset: Dataset
    rules: Rules
    panel: Panel
    future: Timeline
    lanes: LaneCosts
    weights: np.ndarray
    current_prices: np.ndarray

    def terms(self, product: int) -> Terms:
        row, lanes, costs = self.dataset.products.iloc[product], self.lanes, self.rules.costs
        return Terms(
            product=str(row.name),
            current_price=float(self.current_prices[product]),
            unit_cost=0.0 if np.isnan(row.unit_cost) else row.unit_cost,
            stock=np.inf if np.isnan(row.stock) else row.stock,
            shipping=lanes.of(product),
            placement_cost=np.full(
                len(lanes.warehouses), costs.placement_per_kg * self.weights[product]
            ),
            solver=self.rules.solver,
            penalty=costs.lost_sale_penalty,
            min_price=row.min_price,
            max_price=row.max_price,
            spread=None if lanes.known else lanes.usual_shares(product),
        )

    def assumptions(self) -> list[str]:
        """What was not known, and what stood in for it."""
        dataset, lanes = self.dataset, self.lanes
        missing, count = dataset.products.isna().sum(), len(dataset.products)
        said = [SIMULATED] if dataset.simulated else []
        if missing.unit_cost:
            said.append(
                f"No unit_cost for {missing.unit_cost:,} of {count:,} products: their "
                f"{BEFORE_COST_OF_GOODS}. Give it in data.products."
            )
        if missing.weight_kg:
            assumed = self.weights[dataset.products.weight_kg.isna()][0]
            said.append(
                f"No weight_kg for {missing.weight_kg:,} of {count:,} products: "
                f"{assumed:g} kg is assumed."
            )
        if dataset.orders.warehouse.isna().all() and len(lanes.warehouses) == 1:
            said.append("The orders name no warehouse, so they are planned as one warehouse.")
        if not lanes.known:
            spread = ", and stock is spread as past shipments were" * (len(lanes.warehouses) > 1)
            said.append(
                f"No shipping costs are known: profit is before shipping{spread}. "
                "Give a shipping_cost column or data.lanes."
            )
        return said + list(dataset.warnings)


def assess(dataset: Dataset, rules: Rules) -> Situation:
    panel = build_panel(dataset.orders, dataset.period, dataset.last_day)
    future = panel.timeline.following(rules.horizon or panel.timeline.per_week)
    rows = len(panel.products) * len(future) * len(panel.zones)
    limits.require(
        rows, limits.FORECAST_ROWS, "Products × horizon × zones", "Lower horizon or set data.top."
    )
    known = dataset.products.weight_kg
    weights = known.fillna(known.median() if known.notna().any() else _DEFAULT_WEIGHT_KG).to_numpy()
    return Situation(
        dataset=dataset,
        rules=rules,
        panel=panel,
        future=future,
        lanes=estimate_lanes(dataset.orders, weights, dataset.lanes),
        weights=weights,
        current_prices=_current_prices(dataset),
    )


def _current_prices(dataset: Dataset) -> np.ndarray:
    """The median line's price on the last day with a sale; for a category, a four-week mean."""
    orders = dataset.orders
    latest = orders.groupby("product").date.transform("max")
    if not dataset.prices_held:
        last_day = orders[orders.date == latest].groupby("product").unit_price
        return last_day.quantile(0.5, interpolation="higher").to_numpy()
    return (
        mean_prices(orders[orders.date > latest - pd.Timedelta(days=_HELD_PRICE_DAYS)])
        .round(2)
        .to_numpy()
    )


def mean_prices(orders: pd.DataFrame) -> pd.Series:
    """By product, weighted by quantity."""
    sums = (
        orders.assign(paid=orders.quantity * orders.unit_price)
        .groupby("product")[["paid", "quantity"]]
        .sum()
    )
    return (sums.paid / sums.quantity).round(8)
