"""Each product's Sourcing, from the shop's tables."""

from collections import defaultdict

import numpy as np
import pandas as pd

from priceplace.demand.history.panel import Timeline
from priceplace.fulfillment.supply import NetworkOptions
from priceplace.planning.sourcing.order_days import OrderDays
from priceplace.planning.sourcing.records import Record
from priceplace.planning.sourcing.sourcing import ON_TIME, OpenOrder, PriceBreaks, Sourcing
from priceplace.sales.dataset import Dataset

# With no network.min_line_value: of the mean product's weekly sales, and times the usual price.
_TRIFLE_OF_A_WEEK, _TRIFLE_OF_A_PRICE = 0.05, 2.0
_RECENT_WEEKS = 13
_NO_BREAKS = PriceBreaks()


def gather_sourcing(
    dataset: Dataset,
    network: NetworkOptions,
    future: Timeline,
    days: list[OrderDays] | None,
    records: dict[str, Record],
    doubtful: dict[str, list[OpenOrder]],
) -> list[Sourcing]:
    products, reorders = dataset.products, bool(network.reorder_every)
    outcomes = {name: own.reliability.in_periods(future.days) for name, own in records.items()}
    expiring, breaks = _expiring(dataset.on_hand, future), _breaks(dataset)
    lives = (products.shelf_life_days // future.days).clip(lower=1).fillna(0) * reorders
    least_lines = (
        _least_line_value(dataset, network) / products.unit_cost if reorders else 0 * lives
    )
    least_lines = least_lines.replace([np.inf, np.nan], 0)
    return [
        Sourcing(
            order_days=days[n] if days else None,
            outcomes=outcomes.get(supplier, ON_TIME),
            doubtful=tuple(doubtful.get(name, ())),
            shelf_life=int(life) or None,
            expiring=tuple(expiring.get(name, ())),
            breaks=breaks.get(name, _NO_BREAKS),
            least_line=least_line,
        )
        for n, (name, supplier, life, least_line) in enumerate(
            zip(products.index, products.supplier.fillna(""), lives, least_lines, strict=True)
        )
    ]


def _expiring(on_hand: pd.DataFrame, future: Timeline) -> dict[str, list[tuple[int, float]]]:
    """A lot counts for a period if it can be sold on half of its days."""
    lots, found = on_hand[on_hand.expires.notna() & (on_hand.units > 0)], defaultdict(list)
    days = ((lots.expires - future.starts[0]).dt.days + 1).clip(lower=0)
    periods = np.floor(days / future.days + 0.5).astype(int)
    for (name, period), units in lots.units.groupby([lots["product"], periods]).sum().items():
        found[name].append((period, units))
    return found


def _breaks(dataset: Dataset) -> dict[str, PriceBreaks]:
    rows, costs, found = dataset.price_breaks, dataset.products.unit_cost, {}
    for name, own in rows[rows["product"].isin(costs.index)].groupby("product"):
        savings = (costs[name] - own.unit_cost).to_numpy()
        found[str(name)] = PriceBreaks(own.min_units.to_numpy()[savings > 0], savings[savings > 0])
    return found


def _least_line_value(dataset: Dataset, network: NetworkOptions) -> float:
    if network.min_line_value is not None:
        return network.min_line_value
    orders = dataset.orders
    recent = orders[orders.date > orders.date.max() - pd.Timedelta(weeks=_RECENT_WEEKS)]
    by_product = recent.assign(sales=recent.quantity * recent.unit_price).groupby("product")
    sales = by_product.sales.sum()
    price = (sales / by_product.quantity.sum()).median()
    return float(min(_TRIFLE_OF_A_WEEK * sales.mean() / _RECENT_WEEKS, _TRIFLE_OF_A_PRICE * price))
