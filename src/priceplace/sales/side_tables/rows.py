"""Rows of any side table that are blank, a total, or a repeat."""

import re

import pandas as pd

from priceplace.errors import Caution, some
from priceplace.sales.reading.headers import Layout
from priceplace.sales.reading.rows import TOTAL
from priceplace.sales.side_tables.mends import Mends, products_in
from priceplace.sales.tables import refuse_rows

_SUBTOTAL = re.compile(
    rf"(.*\W)?({TOTAL})|({TOTAL})(\W.*)?|all( (locations|warehouses|sites|stores))?", re.IGNORECASE
)


def without_blanks(rows: pd.DataFrame, layout: Layout, mends: Mends) -> pd.DataFrame:
    for column in (column for column in layout.required if column not in layout.may_lack):
        is_blank = rows[column].isna()
        whose = products_in(rows[is_blank]) if "product" in rows else ""
        words = f"left out, since {column} is blank{f' for {whose}' if whose else ''}."
        is_of_a_count = column == "units" and whose
        rows = mends.without(
            rows, is_blank, f"blank_{column}", Caution(words) if is_of_a_count else words
        )
    return rows


def without_subtotals(rows: pd.DataFrame, known: dict[str, pd.Index], mends: Mends) -> pd.DataFrame:
    """For stock and deliveries. A name that another table has is no total.

    Nor is one that only contains the word, unless its units are those of other rows.
    """
    is_total, units = pd.Series(False, rows.index), rows.units
    for column, other in (("product", "warehouse"), ("warehouse", "product")):
        names = rows[column].astype(str)
        is_new = ~names.isin(known[column])
        is_marked = is_new & (names.str.fullmatch(_SUBTOTAL) | names.isna())
        parts = units.where(~is_marked, 0)
        is_sum = units == parts.groupby(rows[other], dropna=False).transform("sum")
        is_sum |= units == parts.sum()
        is_word = is_new & names.str.fullmatch(TOTAL, case=False)
        whose = names.str.replace(rf"(?i)\W({TOTAL})$|^({TOTAL})\W", "", regex=True).str.strip()
        is_sum |= whose.isin(names[~is_marked].dropna())  # as in `Mug Total`
        if is_marked.all():  # totals alone say what there is, but not where
            rows = rows.assign(**{column: rows[column].mask(is_word)})
        else:
            is_total |= is_word | (is_marked & is_sum & (units > 0))
    return mends.without(rows, is_total, "totals_row", "left out as totals of other rows.")


def without_repeats(
    rows: pd.DataFrame, layout: Layout, mends: Mends, may_differ: pd.Series | bool = False
) -> pd.DataFrame:
    """Rows with one key become the first of them, with its blanks filled from the others.

    Their values must agree, except in the rows that `may_differ`.
    """
    key = list(layout.key)
    if not (is_repeat := rows.duplicated(key)).any():
        return rows
    values = [column for column in rows if column not in (*key, "file", "line")]
    firsts = rows.groupby(key, dropna=False, observed=True)[values].transform("first")
    for column in (column for column in values if column != "name"):
        differs = (
            rows[column].notna()
            & (rows[column] != firsts[column])
            & ~pd.Series(may_differ, rows.index)
        )
        if differs.any():
            refuse_rows(
                rows[differs],
                f"repeats an earlier row's {some(key)}, with another {column}. Make them one row.",
            )
    whose = products_in(rows[is_repeat]) if "product" in rows else ""
    words = (
        f"left out, since an earlier row has the same {some(key)}{f' ({whose})' if whose else ''}."
    )
    return mends.without(rows.assign(**firsts), is_repeat, "repeated", words)


def added_up(lots: pd.DataFrame, layout: Layout, mends: Mends) -> pd.DataFrame:
    """For stock and deliveries, where rows with one key are further units."""
    key = list(layout.key)
    is_repeat = lots.duplicated(key)
    words = f"added to an earlier row with the same {some(key)} ({products_in(lots[is_repeat])})."
    mends.changed(lots[is_repeat], "added", words)
    counts = list(lots.columns.intersection(["units", "owed"]))
    return lots.assign(**lots.groupby(key, dropna=False)[counts].transform("sum"))[~is_repeat]
