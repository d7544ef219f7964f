"""What a policy is given: the history, the periods to plan, and each product's economics."""

from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from priceplace.demand.forests.forest import Horizon
from priceplace.demand.panel import Panel, Timeline, build_panel
from priceplace.errors import InputError
from priceplace.fulfillment.lanes import LaneCosts, estimate_lanes
from priceplace.fulfillment.supply import NetworkOptions
from priceplace.planning.economics import ProductEconomics
from priceplace.planning.inventory import Inventory, gather_inventory
from priceplace.sales import size_limits
from priceplace.sales.calendar import Calendar
from priceplace.sales.dataset import Dataset
from priceplace.sales.status import ACTIVE

_DEFAULT_WEIGHT_KG = 1.0
_HELD_PRICE_DAYS = 28
_LATEST_START_DAYS = 366


@dataclass(frozen=True)
class Costs:
    placement_per_kg: float
    lost_sale_penalty: float = 0.0


@dataclass(frozen=True)
class PlanSettings:
    """The settings that every policy shares. `horizon` is in periods; None is one week.

    `start` is the plan's first day; None is the day after the history.
    """

    costs: Costs
    calendar: Calendar
    horizon: int | None = None
    start: date | None = None
    solver: str = "auto"
    seed: int = 0
    network: NetworkOptions = field(default_factory=NetworkOptions)


@dataclass(frozen=True)
class PlanInputs:
    """`future` is the periods to plan. Arrays and `economics` are in the panel's order."""

    dataset: Dataset
    settings: PlanSettings
    panel: Panel
    future: Timeline
    lanes: LaneCosts
    weights: np.ndarray
    current_prices: np.ndarray
    doubtful_prices: pd.Index
    inventory: Inventory

    @property
    def follows_past_shipments(self) -> bool:
        return not (self.lanes.known or self.inventory.is_shared or self.inventory.has_supply)

    def forest_horizon(self) -> Horizon:
        history = self.panel.timeline
        skipped = history.periods_until(self.future)
        ahead = history.following(skipped + len(self.future))
        return Horizon(ahead.share_in(self.settings.calendar.black_friday) > 0, skipped)

    def with_stock_days(self, days: float | None) -> "PlanInputs":
        """With every product's stock set to that many days of its recent sales."""
        if days is None:
            return self
        products = self.dataset.products.assign(stock=self.panel.daily_sales() * days)
        return replace(self, dataset=replace(self.dataset, products=products))

    @cached_property
    def economics(self) -> list[ProductEconomics]:
        return [self._economics_of(product) for product in range(len(self.panel.products))]

    def _economics_of(self, product: int) -> ProductEconomics:
        row, lanes, costs = self.dataset.products.iloc[product], self.lanes, self.settings.costs
        unit_cost = 0.0 if np.isnan(row.unit_cost) else row.unit_cost
        stock = self.inventory.total(product, row.stock)
        return ProductEconomics(
            product=str(row.name),
            current_price=float(self.current_prices[product]),
            unit_cost=unit_cost,
            stock=stock,
            supply=self.inventory.supply(product, stock, unit_cost, self.weights[product]),
            shipping=lanes.of(product),
            placement_cost=np.full(
                len(lanes.warehouses), costs.placement_per_kg * self.weights[product]
            ),
            solver=self.settings.solver,
            penalty=costs.lost_sale_penalty,
            min_price=row.min_price,
            max_price=row.max_price,
            status=ACTIVE if pd.isna(row.status) else row.status,
            spread=lanes.usual_shares(product) if self.follows_past_shipments else None,
        )


