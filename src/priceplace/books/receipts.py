"""What has come of the purchase orders: as the user says, or else as the counts show.

A delivery that came short closes its line, unless the user says that the rest will follow. So no
guess can leave goods on order that will never come.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from priceplace.books.books import DAY, by_product, in_book
from priceplace.books.last_plan import LastPlan
from priceplace.books.purchases import CANCELLED, LOST, OPEN, RECEIVED, ROUNDING, SHORT, outstanding
from priceplace.sales.layouts import GIVEN, INFERRED
from priceplace.sales.side_tables.matching import looked_up
from priceplace.sales.side_tables.purchases import PATIENCE_DAYS

_PATIENCE = pd.Timedelta(days=PATIENCE_DAYS)
_EXACT, _NEARLY_ALL = 0.02, 0.9  # of a delivery; counts are never quite right
_LEAST_DELIVERY = 0.25  # of a line; a smaller gain is more likely returns or a recount
_NOTED_UNITS, _NOTED_SHARE = 3, 0.2  # of the sales: a gain that no order explains is asked about
_MOST_COMBINED = 8
_NEAR = pd.Timedelta(days=14)


@dataclass(frozen=True)
class Window:
    """The days since the last count: after `start`, and up to `end`. A delivery of the morning
    after that may be in the count too."""

    start: pd.Timestamp
    end: pd.Timestamp

    def holding(self, dates: pd.Series) -> pd.Series:
        """The nearest days within it."""
        return dates.fillna(self.end).clip(lower=self.start + DAY).clip(upper=self.end + DAY)


def with_given(
    book: pd.DataFrame, earlier: pd.DataFrame, given: pd.DataFrame, window: Window
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The book, and all the receipts with `is_new` for those that came since the last count.

    A `given` row that an earlier week has too counts once. It takes the place of one that was
    only inferred for the same delivery.
    """
    book, earlier = book.copy(), earlier.assign(is_new=False)
    earlier = earlier[
        ~(earlier.order_line.isin(book.index[book.is_whole]) & (earlier.source == INFERRED))
    ]
    given = given[~(given.date > window.end + DAY)].reset_index(drop=True)
    given, earlier = _without_repeats(given, earlier)
    book = _tallied(book, earlier)
    lines_of, found = book.groupby("product").groups, []
    for receipt in given.to_dict("records"):
        if pd.isna(line := receipt["order_line"]) or line not in book.index:
            lines = book.loc[lines_of.get(receipt["product"], [])]
            line = _line_of(receipt, lines, book.purchase_order, window)
        is_new = receipt["date"] > window.start
        if pd.notna(line):
            guesses = earlier[(earlier.order_line == line) & (earlier.source == INFERRED)]
            is_too_much = book.received[line] + receipt["units"] > book.units[line] / _NEARLY_ALL
            if len(guesses) and (not is_new or is_too_much):
                earlier = earlier.drop(guesses.index)
                book.loc[line, "received"] -= guesses.units.sum()
            book.loc[line, "received"] += receipt["units"]
            book.loc[line, ["status", "is_listed"]] = OPEN, True
            if pd.notna(receipt["rest_follows"]):
                book.loc[line, "rest_follows"] = receipt["rest_follows"]
        found.append(receipt | {"order_line": line, "source": GIVEN, "is_new": is_new})
    new = pd.DataFrame(found, columns=[*earlier.columns])
    receipts = in_book("receipts", earlier, new).assign(is_new=[*earlier.is_new, *new.is_new])
    return _tallied(book, receipts), receipts.astype({"is_new": bool})


