"""The tables of past sales that go with a plan, so that it can be judged beside them."""

import numpy as np
import pandas as pd

from priceplace.planning.inputs import PlanInputs
from priceplace.planning.shop_inputs import ShopInputs
from priceplace.sales.dataset import overlapping

_HISTORY_PERIODS = 91
_WEEKS = 104


def recent_history(inputs: PlanInputs) -> pd.DataFrame:
    panel, recent = inputs.panel, slice(-_HISTORY_PERIODS, None)
    cells = [panel.products, panel.timeline.starts[recent]]
    history = pd.MultiIndex.from_product(cells, names=["product", "date"]).to_frame(index=False)
    history["units"] = panel.totals()[:, recent].ravel()
    history["price"] = panel.prices[:, recent].ravel()
    return history.dropna(ignore_index=True)


def weekly_sales(inputs: PlanInputs) -> pd.DataFrame:
    """Two years of whole weeks that end where the history does. A week with no sale has no row."""
    panel, per_week = inputs.panel, inputs.future.per_week
    periods = min(len(panel.timeline) // per_week, _WEEKS) * per_week
    recent = slice(len(panel.timeline) - periods, None)
    sold = panel.totals()[:, recent]
    units, revenue = (
        table.reshape(len(sold), periods // per_week, per_week).sum(axis=2)
        for table in (sold, sold * np.nan_to_num(panel.prices[:, recent]))
    )
    product, week = np.nonzero(units)
    return pd.DataFrame(
        {
            "product": panel.products[product],
            "date": panel.timeline.starts[recent][week * per_week],
            "units": units[product, week],
            "price": revenue[product, week] / units[product, week],
        }
    )


def listed_spells(inputs: ShopInputs) -> pd.DataFrame:
    """The promotions and stock-outs from those weeks to the plan's end. A blank product is all."""
    dataset, last_day = inputs.dataset, inputs.future.all_days[-1]
    first_day = dataset.last_day - pd.Timedelta(weeks=_WEEKS)
    listed = {"promotion": dataset.promotions, "stock_out": dataset.stock_outs}
    spells = pd.concat(
        overlapping(table, first_day, last_day)[["product", "start", "end"]]
        .astype({"product": str})
        .assign(kind=kind)
        for kind, table in listed.items()
    )
    is_planned = spells["product"].isna() | spells["product"].isin(dataset.products.index)
    return spells[is_planned].fillna({"end": last_day}).reset_index(drop=True)
