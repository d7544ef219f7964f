"""Whether rows are a day's or a week's, told from their dates."""

import numpy as np
import pandas as pd

from priceplace.errors import some
from priceplace.sales.cleaning import Period

_STRAY_SHARE = 0.1  # of the dates


def choose_period(
    dates: pd.Series, is_sold: np.ndarray, given: Period | None
) -> tuple[Period, pd.Series, list[str]]:
    """By week if nearly all dates share a weekday. The strays then move to the nearest such day."""
    days = pd.DatetimeIndex((dates if is_sold.all() else dates[is_sold]).unique())
    usual = np.bincount(days.day_of_week).argmax()
    strays = days[days.day_of_week != usual]
    if given or len(days) < 2 or len(strays) > _STRAY_SHARE * len(days):
        return given or "day", dates, []
    if strays.empty:
        return "week", dates, []
    moved = dates + pd.to_timedelta((usual - dates.dt.day_of_week + 3) % 7 - 3, unit="D")
    weekday = days[days.day_of_week == usual][0].day_name()
    note = (
        f"The rows are taken as weekly totals, since all dates but {some(strays.date, 3)} are "
        f"{weekday}s. Those count for the nearest {weekday}. If that is wrong, set data.period=day."
    )
    return "week", moved.astype(dates.dtype), [note]
