"""The book of decisions on price: what was advised, what the user chose, and what was done."""

import numpy as np
import pandas as pd

from priceplace.books.books import in_book
from priceplace.books.last_plan import LastPlan
from priceplace.sales.dataset import Dataset
from priceplace.sales.layouts import GIVEN, INFERRED, SEEN
from priceplace.sales.side_tables.matching import looked_up

SAME = 0.015  # prices this close are one, rounded another way
UNDER_WAY = pd.Timedelta(weeks=8)  # for which an advised change may still turn out to be made
_LAST_DAYS, _LEAST_LINES = 3, 3  # with a sale; at other prices, to show that one is not charged
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth")


def are_same(prices: pd.Series, others: pd.Series | np.ndarray) -> pd.Series:
    return (prices / np.asarray(others, float) - 1).abs() < SAME


def lines_since(changes: pd.DataFrame, orders: pd.DataFrame) -> pd.DataFrame:
    """The order lines from the `start` of each `row` of `changes`, and whether each paid its
    `price` (`is_new`) or the one `before` (`is_old`)."""
    recent = orders[orders.date >= changes.start.min()]
    lines = recent.loc[
        recent["product"].isin(changes["product"]), ["product", "date", "unit_price"]
    ]
    spells = changes[["product", "start", "price", "before"]].reset_index(names="row")
    lines = lines.astype({"product": str}).merge(spells.astype({"product": str}))
    lines = lines[lines.date >= lines.start]
    new, old = ((lines.unit_price / lines[own] - 1).abs().fillna(1) for own in ("price", "before"))
    return lines.assign(is_new=(new < SAME) & (new <= old), is_old=(old < SAME) & (old < new))


def paid_verdicts(changes: pd.DataFrame, orders: pd.DataFrame) -> pd.Series:
    """Whether the latest sales paid each `price`: 1, 0, or NaN if they are too few to tell."""
    lines = lines_since(changes, orders)
    lines = lines[lines.groupby("row").date.rank("dense", ascending=False) <= _LAST_DAYS]
    counts = lines.assign(count=1).groupby("row")[["is_new", "is_old", "count"]].sum()
    new, old, count = counts.reindex(changes.index, fill_value=0).to_numpy(float).T
    verdicts = np.select(
        [(new > 0) & (new >= old), (old > 0) | (count >= _LEAST_LINES)], [1, 0], np.nan
    )
    return pd.Series(verdicts, changes.index)


def advised_changes(prices: pd.DataFrame, first_day: pd.Timestamp) -> pd.DataFrame:
    """As rows of the book. `prices` are a plan's."""
    rows = prices[prices.price != prices.current_price]
    rows = rows.assign(
        plan=first_day,
        kind="price",
        before=rows.current_price,
        advised=rows.price,
        chosen=rows.price,
    )
    return in_book("decisions", rows.drop(columns="source", errors="ignore"))


def with_outcomes(last: LastPlan, dataset: Dataset, accepted: pd.Series) -> pd.DataFrame:
    """The book with the report's edits, and with what has become of each change under way.

    `accepted` has the products whose proposed tests were.
    """
    book = _with_edits(_opening_book(last), last)
    answers = np.where(book["product"].isin(accepted), "accepted", "not_accepted")
    book["outcome"] = book.outcome.mask(
        (book.kind == "test") & (book.plan == last.first_day), answers
    )
    rows = under_way(book, dataset.history_end)
    rows = rows[rows.outcome.isna() | (rows.plan == last.first_day)]
    shown = looked_up(rows, dataset.products.current_price).astype(float)
    ticked = looked_up(rows, last.edits("price_set").set_index("product").value).astype(float)
    verdicts = paid_verdicts(rows.assign(start=rows.plan, price=rows.chosen), dataset.orders)
    paid = rows.chosen.where(verdicts == 1, rows.before.where(verdicts == 0))
    is_stale = (shown == rows.before) & (verdicts == 1)
    done = shown.mask(is_stale).fillna(ticked).fillna(paid)
    is_made = are_same(done, rows.chosen) & (
        (done - rows.chosen).abs() < (done - rows.before).abs()
    )
    outcome = np.select([is_made, are_same(done, rows.before)], ["made", "not_made"], "other_price")
    source = np.select([ticked == done, shown == done], [GIVEN, SEEN], INFERRED)
    known = rows.assign(done=done, outcome=outcome, source=source)[done.notna()]
    book.loc[known.index] = known
    return book.assign(so_far=running_totals(book, book.done))


def under_way(book: pd.DataFrame, end: pd.Timestamp) -> pd.DataFrame:
    """Each product's latest change, if it is recent."""
    rows = book[(book.kind == "price") & (book.plan > end - UNDER_WAY)]
    return rows.drop_duplicates("product", keep="last")


def _opening_book(last: LastPlan) -> pd.DataFrame:
    """A folder that has none starts one from its list of changes, or from its prices."""
    if "decisions" in last.tables:
        return last["decisions"]
    rows = last["changes_under_way"]
    older = rows[rows.date < last.first_day]
    older = older.assign(
        plan=older.date,
        kind="price",
        before=older.price_before,
        advised=older.price,
        chosen=older.price,
    )
    return in_book("decisions", older, advised_changes(last["prices"], last.first_day))


def _with_edits(book: pd.DataFrame, last: LastPlan) -> pd.DataFrame:
    """A price that was skipped is chosen to stay. One with no advice gets a row."""
    chosen = (
        pd.concat([last.edits("price"), last.edits("price_set")]).groupby("product").value.last()
    )
    is_latest = (book.plan == last.first_day) & (book.kind == "price")
    book = book.assign(
        chosen=looked_up(book, chosen).where(is_latest).astype(float).fillna(book.chosen)
    )
    own = chosen.drop(book["product"][is_latest], errors="ignore").reset_index(name="chosen")
    own = own.assign(
        plan=last.first_day, kind="price", before=looked_up(own, last.prices.current_price)
    )
    return in_book("decisions", book, own)


def running_totals(book: pd.DataFrame, prices: pd.Series) -> pd.Series:
    """For the rows that changed to these `prices`: as in "third rise, +29% so far".

    A run goes on while each change starts from where the last one left the price.
    """
    totals, runs = pd.Series(np.nan, book.index, str), dict[str, tuple[float, float, list[bool]]]()
    moved = book.assign(after=prices)[
        (book.kind == "price") & prices.notna() & (prices != book.before)
    ]
    said = []
    for product, before, after in zip(moved["product"], moved.before, moved.after, strict=True):
        first, latest, rises = runs.get(product, (before, before, []))
        if abs(before / latest - 1) >= SAME:
            first, rises = before, []
        runs[product] = first, after, (rises := [*rises, after > before])
        count = rises.count(after > before)
        nth = _ORDINALS[count - 1] if count <= len(_ORDINALS) else f"no. {count}"
        total = f"{after / first - 1:+.0%}".replace("-", "−")
        said.append(f"{nth} {'rise' if after > before else 'cut'}, {total} so far")
    totals[moved.index] = said
    return totals
