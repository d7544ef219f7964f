"""The period in which each delivery that is on order is expected."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from priceplace.demand.history.panel import Timeline
from priceplace.errors import Caution, Note, some
from priceplace.sales.dataset import Dataset

_SOON_DAYS = 3


@dataclass(frozen=True)
class Deliveries:
    """Rows of data.arrivals: those `expected` within the plan and those that come `later`, with
    their `period`, and those that are `overdue`."""

    expected: pd.DataFrame
    later: pd.DataFrame
    overdue: pd.DataFrame
    notes: list[Note]


def expected_deliveries(dataset: Dataset, future: Timeline, leads: np.ndarray | None) -> Deliveries:
    """`leads` is each product's lead time in periods.

    An order that is placed comes no later than one placed today would. So with no date it takes
    the lead time, and if it is late it comes soon.
    """
    arrivals, soon = dataset.arrivals, min(-(-_SOON_DAYS // future.days), len(future) - 1)
    by_product = pd.Series(soon if leads is None else leads, dataset.products.index)
    lead = arrivals["product"].astype(str).map(by_product).fillna(soon).to_numpy()
    is_undated, is_late = arrivals.date.isna(), arrivals.date <= dataset.overdue_by
    dated = future.locate(arrivals.date.fillna(future.starts[0])).clip(0)
    period = np.select([is_undated, is_late], [lead, np.minimum(lead, soon)], dated).astype(int)
    is_late &= arrivals.units > 0

    def products(is_meant: pd.Series) -> str:
        return some(arrivals["product"][is_meant].unique())

    notes: list[Note] = []
    if is_late.any():
        notes.append(
            Caution(
                f"Deliveries of {products(is_late)} are overdue, and are expected within "
                f"{max(_SOON_DAYS, future.days)} days. Chase them. If they have come, say so "
                "in the report, or take them off the list of open orders."
            )
        )
    if is_undated.any():
        when = "within days" if leads is None else "after their lead time"
        notes.append(f"Deliveries of {products(is_undated)} have no date, and are expected {when}.")
    if (is_early := (arrivals.date < future.starts[0]) & ~is_late).any():
        notes.append(
            f"Deliveries of {products(is_early)} are taken to come before the plan starts."
        )
    is_cleared = arrivals["product"].isin(dataset.products.sell_by.dropna().index)
    if later := ((period >= len(future)) & ~is_cleared).sum():
        notes.append(f"{later:,} rows of data.arrivals come after the plan ends, and play no part.")
    lots, is_within = arrivals.assign(period=period), period < len(future)
    return Deliveries(lots[is_within], lots[~is_within], arrivals[is_late], notes)
