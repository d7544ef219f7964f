"""Compare ways to place and route whole orders, on a week that the plan has not seen."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from priceplace.demand.work import Mapper
from priceplace.evaluation import routing
from priceplace.evaluation.dual_prices import DualPrices, Outlook
from priceplace.evaluation.routing import OrderStream, Rule, hindsight, play_orders
from priceplace.fulfillment.baskets import Baskets
from priceplace.fulfillment.homes import Homes
from priceplace.planning.decisions import ProductPlan
from priceplace.planning.inputs import PlanInputs
from priceplace.planning.policies.forecasting import history_of
from priceplace.planning.policies.recommended import RecommendedPolicy
from priceplace.planning.price_options import OptionsFactory
from priceplace.planning.whole_orders import planned_shipments, warehouse_ranks
from priceplace.sales import size_limits

APART = "_placed_apart"  # ends the name of a rule that starts from stock placed product by product
RULES = (
    *(f"cheapest{APART}", f"fewest_parcels{APART}"),
    *("cheapest", "fewest_parcels", "zone_ranks", "dual_prices", "hindsight"),
)


@dataclass(frozen=True)
class _Week:
    """What the rules need. `prices`, `options` and `homes` are by product."""

    stream: OrderStream
    prices: np.ndarray
    options: list[OptionsFactory]
    homes: list[Homes | None]
    ranks: np.ndarray


def simulate_orders(
    inputs: PlanInputs, policy: RecommendedPolicy, sales: pd.DataFrame, mapper: Mapper
) -> pd.DataFrame:
    """One row for each rule. The inputs' prices must be pinned."""
    size_limits.require(
        len(sales) * len(inputs.lanes.warehouses),
        size_limits.ROUTED_CHOICES,
        "A week's order lines × warehouses",
        "Choose fewer zones with data.where.",
    )
    policy = replace(policy, model=policy.settings.forecaster.fit(history_of(inputs), mapper))
    decisions, options = policy.plan_with_options(inputs, mapper)
    apart = replace(inputs, settings=replace(inputs.settings, keeps_orders_whole=False))
    plans = decisions.products
    stocks = {False: _stock(plans), True: _stock(policy.plan(apart, mapper).products)}
    prices = np.array([plan.price for plan in plans])
    ranks = warehouse_ranks(inputs, planned_shipments(inputs, plans))
    week = _Week(
        _stream(inputs, sales, prices), prices, options, [own.homes for own in plans], ranks
    )
    tasks = [
        (rule, stocks[rule.endswith(APART)]) for rule in reversed(RULES)
    ]  # the slow ones first
    rows = mapper(partial(_played, week), tasks, len(tasks), "Playing orders")
    placing = np.array([own.placement_cost for own in inputs.economics_as_sold])
    for row, (_, stock) in zip(rows, tasks, strict=True):
        row["profit"] -= (placing * stock).sum()
    return pd.DataFrame(rows).assign(declined=0.0, orders=len(week.stream.baskets))


def _stock(plans: list[ProductPlan]) -> np.ndarray:
    return np.array([plan.placement.units for plan in plans])


def _stream(inputs: PlanInputs, sales: pd.DataFrame, prices: np.ndarray) -> OrderStream:
    """Only dates are known, so orders come at random times of their period."""
    panel = inputs.panel
    sales = sales.assign(
        product=sales["product"].cat.set_categories(panel.products),
        zone=sales.zone.cat.set_categories(panel.zones),
    )
    baskets = Baskets.of(sales.dropna(subset=["product", "zone"]))
    time = inputs.future.locate(pd.Series(baskets.date))
    time = time + np.random.default_rng(inputs.settings.seed).random(len(baskets))
    baskets = baskets.of_orders(np.argsort(time))
    economics = inputs.economics_as_sold
    margins = np.array([own.net_share for own in economics]) * prices
    margins -= [own.cost_of_goods for own in economics]
    costs, parcel = inputs.unit_costs(baskets), inputs.lanes.parcel
    return OrderStream(baskets, np.sort(time), costs, parcel, margins[baskets.product])


def _played(week: _Week, task: tuple[str, np.ndarray]) -> dict[str, Any]:
    name, left = task[0], task[1].astype(float)
    if name == "hindsight":
        return {"rule": name, **hindsight(week.stream, left)}
    rules: dict[str, Rule] = {
        "cheapest": routing.cheapest,
        "fewest_parcels": routing.fewest_parcels,
        "zone_ranks": partial(routing.by_ranks, week.ranks),
    }
    if name == "dual_prices":
        duals = {n: _dual_prices(week, n) for n in np.unique(week.stream.baskets.product)}
        rules[name] = partial(routing.by_dual_prices, duals, week.prices, left=left)
    return {"rule": name, **play_orders(week.stream, left, rules[name.removesuffix(APART)])}


def _dual_prices(week: _Week, product: int) -> DualPrices:
    """No order is turned down, so the LP is made to value every sale, even one at a loss."""
    options, price = week.options[product](), week.prices[product]
    economics = options.economics
    loss = economics.cost_of_goods + economics.shipping.max() + week.stream.parcel.max()
    economics = replace(economics, homes=week.homes[product], penalty=economics.penalty + loss)
    return DualPrices(economics, Outlook(options, np.array([price])))
