"""The days since the last count on which a product had no stock, so that its sales hid its
demand."""

import numpy as np
import pandas as pd

_DAY = pd.Timedelta(days=1)


def run_outs(
    sales: pd.DataFrame,
    counts: pd.DataFrame,
    received: pd.DataFrame,
    counted_on: pd.Timestamp,
    last_day: pd.Timestamp,
) -> pd.DataFrame:
    """As rows of data.stock_outs. `counts` has each product's stock `before` and `now`.

    One that has sold more than it had is sold without stock, and so never runs out.
    """
    daily = sales.groupby([sales["product"].astype(str), "date"]).quantity.sum()
    sold = daily.groupby("product").sum().reindex(counts.index, fill_value=0)
    lots = received.groupby("product").agg(units=("units", "sum"), date=("date", "min"))
    supplied = counts.before + lots.units.reindex(counts.index, fill_value=0)
    is_short = ((sold >= counts.before) | (counts.now == 0)) & (sold <= supplied + 1e-6)
    spells = []
    for product, before, now in counts[is_short][["before", "now"]].itertuples():
        own = daily[product] if sold[product] else pd.Series([], pd.DatetimeIndex([]), float)
        days = own.index.insert(0, counted_on)
        last_of_old = int(np.searchsorted(np.append(0, own.cumsum()), before - 1e-6))
        if product in lots.index and last_of_old < len(days):
            next_sale = days.append(pd.DatetimeIndex([last_day + _DAY]))[last_of_old + 1]
            due = lots.date[product]
            back = min(due, next_sale) if due > counted_on else next_sale
            spells.append((product, days[last_of_old] + _DAY, back - _DAY))
        if now == 0:
            spells.append((product, days[-1] + _DAY, last_day))
    table = pd.DataFrame(spells, columns=["product", "start", "end"])
    return table[table.start <= table.end].drop_duplicates(["product", "start"], keep="last")
