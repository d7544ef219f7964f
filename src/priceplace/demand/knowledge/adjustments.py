"""data.adjustments, applied: factors, then totals in place of ours, then promised orders."""

from dataclasses import replace

import numpy as np
import pandas as pd

from priceplace.demand.history.panel import Timeline
from priceplace.demand.knowledge.knowledge import Knowledge
from priceplace.demand.outlook import ProductDemand
from priceplace.errors import Caution, Note, some
from priceplace.sales.dataset import overlapping
from priceplace.sales.status import ACTIVE, UNPLANNED


def adjusted(
    demands: list[ProductDemand], knowledge: Knowledge, periods: Timeline, lifts: np.ndarray
) -> tuple[list[ProductDemand], list[Note]]:
    """`lifts` is product × period: what the prices do, at which a total is to hold."""
    products, rows = knowledge.products, in_force(knowledge, periods)
    ours = np.array([own.expected for own in demands]) * lifts
    units, promised = ours.copy(), np.zeros_like(ours)
    is_planned = ~products.status.isin(UNPLANNED).to_numpy()
    is_selling = np.array([own.status not in UNPLANNED for own in demands])
    for row in _in_order(rows).itertuples():
        if pd.notna(row.product):
            whose = is_planned & (products.index == row.product)
        elif pd.notna(row.category):
            whose = is_selling & (products.category == row.category).to_numpy()
        else:
            whose = is_selling
        if not whose.any():
            continue
        during = periods.share_between(row.start, row.end)
        share_of_days = during.sum() * periods.days / ((row.end - row.start).days + 1)
        if pd.notna(row.factor):
            units[whose] *= 1 + (row.factor - 1) * during
        elif pd.notna(row.units):
            shape = (units[whose] + 1e-12) * during
            total = row.units * share_of_days
            units[whose] = units[whose] * (1 - during) + total * shape / shape.sum()
        else:
            sizes = ours[whose].sum(axis=1) + 1e-9
            promised[whose] += _spread(
                row.extra_units * share_of_days * sizes / sizes.sum(), during
            )
    found = list(demands)
    for n in np.flatnonzero(((units != ours) | (promised > 0)).any(axis=1)):
        found[n] = _with_units(demands[n], units[n], promised[n], lifts[n])
    unheard = rows["product"].dropna()[lambda names: ~names.isin(products.index[is_planned])]
    return found, _notes(rows, periods, list(unheard))


def _in_order(rows: pd.DataFrame) -> pd.DataFrame:
    """Factors first. A product's own total comes after its category's, so that it holds."""
    keys = rows.end, rows.start, rows.category.notna(), rows["product"].notna(), rows.factor.isna()
    return rows.iloc[np.lexsort(keys)]


def in_force(knowledge: Knowledge, periods: Timeline) -> pd.DataFrame:
    return overlapping(knowledge.adjustments, periods.starts[0], periods.all_days[-1])


def _spread(totals: np.ndarray, during: np.ndarray) -> np.ndarray:
    """Product × period: evenly, and in whole units but for the last."""
    so_far = np.outer(totals, during.cumsum() / during.sum())
    so_far = np.minimum(np.ceil(so_far.round(9)), totals[:, None])
    return np.diff(so_far, prepend=0)


def _with_units(
    demand: ProductDemand, units: np.ndarray, promised: np.ndarray, lifts: np.ndarray
) -> ProductDemand:
    expected, uncertainty = units / lifts, demand.uncertainty
    factors = np.divide(expected, demand.expected, np.ones(len(units)), where=demand.expected > 0)
    has_stopped = demand.status in UNPLANNED or not np.isnan(demand.weekly_units_before)
    if has_stopped and expected.sum() > demand.expected.sum():
        uncertainty = replace(uncertainty, ended=0.0)
    return replace(
        demand,
        status=ACTIVE,
        expected=expected,
        unadjusted=demand.expected,
        promised=promised,
        listed_lift=demand.listed_lift * factors.clip(1e-9),
        uncertainty=uncertainty,
        price_evidence=replace(demand.price_evidence, is_testable=False),
    )


def _notes(rows: pd.DataFrame, periods: Timeline, unheard: list[str]) -> list[Note]:
    notes: list[Note] = []
    begun = rows[rows.start < periods.starts[0]]
    if len(
        old := begun[
            begun.factor.notna() & (begun.start <= periods.starts[0] - pd.Timedelta(weeks=1))
        ]
    ):
        notes.append(
            Caution(
                f"The factor that data.adjustments has from {old.start.min().date()} multiplies a "
                "forecast that follows the sales since then. If those show the change already, "
                "it counts twice: lower the factor, or end it."
            )
        )
    if begun.factor.isna().any():
        notes.append(
            "Of units in data.adjustments that began before the plan, the share of the days that "
            "are left counts."
        )
    if unheard:
        notes.append(
            Caution(
                f"data.adjustments plays no part for {some(sorted(set(unheard)))}, which is not "
                "planned or is marked as gone in data.products."
            )
        )
    return notes
