"""The price tests that run: only those that were accepted, for as long as they still fit."""

import numpy as np
import pandas as pd

from priceplace.books.books import DAY, in_book
from priceplace.books.decisions import are_same, lines_since
from priceplace.books.last_plan import LastPlan
from priceplace.errors import Caution, Note, some
from priceplace.sales.dataset import Dataset
from priceplace.sales.side_tables.matching import looked_up

_LEAST_LINES = 4  # in a week of a test, for their prices to show that it is not being run


def accepted_tests(
    proposed: pd.DataFrame,
    under_way: pd.DataFrame,
    listed: pd.DataFrame,
    dataset: Dataset,
    last: LastPlan,
) -> pd.DataFrame:
    """A proposed test is accepted by a yes in one of its rows, a tick in the report, or its rows in
    a price list. Tests that are given as a table take the place of their products' in the book.
    """
    key = ["product", "start", "price"]
    accepted = {
        *proposed["product"][proposed.accepted == 1],
        *last.edits("test")["product"],
        *proposed[key].merge(listed[key])["product"],
    }
    # In a folder with no books, tests ran unasked. One goes on only if the shop has taken it up.
    weeks = _weeks(under_way, dataset.orders)
    is_taken_up = (weeks.share >= 0.5) & ~are_same(
        weeks.price, looked_up(weeks, last.prices.current_price)
    )
    is_kept = (under_way.accepted == 1) | under_way["product"].isin(weeks["product"][is_taken_up])
    is_kept |= under_way.accepted.isna() & (under_way.end <= dataset.history_end)
    given = in_book("tests_under_way", dataset.price_tests)
    ours = in_book(
        "tests_under_way", under_way[is_kept], proposed[proposed["product"].isin(accepted)]
    )
    is_replaced = (
        ours.start >= given.groupby("product").start.min().reindex(ours["product"]).to_numpy()
    )
    return in_book("tests_under_way", ours[~is_replaced], given).assign(accepted=1.0)


def still_fitting(
    tests: pd.DataFrame, dataset: Dataset, last: LastPlan, net_shares: pd.Series
) -> tuple[pd.DataFrame, list[Note]]:
    """Without the weeks to come of a test that can no longer be run as it was meant.

    `net_shares` is by product: what is left of a price after tax and fees.
    """
    today, names = dataset.history_end + DAY, tests["product"]
    terms = dataset.products.reindex(names).set_axis(tests.index)
    was = last.prices.reindex(names).set_axis(tests.index)
    is_known = are_same(terms.current_price, tests.price).groupby(names).transform("any")
    is_known |= are_same(terms.current_price, was.current_price) | are_same(
        terms.current_price, was.price
    )
    weeks = _weeks(tests, dataset.orders)
    is_coming, is_latest = tests.end >= today, tests.end >= last.first_day
    faults = {
        "a price of it is outside its bounds": is_coming
        & ((tests.price < terms.min_price) | (tests.price > terms.max_price)),
        "a price of it is below cost": is_coming
        & (tests.price * looked_up(tests, net_shares) <= terms.unit_cost),
        "its regular price has changed": is_coming
        & terms.current_price.notna()
        & was.price.notna()
        & ~is_known,
        "the orders show other prices": is_latest
        & (weeks.share < 1 / 3)
        & (weeks.lines >= _LEAST_LINES),
    }
    notes: list[Note] = []
    is_kept = pd.Series(True, tests.index)
    for cause, is_faulty in faults.items():
        is_dropped = is_kept & is_coming & names.isin(names[is_faulty])
        if is_dropped.any():
            notes.append(
                Caution(
                    f"The price test of {some(names[is_dropped].unique())} is dropped, since "
                    f"{cause}."
                )
            )
        is_kept &= ~is_dropped
    begun = tests[~is_kept & (tests.start < today)].assign(end=today - DAY)
    return in_book("tests_under_way", tests[is_kept], begun), notes


def _weeks(tests: pd.DataFrame, orders: pd.DataFrame) -> pd.DataFrame:
    """With each row's order `lines` so far, and the `share` of them that paid its price."""
    lines = lines_since(tests.assign(before=np.nan), orders)
    paid = lines[lines.date <= tests.end[lines.row].to_numpy()].groupby("row").is_new
    return tests.assign(share=paid.mean(), lines=paid.size())