def _without_repeats(
    given: pd.DataFrame, earlier: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A table that is given every week has its old rows too. Their units may be corrected."""

    def marks(rows: pd.DataFrame) -> pd.MultiIndex:
        turn = rows.sort_values("units", kind="stable").groupby(["product", "date"]).cumcount()
        return pd.MultiIndex.from_arrays([rows["product"], rows.date, turn[rows.index]])

    known, unlinked = earlier[earlier.source == GIVEN], given[given.order_line.isna()]
    place = (
        marks(known).get_indexer(marks(unlinked))
        if len(known) and len(unlinked)
        else np.full(len(unlinked), -1)
    )
    earlier = earlier.copy()
    earlier.loc[known.index[place[place >= 0]], "units"] = unlinked.units[place >= 0].to_numpy()
    return given.drop(unlinked.index[place >= 0]), earlier


def _line_of(receipt: dict, lines: pd.DataFrame, numbers: pd.Series, window: Window) -> float:
    """The one of its product's `lines` that it is of: by its number, its order's date, or else the
    day that each was due."""
    date, number = receipt["date"], receipt["purchase_order"]
    if pd.notna(number) and (numbers == number).any():
        lines = lines[lines.purchase_order == number]
    else:
        lines = lines[pd.isna(number) | lines.purchase_order.isna() | lines.advised.notna()]
        if (lines.order_date == receipt["order_date"]).any():
            lines = lines[lines.order_date == receipt["order_date"]]
        elif pd.isna(window.start):  # so the user's list of open orders is the later word
            return np.nan
        else:
            is_near = lines.order_date.isna() & ((lines.date - date).abs() <= _NEAR)
            lines = lines[((lines.order_date <= date) | is_near) & (lines.status != CANCELLED)]
            if date > window.start:
                lines = lines[_is_awaited(lines) | ((lines.date - date).abs() <= _NEAR / 2)]
    left = lines.units - lines.received
    ranks = pd.DataFrame(
        {
            "is_closed": ~_is_awaited(lines) & (date > window.start),
            "is_early": lines.date > date + DAY,
            "differs": ~np.isclose(left, receipt["units"])
            & ~np.isclose(lines.units, receipt["units"]),
            "distance": (lines.date - date).abs(),
        }
    )
    return next(iter(ranks.sort_values(list(ranks)).index), np.nan)


def _is_awaited(lines: pd.DataFrame) -> pd.Series:
    is_begun = (lines.received > 0) & (lines.rest_follows != 1)
    return (lines.received < lines.units - ROUNDING) & ~is_begun & (lines.status != CANCELLED)


def _tallied(book: pd.DataFrame, receipts: pd.DataFrame) -> pd.DataFrame:
    """With each line's `received` and `status` as its receipts say."""
    received = receipts.groupby("order_line").units.sum().reindex(book.index, fill_value=0)
    book = book.assign(received=received.astype(float).round(6))
    status = np.select(
        [
            (book.received > 0) & (book.received >= book.units - ROUNDING),
            (book.received > 0) & (book.rest_follows != 1),
            book.status.isin([CANCELLED, LOST]),
            book.units <= 0,
        ],
        [RECEIVED, SHORT, book.status, CANCELLED],
        OPEN,
    )
    return book.assign(status=pd.Series(status, book.index, str))


def with_inferred(
    book: pd.DataFrame,
    receipts: pd.DataFrame,
    counts: pd.DataFrame,
    window: Window,
    is_own_list: bool,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """With the receipts that the counts show beyond those given, and each line's status.

    With no count, a line comes on its day. The user's own list of open orders is taken at its word:
    none of its lines lapses, or is closed by a short delivery.
    """
    lots = outstanding(book).sort_values(["is_listed", "date"], kind="stable")
    new = receipts[receipts.is_new]
    gains = counts.gained - by_product(new, counts.index)
    gains += by_product(book[book.index.isin(new.order_line)], counts.index, "found")
    came, found, unexplained = _by_the_counts(lots, gains, window)
    if pd.notna(window.start):
        is_assumed = looked_up(lots, gains).isna() & (lots.date <= window.end)
        came[is_assumed & ~(lots.is_listed & is_own_list)] = lots.units

    lines = lots.assign(units=came, date=window.holding(lots.date))[came > 0].reset_index()
    least = ((_NOTED_SHARE * counts.sold).clip(lower=_NOTED_UNITS) + counts.returned)[
        unexplained.index
    ]
    strays = unexplained[unexplained >= least].rename_axis("product").reset_index(name="units")
    inferred = in_book("receipts", lines, strays.assign(date=window.end))
    receipts = pd.concat(
        [receipts, inferred.assign(source=INFERRED, is_new=True)], ignore_index=True
    )
    book = book.copy()
    book.loc[lines.order_line[lines.is_listed & is_own_list], "rest_follows"] = 1
    book = _tallied(book, receipts)

    is_open = book.status == OPEN
    is_dropped = is_open & ~book.is_listed
    is_lost = is_open & ~is_dropped & (book.date < window.end - _PATIENCE) & (not is_own_list)
    book.loc[is_lost, "status"] = LOST
    book.loc[is_dropped, ["status", "source"]] = CANCELLED, GIVEN
    book.loc[is_lost | book.index.isin(lines.order_line), "settled_on"] = window.end + DAY
    book["found"] = found[found > 0].reindex(book.index).where(book.status == OPEN)
    return book, receipts


def _by_the_counts(
    lots: pd.DataFrame, gains: pd.Series, window: Window
) -> tuple[pd.Series, pd.Series, pd.Series]:
    """What `came` of each of the open `lots`, what has been `found` for each, and by product the
    gain that none explains.

    A line that is not due is never struck off, and one that is due today only if it came whole. A
    gain that may be its delivery is kept as `found`, and is set against it once it is due.
    """
    units, found = lots.units.to_numpy(), lots.found.fillna(0).to_numpy(copy=True)
    was_due = ((lots.date <= window.end) | ~lots.is_listed).to_numpy()
    is_due = was_due | (lots.date == window.end + DAY).to_numpy()
    came, rows_of, unexplained = np.zeros(len(lots)), lots.groupby("product").indices, {}
    has_more = (gains > 0) | (gains.notna() & gains.index.isin(lots["product"][found > 0]))
    for product, gain in gains[has_more].items():
        rows = rows_of.get(product, np.zeros(0, int))
        due = rows[is_due[rows]]
        came[due] = _shared_out(max(gain, 0), found[due].sum(), units[due], was_due[due])
        rest, later = gain - came[due].sum(), rows[~was_due[rows] & (came[rows] == 0)]
        if len(later) and rest >= _LEAST_DELIVERY * units[later[0]]:
            found[later[0]] += rest
        else:
            unexplained[product] = rest
    return (
        pd.Series(came, lots.index),
        pd.Series(found, lots.index),
        pd.Series(unexplained, dtype=float),
    )


def _shared_out(
    gain: float, found: float, units: np.ndarray, may_be_short: np.ndarray
) -> np.ndarray:
    """What came of each of the lines with these `units`: those that add up to the `gain`, or else
    the oldest first."""
    rows = range(min(len(units), _MOST_COMBINED))
    choices = [list(own) for size in rows for own in combinations(rows, size + 1)]
    came = np.zeros(len(units))
    for total in (gain, gain + found):
        best = min(choices, key=lambda own: abs(units[own].sum() - total), default=[])
        if total and abs(units[best].sum() - total) <= _EXACT * total:
            came[best] = units[best]
            return came
    left = gain + found
    for row, ordered in enumerate(units):
        if left >= _NEARLY_ALL * ordered:
            came[row] = ordered
        elif left >= _LEAST_DELIVERY * ordered and may_be_short[row]:
            came[row] = left
        left -= came[row]
    return came


def stated_receipts(
    last: LastPlan, book: pd.DataFrame, earlier: pd.DataFrame, listed: pd.DataFrame, window: Window
) -> pd.DataFrame:
    """Those of the report's ticks, and those that a list of open orders states. They name a line,
    but no day: that is the one when it was inferred to come, or else the nearest to its own."""
    ticks = last.edits("receipt").assign(units=lambda rows: rows.value)
    guessed = earlier[earlier.source == INFERRED].groupby("order_line").date.max()
    guessed = guessed.drop(outstanding(book).index, errors="ignore").clip(upper=window.start)
    ticks["date"] = guessed.reindex(ticks.order_line).to_numpy()
    rows = in_book("receipts", ticks, listed[~listed.order_line.isin(ticks.order_line)])
    rows = rows[rows.order_line.isin(book.index)]
    lines = book.loc[rows.order_line].set_axis(rows.index)
    return rows.assign(product=lines["product"], date=rows.date.fillna(window.holding(lines.date)))
