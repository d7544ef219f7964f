"""Which order lines are demand. Every other line gets a reason."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from priceplace.errors import InputError, some
from priceplace.sales.dropshipping import beside_stocked
from priceplace.sales.kits import PART_OF_SET, are_parts_of_sets
from priceplace.sales.order_statuses import UNLISTED, judged
from priceplace.sales.reading.names import recoded, with_used_names
from priceplace.sales.reading.shapes import EXPORT_FLAT_LINES
from priceplace.sales.size_limits import SPAN_YEARS
from priceplace.sales.tables import refuse_rows

Period = Literal["day", "week"]
_FOR_THE_BOOKS = [
    *("date", "product", "product_name", "zone", "country", "warehouse", "quantity", "unit_price"),
    *("list_price", "has_no_price", "currency", "tax_rate", "shipping_cost", "delivery_days"),
    *("order_id", "goods_cost", "dropship"),
]
_LARGE_LINE = 10  # times the product's median line
_REVERSAL_DAYS = 30
_STRAY_DAYS = 180
_FEW_BLANKS, _FEW_BLANKS_SHARE = 5, 0.1  # rows that may be offered to be left out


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
    keep_unpriced: bool = False
    sale_statuses: Sequence[str] | None = None
    free_goods: bool = False  # a cost of 0 is meant, and not one that was never filled in


class Verdicts(NamedTuple):
    reasons: pd.Categorical  # the first that applies to each line, or none for demand
    returned_on: pd.Series  # by the position of each line that was reversed
    statuses: dict[str, dict[str, object]]


def reasons_to_drop(lines: pd.DataFrame, selection: Selection, kits: pd.DataFrame) -> Verdicts:
    codes, reasons = np.full(len(lines), -1, np.int8), list[str]()

    def drop(reason: str, rows: pd.Series | np.ndarray) -> None:
        if reason not in reasons:
            reasons.append(reason)
        codes[np.asarray(rows) & (codes < 0)] = reasons.index(reason)

    if selection.since:
        drop("before_since", lines.date < pd.Timestamp(selection.since))
    if selection.until:
        drop("after_until", lines.date > pd.Timestamp(selection.until))
    statuses: dict[str, dict[str, object]] = {}
    if len(lines.status.cat.categories):
        is_new = lines.source.isna() if "source" in lines else True  # the books' lines are sales
        matters = (lines.quantity > 0) & (codes < 0) & is_new
        unsold, statuses = judged(lines, matters, selection.sale_statuses)
        unsold = unsold.mask(unsold.isin(["return", UNLISTED]) & (lines.quantity < 0))
        for reason in unsold.dropna().unique():
            if not (reason == "unpaid" and selection.keep_unpaid):
                drop(reason, unsold == reason)
    returns = (lines.quantity < 0).to_numpy() & (codes < 0)
    drop("return", returns)
    drop("zero_quantity", lines.quantity == 0)
    drop(PART_OF_SET, are_parts_of_sets(lines, kits))
    drop("zero_price", lines.unit_price == 0)
    drop("negative_price", lines.unit_price < 0)
    for column in ("date", "product", "quantity", "unit_price"):
        blank = lines[column].isna().to_numpy() & (codes < 0)
        if column == "unit_price" and "has_no_price" in lines:
            blank &= ~lines.has_no_price.to_numpy()
        if blank.any() and not selection.drop_incomplete:
            _refuse_blanks(lines, blank, column)
        drop(f"blank_{column}", blank)
    returned_on = pd.Series(dtype=lines.date.dtype)
    if returns.any():
        returned_on = _reversed(lines, codes < 0, returns)
        drop("reversed", lines.index.isin(returned_on.index))
    drop("dropshipped", beside_stocked(lines, codes < 0))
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
    return Verdicts(pd.Categorical.from_codes(codes, reasons), returned_on, statuses)


def _refuse_blanks(lines: pd.DataFrame, blank: np.ndarray, column: str) -> None:
    fix = f"Fill it in on every line, or set data.columns.{column} to a column that has it."
    if (lines.date.isna() & lines.quantity.isna()).sum() > 1:
        fix = f"It seems to be a report with headings between its rows. {EXPORT_FLAT_LINES}"
    elif blank.sum() <= max(_FEW_BLANKS, _FEW_BLANKS_SHARE * len(lines)):
        fix = "Fill it in, or leave those rows out with data.drop_incomplete=true."
    elif column == "unit_price" and lines.unit_price.isna().all():
        fix = "Add a column of prices, or give each product's current_price in data.products."
    refuse_rows(lines[blank], f"{column} is blank in {blank.sum():,} of {len(lines):,} rows. {fix}")


def lines_for_the_books(
    lines: pd.DataFrame, reasons: pd.Categorical, selling_units: pd.DataFrame
) -> pd.DataFrame:
    """The sales and returns, whatever `top` leaves out, each with the file that is its `source`.

    Only these columns are kept, so that none has anything of a customer.
    """
    is_kept = reasons.isna() | reasons.isin(["not_in_top", "never_priced", "return", "reversed"])
    is_kept &= (reasons != "return") | (lines.quantity < 0).to_numpy()
    is_kept |= reasons.isin(["dropshipped", PART_OF_SET])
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
    book = book.assign(**{name: with_used_names(own) for name, own in texts.items()})
    return book[[name for name, own in book.items() if own.notna().any()]]


def _reversed(lines: pd.DataFrame, sales: np.ndarray, returns: np.ndarray) -> pd.Series:
    """The day on which a sale was undone by a return of the same product, zone, quantity and price.

    An ordinary line must be undone on its own day: later, the match could be another customer's.
    """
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
    large = undone.quantity >= _LARGE_LINE * usual
    before = (
        undone[large].assign(day=undone.day[large] - back) for back in range(1, 1 + _REVERSAL_DAYS)
    )
    candidates = sold.reset_index(names="row").merge(pd.concat([undone, *before]).drop_duplicates())
    waiting: dict[tuple, list[int]] = {}
    for row, *what in candidates.itertuples(index=False, name=None):
        waiting.setdefault(tuple(what), []).append(row)
    returned_by = {}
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
