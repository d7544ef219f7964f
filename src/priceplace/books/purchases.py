"""The purchase book: every line that was ever ordered, and what the user has said of it since.

It is indexed by `order_line` here. A line's `units` are those ordered, and `advised` ours.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from priceplace.books.books import DAY, in_book
from priceplace.books.last_plan import LastPlan
from priceplace.sales.dataset import Dataset
from priceplace.sales.further_tables import further_table
from priceplace.sales.layouts import GIVEN, INFERRED, SEEN
from priceplace.sales.side_tables.matching import full_codes
from priceplace.sales.side_tables.mends import Mends
from priceplace.sales.side_tables.purchases import have_come, lead_days_of, open_orders
from priceplace.sales.tables import Table, refuse_rows

OPEN, RECEIVED, SHORT, CANCELLED, LOST = "open", "received", "short", "cancelled", "lost"
ROUNDING = 0.011  # the files have units to two decimals
# What a listed row and its line must agree in, from the surest down.
_OF_ANY_LINE = (
    ["product", "purchase_order", "warehouse", "date"],
    ["product", "purchase_order"],
    ["product", "warehouse", "date"],
)
_OF_AN_OPEN_LINE = (["product", "units"],)


def outstanding(book: pd.DataFrame) -> pd.DataFrame:
    """The open lines, with the units that are still to come."""
    lines = book[book.status == OPEN]
    return lines.assign(units=(lines.units - lines.received).round(6))


def with_lines(book: pd.DataFrame, *parts: pd.DataFrame) -> pd.DataFrame:
    """With these as further open lines, numbered on from the last."""
    lines = in_book("purchase_book", *parts).assign(status=OPEN, received=0.0)
    first = int(book.index.max()) + 1 if len(book) else 1
    lines["order_line"] = np.arange(first, first + len(lines))
    return pd.concat([book, lines.set_index("order_line")])


def opening_book(
    last: LastPlan, dataset: Dataset, mends: Mends
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The book, and the open orders as their file now has them.

    A folder with no book starts one from that file, or else from its purchases.
    """
    book = last["purchase_book"].astype({"order_line": int}).set_index("order_line")
    own = last["purchases"].rename(columns={"date": "order_date", "arrives": "date"})
    has_book = "purchase_book" in last.tables
    listed = in_book("purchase_book", outstanding(book) if has_book else own).assign(received=0.0)
    if "open_orders" in last.editable:
        listed = _listed(last.editable["open_orders"], listed, last, dataset, mends)
    elif len(own) and not has_book:
        mends.notes.append(
            f"{last.name} has no open_orders.csv, so only its own purchases are known to be on "
            "order. If there are older ones, list them all as data.arrivals."
        )
    if not has_book:
        ordered = listed.units + listed.received.fillna(0)
        book = with_lines(book, listed.assign(units=ordered, source=INFERRED))
    return book, listed


def _listed(
    table: Table, lots: pd.DataFrame, last: LastPlan, dataset: Dataset, mends: Mends
) -> pd.DataFrame:
    """As data.arrivals is read, but a row that is marked as received stays, with no units left."""
    rows = table.rows
    if len(unclear := rows[rows["product"].isna() | ~(rows.units >= 0)]):
        refuse_rows(unclear, "give a product and its units, or delete the row.")
    sites = pd.Index(last.summary.get("sites", []), dtype=str)
    placed = rows.warehouse.astype(str).fillna(_largest_site(dataset, sites)).astype("category")
    table = replace(table, rows=_with_full_codes(rows, lots, mends).assign(warehouse=placed))
    rows = further_table("arrivals", table, dataset, mends, last.prices.index, sites)
    rows = rows.astype(dict.fromkeys(("product", "warehouse", "purchase_order", "status"), str))
    came = rows[have_come(rows)]
    came = came.assign(
        received=came.received.where(came.received.between(0, 10 * came.units, "right"), came.units)
    )
    came = came.assign(units=(came.units - came.received).clip(lower=0), rest_follows=0.0)
    leads = lead_days_of(dataset.products, dataset.suppliers)
    return pd.concat([open_orders(rows.drop(came.index), leads, pd.NaT, mends), came])


def _largest_site(dataset: Dataset, sites: pd.Index) -> str:
    held = dataset.on_hand.units.groupby(dataset.on_hand.warehouse.astype(str)).sum()
    return str(held.idxmax() if len(held) else min(sites, default="main"))


def _with_full_codes(rows: pd.DataFrame, lots: pd.DataFrame, mends: Mends) -> pd.DataFrame:
    """A spreadsheet shortens a barcode to 5.01235E+12. The `lots` as written tell which it was."""
    codes, ours = rows["product"].astype(str), pd.Index(lots["product"].unique())
    for short in codes[codes.str.contains("E+", case=False, regex=False)].unique():
        free = lots[lots["product"].isin(full_codes(short, ours))].reset_index(drop=True)
        for must_agree in (["units", "date"], []):
            for row in codes.index[codes == short]:
                alike = free[(free[must_agree] == rows.loc[row, must_agree]).all(axis=1)]
                if alike["product"].nunique() == 1 or (must_agree and len(alike)):
                    codes[row], free = alike["product"].iloc[0], free.drop(alike.index[0])
    words = "a code that a spreadsheet has shortened is read as the one that was ordered."
    mends.changed(rows[codes != rows["product"].astype(str)], "spelling", words)
    return rows.assign(product=codes.astype("category"))


