"""Each supplier's record, learned from its past orders and starting from what the user stated.

The stated lead time, met in full, counts as three orders. The lines of one order tend to share a
fate, so `n` of them count as √n. One that was only inferred from the counts has half its weight.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from priceplace.demand.history.panel import DAYS
from priceplace.fulfillment.supply import NetworkOptions
from priceplace.planning.sourcing.reliability import DELAYS, Reliability
from priceplace.sales.dataset import Dataset
from priceplace.sales.layouts import INFERRED

_STATED_ORDERS, _INFERRED_WEIGHT = 3.0, 0.5
_RECENT = pd.Timedelta(weeks=104)
_SHARES = 50
_ROUNDS = 10
RECORD_COLUMNS = [
    *("supplier", "lines", "inferred_lines", "stated_lead_days", "lead_days", "lead_days_q90"),
    *("late_share", "fill_rate", "lost_share"),
]


@dataclass(frozen=True)
class Record:
    """Its orders usually take `extra_days` more than stated, or else `unstated_days`. The
    `reliability` is about that day. `figures` are what was seen, under RECORD_COLUMNS."""

    extra_days: float
    unstated_days: float
    reliability: Reliability
    figures: tuple


def supplier_records(dataset: Dataset, network: NetworkOptions) -> dict[str, Record]:
    """By name, which is empty for the products that have no supplier."""
    lines = dataset.past_orders
    if lines.empty or not network.reorder_every:
        return {}
    lines = lines.assign(lead_days=_stated_days(lines, dataset, network))
    today = dataset.overdue_by + pd.Timedelta(days=1)
    lines = lines[lines.order_date > today - _RECENT]
    found = {
        str(name): _record(str(name), own, today)
        for name, own in lines.groupby(lines.supplier.fillna(""))
        if own.date.notna().any()
    }
    return {name: record for name, record in found.items() if record}


def learned_lead_days(dataset: Dataset, network: NetworkOptions) -> pd.Series:
    """By product, in place of its stated `lead_days`."""
    products, records = dataset.products, supplier_records(dataset, network)
    if not records:
        return products.lead_days
    supplier = products.supplier.fillna("")
    extra = supplier.map({name: own.extra_days for name, own in records.items()})
    unstated = supplier.map({name: own.unstated_days for name, own in records.items()})
    learned = (_stated_days(products, dataset, network) + extra).fillna(unstated)
    return learned.clip(lower=0).fillna(products.lead_days)


def _stated_days(rows: pd.DataFrame, dataset: Dataset, network: NetworkOptions) -> pd.Series:
    if network.purchase_lead is None:
        return rows.lead_days
    return rows.lead_days.fillna(network.purchase_lead * DAYS[dataset.period])


def _record(name: str, lines: pd.DataFrame, today: pd.Timestamp) -> Record | None:
    """Only orders that were due count, or the quick ones would count for too much. One that has not
    come counts if receipts go back to its time."""
    took = (lines.date - lines.order_date).dt.days
    unstated = took[lines.lead_days.isna()].median() if lines.lead_days.hasnans else np.nan
    unstated = took.median() if np.isnan(unstated) else unstated
    stated = np.ceil(lines.lead_days.fillna(unstated))
    waited = (today - lines.order_date).dt.days - stated
    counts = (waited > 0) & (lines.order_date >= lines.order_date[took.notna()].min())
    lines = lines.assign(took=took, delay=took - stated, waited=waited)[counts]
    is_inferred = lines.source == INFERRED
    weights = lines.groupby("order_date").waited.transform("size") ** -0.5
    lines["weight"] = weights * np.where(is_inferred, _INFERRED_WEIGHT, 1)
    came, awaited = lines[lines.units > 0], lines[lines.date.isna()]
    if came.empty:
        return None

    extra = int(_quantiles(came.delay, came.weight, 0.0, [0.5])[0])
    delays = (np.append(came.delay, 0) - extra).clip(DELAYS[0], DELAYS[-1]).astype(int)
    seen = np.bincount(delays - DELAYS[0], np.append(came.weight, _STATED_ORDERS), len(DELAYS))
    total = lines.weight.sum() + _STATED_ORDERS
    reliability = Reliability(seen / (total - awaited.weight.sum()))
    # Expectation maximisation shares each awaited order between the longer delays and its loss.
    waits = awaited.weight.groupby((awaited.waited - extra).astype(int)).sum()
    for _ in range(_ROUNDS if len(waits) else 0):
        later = sum(own * reliability.given_at_least(days).chances for days, own in waits.items())
        reliability = Reliability((seen + later) / total)

    filled = came[came.ordered > 0]
    shares = (filled.units / filled.ordered).clip(upper=1)
    levels = (np.arange(_SHARES) + 0.5) / _SHARES
    figures = (
        *(name, len(lines), is_inferred.sum(), lines.lead_days.median(), came.took.median()),
        came.took.quantile(0.9),
        (came.delay > 0).mean(),
        shares.mean(),
        (1 - reliability.coming) * total / lines.weight.sum(),
    )
    reliability = Reliability(reliability.chances, _quantiles(shares, filled.weight, 1.0, levels))
    return Record(extra, np.ceil(unstated), reliability, figures)


def _quantiles(
    values: pd.Series, weights: pd.Series, stated: float, levels: np.ndarray | list[float]
) -> np.ndarray:
    return np.quantile(
        np.append(values, stated),
        levels,
        weights=np.append(weights, _STATED_ORDERS),
        method="inverted_cdf",
    )
