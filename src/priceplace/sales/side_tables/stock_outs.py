"""Stock-outs that are listed with no end, though sales have shown one."""

import numpy as np
import pandas as pd

from priceplace.sales.side_tables.mends import Mends, products_in

_USUAL_DAYS = 91
_BACK = 0.5  # of its usual sales; less is a trickle, as of returns and stray units
_LEAST_LINES = 3


def ended_by_sales(spells: pd.DataFrame, sold: pd.DataFrame, mends: Mends) -> pd.DataFrame:
    is_open = spells.end.isna() & spells["product"].isin(sold["product"].unique())
    if not is_open.any():
        return spells
    lines_of, last_day = sold.groupby("product").indices, sold.date.max()
    resumed = pd.Series(pd.NaT, spells.index, spells.end.dtype)
    for row, spell in zip(spells.index[is_open], spells[is_open].itertuples(), strict=True):
        lines = sold.iloc[lines_of[spell.product]]
        if pd.notna(spell.warehouse) and lines.warehouse.notna().any():
            lines = lines[lines.warehouse == spell.warehouse]
        resumed[row] = _day_resumed(lines, spell.start, last_day)
    over = spells[resumed.notna()]
    mends.changed(
        over,
        "sales_resumed",
        f"the stock-out of {products_in(over)} has no end, but it sells again, so it is taken to "
        "have ended when sales resumed. Fill in its end.",
    )
    spells = spells.assign(end=spells.end.fillna(resumed - pd.Timedelta(days=1)))
    return spells[~(spells.end < spells.start)]


def _day_resumed(lines: pd.DataFrame, start: pd.Timestamp, last_day: pd.Timestamp) -> pd.Timestamp:
    """The day from which sales most exceed a trickle (a CUSUM change point), or NaT."""
    days = (lines.date - start).dt.days
    before, since = days.between(-_USUAL_DAYS, -1), days >= 0
    usual = lines.quantity[before].sum() / np.clip(-days.min(), 1, _USUAL_DAYS)
    span = max((last_day - start).days + 1, 1)
    units = np.bincount(days[since], lines.quantity[since], span)
    excess = np.where(units > 0, (units - _BACK * usual)[::-1].cumsum()[::-1], 0)
    day = int(excess.argmax())
    if excess[day] <= 0 or (days >= day).sum() < _LEAST_LINES:
        return pd.NaT
    return start + pd.Timedelta(days=day)
