"""How well real price changes were forecast: the check that a replay can make of price effects."""

import numpy as np
import pandas as pd

from priceplace.evaluation.backtest import PastWeek
from priceplace.planning.decisions import ProductPlan
from priceplace.sales.dataset import overlapping

NO_PROMOTION = "none"
_LEAST_UNITS = 5.0
_UNITS = ["units_before", "forecast_units", "actual_units"]


def price_changes(week: PastWeek, plans: list[ProductPlan]) -> pd.DataFrame:
    """A row for each scored product: its shelf price before and in the week, and its units.

    `promotion` names the listed kinds and the events that touch the week.
    """
    inputs = week.inputs
    products, days, horizon = inputs.panel.products, inputs.future.all_days, len(inputs.future)
    spells = inputs.dataset.promotions
    spells = overlapping(spells, days[0], days[-1])
    events = inputs.history.calendar.events_on(days)
    kinds = {name: set(events) for name in products}
    for spell in spells.itertuples():
        for name in products if pd.isna(spell.product) else products.intersection([spell.product]):
            kinds[name].add("promotion" if pd.isna(spell.kind) else spell.kind)
    before = np.exp(np.log(inputs.prices.shelf[:, -horizon:]).mean(axis=1))
    rows = pd.DataFrame(
        {
            "date": days[0],
            "product": products,
            "price_before": before,
            "price": inputs.current_prices,
            "promotion": [" and ".join(sorted(own)) or NO_PROMOTION for own in kinds.values()],
            "units_before": inputs.panel.totals()[:, -horizon:].sum(axis=1),
            "forecast_units": [plan.forecast_totals[0].sum() for plan in plans],
            "actual_units": week.actual.sum(axis=(1, 2)),
        }
    )
    # A new price is seen only with a sale, so a product that may sell none would flatter it.
    sells_surely = rows.forecast_units >= _LEAST_UNITS
    return rows[week.in_stock & sells_surely & (not inputs.dataset.prices_held)]


def price_check(changes: pd.DataFrame, least_change: float) -> pd.DataFrame:
    """The changes of at least that share, added up by direction and promotion."""
    change = changes.price / changes.price_before - 1
    rows = changes.assign(direction=np.where(change > 0, "rise", "cut"), price_change=change)
    groups = rows[change.abs() >= least_change - 1e-9].groupby(["direction", "promotion"])
    table = groups[_UNITS].sum()
    table.insert(0, "changes", groups.size())
    table.insert(1, "price_change", groups.price_change.mean())
    before, actual = (table[units].where(table[units] > 0) for units in _UNITS[::2])
    return table.assign(
        forecast_change=table.forecast_units / before - 1,
        actual_change=table.actual_units / before - 1,
        bias=table.forecast_units / actual - 1,
    ).reset_index()


def price_check_figures(check: pd.DataFrame) -> dict[str, dict[str, float]]:
    """For the summary, with all kinds of promotion as one."""
    promoted = np.where(check.promotion == NO_PROMOTION, "_alone", "_promoted")
    sums = check.groupby(check.direction + promoted)[["changes", *_UNITS]].sum()
    bias = sums.forecast_units / sums.actual_units.where(sums.actual_units > 0) - 1
    return {"price_changes": sums.changes.to_dict(), "price_change_bias": bias.to_dict()}
