"""What a policy is given: the history, the periods to plan, and each product's terms."""

from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
import pandas as pd

from priceplace.decisions.stock import Stock, take_stock
from priceplace.decisions.terms import Terms
from priceplace.demand.forests.forest import Horizon
from priceplace.demand.panel import Panel, Timeline, build_panel
from priceplace.errors import InputError, some
from priceplace.fulfillment.lanes import LaneCosts, estimate_lanes
from priceplace.fulfillment.supply import Network
from priceplace.sales import limits
from priceplace.sales.calendar import Calendar
from priceplace.sales.dataset import SIMULATED, Dataset
from priceplace.sales.status import ACTIVE

BEFORE_COST_OF_GOODS = "profit is before cost of goods"
_DEFAULT_WEIGHT_KG = 1.0
_HELD_PRICE_DAYS = 28
_LATEST_START_DAYS = 366


@dataclass(frozen=True)
class Costs:
    placement_per_kg: float
    lost_sale_penalty: float = 0.0


@dataclass(frozen=True)
class Rules:
    """The settings that every policy shares. `horizon` is in periods; None is one week.

    `start` is the plan's first day; None is the day after the history.
    """

    costs: Costs
    calendar: Calendar
    horizon: int | None = None
    start: date | None = None
    solver: str = "auto"
    seed: int = 0
    network: Network = field(default_factory=Network)


@dataclass(frozen=True)
class Situation:
    dataset: Dataset
    rules: Rules
    panel: Panel
    future: Timeline
    lanes: LaneCosts
    weights: np.ndarray
    current_prices: np.ndarray
    stock: Stock

    @property
    def _follows_past_shipments(self) -> bool:
        return not (self.lanes.known or self.stock.is_shared or self.stock.has_supply)

    def forest_horizon(self) -> Horizon:
        history = self.panel.timeline
        skipped = history.periods_until(self.future)
        ahead = history.following(skipped + len(self.future))
        return Horizon(ahead.share_in(self.rules.calendar.black_friday) > 0, skipped)

    def unused_by_forests(self) -> tuple[str, ...]:
        """A note of what the user has said that only the recommended policy heeds."""
        dataset, calendar = self.dataset, self.rules.calendar
        given = {
            "data.promotions": len(dataset.promotions),
            "data.stock_outs": len(dataset.stock_outs),
            "holidays": calendar.holidays,
            "events other than black_friday": set(calendar.events) - {"black_friday"},
        }
        unused = [name for name, value in given.items() if value]
        return (f"Only policy=recommended uses {some(unused)}.",) if unused else ()

    def with_stock_days(self, days: float | None) -> "Situation":
        """With every product's stock set to that many days of its recent sales."""
        if days is None:
            return self
        products = self.dataset.products.assign(stock=self.panel.daily_sales() * days)
        return replace(self, dataset=replace(self.dataset, products=products))

    def terms(self, product: int) -> Terms:
        row, lanes, costs = self.dataset.products.iloc[product], self.lanes, self.rules.costs
        unit_cost = 0.0 if np.isnan(row.unit_cost) else row.unit_cost
        stock = self.stock.total(product, row.stock)
        return Terms(
            product=str(row.name),
            current_price=float(self.current_prices[product]),
            unit_cost=unit_cost,
            stock=stock,
            supply=self.stock.supply(product, stock, unit_cost, self.weights[product]),
            shipping=lanes.of(product),
            placement_cost=np.full(
                len(lanes.warehouses), costs.placement_per_kg * self.weights[product]
            ),
            solver=self.rules.solver,
            penalty=costs.lost_sale_penalty,
            min_price=row.min_price,
            max_price=row.max_price,
            status=ACTIVE if pd.isna(row.status) else row.status,
            spread=lanes.usual_shares(product) if self._follows_past_shipments else None,
        )

    def _shaky_prices(self) -> pd.Index:
        orders = self.dataset.orders
        is_last = orders.date == orders.groupby("product").date.transform("max")
        alone = orders[is_last].groupby("product").size() == 1
        before = orders[~is_last].groupby("product", observed=False).unit_price
        last = orders[is_last].groupby("product").unit_price.first()
        return last.index[alone & ((last < 0.8 * before.min()) | (last > 1.25 * before.max()))]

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
            spread = ", and which warehouse gets new stock is arbitrary" * (
                len(lanes.warehouses) > 1
            )
            if spread and self._follows_past_shipments:
                spread = ", and stock is spread as past shipments were"
            said.append(
                f"No shipping costs are known: profit is before shipping{spread}. "
                "Give a shipping_cost column or data.lanes."
            )
        if len(shaky := self._shaky_prices()):
            said.append(
                f"The current price of {some(shaky)} rests on one last line, unlike the "
                "days before. Check it."
            )
        rate = self.rules.costs.placement_per_kg
        said.append(f"Placing stock is taken to cost {rate:g} per kg (costs.placement_per_kg).")
        return [*said, *self.stock.notes, *dataset.warnings]


def assess(dataset: Dataset, rules: Rules) -> Situation:
    panel = build_panel(dataset.orders, dataset.period, dataset.last_day)
    future = _planned_periods(panel.timeline, rules)
    rows = len(panel.products) * len(future) * len(panel.zones)
    limits.require(
        rows, limits.FORECAST_ROWS, "Products × horizon × zones", "Lower horizon or set data.top."
    )
    known = dataset.products.weight_kg
    weights = known.fillna(known.median() if known.notna().any() else _DEFAULT_WEIGHT_KG).to_numpy()
    others = [
        *dataset.warehouses.warehouse,
        *dataset.on_hand.warehouse,
        *dataset.arrivals.warehouse,
    ]
    lanes = estimate_lanes(dataset.orders, weights, dataset.lanes, tuple(others))
    return Situation(
        stock=take_stock(dataset, rules.network, future, lanes.warehouses),
        dataset=dataset,
        rules=rules,
        panel=panel,
        future=future,
        lanes=lanes,
        weights=weights,
        current_prices=_current_prices(dataset),
    )


def _planned_periods(history: Timeline, rules: Rules) -> Timeline:
    horizon, earliest = rules.horizon or history.per_week, history.following(1).starts[0]
    start = pd.Timestamp(rules.start or earliest)
    if start < earliest:
        raise InputError(
            f"start={rules.start} is inside the history. Give {earliest.date()} or later, or end "
            "the history earlier with data.until."
        )
    skipped, odd_days = divmod((start - earliest).days, history.days)
    if odd_days:
        monday = start - pd.Timedelta(days=odd_days)
        raise InputError(
            f"start={rules.start} is a {start:%A}, but the plan is by week. Give a Monday, such "
            f"as {monday.date()}."
        )
    if (start - earliest).days > _LATEST_START_DAYS:
        raise InputError(
            f"start={rules.start} is more than a year after the last order. Give newer orders, "
            "or an earlier start."
        )
    return Timeline(history.following(skipped + horizon).starts[skipped:], history.period)


def without_network(dataset: Dataset, rules: Rules) -> tuple[Dataset, Rules]:
    """For experiments, which start from empty warehouses: today's stock says nothing of others."""
    tables = {kind: getattr(dataset, kind) for kind in ("warehouses", "on_hand", "arrivals")}
    warnings = dataset.warnings
    if rules.network != Network() or any(len(table) for table in tables.values()):
        warnings += ("Only `plan` uses network settings, capacities, stock on hand and arrivals.",)
    if rules.start:
        warnings += ("Only `plan` uses start.",)
    emptied = {kind: table[:0] for kind, table in tables.items()}
    return replace(dataset, warnings=warnings, **emptied), replace(
        rules, network=Network(), start=None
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
