"""Gather a plan's inputs from the tables and the settings."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from priceplace.demand.history.history import History
from priceplace.demand.history.panel import Timeline, build_panel, timeline_of
from priceplace.demand.knowledge.knowledge import prices_today
from priceplace.demand.prices.charged import price_history
from priceplace.errors import Caution, InputError, Note, some
from priceplace.fulfillment.lane_estimates import estimate_lanes
from priceplace.fulfillment.lanes import LaneCosts, require_days
from priceplace.fulfillment.supply import NetworkOptions
from priceplace.planning.inputs import LONGEST_WINDOW_DAYS, PlanInputs
from priceplace.planning.inventory import (
    gather_inventory,
    without_stale_stock,
)
from priceplace.planning.open_warehouses import (
    closed_warehouses,
    idle_warehouses,
    listed_warehouses,
)
from priceplace.planning.shop_inputs import Costs, PlanSettings, ShopInputs
from priceplace.planning.sourcing.order_days import order_days
from priceplace.planning.sourcing.records import learned_lead_days
from priceplace.planning.suppliers import with_suppliers_lead_days
from priceplace.sales import size_limits
from priceplace.sales.dataset import Dataset

_DEFAULT_WEIGHT_KG = 1.0
_LATEST_START_DAYS = 366
_JUDGEMENT_UNUSED = Caution(
    "Only a plan by policy=recommended uses data.adjustments, new products, sets, and the "
    "columns elasticity, like, replaces and sell_by."
)


@dataclass(frozen=True)
class Shipping:
    """The lanes of the open warehouses, each product's weight, and any note on closed ones."""

    lanes: LaneCosts
    weights: np.ndarray
    notes: tuple[Note, ...]

    def of_products(self, chosen: np.ndarray) -> "Shipping":
        return Shipping(self.lanes.of_products(chosen), self.weights[chosen], self.notes)


def gather_inputs(
    dataset: Dataset, settings: PlanSettings, shipping: Shipping | None = None
) -> PlanInputs:
    """A section of a catalogue is given the `shipping` that was learned from all of it."""
    if dataset.has_judgement and not settings.takes_judgement:
        dataset = replace(
            dataset.without_judgement(), warnings=(_JUDGEMENT_UNUSED, *dataset.warnings)
        )
    sold, dataset = dataset, as_planned(dataset, settings)
    panel = build_panel(dataset.orders, dataset.period, dataset.last_day)
    future = periods_to_plan(dataset, settings)
    with ThreadPoolExecutor(1) as other_core:  # both go over every order line, mostly in NumPy
        estimating = other_core.submit(lambda: shipping or gather_shipping(dataset, settings))
        prices = price_history(sold, panel.timeline)
    current_prices = prices_today(dataset.products, prices)
    shop = gather_shop(dataset, settings, future, estimating.result(), current_prices)
    no_margins = np.full(len(sold.products), np.nan)
    history = History(
        sold, settings.calendar, panel.of_first(len(sold.products)), prices, no_margins
    )
    return PlanInputs(**vars(shop), panel=panel, history=history)


def as_planned(dataset: Dataset, settings: PlanSettings) -> Dataset:
    """With the new products, and their lead times and stock as a plan takes them."""
    dataset, network = with_suppliers_lead_days(dataset.with_launches()), settings.network
    lead_days = learned_lead_days(dataset, network)
    dataset = replace(dataset, products=dataset.products.assign(lead_days=lead_days))
    return without_stale_stock(dataset, network)


def periods_to_plan(dataset: Dataset, settings: PlanSettings) -> Timeline:
    history = timeline_of(dataset.orders.date.min(), dataset.last_day, dataset.period)
    future = planned_periods(history, settings, _horizon(dataset, history, settings))
    size_limits.require(
        len(dataset.products) * len(future) * len(dataset.orders.zone.cat.categories),
        size_limits.FORECAST_ROWS,
        "Products × horizon × zones",
        "Lower horizon or set data.top.",
    )
    return future


