"""What a policy is given: the history, the periods to plan, and each product's economics."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from priceplace.demand.history.history import History
from priceplace.demand.history.panel import Panel, Timeline, build_panel, price_quantiles
from priceplace.demand.history.prices import PriceHistory, price_history
from priceplace.demand.knowledge.knowledge import prices_today
from priceplace.errors import Caution, InputError, some
from priceplace.fulfillment.lanes import LaneCosts, estimate_lanes
from priceplace.fulfillment.supply import NetworkOptions
from priceplace.planning.economics import Clearance, ProductEconomics
from priceplace.planning.inventory import (
    Inventory,
    gather_inventory,
    lead_times,
    without_stale_stock,
)
from priceplace.planning.limits.shared import Limits
from priceplace.planning.open_warehouses import (
    closed_warehouses,
    idle_warehouses,
    listed_warehouses,
)
from priceplace.planning.suppliers import with_suppliers_lead_days
from priceplace.sales import size_limits
from priceplace.sales.calendar import Calendar
from priceplace.sales.dataset import Dataset
from priceplace.sales.extremes import ordinary_quantities
from priceplace.sales.status import ACTIVE
from priceplace.sales.units import price_decimals

_DEFAULT_WEIGHT_KG, _USUAL_PLACEMENT_PER_KG = 1.0, 0.25
_LATER_WEEKS = 8
SEASON_DAYS = 182
_LATEST_START_DAYS = 366
_LONGEST_WINDOW_DAYS = 731
_JUDGEMENT_UNUSED = Caution(
    "Only a plan by policy=recommended uses data.adjustments, new products, and the columns "
    "elasticity, like, replaces and sell_by."
)


@dataclass(frozen=True)
class Costs:
    """`placement_per_kg` is None if the user has given none.

    A plan counts no cost of placing that is only assumed. An experiment, which needs some cost of
    stock to score by, `counts_assumptions`.
    """

    placement_per_kg: float | None
    lost_sale_penalty: float = 0.0
    tax_rate: float = 0.0
    default_margin: float | None = None
    fee_rate: float = 0.0
    return_rate: float = 0.0
    counts_assumptions: bool = False

    @property
    def placement_rate(self) -> float:
        return _USUAL_PLACEMENT_PER_KG if self.placement_per_kg is None else self.placement_per_kg


@dataclass(frozen=True)
class PlanSettings:
    """The settings that every policy shares. `horizon` is in periods; None is one week.

    `start` is the plan's first day; None is the day after the history. Only the recommended
    policy's plan `takes_judgement`: adjustments, new products and the merchant's elasticities.
    """

    costs: Costs
    calendar: Calendar
    horizon: int | None = None
    start: date | None = None
    solver: str = "auto"
    seed: int = 0
    network: NetworkOptions = field(default_factory=NetworkOptions)
    takes_judgement: bool = True


@dataclass(frozen=True)
class PlanInputs:
    """`future` is the periods to plan. Arrays and `economics` are in the panel's order, which has
    the new products last. `history` is without those, and knows no margins."""

    dataset: Dataset
    settings: PlanSettings
    panel: Panel
    future: Timeline
    lanes: LaneCosts
    weights: np.ndarray
    history: History
    current_prices: np.ndarray
    inventory: Inventory

    @property
    def prices(self) -> PriceHistory:
        """Of the products that have sold."""
        return self.history.prices

    def with_new(self, of_sold: np.ndarray, value: float | np.ndarray) -> np.ndarray:
        """An array over the products that have sold, with `value` for the new ones."""
        found = np.empty((len(self.panel.products), *of_sold.shape[1:]), of_sold.dtype)
        found[:], found[: len(of_sold)] = value, of_sold
        return found

    @property
    def follows_past_shipments(self) -> bool:
        return not (self.lanes.known or self.inventory.is_shared or self.inventory.has_supply)

    @cached_property
    def test_prices(self) -> np.ndarray:
        """The price that a test has set for each product on the plan's first day, or NaN."""
        tests, day = self.dataset.price_tests, self.future.starts[0]
        running = tests[(tests.start <= day) & (tests.end >= day)]
        by_product = running.groupby(running["product"].astype(str)).price.first()
        return by_product.reindex(self.panel.products).to_numpy(float)

    @cached_property
    def open_cuts(self) -> np.ndarray:
        """As in PriceHistory. The cut of a product with a `sell_by` is a markdown, and no doubt."""
        cuts = self.with_new(self.prices.open_cuts, np.nan)
        return np.where(self.dataset.products[["sell_by"]].isna(), cuts, np.nan)

    @cached_property
    def _prices_seen(self) -> dict[tuple[float, float], np.ndarray]:
        return {}

    def prices_seen(self, quantiles: tuple[float, float]) -> np.ndarray:
        """Product × (least, the two quantiles, greatest) of the prices paid."""
        if quantiles not in self._prices_seen:
            orders = self.history.dataset.orders
            tamed = orders.assign(quantity=ordinary_quantities(orders))
            self._prices_seen[quantiles] = self.with_new(
                price_quantiles(tamed, (0, *quantiles, 1)), self.current_prices[:, None]
            )
        return self._prices_seen[quantiles]

    def used_by(self, choices: list[np.ndarray]) -> Limits:
        """Of the shared limits, by each product's first-stage choice."""
        uses = [own.usage() @ choice for own, choice in zip(self.economics, choices, strict=True)]
        return Limits.of_rows(np.sum(uses, axis=0))

    def fits(self, choices: list[np.ndarray]) -> bool:
        limits = self.inventory.limits.rows()
        return not self.inventory.is_shared or bool(
            (self.used_by(choices).rows() <= limits + 1e-6).all()
        )

    def with_stock_days(self, days: float | None) -> "PlanInputs":
        """With every product's stock set to that many days of its recent sales."""
        if days is None:
            return self
        products = self.dataset.products.assign(stock=self.panel.daily_sales() * days)
        return replace(self, dataset=replace(self.dataset, products=products))

    @cached_property
    def _units(self) -> np.ndarray:
        units = self.history.sale_units
        return np.where(
            self.settings.network.whole_units,
            1,
            self.with_new(units, np.sort(units)[len(units) // 2]),
        )

    @cached_property
    def _price_decimals(self) -> int:
        return price_decimals(self.prices.current)

    @cached_property
    def economics(self) -> list[ProductEconomics]:
        return [self._economics_of(*own) for own in enumerate(self.dataset.products.itertuples())]

    def _economics_of(self, product: int, row: Any) -> ProductEconomics:
        lanes, costs = self.lanes, self.settings.costs
        unit_cost = 0.0 if np.isnan(row.unit_cost) else row.unit_cost
        stock = self.inventory.total(product, row.stock)
        unit_value = unit_cost or self.current_prices[product]
        is_assumed = costs.placement_per_kg is None or np.isnan(row.weight_kg)
        return ProductEconomics(
            product=str(row.Index),
            current_price=float(self.current_prices[product]),
            unit_cost=unit_cost,
            stock=stock,
            supply=self.inventory.supply(product, row, stock, unit_cost, self.weights[product]),
            replenishment=self.inventory.replenishment(product, unit_value, self.future.days),
            clearance=self._clearance(product, row, unit_value),
            shipping=lanes.of(product),
            placement_cost=np.full(
                len(lanes.warehouses), costs.placement_rate * self.weights[product]
            ),
            solver=self.settings.solver,
            penalty=costs.lost_sale_penalty,
            min_price=row.min_price,
            max_price=row.max_price,
            status=ACTIVE if pd.isna(row.status) else row.status,
            spread=lanes.usual_shares(product) if self.follows_past_shipments else None,
            net_share=(1 / (1 + row.tax_rate) - row.fee_rate) * (1 - row.return_rate),
            return_rate=row.return_rate,
            unit=self._units[product],
            price_decimals=self._price_decimals,
            is_costed=not np.isnan(row.unit_cost),
            placement_is_assumed=is_assumed and not costs.counts_assumptions,
        )

    def _clearance(self, product: int, row: Any, unit_value: float) -> Clearance | None:
        """With weekly orders, a season that is longer than half a year begins like any product."""
        future, inventory = self.future, self.inventory
        if not row.sell_by >= future.starts[0]:
            return None
        periods = (row.sell_by - future.starts[0]).days // future.days + 1
        rule = inventory.replenishment(product, unit_value, future.days)
        longest = (
            rule.lead + SEASON_DAYS // future.days if rule else _LONGEST_WINDOW_DAYS // future.days
        )
        if periods > longest:
            return None
        list_price = row.list_price
        if np.isnan(list_price):
            past = self.prices.regular[product : product + 1, -SEASON_DAYS // future.days :]
            list_price = past.max(initial=self.current_prices[product])
        return Clearance(
            periods=periods,
            salvage_value=float(np.nan_to_num(row.salvage_value)),
            list_price=list_price,
            due=inventory.due_within(product, row.Index, periods),
            holding_cost=rule.holding_cost if rule else inventory.network.holding_cost,
            review=max(rule.review if rule else 0, future.per_week),
        )


def gather_inputs(dataset: Dataset, settings: PlanSettings) -> PlanInputs:
    if dataset.has_judgement and not settings.takes_judgement:
        dataset = replace(
            dataset.without_judgement(), warnings=(_JUDGEMENT_UNUSED, *dataset.warnings)
        )
    sold = dataset
    dataset = without_stale_stock(
        with_suppliers_lead_days(dataset.with_launches()), settings.network
    )
    panel = build_panel(dataset.orders, dataset.period, dataset.last_day)
    future = planned_periods(panel.timeline, settings, _horizon(dataset, panel.timeline, settings))
    rows = len(panel.products) * len(future) * len(panel.zones)
    size_limits.require(
        rows,
        size_limits.FORECAST_ROWS,
        "Products × horizon × zones",
        "Lower horizon or set data.top.",
    )
    known = dataset.products.weight_kg
    weights = known.fillna(known.median() if known.notna().any() else _DEFAULT_WEIGHT_KG).to_numpy()
    listed = listed_warehouses(dataset)
    with ThreadPoolExecutor(1) as other_core:  # both go over every order line, mostly in NumPy
        estimating = other_core.submit(
            estimate_lanes, dataset.orders, weights, dataset.lanes, listed
        )
        prices = price_history(sold, panel.timeline)
    lanes = estimating.result()
    idle, closed = idle_warehouses(dataset), closed_warehouses(dataset)
    if lanes.warehouses.isin(shut := idle.union(closed.index.astype(str))).any():
        lanes = lanes.without(shut)
    if len(closed):
        last_shipped = (f"{name} ({day.date()})" for name, day in closed.items())
        warning = (
            f"Taken as closed, with the day that it last shipped: {some(last_shipped)}. If one is "
            "open, list it in data.warehouses."
        )
        dataset = replace(dataset, warnings=(warning, *dataset.warnings))
    current_prices = prices_today(dataset.products, prices)
    dataset = _with_costs(dataset, settings.costs, current_prices)
    no_margins = np.full(len(sold.products), np.nan)
    return PlanInputs(
        inventory=gather_inventory(dataset, settings.network, future, lanes.warehouses),
        dataset=dataset,
        settings=settings,
        panel=panel,
        future=future,
        lanes=lanes,
        weights=weights,
        history=History(
            sold, settings.calendar, panel.of_first(len(sold.products)), prices, no_margins
        ),
        current_prices=current_prices,
    )


def _horizon(dataset: Dataset, history: Timeline, settings: PlanSettings) -> int:
    network = settings.network
    leads = lead_times(dataset.products, network, history.days)
    if leads is None or not network.reorder_every:
        return settings.horizon or history.per_week
    needed = int(leads.max()) + network.reorder_every
    if (settings.horizon or needed) < needed or needed * history.days > _LONGEST_WINDOW_DAYS:
        raise InputError(
            f"The longest lead time and network.reorder_every come to {needed} {history.period}s, "
            "which must fit in the horizon and in two years. Unset horizon, or check lead_days."
        )
    return settings.horizon or needed


def planned_periods(history: Timeline, settings: PlanSettings, horizon: int) -> Timeline:
    earliest = history.following(1).starts[0]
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
    costs = replace(settings.costs, counts_assumptions=True)
    settings = replace(
        settings, costs=costs, network=NetworkOptions(), start=None, takes_judgement=False
    )
    return replace(dataset, warnings=warnings, **emptied), settings


def _with_costs(dataset: Dataset, costs: Costs, current_prices: np.ndarray) -> Dataset:
    """With every rate filled in, and every unit cost if there is a default margin."""
    products = dataset.products
    tax_rates, unit_costs = products.tax_rate.fillna(costs.tax_rate), products.unit_cost
    warnings = dataset.warnings
    if costs.default_margin is not None and (missing := unit_costs.isna().sum()):
        unit_costs = unit_costs.fillna(
            (1 - costs.default_margin) * current_prices / (1 + tax_rates)
        )
        warnings = (
            Caution(
                f"No unit_cost for {missing:,} of {len(products):,} products: a margin of "
                f"{costs.default_margin:.0%} on the current price is assumed "
                "(costs.default_margin), and their price changes rest on that."
            ),
            *warnings,
        )
    products = products.assign(tax_rate=tax_rates, unit_cost=unit_costs)
    products = products.fillna({"fee_rate": costs.fee_rate, "return_rate": costs.return_rate})
    if len(unpaid := products.index[products.fee_rate >= 1 / (1 + tax_rates)]):
        raise InputError(f"Fees and tax take all of the price of {some(unpaid)}. Check fee_rate.")
    return replace(dataset, products=products, warnings=warnings)


def periods_beyond(inputs: PlanInputs) -> int:
    """How long past today's order the orders to come are simulated: whole intervals."""
    review = inputs.settings.network.reorder_every
    return max(_LATER_WEEKS * inputs.future.per_week // review, 2) * review if review else 0
