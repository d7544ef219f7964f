"""The stock, what is on order and what ran out, brought up to the morning of a plan."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import pandas as pd

from priceplace.books import purchases
from priceplace.books.books import DAY, Routine, by_product, in_book
from priceplace.books.counts import counts_since, is_count_later, moving, run_outs
from priceplace.books.last_plan import LastPlan
from priceplace.books.past_orders import booked_orders
from priceplace.books.questions import cautions_of, deliveries
from priceplace.books.receipts import Window, stated_receipts, with_given, with_inferred
from priceplace.errors import Caution, InputError, some
from priceplace.sales.dataset import Dataset
from priceplace.sales.further_tables import as_side_table
from priceplace.sales.layouts import GIVEN, INFERRED, SEEN
from priceplace.sales.side_tables.matching import looked_up
from priceplace.sales.side_tables.mends import Mends


@dataclass(frozen=True)
class _Settled:
    """The purchase book and all its receipts, and the `counts` that they were held against."""

    book: pd.DataFrame
    receipts: pd.DataFrame
    counts: pd.DataFrame
    window: Window


def with_supply(
    dataset: Dataset,
    lines: pd.DataFrame,
    last: LastPlan,
    routine: Routine,
    is_own_list: bool,
    mends: Mends,
) -> tuple[Dataset, dict[str, pd.DataFrame], dict[str, Any]]:
    """Also the books of these, and their news.

    `lines` is the book of order lines, and data.arrivals `is_own_list` if the user gave it.
    """
    if not (last.name or len(dataset.arrivals) or len(dataset.receipts) or len(dataset.stock_outs)):
        return dataset, {}, {"counted_on": dataset.history_end.date().isoformat()}
    settled = _settled(dataset, lines, last, routine, is_own_list, mends)
    book, receipts, counts = settled.book, settled.receipts, settled.counts
    is_same_week = last.is_same_week(dataset.history_end)
    this_week = min(last.counted_on, settled.window.end) if is_same_week else settled.window.end
    if is_same_week and routine.replaces_last:
        is_only_advised = (book.source == INFERRED) & (book.received == 0)
        book = book[~(is_only_advised & (book.order_date >= last.first_day))]
    book = purchases.with_lines(book, moving(last, dataset))
    if not is_own_list:
        book = purchases.with_incoming(book, dataset.arrivals)
    terms = dataset.with_launches().products
    book["supplier"] = book.supplier.fillna(looked_up(book, terms.supplier))

    came = receipts[receipts.is_new]
    if dataset.on_hand.empty and len(counts):
        now = (counts.before + by_product(came, counts.index) - counts.sold).clip(lower=0)
        counts = counts.assign(now=now)
        if routine.needs_stock:
            dataset = _brought_forward(dataset, last, now, mends)
    due = book.date.reindex(came.order_line).set_axis(came.index).fillna(last.counted_on)
    new_spells = run_outs(
        last, dataset, counts, came.assign(date=due.mask(came.source == GIVEN, came.date))
    )
    listed = dataset.stock_outs.assign(source=GIVEN)
    ran_out = in_book("ran_out", listed, last.as_edited("ran_out", dataset, mends), new_spells)
    ran_out = ran_out.drop_duplicates(["product", "warehouse", "start"], ignore_index=True)

    lots = purchases.outstanding(book)
    placed = lots[(lots.order_date > this_week) & bool(last.name)]
    asked = deliveries(book, receipts, this_week + DAY, dataset.overdue_by)
    mends.notes += cautions_of(asked)
    of_lines = book[["order_date", "purchase_order", "supplier"]].reindex(receipts.order_line)
    tables = {
        "purchase_book": in_book("purchase_book", book.reset_index()),
        "receipts": in_book("receipts", receipts.fillna(of_lines.set_axis(receipts.index))),
        "deliveries": asked,
        "ran_out": ran_out,
    }
    news = {
        "counted_on": settled.window.end.date().isoformat(),
        "received_units": came.units[came.order_line.notna() | (came.source == GIVEN)].sum(),
        "ran_out": list(new_spells["product"].unique()),
        "placed_units": placed.units.sum(),
    }
    dataset = replace(
        dataset,
        arrivals=as_side_table("arrivals", lots),
        stock_outs=as_side_table("stock_outs", ran_out),
        past_orders=booked_orders(dataset, book, tables["receipts"]),
        spent=(placed.units * looked_up(placed, terms.unit_cost)).sum(),
    )
    return dataset, tables, news


def _settled(
    dataset: Dataset,
    lines: pd.DataFrame,
    last: LastPlan,
    routine: Routine,
    is_own_list: bool,
    mends: Mends,
) -> _Settled:
    """The user's word first: their list, their edits and their receipts. Then the counts."""
    book, listed = purchases.opening_book(last, dataset, mends)
    if is_own_list:
        listed = dataset.arrivals
    window = Window(last.counted_on, dataset.history_end)
    book, stated = purchases.as_listed(book, listed, is_own_list, window.end)
    book = purchases.as_edited(book, last)

    counts, of_counts = counts_since(last, dataset, lines)
    mends.notes += of_counts
    if is_count_later(last, counts, purchases.outstanding(book), window.end):
        window, counts = (
            replace(window, end=_day_counted(last, window.end, routine.start)),
            counts[:0],
        )

    earlier = last.as_edited("receipts", dataset, mends)
    is_booked = earlier.source.isin([GIVEN, SEEN, INFERRED])
    ticked = stated_receipts(last, book, earlier, stated, window)
    given = in_book(
        "given_receipts", earlier[~is_booked], dataset.receipts.drop(columns="order_line"), ticked
    )
    book, receipts = with_given(book, in_book("receipts", earlier[is_booked]), given, window)
    was_open = book.status == purchases.OPEN
    book, receipts = with_inferred(book, receipts, counts, window, is_own_list)

    dropped = book["product"][was_open & (book.status == purchases.CANCELLED)]
    if is_own_list and len(dropped := dropped[~dropped.isin(listed["product"])]):
        mends.notes.append(
            Caution(
                "data.arrivals takes the place of the last plan's open orders, and has none "
                f"of {some(dropped.unique())}. If those were ordered, add them."
            )
        )
    return _Settled(book, receipts, counts, window)


