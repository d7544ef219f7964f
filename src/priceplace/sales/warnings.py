"""What looks wrong in a history, but may be right."""

from pathlib import Path

import numpy as np
import pandas as pd

from priceplace.errors import Caution, Note, some
from priceplace.sales.cleaning import Period
from priceplace.sales.extremes import by_product, ordinary_quantities

_COLLAPSED = 0.5  # of the usual number of lines
_SINKING = 0.75  # likewise, in the weeks that lead up to a collapse
_SLIVER = 0.2  # of the fewest units lately; units vary more than lines do
_ENOUGH_LINES = 20  # expected, for their absence to mean something


def calendar_warnings(orders: pd.DataFrame, period: Period) -> list[Note]:
    """Gaps, and a last period that is cut short or has collapsed."""
    by_day = orders.date.value_counts().sort_index().asfreq("D", fill_value=0)
    weekday, last = by_day.index.day_of_week, by_day.index[-1]
    found: list[Note] = []
    trade = by_day.groupby(weekday).sum()
    if period == "day" and (trade > 0).sum() == 1 and len(by_day) > 7:
        found.append(
            "All orders fall on one weekday. If they are weekly totals, set data.period=week."
        )
    if period == "week" and (trade > 0).sum() == 1 and last.day_of_week > 0:
        found.append(
            f"All orders fall on a {last:%A}. Each counts for the week from the Monday before it."
        )
    if period == "week" and trade[trade.index > last.day_of_week].sum() > 0.05 * trade.sum():
        found.append(
            f"The last week is partial: it ends on {last:%A} {last.date()}. It counts as a part of "
            "a week, and the plan starts on the Monday after."
        )

    weeks = by_day.groupby((last - by_day.index).days // 7).sum().to_numpy()[:-1]  # latest first
    for count in range(min(4, len(weeks) - 3), 0, -1):
        usual = np.median(weeks[count : count + 8])
        sinking = (weeks[:count] < min(_SINKING * usual, usual - 3 * np.sqrt(usual))).all()
        if usual >= _ENOUGH_LINES and sinking and weeks[0] < _COLLAPSED * usual:
            until = (last - pd.Timedelta(weeks=count)).date()
            found.append(
                Caution(
                    f"Sales collapsed in the last {7 * count} days, to "
                    f"{weeks[:count].mean() / usual:.0%} of "
                    "the usual order lines. If the export is incomplete, set "
                    f"data.until={until} or earlier."
                )
            )
            break
    else:
        if period == "day" and (share := partial_last_day(orders)):
            until = (last - pd.Timedelta(days=1)).date()
            found.append(
                f"The last day, {last.date()}, has {share:.0%} of the usual sales, so the "
                f"recommended forecast does not learn from it. To plan it too, set "
                f"data.until={until}."
            )

    expected = by_day.groupby(weekday).transform("median")
    empty = by_day == 0
    gaps = [
        f"{days.index[0].date()} to {days.index[-1].date()}"
        for _, days in expected[empty].groupby((~empty).cumsum()[empty])
        if days.sum() >= _ENOUGH_LINES
    ]
    if gaps:
        found.append(f"Gaps in the calendar, with no orders at all: {some(gaps, 3)}.")
    return found


def partial_last_day(orders: pd.DataFrame) -> float | None:
    """The last day's share of its weekday's usual lines or units, if it looks cut short."""
    recent = orders[orders.date >= orders.date.max() - pd.Timedelta(weeks=4)]
    by_day = recent.groupby("date").quantity.agg(["size", "sum"]).asfreq("D", fill_value=0)
    (lines, units), before = by_day.iloc[-1], by_day.iloc[-8::-7]
    usual_lines, least_units = before["size"].median(), before["sum"].min()
    if usual_lines >= _ENOUGH_LINES and lines < _COLLAPSED * usual_lines:
        return lines / usual_lines
    if least_units >= _ENOUGH_LINES and units < _SLIVER * least_units:
        return units / before["sum"].median()
    return None


def extreme_line_warnings(orders: pd.DataFrame) -> list[str]:
    def listed(rows: pd.DataFrame, what: str) -> str:
        return some(
            (
                f"{Path(r.file).name} line {r.line} ({r.product}: {getattr(r, what):,g})"
                for r in rows.itertuples()
            ),
            3,
        )

    found = []
    huge = orders[ordinary_quantities(orders) < orders.quantity]
    if len(huge):
        found.append(
            "Extreme quantities: "
            f"{listed(huge.sort_values('quantity', ascending=False), 'quantity')}."
        )
    spread = by_product(np.maximum, orders, orders.unit_price) / by_product(
        np.minimum, orders, orders.unit_price
    )
    varied = orders[(spread > 20)[orders["product"].cat.codes.to_numpy()]]
    usual = varied.groupby("product").unit_price.transform("median")
    odd = varied[np.abs(np.log(varied.unit_price / usual)) > np.log(20)]
    if len(odd):
        found.append(
            f"Extreme prices, 20 times off the product's usual: {listed(odd, 'unit_price')}."
        )
    return found
