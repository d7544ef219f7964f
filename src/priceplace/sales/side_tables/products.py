"""One row for each product."""

import numpy as np
import pandas as pd

from priceplace.sales.layouts import LAYOUTS, OF_STOCK
from priceplace.sales.side_tables.mends import Mends, products_in
from priceplace.sales.side_tables.rows import without_repeats
from priceplace.sales.status import DISCONTINUED, in_our_words, read_statuses


def without_inactive_twins(rows: pd.DataFrame, mends: Mends) -> pd.DataFrame:
    """A draft is often a copy of a product that is on sale, with its code and its stock."""
    is_gone = in_our_words(rows.status) == DISCONTINUED
    is_twin = is_gone & rows["product"].isin(rows["product"][~is_gone])
    words = f"left out as inactive, since {products_in(rows[is_twin])} also has an active row."
    return mends.without(rows, is_twin, "inactive_twin", words)


def tidy_products(
    rows: pd.DataFrame, is_export: bool, planned: pd.Index, free_goods: bool, mends: Mends
) -> pd.DataFrame:
    """A platform lets two variants share a code, so in its export their rows may differ."""
    statuses, unknown = read_statuses(rows)
    mends.notes += unknown
    rows = rows.drop(columns=OF_STOCK).assign(status=statuses)
    negative = rows[rows.stock < 0]
    mends.changed(negative, "negative", f"a negative count is 0, for {products_in(negative)}.")
    rows["stock"] = rows.stock.clip(lower=0)
    for column in ("current_price", "list_price", "offer_price", "max_price"):
        rows = _without_zeros(rows, column, "is taken as blank", mends)
    if not free_goods:
        words = "is taken as unknown (if it is meant, set data.free_goods=true)"
        rows = _without_zeros(rows, "unit_cost", words, mends)
    for column in ("case_pack", "shelf_life_days"):
        rows[column] = rows[column].where(rows[column] > 0)
    may_differ = is_export | ~rows["product"].isin(planned)
    return without_repeats(rows, LAYOUTS["products"], mends, may_differ)


def _without_zeros(rows: pd.DataFrame, column: str, meaning: str, mends: Mends) -> pd.DataFrame:
    zeros = rows[rows[column] == 0]
    mends.changed(zeros, f"zero_{column}", f"a {column} of 0 {meaning}, for {products_in(zeros)}.")
    return rows.assign(**{column: rows[column].replace(0, np.nan)})