def _day_counted(last: LastPlan, end: pd.Timestamp, start: date | None) -> pd.Timestamp:
    """For a count that is later than the orders' `end`. Only the user can say when it was made."""
    if start:
        return max(pd.Timestamp(start) - DAY, end)
    expected = end + (last.days_to_next - (end - last.counted_on).days % last.days_to_next) * DAY
    raise InputError(
        f"The orders end on {end:%A} {end.date()}, but the stock has changed by more than they "
        f"explain. The orders of {(end + DAY).date()} to {expected.date()} seem to be missing. "
        "Export them up to the day of the count. If there are no more, give the day of the count "
        f"as start, as in start={(expected + DAY).date()}."
    )


def _brought_forward(dataset: Dataset, last: LastPlan, units: pd.Series, mends: Mends) -> Dataset:
    """With no new count, the last one stands in."""
    sites = {
        *dataset.orders.warehouse.cat.categories,
        *last.summary.get("sites", last["purchases"].warehouse),
    }
    if len(sites) != 1:
        raise InputError(f"previous={last.name} had stock on hand. Give today's as data.on_hand.")
    mends.notes.append(
        Caution(
            "No stock was counted, so it is taken to be the last count, plus the deliveries due "
            "and less the sales. Give today's as data.on_hand."
        )
    )
    rows = units.rename_axis("product").reset_index(name="units").assign(warehouse=min(sites))
    return replace(dataset, on_hand=as_side_table("on_hand", rows))
