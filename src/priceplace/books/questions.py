"""The deliveries that are awaited or were only inferred, each with what to ask the user."""

from typing import Any

import numpy as np
import pandas as pd

from priceplace.books.books import in_book
from priceplace.books.purchases import LOST, OPEN, SHORT
from priceplace.errors import Caution, Note, some
from priceplace.sales.layouts import INFERRED
from priceplace.sales.side_tables.purchases import PATIENCE_DAYS

# In the order in which they need a look.
QUESTIONS = {
    "late": "It is late. Is it still coming?",
    "lost": f"It is over {PATIENCE_DAYS} days late, so it is taken not to be coming. Is it?",
    "short": "The count shows only {received:,g}, so it is closed. Will the rest follow?",
    "early": "The count is {found:,g} higher than expected. Has this come early?",
    "unexplained": "The count is {received:,g} higher than any order explains. Did goods come?",
    "came": "It is taken to have come. Did it?",
    "coming": "",
}
_CAUTIONS = {
    "lost": f"Deliveries of {{}} are over {PATIENCE_DAYS} days late, so they are taken not to be "
    "coming. If one is, add it to open_orders.csv with its new date.",
    "short": "Did {} come short? The counts say so, and the rest is taken not to be coming. If it "
    "will follow, say so under Deliveries in the report.",
    "early": "Has {} come early? The count is higher than expected, but the order is not due, so "
    "it stays on order. If it came, say so under Deliveries in the report, or in data.receipts.",
    "unexplained": "Did more of {} come than was on order? The count has risen by more than any "
    "order explains. If so, list it in data.receipts.",
}


def deliveries(
    book: pd.DataFrame, receipts: pd.DataFrame, since: pd.Timestamp, late_by: pd.Timestamp
) -> pd.DataFrame:
    """With what has been inferred from the day `since`. A line is late if it was due `late_by`."""
    guesses = receipts[receipts.source == INFERRED]
    is_open, is_recent = book.status == OPEN, book.settled_on >= since
    is_guess = is_recent & book.index.isin(guesses.order_line)
    state = np.select(
        [
            is_open & (book.date <= late_by),
            is_open & (book.found > 0),
            is_open,
            is_recent & (book.status == LOST),
            is_guess & (book.status == SHORT),
            is_guess,
        ],
        ["late", "early", "coming", "lost", "short", "came"],
        "",
    )
    strays = guesses[guesses.order_line.isna() & (guesses.date >= since - pd.Timedelta(days=1))]
    strays = strays.assign(received=strays.units, units=np.nan, state="unexplained")
    rows = pd.concat([book.assign(state=state)[state != ""].reset_index(), strays])
    rows["question"] = [
        QUESTIONS[row["state"]].format(**row) or None for row in rows.to_dict("records")
    ]
    rows["rank"] = rows.state.map(list(QUESTIONS).index)
    return in_book("deliveries", rows.sort_values(["rank", "supplier", "date", "product"]))


def cautions_of(rows: pd.DataFrame) -> list[Note]:
    def named(line: Any) -> str:
        return (
            f"{line.product} ({line.received:,g} of {line.units:,g})"
            if line.state == "short"
            else str(line.product)
        )

    return [
        Caution(words.format(some(dict.fromkeys(map(named, own.itertuples())))))
        for state, words in _CAUTIONS.items()
        if len(own := rows[rows.state == state])
    ]
