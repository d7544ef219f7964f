"""The book of order lines. A new export extends it, and wins on the days that it covers."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from priceplace.books.books import DAY
from priceplace.books.last_plan import ORDER_LINES, LastPlan
from priceplace.errors import Caution, InputError, Note, some
from priceplace.sales.dataset import Dataset
from priceplace.sales.identities import order_numbers
from priceplace.sales.tables import Table, stacked

_STRAGGLERS = 0.25  # of the book's lines on those days: fewer are old orders that were touched
_ENOUGH_LINES = 5  # expected, for their absence to mean something
_SAME_SALES = (0.8, 1.25)  # an export's units over the book's, on the days that both have
_LEAST_PERIODS = 3  # of equal sales, for two codes to be one product


@dataclass(frozen=True)
class Extended:
    """`orders` has the book's rows and the export's. The export has the days that are `covered`."""

    orders: Table
    covered: pd.DatetimeIndex
    exported: pd.Index


def extended(export: Table, last: LastPlan) -> Extended:
    rows, book = export.rows, last.order_lines
    exported = pd.Index(rows["product"].dropna().unique().astype(str))
    if rows.date.isna().all():
        return Extended(export, pd.DatetimeIndex([]), exported)
    if book is None:
        notes = _lost_history(rows, last)
        days = pd.date_range(rows.date.min(), rows.date.max())
        return Extended(replace(export, warnings=(*notes, *export.warnings)), days, exported)

    covered = _covered_days(rows, book)
    is_known = rows.date.isin(book.date.unique()) & ~rows.date.isin(covered)
    skipped = rows.loc[is_known, ["file", "line"]].assign(reason="in_the_books")
    if "order_id" in rows:
        rows = rows.assign(order_id=order_numbers(rows))
    earlier = book.assign(file=f"{last.name}/{ORDER_LINES}", line=np.arange(1, len(book) + 1))
    earlier = earlier[~earlier.date.isin(covered)].astype({"date": rows.date.dtype})
    merged = stacked([earlier, rows[~is_known]]) if len(earlier) else rows[~is_known]
    orders = replace(
        export,
        rows=merged.reset_index(drop=True),
        skipped=pd.concat([export.skipped, skipped]),
        warnings=(*_missing_days(rows, book), *export.warnings),
    )
    return Extended(orders, covered, exported)


def _covered_days(rows: pd.DataFrame, book: pd.DataFrame) -> pd.DatetimeIndex:
    """Each file's days, but for old stragglers and a first day of which it has only a part."""
    new, old = rows.date.value_counts(), book.date.value_counts()
    covered = pd.DatetimeIndex([])
    for first, last in rows.groupby("file").date.agg(["min", "max"]).dropna().to_numpy():
        days = pd.date_range(first, last)
        ours, theirs = (own.reindex(days, fill_value=0).to_numpy() for own in (old, new))
        start = int((theirs - _STRAGGLERS * ours)[::-1].cumsum()[::-1].argmax())
        covered = covered.union(days[start + (theirs[start] < ours[start]) :])
    return covered


def _missing_days(rows: pd.DataFrame, book: pd.DataFrame) -> list[Note]:
    known = book.date.max()
    days = pd.date_range(known + DAY, rows.date.min() - DAY)
    recent = book.date[book.date > known - pd.Timedelta(weeks=4)]
    usual = np.bincount(recent.dt.day_of_week, minlength=7) / 4
    if usual[days.day_of_week].sum() < _ENOUGH_LINES:
        return []
    return [
        Caution(
            f"The orders of {days[0].date()} to {days[-1].date()} are missing: the books end "
            "before them, and the export starts after. Unless the shop was closed, export again "
            f"from {known.date()}, or the forecast and the deliveries will be wrong."
        )
    ]


def _lost_history(rows: pd.DataFrame, last: LastPlan) -> list[Note]:
    first = pd.Timestamp(last.summary.get("history_from"))
    if not rows.date.min() > first + pd.Timedelta(weeks=4):
        return []
    return [
        Caution(
            f"{last.name} keeps no order lines, and this export starts on "
            f"{rows.date.min().date()}, so the sales since {first.date()} are missing. Export all "
            "your orders this once."
        )
    ]


def shared_sales(
    dataset: Dataset, last: LastPlan, covered: pd.DatetimeIndex
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Product × period: the units by the last plan and by the export, where both have whole
    periods."""
    history = last["history"]
    starts = pd.DatetimeIndex(history.date.unique()).sort_values()
    whole = starts[:-1][starts[:-1] > covered.min()].intersection(covered)
    sales = dataset.orders[dataset.orders.date.between(whole.min(), starts.max() - DAY)]
    period = starts[starts.searchsorted(sales.date, "right") - 1]
    now = sales.quantity.groupby([sales["product"].astype(str), period]).sum().round(2)
    then = history[history.date.isin(whole)].set_index(["product", "date"]).units
    then, now = (own.unstack().reindex(columns=whole).fillna(0) for own in (then, now))
    return then, now


def new_codes(then: pd.DataFrame, now: pd.DataFrame) -> dict[str, str]:
    """By old code, where the export has the same sales on the same days under a new one."""

    def by_sales(sales: pd.DataFrame) -> dict[bytes, str]:
        telling = sales[(sales > 0).sum(axis=1) >= _LEAST_PERIODS].drop_duplicates(keep=False)
        return dict(
            zip(map(np.ndarray.tobytes, telling.to_numpy(float)), telling.index, strict=True)
        )

    gone, come = (
        by_sales(then.drop(now.index, errors="ignore")),
        by_sales(now.drop(then.index, errors="ignore")),
    )
    return {old: come[sales] for sales, old in gone.items() if sales in come}


def same_shop_notes(
    last: LastPlan, exported: pd.Index, then: pd.DataFrame, now: pd.DataFrame
) -> list[Note]:
    """Refuses a plan that had mostly other products, unless the rest have sold just as it says."""
    known = last.prices.index
    common = then.index.intersection(now.index)
    old, new = then.loc[common].to_numpy(), now.loc[common].to_numpy()
    agrees = len(common) and np.isclose(old, new, atol=0.011)[old + new > 0].mean() >= 0.5
    if (
        exported.isin(known).sum() < min(len(known), len(exported)) / 2
        and len(exported)
        and not agrees
    ):
        raise InputError(
            f"{last.name} is a plan of another shop: it has {some(known.difference(exported), 3)}, "
            f"and these orders have {some(exported.difference(known), 3)}. Name this shop's last "
            "plan, or leave previous out."
        )
    if old.sum() < 10 * _ENOUGH_LINES or _SAME_SALES[0] <= new.sum() / old.sum() <= _SAME_SALES[1]:
        return []
    return [
        Caution(
            f"From {then.columns[0].date()} on, the export has {new.sum() / old.sum():.0%} of the "
            f"units that {last.name} had on the same days, and takes their place. Check that it is "
            "of the same shop, with all its channels."
        )
    ]