def as_listed(
    book: pd.DataFrame, listed: pd.DataFrame, is_own_list: bool, end: pd.Timestamp
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The book with the changes that a list of all that is open shows, and the receipts that it
    states. `listed` has the units that are still to come.

    The book gains `is_listed`, and `is_whole` for a line that is listed as if none of it had come.
    The user's own list counts what was `received` from the start, and ours since the last plan.
    """
    listed = listed.astype(dict.fromkeys(("product", "warehouse", "purchase_order"), str))
    line = _lines_of(listed.reset_index(drop=True), book).to_numpy()
    now = listed[line > 0].set_axis(line[line > 0])
    was, book = book.loc[now.index], book.copy()
    left = was.units - was.received
    came = (now.received.fillna(0) - was.received * is_own_list).clip(lower=0)
    if is_own_list:  # which may show a delivery only by what is left of it
        has_shrunk = (was.source == GIVEN) & (was.status == OPEN) & (was.date <= end + DAY)
        came = came.mask(has_shrunk & (came == 0), (left - now.units).clip(lower=0))
    is_whole = ((now.units - was.units).abs() < ROUNDING) & (came == 0)
    units = (now.units + was.received + came).mask(
        is_whole | (now.units + came - left).abs().lt(ROUNDING), was.units
    )
    units = units.mask((now.units == 0) & (came > 0), was.units)
    is_changed = (units != was.units) | (now.date.notna() & (now.date != was.date)) | is_own_list
    goes_on = ~is_whole & (now.units > 0) & (was.received + came > 0)
    book.loc[now.index, "units"] = units
    book.loc[now.index, "status"] = OPEN
    book.loc[now.index, "source"] = was.source.mask(is_changed, GIVEN)
    book.loc[now.index, "rest_follows"] = now.rest_follows.fillna(was.rest_follows.mask(goes_on, 1))
    for column in ("date", "warehouse", "purchase_order", "order_date"):
        book.loc[now.index, column] = now[column].fillna(was[column])

    known = book.index
    book = with_lines(book, listed[(line == 0) & (listed.units > 0)].assign(source=GIVEN))
    book["is_listed"] = book.index.isin(now.index) | ~book.index.isin(known)
    book["is_whole"] = book.index.isin(now.index[is_whole])
    return book, came[came > ROUNDING].rename_axis("order_line").reset_index(name="units")


def _lines_of(listed: pd.DataFrame, book: pd.DataFrame) -> pd.Series:
    """Each row's `order_line`, or 0 for a new one. Rows with different numbers are never one."""
    found = pd.Series(0, listed.index)
    lines = book.assign(units=(book.units - book.received).round(2)).reset_index()
    lines = lines.sort_values("status", key=lambda status: status != OPEN, kind="stable")
    rows = listed.assign(units=listed.units.round(2), row=listed.index)
    for key in (*_OF_ANY_LINE, *_OF_AN_OPEN_LINE):
        free = lines[
            ~lines.order_line.isin(found) & ((lines.status == OPEN) | (key in _OF_ANY_LINE))
        ]
        sides = [own.dropna(subset=key) for own in (rows[found == 0], free)]
        left, right = (own.assign(turn=own.groupby(key).cumcount()) for own in sides)
        pairs = (
            left[[*key, "turn", "row"]]
            .assign(number=left.purchase_order)
            .merge(
                right[[*key, "turn", "order_line"]].assign(
                    booked=right.purchase_order, is_ours=right.advised.notna()
                )
            )
        )
        is_another = pairs.number.notna() & pairs.booked.notna() & (pairs.number != pairs.booked)
        pairs = pairs[~is_another | (pairs.is_ours & ~pairs.number.isin(book.purchase_order))]
        found.loc[pairs.row] = pairs.order_line.to_numpy()
    return found


def as_edited(book: pd.DataFrame, last: LastPlan) -> pd.DataFrame:
    """With the quantities, added lines and ticks that the user saved from the report."""
    edits, book = last.edits("order"), book.copy()
    changed = (
        edits[edits.order_line.isin(book.index)].astype({"order_line": int}).set_index("order_line")
    )
    book.loc[changed.index, ["units", "source", "is_listed"]] = pd.DataFrame(
        {"units": changed.value, "source": GIVEN, "is_listed": True}
    )
    book.loc[book.index.isin(last.edits("rest_follows").order_line), "rest_follows"] = 1
    key = ["product", "purchase_order"]
    added = edits[edits.order_line.isna() & (edits.value > 0)]
    added = added[~pd.MultiIndex.from_frame(added[key]).isin(pd.MultiIndex.from_frame(book[key]))]
    book = with_lines(
        book, added.assign(units=added.value, order_date=last.first_day, source=GIVEN)
    )
    return book.fillna({"is_listed": True, "is_whole": False}).astype(
        {"is_listed": bool, "is_whole": bool}
    )


def with_incoming(book: pd.DataFrame, incoming: pd.DataFrame) -> pd.DataFrame:
    """With what a platform counts as `incoming` beyond the open lines."""
    products, lines = incoming["product"].astype(str), outstanding(book)
    explained = products.map(lines.groupby("product").units.sum()).astype(float).fillna(0)
    more = (incoming.units.groupby(products).cumsum() - explained).clip(0, incoming.units)
    return with_lines(book, incoming.assign(units=more, source=SEEN)[more > 0])
