"""Which order lines are demand. Every other line gets a reason."""

import re
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from priceplace.errors import InputError, some
from priceplace.sales.layouts import LAYOUTS
from priceplace.sales.reading.headers import plain
from priceplace.sales.reading.names import recoded
from priceplace.sales.size_limits import SPAN_YEARS
from priceplace.sales.tables import refuse_rows

Period = Literal["day", "week"]
# Patterns of the whole status, in plain form.
_STATUSES = {
    "cancelled": r"(wc)?(cancell?ed.*|cancel|void(ed)?|unavailable|failed|expired)"
    r"|dibatalkan|cancelad[oa]",
    "refunded": r"(wc)?refunded|.*(?<!not)(returned|returning|rejected).*",
    "not_yet_priced": "unpriced",
    "unconfirmed": r"(wc)?(checkout|auto)?draft(order)?|quot(e|ation)(sent)?|estimate|unconfirmed"
    r"|abandoned|trash",
    "unpaid": r"unpaid|wcpending|(pending|awaiting)payment|topay|belum(di)?bayar",
}
_FOR_THE_BOOKS = [
    *("date", "product", "product_name", "zone", "country", "warehouse", "quantity", "unit_price"),
    *("list_price", "has_no_price", "currency", "tax_rate", "shipping_cost", "delivery_days"),
    "order_id",
]
_LARGE_LINE = 10  # times the product's median line
_REVERSAL_DAYS = 30
_STRAY_DAYS = 180


@dataclass(frozen=True)
class Selection:
    """Which order lines to keep, and the period to add them up by (None: tell from the dates)."""

    since: date | None = None
    until: date | None = None
    top: int | None = None
    period: Period | None = None
    drop_incomplete: bool = False
    us_states: bool = True
    keep_unpaid: bool = False
    free_goods: bool = False  # a cost of 0 is meant, and not one that was never filled in


def reasons_to_drop(lines: pd.DataFrame, selection: Selection) -> tuple[pd.Categorical, pd.Series]:
    """The first reason that applies to each line, or none for demand.

    Also the day on which each line that was reversed was returned, by its position.
    """
    codes, reasons = np.full(len(lines), -1, np.int8), list[str]()

    def drop(reason: str, rows: pd.Series | np.ndarray) -> None:
        codes[np.asarray(rows) & (codes < 0)] = len(reasons)
        reasons.append(reason)

    if selection.since:
        drop("before_since", lines.date < pd.Timestamp(selection.since))
    if selection.until:
        drop("after_until", lines.date > pd.Timestamp(selection.until))
    for reason, pattern in _STATUSES.items():
        statuses = [own for own in lines.status.cat.categories if re.fullmatch(pattern, plain(own))]
        if statuses and not (reason == "unpaid" and selection.keep_unpaid):
            drop(reason, lines.status.isin(statuses))
    returns = (lines.quantity < 0).to_numpy() & (codes < 0)
    drop("return", returns)
    drop("zero_quantity", lines.quantity == 0)
    drop("zero_price", lines.unit_price == 0)
    drop("negative_price", lines.unit_price < 0)
    for column in LAYOUTS["orders"].required:
        blank = lines[column].isna().to_numpy() & (codes < 0)
        if column == "unit_price" and "has_no_price" in lines:
            blank &= ~lines.has_no_price.to_numpy()
        if blank.any():
            if not selection.drop_incomplete:
                refuse_rows(
                    lines[blank],
                    f"{column} is blank in {blank.sum():,} of {len(lines):,} rows. Fill it in, or "
                    "leave those rows out with data.drop_incomplete=true.",
                )
            drop(f"blank_{column}", blank)
    returned_on = pd.Series(dtype=lines.date.dtype)
    if returns.any():
        returned_on = _reversed(lines, codes < 0, returns)
        drop("reversed", lines.index.isin(returned_on.index))
    if "has_no_price" in lines:
        priced = lines["product"][(codes < 0) & ~lines.has_no_price]
        drop("never_priced", ~lines["product"].isin(priced.unique()))
    if not (kept := codes < 0).any():
        why = some(reasons[code] for code in np.unique(codes))
        found = (
            f"{lines.file.iloc[0]}: all {len(lines):,} rows are left out as {why}"
            if len(lines)
            else f"{some(lines.file.cat.categories)}: no rows under the header"
        )
        raise InputError(f"{found}. Check the file, data.since and data.until.")
    _refuse_impossible(lines, kept)
    if selection.top:
        product = lines["product"].cat.codes.to_numpy()
        units = np.bincount(product[kept], lines.quantity[kept])
        drop("not_in_top", ~np.isin(product, np.argsort(-units, kind="stable")[: selection.top]))
    return pd.Categorical.from_codes(codes, reasons), returned_on