def gather_inputs(dataset: Dataset, settings: PlanSettings) -> PlanInputs:
    panel = build_panel(dataset.orders, dataset.period, dataset.last_day)
    future = _planned_periods(panel.timeline, settings)
    rows = len(panel.products) * len(future) * len(panel.zones)
    size_limits.require(
        rows,
        size_limits.FORECAST_ROWS,
        "Products × horizon × zones",
        "Lower horizon or set data.top.",
    )
    known = dataset.products.weight_kg
    weights = known.fillna(known.median() if known.notna().any() else _DEFAULT_WEIGHT_KG).to_numpy()
    others = [
        *dataset.warehouses.warehouse,
        *dataset.on_hand.warehouse,
        *dataset.arrivals.warehouse,
    ]
    lanes = estimate_lanes(dataset.orders, weights, dataset.lanes, tuple(others))
    last_sale = dataset.orders.groupby("product").date.transform("max")
    return PlanInputs(
        inventory=gather_inventory(dataset, settings.network, future, lanes.warehouses),
        dataset=dataset,
        settings=settings,
        panel=panel,
        future=future,
        lanes=lanes,
        weights=weights,
        current_prices=_current_prices(dataset, last_sale),
        doubtful_prices=_doubtful_prices(dataset.orders, last_sale),
    )


def _planned_periods(history: Timeline, settings: PlanSettings) -> Timeline:
    horizon, earliest = settings.horizon or history.per_week, history.following(1).starts[0]
    start = pd.Timestamp(settings.start or earliest)
    if start < earliest:
        raise InputError(
            f"start={settings.start} is inside the history. Give {earliest.date()} or later, or "
            "end the history earlier with data.until."
        )
    skipped, odd_days = divmod((start - earliest).days, history.days)
    if odd_days:
        monday = start - pd.Timedelta(days=odd_days)
        raise InputError(
            f"start={settings.start} is a {start:%A}, but the plan is by week. Give a Monday, such "
            f"as {monday.date()}."
        )
    if (start - earliest).days > _LATEST_START_DAYS:
        raise InputError(
            f"start={settings.start} is more than a year after the last order. Give newer orders, "
            "or an earlier start."
        )
    return Timeline(history.following(skipped + horizon).starts[skipped:], history.period)


def without_network(dataset: Dataset, settings: PlanSettings) -> tuple[Dataset, PlanSettings]:
    """For experiments, which start from empty warehouses: today's stock says nothing of others."""
    tables = {kind: getattr(dataset, kind) for kind in ("warehouses", "on_hand", "arrivals")}
    warnings = dataset.warnings
    if settings.network != NetworkOptions() or any(len(table) for table in tables.values()):
        warnings += ("Only `plan` uses network settings, capacities, stock on hand and arrivals.",)
    if settings.start:
        warnings += ("Only `plan` uses start.",)
    emptied = {kind: table[:0] for kind, table in tables.items()}
    return replace(dataset, warnings=warnings, **emptied), replace(
        settings, network=NetworkOptions(), start=None
    )


def _current_prices(dataset: Dataset, last_sale: pd.Series) -> np.ndarray:
    """The median line's price on the last day with a sale; for a category, a four-week mean."""
    orders = dataset.orders
    if dataset.prices_held:
        recent = orders[orders.date > last_sale - pd.Timedelta(days=_HELD_PRICE_DAYS)]
        return mean_prices(recent).round(2).to_numpy()
    last_day = orders[orders.date == last_sale].groupby("product").unit_price
    return last_day.quantile(0.5, interpolation="higher").to_numpy()


def _doubtful_prices(orders: pd.DataFrame, last_sale: pd.Series) -> pd.Index:
    """The products whose current price rests on one line, unlike all before it."""
    is_last = orders.date == last_sale
    alone = orders[is_last].groupby("product").size() == 1
    before = orders[~is_last].groupby("product", observed=False).unit_price
    last = orders[is_last].groupby("product").unit_price.first()
    return last.index[alone & ((last < 0.8 * before.min()) | (last > 1.25 * before.max()))]


def mean_prices(orders: pd.DataFrame) -> pd.Series:
    """By product, weighted by quantity."""
    sums = (
        orders.assign(paid=orders.quantity * orders.unit_price)
        .groupby("product")[["paid", "quantity"]]
        .sum()
    )
    return (sums.paid / sums.quantity).round(8)
