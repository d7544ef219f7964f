"""The period in which each delivery that is on order is expected, and how sure it is."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from priceplace.demand.history.panel import Timeline
from priceplace.errors import Caution, Note, some
from priceplace.planning.sourcing.records import Record
from priceplace.planning.sourcing.reliability import RELIABLE, Outcomes
from priceplace.planning.sourcing.sourcing import OpenOrder
from priceplace.sales.dataset import Dataset
from priceplace.sales.side_tables.matching import looked_up

_SOON_DAYS = 3


@dataclass(frozen=True)
class Deliveries:
    """`lots` are the rows of data.arrivals, with their `period`, whether each `is_overdue`, its
    `chance` of coming, and the units that are `counted` where no chance can be: all or none.

    `doubtful` has, by product, those that may not come as promised.
    """

    lots: pd.DataFrame
    doubtful: dict[str, list[OpenOrder]]
    notes: list[Note]


def expected_deliveries(
    dataset: Dataset, future: Timeline, leads: np.ndarray | None, records: dict[str, Record]
) -> Deliveries:
    """`leads` is each product's lead time in periods.

    An order that is placed comes no later than one placed today would. So with no date it takes
    the lead time, and if it is late it is listed as coming soon.
    """
    arrivals, soon = dataset.arrivals, min(-(-_SOON_DAYS // future.days), len(future) - 1)
    by_product = pd.Series(soon if leads is None else leads, dataset.products.index)
    lead = arrivals["product"].astype(str).map(by_product).fillna(soon).to_numpy()
    suppliers = looked_up(arrivals, dataset.products.supplier).fillna("")
    dates = _as_usual(arrivals, suppliers, dataset, records)
    is_undated, is_late = dates.isna(), dates <= dataset.overdue_by
    dated = future.locate(dates.fillna(future.starts[0])).clip(0)
    period = np.select([is_undated, is_late], [lead, np.minimum(lead, soon)], dated).astype(int)
    days_late = (dataset.overdue_by - dates).dt.days.add(1).where(is_late, 0).astype(int)

    @cache
    def outcomes(supplier: str, days: int) -> Outcomes:
        law = records[supplier].reliability if supplier in records else RELIABLE
        return (law.given_at_least(days).from_day(days) if days else law).in_periods(future.days)

    laws = list(map(outcomes, suppliers, days_late))
    chances = np.array([law.chances.sum() for law in laws])
    lots = arrivals.assign(
        period=period,
        is_overdue=is_late & (arrivals.units > 0),
        chance=chances,
        counted=arrivals.units * (chances >= 0.5),
    )
    doubtful = defaultdict(list)
    for lot, law in zip(lots.itertuples(), laws, strict=True):
        if lot.units > 0 and not law.is_certain:
            law = law.sooner(lot.period) if lot.is_overdue else law
            doubtful[lot.product].append(OpenOrder(lot.period, lot.units, lot.counted, law))
    return Deliveries(lots, doubtful, _notes(lots, future, leads is not None))


def _as_usual(
    arrivals: pd.DataFrame, suppliers: pd.Series, dataset: Dataset, records: dict[str, Record]
) -> pd.Series:
    """The dates. One that is only the stated lead time moves to the one that has been learned."""
    extra = suppliers.map({name: own.extra_days for name, own in records.items()}).astype(float)
    stated = np.ceil(looked_up(arrivals, dataset.products.lead_days)) - extra
    is_stated = (arrivals.date - arrivals.order_date).dt.days == stated
    return arrivals.date + pd.to_timedelta(extra.where(is_stated, 0).clip(lower=0), unit="D")


def _notes(lots: pd.DataFrame, future: Timeline, has_leads: bool) -> list[Note]:
    def products(is_meant: pd.Series) -> str:
        return some(lots["product"][is_meant].unique())

    notes: list[Note] = []
    if lots.is_overdue.any():
        notes.append(
            Caution(
                f"Deliveries of {products(lots.is_overdue)} are overdue, and the later one is, the "
                "less the plan counts on it. Chase them. If they have come, say so in the report, "
                "or take them off the list of open orders."
            )
        )
    if (is_undated := lots.date.isna()).any():
        when = "after their lead time" if has_leads else "within days"
        notes.append(f"Deliveries of {products(is_undated)} have no date, and are expected {when}.")
    if (is_early := (lots.date < future.starts[0]) & (lots.period == 0) & ~lots.is_overdue).any():
        notes.append(
            f"Deliveries of {products(is_early)} are taken to come before the plan starts."
        )
    return notes