def lines_for_the_books(
    lines: pd.DataFrame, reasons: pd.Categorical, selling_units: pd.DataFrame
) -> pd.DataFrame:
    """The sales and returns, whatever `top` leaves out, each with the file that is its `source`.

    Only these columns are kept, so that none has anything of a customer.
    """
    is_kept = reasons.isna() | reasons.isin(["not_in_top", "never_priced", "return", "reversed"])
    source = pd.Series(
        recoded(
            lines.file.cat.codes.to_numpy(), [Path(own).name for own in lines.file.cat.categories]
        ),
        lines.index,
    )
    if "source" in lines:  # which only the rows of an earlier book have
        is_kept |= (reasons == "before_since") & lines.source.notna().to_numpy()
        names = lines.source.cat.categories.union(source.cat.categories)
        source = lines.source.cat.set_categories(names).fillna(source.cat.set_categories(names))
    book = lines.filter(_FOR_THE_BOOKS).assign(source=source)
    if len(selling_units):
        book["unit"] = book["product"].map(selling_units.unit).astype("category")
    book = book if is_kept.all() else book[is_kept].reset_index(drop=True)
    texts = book.select_dtypes("category")
    book = book.assign(**{name: own.cat.remove_unused_categories() for name, own in texts.items()})
    return book[[name for name, own in book.items() if own.notna().any()]]


def _reversed(lines: pd.DataFrame, sales: np.ndarray, returns: np.ndarray) -> pd.Series:
    """The day on which a sale was undone by a return of the same product, zone, quantity and price.

    An ordinary line must be undone on its own day: later, the match could be another customer's.
    """
    key = ["product", "zone", "quantity", "unit_price"]
    table = pd.DataFrame(
        {
            "product": lines["product"].cat.codes,
            "zone": lines.zone.cat.codes,
            "quantity": lines.quantity.abs(),
            "unit_price": lines.unit_price.abs(),
            "day": (lines.date - lines.date.min()).dt.days,
        }
    )
    undone = table[returns].dropna().sort_values("day", kind="stable")
    sold = table[sales & table["product"].isin(undone["product"])]
    usual = undone["product"].map(sold.groupby("product").quantity.median())
    candidates = sold.reset_index(names="row").merge(undone[key].drop_duplicates(), on=key)
    waiting: dict[tuple, list[int]] = {}
    for row, *what in candidates.itertuples(index=False, name=None):
        waiting.setdefault(tuple(what), []).append(row)
    returned_by = {}
    large = undone.quantity >= _LARGE_LINE * usual
    for (line, *what, day), is_large in zip(undone.itertuples(name=None), large, strict=True):
        for back in range(1 + _REVERSAL_DAYS if is_large else 1):
            if rows := waiting.get((*what, day - back)):
                returned_by[rows.pop()] = line
                break
    return lines.date.loc[list(returned_by.values())].set_axis(list(returned_by))


def _refuse_impossible(lines: pd.DataFrame, kept: np.ndarray) -> None:
    if (bad := kept & (lines.shipping_cost < 0)).any():
        refuse_rows(lines[bad], "shipping_cost is negative. Give 0 or more, or leave it blank.")
    if len(lines.currency.cat.categories) > 1:
        counts = lines.currency[kept].str.upper().value_counts()
        if len(counts) > 1:
            largest = max(counts.index, key=lambda currency: (counts[currency], currency))
            other = lines[kept & (lines.currency.str.upper() == counts.index[-1])]
            refuse_rows(
                other,
                (
                    f"prices are in {some(counts.index)}. Convert them to one currency, or "
                    f"plan each apart, as with data.where.currency={largest}."
                ),
            )

    counts = (lines.date if kept.all() else lines.date[kept]).value_counts().sort_index()
    seen, total = (counts.index - counts.index[0]).days.to_numpy(), counts.sum()
    if len(seen) < 2:
        return
    widest = np.diff(seen).argmax()
    gap, before = np.diff(seen)[widest], counts.iloc[: widest + 1].sum()
    early = before < total / 2
    few = min(before, total - before) <= min(total / 50, 2 + total / 10_000)
    # Early stragglers only lengthen the history, but late ones would move the week to plan.
    stray = few and gap > (10 * _STRAY_DAYS if early else _STRAY_DAYS)
    if stray or seen[-1] > 366 * SPAN_YEARS:
        edge = counts.index[widest + int(early)]
        rows = lines[kept & ((lines.date < edge) if early else (lines.date > edge))]
        key = f"data.{'since' if early else 'until'}={edge.date()}"
        problem = (
            f"the date {rows.date.iloc[0].date()} is {gap:,} days or more from the other orders."
        )
        if gap < _STRAY_DAYS:
            problem, key = f"the dates span more than {SPAN_YEARS} years.", "data.since"
        refuse_rows(rows, f"{problem} Correct it, or set {key}.")