def gather_shipping(dataset: Dataset, settings: PlanSettings) -> Shipping:
    weights = weights_of(dataset)
    lanes = estimate_lanes(dataset, weights, listed_warehouses(dataset))
    idle, closed = idle_warehouses(dataset), closed_warehouses(dataset)
    if lanes.warehouses.isin(shut := idle.union(closed.index.astype(str))).any():
        lanes = lanes.without(shut)
    if lanes.warehouses.empty:
        raise InputError(
            "Every warehouse is a candidate or does not ship, by data.warehouses. Set candidate to "
            "no for those that you run."
        )
    if settings.network.max_days is not None:
        require_days(lanes.days)
    last_shipped = (f"{name} ({day.date()})" for name, day in closed.items())
    note = (
        f"Taken as closed, with the day that it last shipped: {some(last_shipped)}. If one is "
        "open, list it in data.warehouses."
    )
    return Shipping(lanes, weights, (note,) * bool(len(closed)))


def gather_shop(
    dataset: Dataset,
    settings: PlanSettings,
    future: Timeline,
    shipping: Shipping,
    current_prices: np.ndarray,
) -> ShopInputs:
    """Of a dataset `as_planned`."""
    dataset = replace(dataset, warnings=(*shipping.notes, *dataset.warnings))
    dataset = _with_costs(dataset, settings.costs, current_prices)
    return ShopInputs(
        dataset=dataset,
        settings=settings,
        future=future,
        lanes=shipping.lanes,
        weights=shipping.weights,
        current_prices=current_prices,
        inventory=gather_inventory(dataset, settings.network, future, shipping.lanes.warehouses),
    )


def weights_of(dataset: Dataset) -> np.ndarray:
    known = dataset.products.weight_kg
    return known.fillna(known.median() if known.notna().any() else _DEFAULT_WEIGHT_KG).to_numpy()


def _horizon(dataset: Dataset, history: Timeline, settings: PlanSettings) -> int:
    network, first_day = settings.network, planned_periods(history, settings, 1).starts[0]
    days = order_days(dataset, network, first_day, history.days)
    if days is None or not network.reorder_every:
        return settings.horizon or history.per_week
    needed = max(own.window if own.is_todays else network.reorder_every for own in days)
    if (settings.horizon or needed) < needed or needed * history.days > LONGEST_WINDOW_DAYS:
        raise InputError(
            f"The longest lead time and time to the next order come to {needed} {history.period}s, "
            "which must fit in the horizon and in two years. Unset horizon, or check lead_days and "
            "data.suppliers."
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


def without_network(
    dataset: Dataset, settings: PlanSettings, keeps_room: bool = False
) -> tuple[Dataset, PlanSettings]:
    """For experiments, which start from empty warehouses: today's stock says nothing of others.

    What it costs to ship stays, with the promise, and the capacities if it `keeps_room`.
    """
    sites, network = dataset.warehouses, NetworkOptions(max_days=settings.network.max_days)
    warnings = dataset.warnings
    loses_room = sites.capacity.notna().any() and not keeps_room
    if settings.network != network or loses_room or len(dataset.on_hand) or len(dataset.arrivals):
        unused = "network settings" + ", capacities" * (not keeps_room)
        warnings += (f"Only `plan` uses {unused}, stock on hand and arrivals.",)
    if settings.start:
        warnings += ("Only `plan` uses start.",)
    if not keeps_room:
        sites = sites[sites.handling_cost.notna() | (sites.candidate == 1)].assign(capacity=np.nan)
    dataset = replace(dataset, products=dataset.products.assign(owed=0.0))
    emptied = {"on_hand": dataset.on_hand[:0], "arrivals": dataset.arrivals[:0]}
    settings = replace(settings, network=network, start=None, takes_judgement=False)
    return replace(dataset, warnings=warnings, warehouses=sites, **emptied), settings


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
