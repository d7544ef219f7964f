"""Compare ways to route orders, on a simulated market or on held-out history."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from priceplace.demand.work import Mapper, product_rng
from priceplace.evaluation import order_simulation
from priceplace.evaluation.backtest_tables import prescriptiveness
from priceplace.evaluation.dual_prices import DualPrices, Outlook, best_price
from priceplace.evaluation.routing import OrderStream, play_orders, unless_declined
from priceplace.fulfillment.baskets import Baskets
from priceplace.fulfillment.placement import evaluate
from priceplace.markets.market import Market
from priceplace.planning.inputs import PlanInputs
from priceplace.planning.policies.recommended import RecommendedPolicy
from priceplace.planning.price_options import OptionsFactory, PriceOptions

RULES = (*order_simulation.RULES, "dual_prices_repriced")
BASELINES = order_simulation.RULES[:4]
_FIGURES = ["profit", "sold", "lost", "declined", "shipping_cost"]


@dataclass(frozen=True)
class Orders:
    """In order of `time`, which is in periods. An order is placed at prices up to `most`."""

    time: np.ndarray
    zone: np.ndarray
    units: np.ndarray
    most: np.ndarray


# From a product's name and the prices it may have, to its orders in each round.
OrderSource = Callable[[str, np.ndarray], list[Orders]]


def market_orders(market: Market, inputs: PlanInputs, rounds: int) -> OrderSource:
    days = len(inputs.future) * inputs.future.days
    return partial(
        _draw,
        market,
        inputs.panel.zones,
        days,
        inputs.future.days,
        inputs.settings.seed,
        rounds,
    )


def _draw(
    market: Market,
    zones: pd.Index,
    days: int,
    period_days: int,
    seed: int,
    rounds: int,
    product: str,
    prices: np.ndarray,
) -> list[Orders]:
    """Customers come as at the lowest price, each with the most that they would pay."""
    number, found = list(market.catalogue["product"]).index(product), []
    lifts = market.lift(number, prices)
    for round_ in range(rounds):
        rng = product_rng(seed, product, 1, round_)
        day, state, units = market.future_lines(number, prices[0], days, rng)
        keen = (rng.random(len(day))[:, None] * lifts[0] <= lifts).sum(axis=1)
        found.append(
            _in_order(
                (day + rng.random(len(day))) / period_days,
                zones.get_indexer(state),
                units,
                prices[keen - 1],
            )
        )
    return found


def real_orders(sales: pd.DataFrame, inputs: PlanInputs) -> OrderSource:
    """Only dates are known, so orders come at random times of their day."""
    lines = sales.assign(day=(sales.date - inputs.future.starts[0]).dt.days)
    lines["zone"] = inputs.panel.zones.get_indexer(sales.zone.astype(str))
    lines["product"] = sales["product"].astype(str)
    return partial(
        _replay,
        lines[["product", "day", "zone", "quantity"]],
        inputs.future.days,
        inputs.settings.seed,
    )


def _replay(
    lines: pd.DataFrame, period_days: int, seed: int, product: str, _: np.ndarray
) -> list[Orders]:
    own = lines[lines["product"] == product]
    # Weekly totals all carry the week's first day, and are spread over the whole week.
    span = period_days if lines.day.mod(period_days).nunique() == 1 else 1
    day = own.day.to_numpy() // span * span + span * product_rng(seed, product, 1).random(len(own))
    return [
        _in_order(
            day / period_days,
            own.zone.to_numpy(),
            own.quantity.to_numpy(),
            np.full(len(own), np.inf),
        )
    ]


def _in_order(time: np.ndarray, zone: np.ndarray, units: np.ndarray, most: np.ndarray) -> Orders:
    order = np.argsort(time, kind="stable")
    order = order[zone[order] >= 0]
    return Orders(time[order], zone[order], units[order], most[order])


def in_whole_units(inputs: PlanInputs) -> PlanInputs:
    network = replace(inputs.settings.network, whole_units=True)
    limits = replace(inputs.inventory.limits, room=np.floor(inputs.inventory.limits.room))
    return replace(
        inputs,
        settings=replace(inputs.settings, network=network),
        inventory=replace(inputs.inventory, network=network, limits=limits),
    )


def simulate(
    inputs: PlanInputs,
    policy: RecommendedPolicy,
    source: OrderSource,
    may_decline: bool,
    mapper: Mapper,
) -> pd.DataFrame:
    """Start every rule from the same plan. One row by product, round and rule."""
    decisions, factories = policy.plan_with_options(inputs, mapper)
    tasks = [
        (c, plan.price, plan.placement.units)
        for c, plan in zip(factories, decisions.products, strict=True)
    ]
    job = partial(
        _simulate_product,
        source=source,
        may_decline=may_decline,
        reprice=inputs.dataset.simulated,
    )
    return pd.DataFrame(
        [row for rows in mapper(job, tasks, len(tasks), "Playing orders") for row in rows]
    )


def play(
    options: PriceOptions,
    price: float,
    stock: np.ndarray,
    orders: Orders,
    outlook: Outlook | None = None,
    may_decline: bool = True,
    reprice: bool = False,
) -> pd.Series:
    """One product's orders, period by period. With no `outlook` the dual prices are 0, which is
    the cheapest warehouse that has stock."""
    economics, left = options.economics, stock.astype(float)
    duals = DualPrices(economics, outlook) if outlook else None
    periods = orders.time.astype(int) * reprice
    costs = economics.shipping
    if economics.too_slow is not None:
        costs = np.where(economics.too_slow, np.inf, costs)
    played = []
    for period in np.unique(periods):
        if outlook and duals and period and left.any():
            duals.advance(period, price)
            price = best_price(options, outlook, period, left.sum(), price)
        placed = (periods == period) & (orders.most >= price)
        time, zone, units = orders.time[placed], orders.zone[placed], orders.units[placed]
        baskets = Baskets(np.arange(len(zone)), 0 * zone, units, price * units, zone, time)
        margin = economics.net_share * price - economics.unit_cost
        stream = OrderStream(
            baskets, time, costs.T[zone], 0 * economics.shipping, np.full(len(zone), margin)
        )
        rule = unless_declined(margin + economics.penalty, price, duals, may_decline, left)
        played.append(play_orders(stream, left[None], rule))
    figures = pd.DataFrame(played, columns=_FIGURES, dtype=float).sum()
    figures["profit"] -= economics.placement_cost @ stock
    return figures


def _simulate_product(
    task: tuple[OptionsFactory, float, np.ndarray],
    source: OrderSource,
    may_decline: bool,
    reprice: bool,
) -> list[dict[str, Any]]:
    make_options, price, stock = task
    options = make_options()
    economics, outlook, rows = options.economics, Outlook(options, options.prices), []
    for round_, orders in enumerate(source(economics.product, options.prices)):
        placed = orders.most >= price
        wanted = np.bincount(orders.zone[placed], orders.units[placed], economics.shipping.shape[1])
        best = evaluate(economics.problem(price, wanted[None].astype(float)), stock)
        paid = (best.shipments * economics.shipping).sum()
        outcomes = {
            "cheapest": play(options, price, stock, orders),
            "dual_prices": play(options, price, stock, orders, outlook, may_decline),
            "hindsight": pd.Series(
                [best.profit, best.shipments.sum(), best.lost_sales, np.nan, paid], _FIGURES
            ),
        }
        if reprice:
            outcomes["dual_prices_repriced"] = play(
                options, price, stock, orders, outlook, may_decline, True
            )
        rows += [
            {"round": round_, "rule": rule, "product": economics.product, **figures}
            for rule, figures in outcomes.items()
        ]
    return rows


def simulation_results(rows: pd.DataFrame) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
    """The tables, and the summary's figures with their 95% intervals over rounds."""
    rows = rows.astype({"rule": pd.CategoricalDtype(RULES)})
    rounds = rows.groupby(["round", "rule"]).sum(numeric_only=True, min_count=1)
    rules, profit = rounds.groupby("rule").mean(), rounds.profit.unstack()
    closed = prescriptiveness(profit.dual_prices, profit.cheapest, profit.hindsight)
    figures: dict[str, Any] = {"rounds": len(profit), "profit": rules.profit.to_dict()}
    figures |= _with_interval("gap_closed", closed)
    if "dual_prices_repriced" in profit:
        gain = (profit.dual_prices_repriced - profit.dual_prices) / max(
            abs(profit.dual_prices.mean()), 1e-9
        )
        figures |= _with_interval("repricing_gain", _mean_and_interval(gain))
    tables = {"simulation": rounds.reset_index(), "rules": rules.reset_index()}
    if "fewest_parcels" in profit:
        savings = pd.DataFrame([_saving(profit, rule) for rule in BASELINES], pd.Index(BASELINES))
        tables["savings"] = savings.rename_axis("baseline").reset_index()
        figures["over"] = savings.to_dict("index")
    return tables, figures


def _saving(profit: pd.DataFrame, baseline: str) -> dict[str, float]:
    closed = prescriptiveness(profit.dual_prices, profit[baseline], profit.hindsight)
    saving = _mean_and_interval(profit.dual_prices - profit[baseline])
    return _with_interval("saving", saving) | _with_interval("gap_closed", closed)


def _mean_and_interval(values: pd.Series) -> tuple[float, float, float]:
    half_width = special.stdtrit(len(values) - 1, 0.975) * values.sem()
    return values.mean(), values.mean() - half_width, values.mean() + half_width


def _with_interval(name: str, values: Iterable[float]) -> dict[str, float]:
    return dict(zip((name, f"{name}_low", f"{name}_high"), values, strict=True))
